#pragma once

#include <lasry/envelopes/l0.hpp>

namespace lasry {

/// weight·‖x‖₀ where x ≥ 0, and +∞ elsewhere. `value` allows no negative entry.
class NonnegativeL0 : public detail::Separable<NonnegativeL0> {
 public:
  /// The price of one nonzero.
  explicit NonnegativeL0(Number weight = 1) : weight_(weight), either_sign_(weight) {}

  /// What the solver may assume.
  [[nodiscard]] static TermHints hints() { return {.scale_invariant = true}; }
  /// Each entry has its price.
  [[nodiscard]] std::optional<Sparsity> sparsity(Index /*size*/) const {
    return Sparsity{.price = weight_.as(), .nonnegative = true};
  }

  /// No entry is negative.
  [[nodiscard]] static Domain domain(Index size) {
    return Domain(size, ValueSet::interval(0, detail::infinity<double>));
  }

  /// h at one entry.
  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return x < 0 ? detail::infinity<S> : either_sign_.scalar_value(x);
  }

  /// The prox at one entry.
  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    return w < 0 ? S(0) : either_sign_.scalar_prox(w, lambda);
  }

  /// The proximal hull at one entry.
  template <Real S>
  [[nodiscard]] S scalar_hull(S x, S lambda) const {
    return x < 0 ? detail::infinity<S> : either_sign_.scalar_hull(x, lambda);
  }

  /// The envelope's value and slope, as a callable for one entry or a register of them.
  template <Real S>
  [[nodiscard]] auto formula(const detail::Widths<S>& widths) const {
    return detail::WellAndPlateau<S>(weight_.as<S>(), widths);
  }

 private:
  Number weight_;
  L0 either_sign_;
};

}  // namespace lasry

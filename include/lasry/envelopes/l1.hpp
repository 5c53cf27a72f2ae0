#pragma once

#include <lasry/envelopes/separable.hpp>

namespace lasry {

/// weight·‖x‖₁. It is convex, so its envelope is the Moreau envelope at the gap: Huber's function.
class L1 : public detail::Separable<L1> {
 public:
  /// The weight may be zero.
  explicit L1(Number weight = 1) : weight_(detail::require_nonnegative("weight", weight)) {}

  /// What the solver may assume.
  [[nodiscard]] static TermHints hints() { return {.convex = true}; }

  /// All numbers, and the pieces of h.
  [[nodiscard]] Domain domain(Index size) const {
    return detail::domain_of_even_pieces(
        size, {{.high = detail::infinity<long double>, .slope = weight_.as<long double>()}});
  }

  /// h at one entry.
  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return weight_.as<S>() * std::abs(x);
  }

  /// The prox at one entry.
  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    return w - detail::clamped(w, -lambda * weight_.as<S>(), lambda * weight_.as<S>());
  }

  /// The envelope's value and slope, as a callable for one entry or a register of them.
  template <Real S>
  [[nodiscard]] auto formula(const detail::Widths<S>& widths) const {
    return [weight = weight_.as<S>(), wall = 1 / widths.gap, half_gap = widths.gap / 2]<class T>(T x) {
      const T slope = detail::clamped(x * wall, T(-weight), T(weight));
      return detail::ValueAndSlope<T>{slope * (x - slope * half_gap), slope};
    };
  }

 private:
  Number weight_;
};

}  // namespace lasry

#pragma once

#include <lasry/envelopes/folded_penalty.hpp>

namespace lasry {

/// weight·Σ min(|xᵢ|, cap).
class CappedL1 : public detail::Separable<CappedL1> {
 public:
  /// The weight may be zero; the cap must be positive.
  explicit CappedL1(Number weight = 1, Number cap = 1)
      : weight_(detail::require_nonnegative("weight", weight)), cap_(detail::require_positive("cap", cap)) {}

  /// All numbers, and the pieces of h.
  [[nodiscard]] Domain domain(Index size) const {
    const auto weight = weight_.as<long double>();
    const auto cap = cap_.as<long double>();
    return detail::domain_of_even_pieces(
        size, {{.high = cap, .slope = weight}, {cap, detail::infinity<long double>, cap, weight * cap}});
  }

  /// h at one entry.
  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return weight_.as<S>() * detail::smaller(std::abs(x), cap_.as<S>());
  }

  /// The prox at one entry.
  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    const S soft = std::copysign(detail::larger(std::abs(w) - lambda * weight_.as<S>(), 0), w);
    return detail::best_candidate(*this, w, lambda, {soft, w});
  }

  /// The envelope's value and slope, as a callable for one entry or a register of them.
  template <Real S>
  [[nodiscard]] auto formula(const detail::Widths<S>& widths) const {
    return detail::capped_envelope(weight_.as<S>(), cap_.as<S>(), widths);
  }

 private:
  Number weight_;
  Number cap_;
};

}  // namespace lasry

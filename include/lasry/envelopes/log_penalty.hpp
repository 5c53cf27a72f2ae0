#pragma once

#include <lasry/envelopes/separable.hpp>

namespace lasry {

/// weight·Σ log(1 + |xᵢ|/scale).
class LogPenalty : public detail::Separable<LogPenalty> {
 public:
  explicit LogPenalty(Number weight = 1, Number scale = 1)
      : weight_(detail::require_nonnegative("weight", weight)),
        scale_(detail::require_positive("scale", scale)) {}

  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return weight_.as<S>() * std::log1p(std::abs(x) / scale_.as<S>());
  }

  /// Zero, or the larger root of (|w| − p)(p + scale) = λ·weight.
  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    const S strength = lambda * weight_.as<S>();
    const S sum = std::abs(w) + scale_.as<S>();
    const S discriminant = sum * sum - 4 * strength;
    if (discriminant < 0) return 0;
    const S root = detail::larger(std::abs(w) - 2 * strength / (sum + std::sqrt(discriminant)), 0);
    const bool continuous = strength <= detail::square(scale_.as<S>());
    return std::copysign(continuous ? root : detail::best_candidate(*this, std::abs(w), lambda, {S(0), root}),
                         w);
  }

 private:
  Number weight_;
  Number scale_;
};

}  // namespace lasry

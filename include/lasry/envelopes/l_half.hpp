#pragma once

#include <lasry/envelopes/separable.hpp>

namespace lasry {

/// weight·Σ √|xᵢ|, the ℓ1/2 penalty.
class LHalf : public detail::Separable<LHalf> {
 public:
  explicit LHalf(Number weight = 1) : weight_(detail::require_nonnegative("weight", weight)) {}

  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return weight_.as<S>() * std::sqrt(std::abs(x));
  }

  /// Past the threshold, √|p| is the largest root of t³ − |w|·t + λ·weight/2, in trigonometric form.
  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    const S strength = lambda * weight_.as<S>();
    const S u = std::abs(w);
    if (u <= S(1.5) * detail::square(std::cbrt(strength))) return 0;
    const S angle = std::acos(-S(0.75) * (strength / u) * std::sqrt(3 / u));
    const S root = 2 * std::sqrt(u / 3) * std::cos(angle / 3);
    return std::copysign(u - strength / (2 * root), w);
  }

 private:
  Number weight_;
};

}  // namespace lasry

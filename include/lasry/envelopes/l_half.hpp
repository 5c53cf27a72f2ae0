#pragma once

#include <lasry/envelopes/folded_penalty.hpp>

namespace lasry {

/// weight·Σ √|xᵢ|, the ℓ1/2 penalty.
class LHalf : public detail::Separable<LHalf> {
 public:
  /// The weight may be zero.
  explicit LHalf(Number weight = 1) : weight_(detail::require_nonnegative("weight", weight)) {}

  /// All real numbers.
  [[nodiscard]] static Domain domain(Index size) { return Domain(size); }

  /// h at one entry.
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

  /// On the branch, √p = τ√u with τ³ − τ + k = 0, where k = δ·weight/(2u√u) is at most 0.273.
  template <Real S>
  [[nodiscard]] auto vector_formula(const detail::Widths<S>& widths) const {
    const S weight = weight_.as<S>();
    const S landing =
        detail::larger(detail::square(std::cbrt(widths.lambda * weight)), detail::smallest_normal<S>);
    return detail::well_and_branch(S(1.5) * landing, landing, widths, [weight, gap = widths.gap]<class T>(T u) {
      using detail::square_root;
      const T root = square_root(u);
      const T k = T(gap * weight / 2) / u / root;
      // This parabola is within 0.003, and each Newton step doubles the digits.
      T tau = S(1) - k * (S(0.48) + k * S(0.7));
      for (int digits = 2; digits < std::numeric_limits<S>::digits10; digits *= 2) {
        tau = (S(2) * tau * tau * tau - k) / (S(3) * tau * tau - S(1));
      }
      const T slope = T(weight / 2) / (tau * root);
      return detail::ValueAndSlope<T>{weight * tau * root + slope * slope * (gap / 2), slope};
    });
  }

 private:
  Number weight_;
};

}  // namespace lasry

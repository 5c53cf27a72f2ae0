#pragma once

#include <lasry/envelopes/folded_penalty.hpp>

namespace lasry {

/// weight·Σ log(1 + |xᵢ|/scale).
class LogPenalty : public detail::Separable<LogPenalty> {
 public:
  /// The weight may be zero; the scale must be positive.
  explicit LogPenalty(Number weight = 1, Number scale = 1)
      : weight_(detail::require_nonnegative("weight", weight)),
        scale_(detail::require_positive("scale", scale)) {}

  /// All real numbers.
  [[nodiscard]] static Domain domain(Index size) { return Domain(size); }

  /// h at one entry.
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

  /// Whether `formula` takes a whole register.
  template <Real S>
  [[nodiscard]] auto vector_formula(const detail::Widths<S>& widths) const {
    const S weight = weight_.as<S>();
    const S scale = scale_.as<S>();
    const S landing = scale * relative_landing(widths.lambda * weight / scale / scale);
    const S w = landing + widths.lambda * weight / (landing + scale);
    return detail::well_and_branch(w, landing, widths, [=, gap = widths.gap]<class T>(T u) {
      using namespace detail;
      const T sum = u + scale;
      const T slope = T(2 * weight) / (sum + square_root(larger(sum * sum - 4 * gap * weight, T(S(0)))));
      const T p = larger(u - slope * gap, T(S(0)));
      return ValueAndSlope<T>{weight * log_one_plus(p * (1 / scale)) + slope * slope * (gap / 2), slope};
    });
  }

 private:
  /// Where the prox lands after its jump, over the scale: the root of log(1 + z) − z/(1 + z) = z²/(2·strength).
  /// Both iterations come down to it from above.
  template <Real S>
  static S relative_landing(S strength) {
    constexpr int rough_steps = 2;
    constexpr int most_steps = 60;
    if (strength <= 1) return 0;
    S z = 2 * strength;
    for (int step = 0; step < rough_steps; ++step) z = std::sqrt(2 * strength * std::log1p(z));
    for (int step = 0; step < most_steps; ++step) {
      const S next =
          z - (std::log1p(z) - z / (1 + z) - z / strength * z / 2) / (z / (1 + z) / (1 + z) - z / strength);
      if (!(next < z && next > 0)) break;
      z = next;
    }
    return z;
  }

  Number weight_;
  Number scale_;
};

}  // namespace lasry

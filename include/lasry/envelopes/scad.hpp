#pragma once

#include <lasry/envelopes/separable.hpp>

namespace lasry {

/// The smoothly clipped absolute deviation: slope `weight` up to |x| = weight, falling linearly to
/// zero at |x| = a·weight.
class Scad : public detail::Separable<Scad> {
 public:
  explicit Scad(Number weight = 1, Number a = 3.7)
      : weight_(detail::require_nonnegative("weight", weight)), a_(detail::require_finite("a", a)) {
    detail::require(a.as() > 1, "a", a, "above 1");
  }

  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    const S weight = weight_.as<S>();
    const S u = detail::smaller(std::abs(x), a_.as<S>() * weight);
    return weight * u - detail::square(detail::larger(u - weight, 0)) / (2 * (a_.as<S>() - 1));
  }

  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    const S weight = weight_.as<S>();
    const S a = a_.as<S>();
    const S u = std::abs(w);
    const S soft = detail::larger(u - lambda * weight, 0);
    if (lambda >= a - 1) {
      const S p = detail::best_candidate(*this, u, lambda,
                                         {detail::smaller(soft, weight), detail::larger(u, a * weight)});
      return std::copysign(p, w);
    }
    const S firm = ((a - 1) * u - lambda * a * weight) / (a - 1 - lambda);
    return std::copysign(detail::clamped(firm, soft, u), w);
  }

 private:
  Number weight_;
  Number a_;
};

}  // namespace lasry

#pragma once

#include <lasry/envelopes/separable.hpp>

namespace lasry {

/// The indicator of [lo, hi]ⁿ. Either bound may be infinite. Its envelope is distance²/2δ.
/// `value` allows a relative √ε beyond a bound.
class Box : public detail::Separable<Box> {
 public:
  Box(Number lo, Number hi) : lo_(lo), hi_(hi) {
    detail::require_ordered(lo, hi);
    detail::require(lo.as() < detail::infinity<double>, "lo", lo, "below infinity");
    detail::require(hi.as() > -detail::infinity<double>, "hi", hi, "above minus infinity");
  }

  [[nodiscard]] static TermHints hints() { return {.convex = true}; }

  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    const S p = scalar_prox(x, S(1));
    return detail::indicator<S>(std::abs(x - p) <= detail::membership_tolerance<S>() * std::abs(p));
  }

  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S /*lambda*/) const {
    return detail::clamped(w, lo_.as<S>(), hi_.as<S>());
  }

  template <Real S>
  [[nodiscard]] auto formula(const detail::Widths<S>& widths) const {
    return [lo = lo_.as<S>(), hi = hi_.as<S>(), wall = 1 / widths.gap]<class T>(T x) {
      const T offset = x - detail::clamped(x, T(lo), T(hi));
      return detail::ValueAndSlope<T>{offset * offset * (wall / 2), offset * wall};
    };
  }

 private:
  Number lo_;
  Number hi_;
};

/// h = 0: coordinates that are left alone, for use in `blocks`.
class Free : public Box {
 public:
  Free() : Box(-detail::infinity<double>, detail::infinity<double>) {}

  [[nodiscard]] static TermHints hints() { return {.scale_invariant = true, .convex = true}; }
};

}  // namespace lasry

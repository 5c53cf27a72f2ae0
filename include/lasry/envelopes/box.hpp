#pragma once

#include <lasry/envelopes/ranges.hpp>

namespace lasry {
namespace detail {

/// The indicator of [lo, hi] for every entry. Its envelope is distance²/2δ.
class Interval : public Separable<Interval> {
 public:
  Interval(Number lo, Number hi) : lo_(lo), hi_(hi) {}

  [[nodiscard]] ValueSet values() const { return ValueSet::interval(lo_, hi_); }

  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    const S p = scalar_prox(x, S(1));
    return indicator<S>(std::abs(x - p) <= membership_tolerance<S>() * std::abs(p));
  }

  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S /*lambda*/) const {
    return clamped(w, lo_.as<S>(), hi_.as<S>());
  }

  template <Real S>
  [[nodiscard]] auto formula(const Widths<S>& widths) const {
    return [lo = lo_.as<S>(), hi = hi_.as<S>(), wall = 1 / widths.gap]<class T>(T x) {
      const T offset = x - clamped(x, T(lo), T(hi));
      return ValueAndSlope<T>{offset * offset * (wall / 2), offset * wall};
    };
  }

 private:
  Number lo_;
  Number hi_;
};

}  // namespace detail

/// The indicator of lo ≤ x ≤ hi. `value` allows a relative √ε beyond a bound.
class Box : public detail::UniformOrByEntry<detail::Interval> {
 public:
  /// Tells a Solver that it may replace this term by one with other bounds.
  using Bounded = Box;

  /// Each bound is a number or a vector, and may be infinite.
  Box(const Bound& lo, const Bound& hi)
      : UniformOrByEntry(detail::require_ranges("lo", lo, "hi", hi),
                         [&](Index i) { return Interval(lo.at(i), hi.at(i)); }) {}

  /// It is convex.
  [[nodiscard]] static TermHints hints() { return {.convex = true}; }
};

/// h = 0: coordinates that are left alone, for use in `blocks`.
class Free : public Box {
 public:
  Free() : Box(-detail::infinity<double>, detail::infinity<double>) {}

  /// It is convex, and has no scale.
  [[nodiscard]] static TermHints hints() { return {.scale_invariant = true, .convex = true}; }
  /// No entry counts.
  [[nodiscard]] static std::optional<Sparsity> sparsity(Index size) {
    return Sparsity{.units = detail::filled(size, Sparsity::free_entry)};
  }
};

}  // namespace lasry

#pragma once

#include <lasry/envelopes/binary.hpp>
#include <lasry/envelopes/box.hpp>

namespace lasry {
namespace detail {

/// The indicator of {0} ∪ [least, most]. Across the gap its envelope is Binary's, and beyond it the interval's.
class ZeroOrInterval {
 public:
  ZeroOrInterval(Number least, Number most) : range_(least, most) {}

  [[nodiscard]] ValueSet values() const { return ValueSet::points({0}) | range_.values(); }

  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return x == 0 ? S(0) : range_.scalar_value(x);
  }

  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    const S inside = range_.scalar_prox(w, lambda);
    // From far away the two distances round to the same, but the midpoint still tells.
    return (inside > 0 ? w < inside / 2 : w > inside / 2) ? S(0) : inside;
  }

  template <Real S>
  [[nodiscard]] ValueAndSlope<S> scalar_envelope(S x, const Widths<S>& widths) const {
    const S edge = range_.scalar_prox(S(0), S(1));
    const bool before_edge = edge > 0 ? x < edge : (edge < 0 && x > edge);
    return before_edge ? TwoWells<S>(widths)(x, smaller(edge, 0), larger(edge, 0))
                       : range_.scalar_envelope(x, widths);
  }

 private:
  Interval range_;
};

}  // namespace detail

/// Each entry is 0, or lies between `least` and `most`, as with a minimum buy-in. `value` counts exact zeros
/// only, and allows a relative √ε beyond a bound.
class SemiContinuous : public detail::WithEntries<detail::ZeroOrInterval> {
 public:
  /// Each bound is a number or a vector, and may be infinite.
  SemiContinuous(const Bound& least, const Bound& most)
      : WithEntries(detail::require_ranges("least", least, "most", most),
                    [&](Index i) { return detail::ZeroOrInterval(least.at(i), most.at(i)); }) {}
};

}  // namespace lasry

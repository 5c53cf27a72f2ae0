#pragma once

#include <lasry/core/domain.hpp>
#include <lasry/solvers/lbfgs/bounds.hpp>

// The hull of h's domain, as far as bounds on each variable describe it.
namespace lasry::detail {

/// Sets the least box that holds a domain. It is empty if no variable has a bound.
template <Real S>
void set_box(const Domain& domain, Bounds<S>& box) {
  bool bounded = false;
  for (const Domain::Block& block : domain.blocks()) {
    for (const ValueSet& values : block.values)
      bounded = bounded || std::isfinite(values.low()) || std::isfinite(values.high());
  }
  box.low.resize(bounded ? domain.size() : 0), box.high.resize(box.low.size());
  if (!bounded) return;
  domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& /*block*/) {
    box.low(i) = static_cast<S>(values.low()), box.high(i) = static_cast<S>(values.high());
  });
}

/// Moves into the box each entry that is within a `share` of a bound or beyond. The share is of half the
/// variable's range or, if that is not finite, of the bound or of one unit.
template <Real S>
void push_inside(const Bounds<S>& box, S share, Vector<S>& x) {
  for (Index i = 0; i < box.low.size(); ++i) {
    const S half = box.high(i) / 2 - box.low(i) / 2;
    const auto margin = [&](S bound) {
      return share * (std::isfinite(half) ? half : (std::isnormal(bound) ? std::abs(bound) : S(1)));
    };
    x(i) = clamped(x(i), box.low(i) + margin(box.low(i)), box.high(i) - margin(box.high(i)));
  }
}

/// Whether each variable takes two values or an interval. For an indicator, the envelope's only walls are then
/// at the faces of the box.
inline bool has_no_inner_walls(const Domain& domain) {
  return std::all_of(domain.blocks().begin(), domain.blocks().end(), [](const Domain::Block& block) {
    return std::all_of(block.values.begin(), block.values.end(), [](const ValueSet& values) {
      return values.is_discrete()
                 ? std::isfinite(values.low()) && values.next(values.low(), true) == values.high()
                 : values.is_interval();
    });
  });
}

}  // namespace lasry::detail

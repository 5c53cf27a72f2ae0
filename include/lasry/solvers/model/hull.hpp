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

/// Moves inside the box each entry that is on a bound or beyond, by a `share` of that bound or of one unit, and
/// by no more than that share of half its range. True if there was one.
template <Real S>
bool push_inside(const Bounds<S>& box, S share, Vector<S>& x) {
  bool moved = false;
  for (Index i = 0; i < box.low.size(); ++i) {
    const S bound = x(i) <= box.low(i) ? box.low(i) : box.high(i);
    if ((x(i) > box.low(i) && x(i) < bound) || !std::isfinite(bound)) continue;
    const S margin = share * smaller(box.high(i) / 2 - box.low(i) / 2, larger(std::abs(bound), 1));
    x(i) = bound == box.low(i) ? bound + margin : bound - margin;
    moved = true;
  }
  return moved;
}

/// Whether a variable takes one value or two.
inline bool is_pair(const ValueSet& values) {
  return values.is_discrete() && std::isfinite(values.low()) &&
         values.next(values.low(), true) == values.high();
}

/// Whether h says how many entries of each run take the higher of two values, and no more.
inline bool has_fixed_count(const Domain::Block& block) {
  return block.sums && block.values.size() == 1 && is_pair(block.values.front());
}

/// Whether a variable is either at one point or in one interval.
inline bool is_on_or_off(const ValueSet& values) {
  if (values.is_interval() || values.is_discrete()) return false;
  const auto is_off = [&](long double end, bool upward) {
    if (!std::isfinite(end) || values.nearest(end).low != values.nearest(end).high) return false;
    const ValueSet::Interval rest = values.nearest(values.next(end, upward));
    return upward ? rest.high == values.high() : rest.low == values.low();
  };
  return is_off(values.low(), true) || is_off(values.high(), false);
}

inline bool has_gaps(const Domain& domain) {
  return std::any_of(domain.blocks().begin(), domain.blocks().end(), [](const Domain::Block& block) {
    return !std::all_of(block.values.begin(), block.values.end(), std::mem_fn(&ValueSet::is_interval));
  });
}

/// Whether each variable takes two values or an interval. For an indicator, the envelope's only walls are then
/// at the faces of the box.
inline bool has_no_inner_walls(const Domain& domain) {
  return std::all_of(domain.blocks().begin(), domain.blocks().end(), [](const Domain::Block& block) {
    return std::all_of(block.values.begin(), block.values.end(),
                       [](const ValueSet& values) { return is_pair(values) || values.is_interval(); });
  });
}

}  // namespace lasry::detail

#pragma once

#include <lasry/core/domain.hpp>

// Stand-ins for the domain of an entrywise term that declares none. The prox at w shows one fact: no value
// lies nearer to w than its answer.
namespace lasry::detail {

template <Real S>
class ErasedTerm;

/// The last value of entry i in one direction, as far out as `reach`; infinite if the values go on.
template <Real S>
S end_by_prox(ErasedTerm<S>& h, Index i, S direction, S reach) {
  const S end = h.entry_nearest(i, direction * reach);
  bool agreed = std::abs(end) < reach / 2;
  // A prox that compares distances cannot tell its values apart from so far away, so nearer calls must agree.
  for (S nearer = std::sqrt(reach); agreed && nearer > 2 * (1 + std::abs(end)); nearer = std::sqrt(nearer))
    agreed = h.entry_nearest(i, direction * nearer) == end;
  agreed = agreed && h.entry_nearest(i, end + direction * (1 + std::abs(end))) == end;
  return agreed ? end : direction * infinity<S>;
}

/// All values of entry i if they are few, and else an interval that holds them. Two values are neighbours
/// exactly if their midpoint is nearest to one of them.
template <Real S>
ValueSet values_by_prox(ErasedTerm<S>& h, Index i, S reach) {
  // A continuum takes this many calls to give itself away. A larger set is declared, or is a lattice.
  constexpr std::size_t most_values = 64;
  const S low = end_by_prox<S>(h, i, -1, reach);
  const S high = end_by_prox<S>(h, i, 1, reach);
  if (!(low <= high)) return {};
  std::vector<Number> values{low};
  std::vector<S> waiting{high};
  while (std::isfinite(high - low) && values.size() + waiting.size() <= most_values) {
    const S last = values.back().as<S>();
    const S between = h.entry_nearest(i, last + (waiting.back() - last) / 2);
    if (between > last && between < waiting.back()) {
      waiting.push_back(between);
      continue;
    }
    // Values that rounding alone keeps apart are the end of an interval.
    if (low < high && waiting.back() - last <= 4 * epsilon<S> * std::abs(last)) break;
    values.emplace_back(waiting.back());
    waiting.pop_back();
    if (waiting.empty()) return ValueSet::points(values);
  }
  return ValueSet::interval(low, high);
}

/// What follows from the prox alone, so that a proof may rest on it. A block stays undeclared unless all its
/// values were found. Beyond the reach, the square of a value is not finite.
template <Real S>
Domain implied_domain(const Domain& domain, ErasedTerm<S>& h) {
  return edited(domain, [&](Domain::Block& block) {
    if (block.declared) return;
    set_values(block, [&](Index i) { return values_by_prox(h, i, std::sqrt(largest<S>)); });
    block.declared = std::all_of(block.values.begin(), block.values.end(),
                                 [](const ValueSet& values) { return values.is_discrete(); });
    block.indicator = block.declared;
    for (Index i = block.first; i < block.first + block.size && block.indicator; ++i) {
      const ValueSet& values = block.values_of(i);
      for (long double x = values.low(), last = -infinity<long double>; x > last;
           x = values.next(last = x, true))
        block.indicator = block.indicator && h.entry_value(i, static_cast<S>(x)) == 0;
    }
  });
}

/// A lattice, if a few answers of the prox fit one, and else the given range.
template <Real S>
ValueSet guess_lattice(ErasedTerm<S>& h, Index i, const ValueSet& range) {
  const S origin = h.entry_nearest(i, 0);
  const S direction = origin < range.high() ? 1 : -1;
  const S finest = std::sqrt(epsilon<S>) * larger(std::abs(origin), 1);
  S step = 0;
  for (S reach = finest; step == 0 && reach < 1 / epsilon<S>; reach *= 2)
    step = std::abs(h.entry_nearest(i, origin + direction * reach) - origin);
  if (!(step > 2 * finest) || !std::isfinite(step)) return range;
  ValueSet lattice = ValueSet::lattice(origin, step, std::round((range.low() - origin) / step),
                                       std::round((range.high() - origin) / step));
  for (const S steps : {S(1.3), S(-2.3), S(7.7), S(-40.7), S(1e3)}) {
    const S w = origin + steps * step;
    if (!(std::abs(h.entry_nearest(i, w) - lattice.nearest(w).low) <= step / 1024)) return range;
  }
  return lattice;
}

/// For heuristics only. Entries on which the prox agrees at two places are taken to be alike.
template <Real S>
Domain guessed_domain(const Domain& domain, ErasedTerm<S>& h) {
  // Far beyond any bound that is meant as one, and near enough for a prox that compares distances.
  const S reach = S(1) / std::sqrt(epsilon<S>) * 64;
  Domain guess;
  for (const Domain::Block& block : domain.blocks()) {
    if (block.declared) guess.append(block);
    for (Index i = block.first, end = block.first + block.size; i < end && !block.declared;) {
      const Index first = i;
      const ValueSet found = values_by_prox(h, first, reach);
      const S above = h.entry_nearest(first, reach);
      const S below = h.entry_nearest(first, -reach);
      do ++i;
      while (i < end && h.entry_nearest(i, reach) == above && h.entry_nearest(i, -reach) == below);
      guess.append({.size = i - first,
                    .values = {found.is_discrete() ? found : guess_lattice(h, first, found)},
                    .declared = false});
    }
  }
  return guess;
}

}  // namespace lasry::detail

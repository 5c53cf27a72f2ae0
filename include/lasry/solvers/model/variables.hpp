#pragma once

#include <lasry/solvers/model/erased_term.hpp>

namespace lasry::detail {

/// The domain of a term as a table in the working precision, for searches and trees to read.
/// A declared value may be a rounding away from the term's own, so each is passed through an entrywise prox.
template <Real S>
class Variables {
 public:
  Variables() = default;

  Variables(Domain given, ErasedTerm<S>& h)
      : domain(std::move(given)),
        low(domain.size()),
        high(low.size()),
        spacing(low.size()),
        anchor(low.size()),
        all_discrete(true),
        all_even(true) {
    domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& block) {
      if (i > block.first && block.values.size() == 1) {
        for (Vector<S>* column : {&low, &high, &spacing, &anchor}) (*column)(i) = (*column)(i - 1);
      } else {
        read(h, i, values);
      }
      all_discrete = all_discrete && values.is_discrete();
      any_discrete = any_discrete || values.is_discrete();
      all_even = all_even && values.is_evenly_spaced() &&
                 (block.indicator || (h.entrywise && is_zero_on_all_values(h, i)));
    });
  }

  [[nodiscard]] bool two_valued(Index i) const { return spacing(i) == high(i) - low(i); }

  /// Whether h only keeps each variable on an even grid or leaves it free, and all grids are so wide that a
  /// search may ignore their bounds at first.
  [[nodiscard]] bool is_lattice() const {
    // This leaves out quantising to 16 levels, where some weights lie on the bounds.
    constexpr S least_steps = 16;
    bool holds = any_discrete;
    domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& block) {
      const bool is_wide = values.is_evenly_spaced() && high(i) - low(i) >= least_steps * spacing(i);
      const bool is_free = values.is_interval() && std::isinf(low(i)) && std::isinf(high(i));
      holds = holds && (all_even || block.indicator) && (is_wide || is_free);
    });
    return holds;
  }

  /// The next value of a discrete entry above x (direction 1) or below it (−1); x itself at an end.
  [[nodiscard]] S neighbour(ErasedTerm<S>& h, Index i, S x, S direction) const {
    const S end = direction > 0 ? high(i) : low(i);
    if (x == end || two_valued(i)) return end;
    return h.entry_nearest(
        i, all_even ? x + direction * spacing(i) : static_cast<S>(domain[i].next(x, direction > 0)));
  }

  Domain domain;
  /// The ends of each entry's range, which may be infinite.
  Vector<S> low;
  Vector<S> high;
  /// The least distance between two values. It is zero for an entry that has a continuum of them, and 1 for
  /// one that is fixed.
  Vector<S> spacing;
  /// One of the values.
  Vector<S> anchor;
  bool any_discrete = false;
  bool all_discrete = false;
  /// Every entry has evenly spaced values, and h is zero on them.
  bool all_even = false;

 private:
  void read(ErasedTerm<S>& h, Index i, const ValueSet& values) {
    const auto end = [&](long double declared, S outward) {
      const auto rounded = static_cast<S>(declared);
      return h.entrywise && std::isfinite(2 * rounded)
                 ? h.entry_nearest(i, rounded + outward * std::abs(rounded) / 2)
                 : rounded;
    };
    low(i) = end(values.low(), -1);
    high(i) = end(values.high(), 1);
    const bool two = values.is_discrete() && values.next(values.low(), true) == values.high();
    spacing(i) = two ? (low(i) < high(i) ? high(i) - low(i) : S(1)) : static_cast<S>(values.spacing());
    anchor(i) = h.entry_nearest(i, 0);
  }

  [[nodiscard]] bool is_zero_on_all_values(ErasedTerm<S>& h, Index i) const {
    // The searches that gain from this take no wider grids.
    constexpr S most_steps = 1024;
    const S steps = std::round((high(i) - low(i)) / spacing(i));
    for (Index step = 0; steps <= most_steps && static_cast<S>(step) <= steps; ++step) {
      if (h.entry_value(i, h.entry_nearest(i, low(i) + static_cast<S>(step) * spacing(i))) != 0) return false;
    }
    return steps <= most_steps;
  }
};

}  // namespace lasry::detail

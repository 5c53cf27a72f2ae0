#pragma once

#include <lasry/solvers/problem/erased_term.hpp>

namespace lasry::detail {

/// The values that each entry of an entrywise term may take, found from its prox alone. So a user's own
/// finite set is searched as the built-in ones are.
template <Real S>
class Grid {
 public:
  Grid() = default;

  Grid(ErasedTerm<S>& h, Index size)
      : low(size), high(size), gap(size), anchor(size), all_discrete(true), all_even(true) {
    // Far beyond any bound that is meant as one, and safe to square twice in float.
    const S remote = std::sqrt(std::sqrt(largest<float>));
    for (Index i = 0; i < size; ++i) {
      low(i) = nearest(h, i, -remote);
      high(i) = nearest(h, i, remote);
      if (!(low(i) > -remote / 2)) low(i) = -infinity<S>;
      if (!(high(i) < remote / 2)) high(i) = infinity<S>;
      // Entries that agree at their ends and at one point in between are taken to be alike.
      const S inside = std::isfinite(high(i) - low(i)) ? low(i) + (high(i) - low(i)) * odd_share : odd_share;
      const bool as_before =
          i > 0 && low(i) == low(i - 1) && high(i) == high(i - 1) &&
          nearest(h, i, inside) == nearest(h, i - 1, inside) &&
          h.entry_value(i, nearest(h, i, inside)) == h.entry_value(i - 1, nearest(h, i, inside));
      gap(i) = as_before ? gap(i - 1) : explore(h, i);
      anchor(i) = std::isfinite(low(i)) ? low(i) : nearest(h, i, 0);
      all_discrete = all_discrete && gap(i) > 0;
      any_discrete = any_discrete || gap(i) > 0;
    }
    all_even = all_even && all_discrete;
  }

  [[nodiscard]] bool two_valued(Index i) const { return gap(i) == high(i) - low(i); }

  static S nearest(ErasedTerm<S>& h, Index i, S w) { return h.entry_prox(i, w, projecting_lambda<S>); }

  /// The next value of a discrete entry above x (direction 1) or below it (−1); x itself at an end.
  [[nodiscard]] S neighbour(ErasedTerm<S>& h, Index i, S x, S direction) const {
    const S end = direction > 0 ? high(i) : low(i);
    if (x == end || two_valued(i)) return end;
    return all_even ? nearest(h, i, x + direction * gap(i)) : next_value(h, i, x, direction * gap(i));
  }

  /// No value lies between two exactly if their midpoint is nearest to one of them.
  static S next_value(ErasedTerm<S>& h, Index i, S x, S reach) {
    S other = x;
    for (int probe = 0; probe < max_probes && other == x; ++probe, reach *= 2) other = nearest(h, i, x + reach);
    for (int probe = 0; probe < max_probes && other != x; ++probe) {
      const S between = nearest(h, i, (x + other) / 2);
      if (between == x || between == other) break;
      other = between;
    }
    return other;
  }

  /// The ends of each entry's range, which may be infinite.
  Vector<S> low;
  Vector<S> high;
  /// The least distance between two values. It is zero for an entry that has a continuum of them.
  Vector<S> gap;
  /// One of the values.
  Vector<S> anchor;
  bool any_discrete = false;
  bool all_discrete = false;
  /// Every entry has evenly spaced values, and h is zero on them.
  bool all_even = false;

 private:
  // Unlikely to be a value of anyone's set, or a tie between two.
  static constexpr S odd_share = S(0.381966);
  // So many values in a row without a continuum are taken to show that there is none.
  static constexpr int values_tried = 64;
  // More than enough to cross the range of any precision by doubling, or exhaust it by halving.
  static constexpr int max_probes = 200;

  S explore(ErasedTerm<S>& h, Index i) {
    if (low(i) == high(i)) return all_even = false, 1;
    const S direction = std::isfinite(low(i)) || !std::isfinite(high(i)) ? 1 : -1;
    S x = std::isfinite(low(i)) ? low(i) : (std::isfinite(high(i)) ? high(i) : nearest(h, i, 0));
    S least = infinity<S>;
    S widest = 0;
    for (int count = 0; count < values_tried && (direction < 0 || x < high(i)); ++count) {
      const S next = next_value(h, i, x, direction * smaller(least, smaller(high(i) - low(i), S(1))));
      const S distance = std::abs(next - x);
      // Halving stops at rounding in a continuum, or at the tiny threshold of a penalty's prox.
      const S resolution = std::sqrt(epsilon<S>) / 16 * smaller(larger(std::abs(x), S(1)), high(i) - low(i));
      if (!(distance > larger(resolution, 4 * epsilon<S> * std::abs(x)))) return 0;
      if (h.entry_value(i, x) != 0 || h.entry_value(i, next) != 0) all_even = false;
      least = smaller(least, distance);
      widest = larger(widest, distance);
      x = next;
    }
    if (widest > least * (1 + std::sqrt(epsilon<S>))) all_even = false;
    return least;
  }
};

}  // namespace lasry::detail

#pragma once

#include <lasry/models/subset/pool.hpp>

namespace lasry::detail {

/// Two columns of a pool that are nearly parallel. Their difference can explain much while neither does alone,
/// and products of columns lose it to rounding.
template <Real S>
struct Twins {
  Index first;
  Index second;
  /// Of the residual's sum of squares, by their difference.
  S explained;
};

/// Each column with its nearest neighbour, where that is near. The most promising pair comes first.
template <Real S>
std::vector<Twins<S>> twins_of(const Pool<S>& pool, const Vector<S>& weights, const Vector<S>& residual) {
  // Below this, single exchanges find their way to a pair.
  constexpr S least_correlation = S(0.98);
  std::vector<Twins<S>> twins;
  for (Index i = pool.fixed; i < pool.units(); ++i) {
    Vector<S> overlaps = pool.gram.col(i).cwiseAbs();
    overlaps.head(pool.fixed).setZero();
    overlaps(i) = 0;
    Index j = 0;
    if (!(overlaps.maxCoeff(&j) > least_correlation * pool.gram(i, i))) continue;
    const Vector<S> difference = pool.columns.col(i) - pool.gram(i, j) / pool.gram(j, j) * pool.columns.col(j);
    const S length = weights.dot(difference.cwiseAbs2());
    if (length > square(64 * epsilon<S>) * pool.gram(i, i)) {
      twins.push_back({i, j, square(weights.dot(difference.cwiseProduct(residual))) / length});
    }
  }
  std::stable_sort(twins.begin(), twins.end(),
                   [](const Twins<S>& a, const Twins<S>& b) { return a.explained > b.explained; });
  return twins;
}

}  // namespace lasry::detail

#pragma once

#include <lasry/core/arithmetic.hpp>
#include <lasry/core/containers.hpp>

namespace lasry::detail {

/// For each row of a finite square matrix, its column in an assignment of greatest sum. Each column in turn
/// is matched along a shortest augmenting path, in O(n³) at worst.
template <Real S>
std::vector<Index> best_assignment(const Eigen::Ref<const Matrix<S>>& gains) {
  const Index size = gains.rows();
  std::vector<Index> owner = filled<Index>(size, -1);
  std::vector<Index> came_from = filled<Index>(size);
  std::vector<Index> rows = all_indices(size);
  Vector<S> prices = Vector<S>::Zero(size);
  Vector<S> distance(size);
  for (Index root = 0; root < size; ++root) {
    distance.setConstant(infinity<S>);
    // The first `open` entries of `rows` have not been reached for good.
    Index open = size;
    Index row = -1;
    do {
      const Index column = row < 0 ? root : at(owner, row);
      const S base = row < 0 ? S(0) : distance(row) - (prices(row) - gains(row, column));
      Index nearest = 0;
      for (Index k = 0; k < open; ++k) {
        const Index other = at(rows, k);
        const S through = base + (prices(other) - gains(other, column));
        if (through < distance(other)) distance(other) = through, at(came_from, other) = row;
        if (distance(other) < distance(at(rows, nearest))) nearest = k;
      }
      row = at(rows, nearest);
      std::swap(at(rows, nearest), at(rows, --open));
    } while (at(owner, row) >= 0);
    for (Index k = open + 1; k < size; ++k) prices(at(rows, k)) += distance(row) - distance(at(rows, k));
    for (; row >= 0; row = at(came_from, row))
      at(owner, row) = at(came_from, row) < 0 ? root : at(owner, at(came_from, row));
  }
  return owner;
}

}  // namespace lasry::detail

#pragma once

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <lasry/core/arithmetic.hpp>
#include <lasry/core/containers.hpp>
#include <numeric>
#include <span>
#include <vector>

namespace lasry::detail {

/// The row and the column of an entry off the diagonal of a symmetric matrix. It stands for its mirror too.
using EntryPlace = std::pair<int, int>;

/// The symbolic analysis of a Cholesky factor: a fill-reducing order, and the pattern of L below its diagonal.
/// Row k of L is the union of the paths in the elimination tree from the entries of row k of the matrix.
struct FactorPattern {
  /// False, after work in proportion to the limit, if L would have more than `most_entries`.
  template <Real S>
  bool analyse(int size, std::span<const EntryPlace> entries, Index most_entries) {
    order<S>(size, entries);
    std::vector<int> first = filled<int>(size + 2);
    std::vector<int> columns = filled<int>(size_of(entries));
    for (const auto& [i, j] : entries) ++at(first, larger(at(rank, i), at(rank, j)) + 2);
    std::partial_sum(first.begin(), first.end(), first.begin());
    for (const auto& [i, j] : entries)
      at(columns, at(first, larger(at(rank, i), at(rank, j)) + 1)++) = smaller(at(rank, i), at(rank, j));

    std::vector<int> parent = filled(size, -1);
    std::vector<int> seen_in = parent;
    const auto for_each_in_row = [&](int k, const auto& visit) {
      at(seen_in, k) = k;
      for (int place = at(first, k); place < at(first, k + 1); ++place) {
        for (int j = at(columns, place); std::exchange(at(seen_in, j), k) != k; j = at(parent, j)) {
          if (at(parent, j) < 0) at(parent, j) = k;
          visit(j);
        }
      }
    };
    refill(starts, size + 2);
    Index total = 0;
    for (int k = 0; k < size; ++k) {
      for_each_in_row(k, [&](int j) { ++at(starts, j + 2), ++total; });
      if (total > most_entries) return false;
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    refill(rows, total);
    for (int k = 0; k < size; ++k) for_each_in_row(k, [&](int j) { at(rows, at(starts, j + 1)++) = k; });
    return true;
  }

  [[nodiscard]] int size() const { return static_cast<int>(rank.size()); }
  [[nodiscard]] int count(int j) const { return at(starts, j + 1) - at(starts, j); }
  /// In the elimination tree; −1 for a root.
  [[nodiscard]] int parent(int j) const { return count(j) > 0 ? at(rows, at(starts, j)) : -1; }

  /// Where an entry of the matrix lies in `rows`.
  [[nodiscard]] int place_of(EntryPlace entry) const {
    const auto [column, row] = std::minmax(at(rank, entry.first), at(rank, entry.second));
    const auto begin = rows.begin() + at(starts, column);
    return static_cast<int>(std::lower_bound(begin, begin + count(column), row) - rows.begin());
  }

  /// The step at which each unknown is eliminated. The other members count in steps.
  std::vector<int> rank;
  /// Column j has the `rows` from starts[j] to below starts[j + 1], in increasing order.
  std::vector<int> starts;
  std::vector<int> rows;

 private:
  /// Approximate minimum degree, which needs the diagonal in the pattern.
  template <Real S>
  void order(int size, std::span<const EntryPlace> entries) {
    std::vector<Eigen::Triplet<S>> triplets;
    make_room(triplets, size + size_of(entries));
    for (int j = 0; j < size; ++j) triplets.emplace_back(j, j, 1);
    for (const auto& [i, j] : entries) triplets.emplace_back(larger(i, j), smaller(i, j), 1);
    Eigen::SparseMatrix<S> lower(size, size);
    lower.setFromTriplets(triplets.begin(), triplets.end());
    typename Eigen::AMDOrdering<Deferred<int, S>>::PermutationType unknowns;
    Eigen::AMDOrdering<Deferred<int, S>>()(lower.template selfadjointView<Eigen::Lower>(), unknowns);
    refill(rank, size);
    for (int step = 0; step < size; ++step) at(rank, unknowns.indices()(step)) = step;
  }
};

}  // namespace lasry::detail

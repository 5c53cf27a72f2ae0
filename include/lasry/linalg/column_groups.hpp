#pragma once

#include <lasry/linalg/sparse_vectors.hpp>

namespace lasry::detail {

/// Curtis, Powell and Reid's groups of columns that share no row, by greedy colouring. Each vector of the
/// result is a group, and an empty column is in none.
template <Real S>
SparseVectors<S> column_groups(const SparseVectors<S>& rows, Index size) {
  SparseVectors<S> columns;
  columns.set_transpose(rows, size);
  SparseVectors<S> group_of;
  group_of.clear();
  // For each group, the last column that it could not take.
  std::vector<Index> barred;
  for (Index j = 0; j < size; ++j) {
    columns.for_each(j, [&](Index i, S /*entry*/) {
      rows.for_each_while(i, [&](Index k, S /*entry*/) {
        if (k < j) group_of.for_each(k, [&](Index group, S /*one*/) { at(barred, group) = j; });
        return k < j;
      });
    });
    if (columns.length(j) > 0) {
      const auto open = std::find_if(barred.begin(), barred.end(), [&](Index last) { return last != j; });
      group_of.push(open - barred.begin(), 1);
      if (open == barred.end()) barred.push_back(j);
    }
    group_of.finish_vector();
  }
  SparseVectors<S> groups;
  groups.set_transpose(group_of, size_of(barred));
  return groups;
}

}  // namespace lasry::detail

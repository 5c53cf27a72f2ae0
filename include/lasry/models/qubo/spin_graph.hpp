#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <lasry/core/arithmetic.hpp>
#include <lasry/core/containers.hpp>
#include <numeric>
#include <utility>

// The energy Σ weight·sᵢsⱼ over edges, as a symmetric matrix with a zero diagonal. Fields are edges to one more
// spin.
namespace lasry::detail {

/// Adds up the repeated entries of each column, sorts them, and drops those that are zero.
template <Real S>
void merge_repeats(Eigen::SparseMatrix<S>& graph) {
  int* const starts = graph.outerIndexPtr();
  std::vector<std::pair<int, S>> column;
  int kept = 0;
  for (Index node = 0; node < graph.cols(); ++node) {
    column.clear();
    for (int k = std::exchange(starts[node], kept); k < starts[node + 1]; ++k)
      column.emplace_back(graph.innerIndexPtr()[k], graph.valuePtr()[k]);
    std::sort(column.begin(), column.end());
    for (auto entry = column.begin(); entry != column.end();) {
      const int other = entry->first;
      S sum = 0;
      for (; entry != column.end() && entry->first == other; ++entry) sum += entry->second;
      if (sum != 0) graph.innerIndexPtr()[kept] = other, graph.valuePtr()[kept++] = sum;
    }
  }
  graph.resizeNonZeros(starts[graph.cols()] = kept);
}

/// `for_each_edge(visit)` calls `visit(from, to, weight)` for each edge that is no loop. Repeated edges add up.
template <Real S, class ForEachEdge>
void set_sparse_graph(Index size, const ForEachEdge& for_each_edge, Eigen::SparseMatrix<S>& graph) {
  graph.resize(size, size);
  int* const ends = graph.outerIndexPtr();
  // One end of the edges runs through the columns in order, and the other jumps. Together they take twice as
  // long.
  const auto for_each_end = [&](const auto& visit) {
    for_each_edge(visit);
    for_each_edge([&](int from, int to, S weight) { visit(to, from, weight); });
  };
  for_each_end([ends](int node, int /*other*/, S /*weight*/) { ++ends[node]; });
  std::partial_sum(ends, ends + size + 1, ends);
  graph.resizeNonZeros(ends[size]);
  // Each column fills from its end, which leaves its start there.
  for_each_end(
      [ends, others = graph.innerIndexPtr(), weights = graph.valuePtr()](int node, int other, S weight) {
        const int place = --ends[node];
        others[place] = other, weights[place] = weight;
      });
  merge_repeats(graph);
}

template <Real S, class ForEachEdge>
Matrix<S> dense_graph(Index size, const ForEachEdge& for_each_edge) {
  // Reading whole rows would miss the cache.
  constexpr Index tile = 32;
  Matrix<S> graph;
  graph.setZero(size, size);
  for_each_edge([&](int from, int to, S weight) { graph(from, to) += weight; });
  for (Index left = 0; left < size; left += tile) {
    for (Index top = left; top < size; top += tile) {
      for (Index j = left; j < smaller(left + tile, size); ++j) {
        for (Index i = larger(top, j + 1); i < smaller(top + tile, size); ++i)
          graph(j, i) = graph(i, j) += graph(j, i);
      }
    }
  }
  return graph;
}

}  // namespace lasry::detail

#pragma once

#include <lasry/models/qubo.hpp>

#include "io/graph.hpp"

namespace experiments {

inline Eigen::SparseMatrix<double> sparse_matrix_of(const io::Graph& graph) {
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(graph.entries.size());
  for (const auto& [row, column, weight] : graph.entries) entries.emplace_back(row, column, weight);
  return lasry::detail::from_entries(graph.size, entries);
}

inline lasry::QuboResult<double> solve_graph(io::Graph graph, lasry::QuboOptions options) {
  options.maximize = options.maximize.value_or(graph.usually_maximised());
  const double offset = graph.offset;
  const auto matrix = [&] { return sparse_matrix_of(std::exchange(graph, {})); };
  if (graph.is_cut()) {
    const lasry::MaxCut problem(matrix(), offset);
    return lasry::solve(problem, options);
  }
  const lasry::Qubo problem(matrix(), offset);
  return lasry::solve(problem, options);
}

/// Edges of weight ±1 between random nodes.
inline io::Graph random_graph(lasry::Index nodes, lasry::Index edges, lasry::Random random) {
  io::Graph graph{"rudy", nodes, {}};
  while (std::ssize(graph.entries) < edges) {
    graph.entries.push_back(
        {static_cast<int>(random.below(nodes)), static_cast<int>(random.below(nodes)), random.sign()});
  }
  return graph;
}

}  // namespace experiments

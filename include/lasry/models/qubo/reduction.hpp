#pragma once

#include <array>
#include <cstdint>
#include <lasry/core/deadline.hpp>
#include <lasry/models/qubo/spin_graph.hpp>

namespace lasry::detail {

using Spins = std::vector<std::int8_t>;

/// Removes spins with at most two neighbours, exactly. Such a spin's best value follows from theirs,
/// and what it then contributes is a constant plus one edge between them.
template <Real S>
class Reduction {
  using Graph = Eigen::SparseMatrix<S>;
  using Neighbour = typename Graph::InnerIterator;

 public:
  explicit Reduction(Index size) : full_size_(size), names_(filled<int>(size)) {
    std::iota(names_.begin(), names_.end(), 0);
  }

  /// Replaces the graph by its core.
  void reduce(Graph& graph, const Deadline& deadline) {
    // A pass reads the whole graph, so it must be paid for by what it removes, and by the time left.
    while (deadline.remaining() > time_factor * deadline.elapsed() && remove_independent_set(graph)) continue;
  }

  /// The best state of the whole graph that agrees with this state of the core.
  [[nodiscard]] Spins expand(const Spins& core_spins) const {
    Spins spins = filled<std::int8_t>(full_size_, 1);
    for (Index node = 0; node < size_of(names_); ++node) at(spins, at(names_, node)) = at(core_spins, node);
    for (auto step = removed_.rbegin(); step != removed_.rend(); ++step) {
      const S field =
          step->weights[0] * at(spins, step->neighbours[0]) + step->weights[1] * at(spins, step->neighbours[1]);
      at(spins, step->node) = field > 0 ? -1 : 1;
    }
    return spins;
  }

 private:
  // A pass must leave the search most of the time.
  static constexpr double time_factor = 4;
  static constexpr Index nodes_for_each_removed = 200;

  struct Removal {
    /// The other end and the weight of the new edge from a neighbour: −|a·s + b·t| is a constant minus
    /// sign(ab)·min(|a|, |b|)·st.
    [[nodiscard]] std::pair<int, S> edge_from(int neighbour) const {
      const S weight = smaller(std::abs(weights[0]), std::abs(weights[1]));
      return {neighbours[neighbours[0] == neighbour ? 1 : 0],
              (weights[0] > 0) == (weights[1] > 0) ? -weight : weight};
    }

    int node;
    std::array<int, 2> neighbours{};
    std::array<S, 2> weights{};
  };

  bool remove_independent_set(Graph& graph) {
    std::vector<int> new_index = filled<int>(graph.cols());
    int kept = 0;
    for (int node = 0; node < graph.cols(); ++node) {
      bool removable = graph.col(node).nonZeros() <= 2;
      for (Neighbour it(graph, node); it && removable; ++it) removable = at(new_index, it.row()) >= 0;
      at(new_index, node) = removable ? -1 : kept++;
    }
    if (nodes_for_each_removed * (graph.cols() - kept) <= graph.cols()) return false;

    const Index first_removal = size_of(removed_);
    // From here on a removed node's index is −1 minus the place of its record.
    for (int node = 0; node < graph.cols(); ++node) {
      if (at(new_index, node) < 0)
        at(new_index, node) = static_cast<int>(-1 - size_of(removed_)), note_removal(graph, node);
    }
    // The columns move forward within their own storage. An edge to a removed node becomes one to the node
    // beyond.
    const int* const starts = graph.outerIndexPtr();
    std::vector<int> new_starts{0};
    make_room(new_starts, kept + 1);
    int entries = 0;
    for (int node = 0; node < graph.cols(); ++node) {
      if (at(new_index, node) < 0) continue;
      for (int k = starts[node]; k < starts[node + 1]; ++k) {
        std::pair edge(graph.innerIndexPtr()[k], graph.valuePtr()[k]);
        if (const int index = at(new_index, edge.first); index < 0)
          edge = at(removed_, -1 - index).edge_from(node);
        if (edge.second != 0)
          graph.innerIndexPtr()[entries] = at(new_index, edge.first), graph.valuePtr()[entries++] = edge.second;
      }
      new_starts.push_back(entries);
    }
    for (auto removal = removed_.begin() + first_removal; removal != removed_.end(); ++removal) {
      for (int* node : {&removal->node, &removal->neighbours[0], &removal->neighbours[1]})
        *node = at(names_, *node);
    }
    for (int node = 0; node < graph.cols(); ++node) {
      if (at(new_index, node) >= 0) at(names_, at(new_index, node)) = at(names_, node);
    }
    names_.resize(static_cast<std::size_t>(kept));
    Graph core(kept, kept);
    core.data().swap(graph.data());
    std::copy(new_starts.begin(), new_starts.end(), core.outerIndexPtr());
    merge_repeats(core);
    graph.swap(core);
    return true;
  }

  void note_removal(const Graph& graph, int node) {
    Removal& removal = removed_.emplace_back(Removal{node});
    Index count = 0;
    for (Neighbour it(graph, node); it; ++it, ++count)
      at(removal.neighbours, count) = it.index(), at(removal.weights, count) = it.value();
  }

  Index full_size_;
  std::vector<int> names_;
  std::vector<Removal> removed_;
};

}  // namespace lasry::detail

#pragma once

#include <array>
#include <lasry/models/qubo/spin_graph.hpp>

namespace lasry::detail {

/// Removes spins with at most two neighbours, exactly. Such a spin's best value follows from theirs,
/// and what it then contributes is a constant plus one edge between them.
template <Real S>
class Reduction {
 public:
  Reduction(SpinGraph<S> graph, const Deadline& deadline) : core_(std::move(graph)), full_size_(core_.size()) {
    for (int node = 0; node < full_size_; ++node) names_.push_back(node);
    // A pass rebuilds the graph, so it must be paid for by what it removes, and by the time left.
    while (deadline.remaining() > time_factor * deadline.elapsed() && remove_independent_set()) continue;
  }

  [[nodiscard]] const SpinGraph<S>& core() const { return core_; }

  /// The best state of the whole graph that agrees with this state of the core.
  [[nodiscard]] Spins expand(const Spins& core_spins) const {
    Spins spins = filled<std::int8_t>(full_size_, 1);
    for (Index node = 0; node < core_.size(); ++node) at(spins, at(names_, node)) = at(core_spins, node);
    for (auto step = removed_.rbegin(); step != removed_.rend(); ++step) {
      const S field =
          step->weights[0] * at(spins, step->neighbours[0]) + step->weights[1] * at(spins, step->neighbours[1]);
      at(spins, step->node) = field > 0 ? -1 : 1;
    }
    return spins;
  }

 private:
  // A pass takes as long as all before it, and must leave the search most of the time.
  static constexpr double time_factor = 4;
  static constexpr Index nodes_for_each_removed = 200;

  struct Removal {
    int node;
    std::array<int, 2> neighbours{};
    std::array<S, 2> weights{};
  };

  bool remove_independent_set() {
    std::vector<int> new_index = filled<int>(core_.size());
    int kept = 0;
    for (int node = 0; node < core_.size(); ++node) {
      bool removable = core_.degree(node) <= 2;
      if (removable) {
        core_.for_each_neighbour(node,
                                 [&](int other, S) { removable = removable && at(new_index, other) >= 0; });
      }
      at(new_index, node) = removable ? -1 : kept++;
    }
    if (nodes_for_each_removed * (core_.size() - kept) <= core_.size()) return false;

    std::vector<typename SpinGraph<S>::Edge> edges;
    edges.reserve(static_cast<std::size_t>(core_.entries() / 2));
    std::vector<int> names;
    for (int node = 0; node < core_.size(); ++node) {
      if (at(new_index, node) < 0) {
        remove(node, new_index, edges);
        continue;
      }
      names.push_back(at(names_, node));
      core_.for_each_neighbour(node, [&](int other, S weight) {
        if (at(new_index, other) > at(new_index, node)) {
          edges.push_back({at(new_index, node), at(new_index, other), weight});
        }
      });
    }
    names_ = std::move(names);
    core_ = {};
    core_ = {kept, edges};
    return true;
  }

  void remove(int node, const std::vector<int>& new_index, std::vector<typename SpinGraph<S>::Edge>& edges) {
    Removal removal{at(names_, node)};
    const Index first = core_.first(node);
    for (Index i = 0; i < core_.degree(node); ++i) {
      at(removal.neighbours, i) = at(names_, core_.neighbour(first + i));
      at(removal.weights, i) = core_.weight(first + i);
    }
    removed_.push_back(removal);
    if (core_.degree(node) < 2) return;
    // −|a·s + b·t| is a constant minus sign(ab)·min(|a|, |b|)·st.
    const auto [a, b] = removal.weights;
    const S weight = smaller(std::abs(a), std::abs(b));
    edges.push_back({at(new_index, core_.neighbour(first)), at(new_index, core_.neighbour(first + 1)),
                     (a > 0) == (b > 0) ? -weight : weight});
  }

  SpinGraph<S> core_;
  Index full_size_;
  std::vector<int> names_;
  std::vector<Removal> removed_;
};

}  // namespace lasry::detail

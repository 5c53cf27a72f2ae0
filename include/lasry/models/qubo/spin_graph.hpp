#pragma once

#include <cstdint>
#include <lasry/core/deadline.hpp>
#include <utility>
#include <vector>

namespace lasry::detail {

using Spins = std::vector<std::int8_t>;

/// The energy Σ weight·sᵢsⱼ over edges, to be minimised. Fields are edges to one more spin.
template <Real S>
class SpinGraph {
 public:
  struct Edge {
    int from;
    int to;
    S weight;
  };

  SpinGraph() = default;

  /// Repeated edges add up. Loops and edges of no weight are dropped.
  SpinGraph(Index size, const std::vector<Edge>& edges) : first_(filled<Index>(size + 1)) {
    for (const Edge& edge : edges) {
      ++at(first_, edge.from + 1);
      ++at(first_, edge.to + 1);
    }
    for (Index i = 0; i < size; ++i) at(first_, i + 1) += at(first_, i);
    neighbours_.resize(2 * edges.size());
    weights_.resize(2 * edges.size());
    std::vector<Index> place = first_;
    for (const Edge& edge : edges) {
      for (const auto& [node, other] : {std::pair{edge.from, edge.to}, std::pair{edge.to, edge.from}}) {
        at(neighbours_, at(place, node)) = other;
        at(weights_, at(place, node)++) = edge.weight;
      }
    }
    merge_repeats();
  }

  [[nodiscard]] Index size() const { return size_of(first_) - 1; }
  [[nodiscard]] Index entries() const { return size_of(neighbours_); }
  [[nodiscard]] Index first(Index node) const { return at(first_, node); }
  [[nodiscard]] Index degree(Index node) const { return first(node + 1) - first(node); }
  [[nodiscard]] int neighbour(Index entry) const { return at(neighbours_, entry); }
  [[nodiscard]] S weight(Index entry) const { return at(weights_, entry); }
  [[nodiscard]] const int* neighbours() const { return neighbours_.data(); }
  [[nodiscard]] Eigen::Map<const Vector<S>> weights_of(Index node) const {
    return {weights_.data() + first(node), degree(node)};
  }

  /// Calls `visit(neighbour, weight)`.
  template <class Visit>
  void for_each_neighbour(Index node, Visit visit) const {
    const int* others = neighbours_.data();
    const S* weights = weights_.data();
    for (Index entry = first(node), end = first(node + 1); entry < end; ++entry) {
      visit(others[entry], weights[entry]);
    }
  }

  [[nodiscard]] S field(Index node, const Spins& spins) const {
    S sum = 0;
    for_each_neighbour(node, [&](int other, S weight) { sum += weight * at(spins, other); });
    return sum;
  }

  [[nodiscard]] S energy(const Spins& spins) const {
    S sum = 0;
    for (Index node = 0; node < size(); ++node) sum += field(node, spins) * at(spins, node);
    return sum / 2;
  }

  /// Where two states differ falls into pieces that do not touch. Each piece of `other` that lowers
  /// the energy is taken over, so the result is at least as good as both.
  void take_better_parts(Spins& spins, const Spins& other) const {
    // A state and its negative are equally good; either may have the smaller pieces.
    for (const int sign : {1, -1}) {
      std::vector<bool> seen(spins.size());
      std::vector<int> piece;
      const auto differs = [&](int node) { return at(spins, node) != sign * at(other, node); };
      for (int root = 0; root < size(); ++root) {
        if (at(seen, root) || !differs(root)) continue;
        piece.assign(1, root);
        at(seen, root) = true;
        S boundary = 0;
        for (Index i = 0; i < size_of(piece); ++i) {
          const int node = at(piece, i);
          for_each_neighbour(node, [&](int next, S weight) {
            if (!differs(next)) {
              boundary += weight * at(spins, node) * at(spins, next);
            } else if (!at(seen, next)) {
              at(seen, next) = true;
              piece.push_back(next);
            }
          });
        }
        if (boundary <= 0) continue;
        for (const int node : piece) at(spins, node) = static_cast<std::int8_t>(-at(spins, node));
      }
    }
  }

 private:
  void merge_repeats() {
    std::vector<Index> seen_at = filled<Index>(size(), -1);
    Index kept = 0;
    for (Index node = 0, from = 0; node < size(); ++node) {
      const Index row = kept;
      for (const Index end = first(node + 1); from < end; ++from) {
        const int other = neighbour(from);
        Index& place = at(seen_at, other);
        if (place >= row && place < kept && neighbour(place) == other) {
          at(weights_, place) += weight(from);
        } else if (other != node) {
          move_entry(from, place = kept++);
        }
      }
      const Index end = std::exchange(kept, row);
      for (Index entry = row; entry < end; ++entry) {
        if (weight(entry) != 0) move_entry(entry, kept++);
      }
      at(first_, node) = row;
    }
    first_.back() = kept;
    neighbours_.resize(static_cast<std::size_t>(kept));
    weights_.resize(static_cast<std::size_t>(kept));
  }

  void move_entry(Index from, Index to) {
    at(neighbours_, to) = neighbour(from);
    at(weights_, to) = weight(from);
  }

  std::vector<Index> first_{0};
  std::vector<int> neighbours_;
  std::vector<S> weights_;
};

}  // namespace lasry::detail

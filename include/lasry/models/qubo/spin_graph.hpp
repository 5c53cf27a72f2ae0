#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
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
  SpinGraph(Index size, const std::vector<Edge>& edges) : first_(filled<int>(size + 1)) {
    for (const Edge& edge : edges) {
      ++at(first_, edge.from + 1);
      ++at(first_, edge.to + 1);
    }
    for (Index i = 0; i < size; ++i) at(first_, i + 1) += at(first_, i);
    neighbours_.resize(2 * edges.size());
    weights_.resize(2 * edges.size());
    std::vector<int> place = first_;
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
  /// Symmetric, with a zero diagonal. The entries of a column are in order.
  [[nodiscard]] Eigen::Map<const Eigen::SparseMatrix<S>> matrix() const {
    return {size(), size(), entries(), first_.data(), neighbours_.data(), weights_.data()};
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

 private:
  void merge_repeats() {
    std::vector<std::pair<int, S>> row;
    int kept = 0;
    for (Index node = 0; node < size(); ++node) {
      row.clear();
      for_each_neighbour(node, [&](int other, S weight) { row.emplace_back(other, weight); });
      std::sort(row.begin(), row.end());
      at(first_, node) = kept;
      for (auto entry = row.begin(); entry != row.end();) {
        const int other = entry->first;
        S sum = 0;
        for (; entry != row.end() && entry->first == other; ++entry) sum += entry->second;
        if (other == node || sum == 0) continue;
        at(neighbours_, kept) = other;
        at(weights_, kept++) = sum;
      }
    }
    first_.back() = kept;
    neighbours_.resize(static_cast<std::size_t>(kept));
    weights_.resize(static_cast<std::size_t>(kept));
  }

  std::vector<int> first_{0};
  std::vector<int> neighbours_;
  std::vector<S> weights_;
};

}  // namespace lasry::detail

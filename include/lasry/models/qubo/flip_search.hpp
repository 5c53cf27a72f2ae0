#pragma once

#include <lasry/core/random.hpp>
#include <lasry/models/qubo/spin_graph.hpp>

namespace lasry::detail {

/// Local search over single flips, with the change in energy of every flip kept up to date.
template <Real S>
class FlipSearch {
 public:
  FlipSearch(const SpinGraph<S>& graph, Spins spins)
      : graph_(graph), spins_(std::move(spins)), change_(graph.size()) {
    price_flips();
  }

  [[nodiscard]] const Spins& spins() const { return spins_; }

  /// Roughly the operations in one move of `wander`.
  static Index cost_of_move(const SpinGraph<S>& graph) {
    const Index degree = graph.entries() / graph.size();
    const Index blocks = 1 + graph.size() / block;
    return 6 * degree + 30 * smaller(degree, blocks) + 3 * blocks + 100;
  }

  /// Flips until no single flip helps.
  void descend() {
    // The bound only matters if rounding lets a zero change pass for a gain.
    constexpr int max_sweeps = 1000;
    bool improved = true;
    for (int sweep = 0; sweep < max_sweeps && std::exchange(improved, false); ++sweep) {
      for (Index node = 0; node < graph_.size(); ++node) {
        if (change_(node) >= 0) continue;
        flip(node, [](Index) {});
        improved = true;
      }
    }
  }

  /// Tabu search: always the best flip that was not made lately. It ends on the best state seen.
  /// `stop()` is asked now and then.
  template <class Stop>
  void wander(Index moves, Random& random, const Stop& stop) {
    const Index size = graph_.size();
    const Index blocks = (size + block - 1) / block;
    keys_.setConstant(blocks * block, infinity<S>);
    block_keys_.setZero(blocks);
    penalty_.resize(size);
    jitter_ = 1024 * epsilon<S> * change_.cwiseAbs().mean();
    for (Index node = 0; node < size; ++node) release(node, random);

    const Index longest = clamped<Index>(size / 10, smaller<Index>(10, size / 2), 1000);
    std::vector<std::vector<Index>> due(static_cast<std::size_t>(longest + 4));
    std::vector<Index> since_best;
    S above_best = 0;
    for (Index move = 0, tenure = longest; move < moves && (move % 256 != 0 || !stop()); ++move) {
      // No one tenure suits all graphs, so it changes now and then.
      if (move % (8 * size) == 0) tenure = 1 + random.below(longest);
      std::vector<Index>& freed = at(due, move % size_of(due));
      for (const Index node : freed) release(node, random);
      freed.clear();
      const Index node = best_allowed();
      if (node < 0) continue;
      above_best += change_(node);
      penalty_(node) = infinity<S>;
      flip(node, [this](Index changed) { update_key(changed); });
      at(due, (move + 3 + random.below(tenure)) % size_of(due)).push_back(node);
      since_best.push_back(node);
      if (above_best <= 0) {
        above_best = 0;
        since_best.clear();
      }
    }
    for (const Index node : since_best) at(spins_, node) = static_cast<std::int8_t>(-at(spins_, node));
    price_flips();
    descend();
  }

 private:
  void price_flips() {
    for (Index node = 0; node < graph_.size(); ++node) {
      change_(node) = -2 * at(spins_, node) * graph_.field(node, spins_);
    }
  }

  static constexpr Index block = 64;

  template <class Changed>
  void flip(Index node, Changed changed) {
    const S twice_before = 4 * static_cast<S>(at(spins_, node));
    at(spins_, node) = static_cast<std::int8_t>(-at(spins_, node));
    change_(node) = -change_(node);
    changed(node);
    graph_.for_each_neighbour(node, [&](int other, S weight) {
      change_(other) += twice_before * weight * at(spins_, other);
      changed(other);
    });
  }

  // A random penalty breaks ties. It is tiny, so small costs still count beside large weights.
  void release(Index node, Random& random) {
    penalty_(node) = jitter_ * static_cast<S>(random.uniform());
    update_key(node);
  }

  void update_key(Index node) {
    keys_(node) = change_(node) + penalty_(node);
    block_keys_(node / block) = -infinity<S>;
  }

  // Each block remembers its least key, or −∞ if that must be found again.
  Index best_allowed() {
    Index best_block = 0;
    for (Index i = 0; i < block_keys_.size(); ++i) {
      if (block_keys_(i) == -infinity<S>) block_keys_(i) = keys_.template segment<block>(i * block).minCoeff();
      best_block = block_keys_(i) < block_keys_(best_block) ? i : best_block;
    }
    if (!std::isfinite(block_keys_(best_block))) return -1;
    Index node = best_block * block;
    while (keys_(node) != block_keys_(best_block)) ++node;
    return node;
  }

  const SpinGraph<S>& graph_;
  Spins spins_;
  Vector<S> change_;
  S jitter_ = 0;
  Vector<S> penalty_;
  Vector<S> keys_;
  Vector<S> block_keys_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/heuristics/search/clusters.hpp>
#include <lasry/solvers/heuristics/search/elimination.hpp>
#include <lasry/solvers/heuristics/search/sweep.hpp>

namespace lasry::detail {

/// The search for a quadratic g, whose model prices each move exactly: a descent, a tabu search, and a descent
/// by clusters. It does not call g until it has ended.
template <Real S>
class ExactSearch {
 public:
  ExactSearch(const Layout<S>& layout, const Model<S>& model) : best_(layout.size()), clusters_(layout) {
    if (!layout.any_discrete() || layout.continuous.empty()) return;
    elimination_ = std::make_shared<const Elimination<S>>(layout, model);
    if (elimination_->count() == 0) elimination_ = nullptr;
    if (elimination_) reduced_.take(elimination_, layout.size());
  }

  /// Whether the prices include a refit of all continuous variables.
  [[nodiscard]] bool refits_all(const Layout<S>& layout) const {
    return size_of(layout.continuous) == (elimination_ ? elimination_->count() : 0);
  }

  /// It moves the position to the best point that it finds.
  void improve(const Start<S>& start, Index operations, const Candidates<S>& found, Moves<S>& moves) {
    Position<S>& position = moves.position;
    const SymmetricMatrix<S>& hessian = elimination_ ? reduced_ : start.model.hessian;
    if (elimination_) position.objective += elimination_->refit(position.x, position.gradient);
    moves.begin(start, hessian.diagonal(), &hessian);
    if (position.has_rows()) {
      keep_all(position);
      repair(start, moves, [&] { is_best(position, 0) ? keep_all(position) : void(); });
      moves.keep_rows();
    } else {
      descend(start, moves);
    }
    clusters_.work = 0;
    const bool has_clusters = position.layout->stepping > 1 && !position.has_rows();
    // Pairs only descend, so they come before the tabu search, which gets the work that they leave.
    if (has_clusters && flip_pairs(start, operations, moves)) descend(start, moves);
    operations -= std::exchange(clusters_.work, 0);
    // Larger clusters get at most a quarter of the rest, which settles a chain of spins.
    const Index share = has_clusters && position.layout->two_valued > 1 ? operations / 4 : 0;
    const Index count = position.layout->any_discrete() ? (operations - share) / moves.work_of_move() : 0;
    if (count > 0) search(start, count, found, moves);
    if (position.has_rows()) return_to_best(moves), position.rows.forbid_violations();
    if (count > 0 || position.has_rows()) descend(start, moves);
    if (share > 0 && flip_clusters(start, share, moves)) descend(start, moves);
    if (elimination_) {
      start.problem.smooth(position.x, position.gradient);
      elimination_->refit(position.x, position.gradient);
    }
  }

 private:
  static void descend(const Start<S>& start, Moves<S>& moves) {
    // Only a descent along an unbounded lattice takes so many.
    constexpr int most_sweeps = 1000;
    // A continuous variable improves for ever by less and less, and the polish does that better.
    const int sweeps =
        moves.position.layout->any_jumps || !moves.position.layout->continuous.empty() ? 2 : most_sweeps;
    for (int sweep = 0; sweep < sweeps && Sweep(moves).count > 0 && !start.monitor.must_stop();) ++sweep;
  }

  [[nodiscard]] bool is_best(const Position<S>& position, S rounding) const {
    return std::pair(position.has_rows() ? position.rows.violation() : 0, position.objective + rounding) <
           lowest_;
  }

  void keep_all(const Position<S>& position) {
    best_ = position.x;
    lowest_ = {position.has_rows() ? position.rows.violation() : 0, position.objective};
  }

  void return_to_best(Moves<S>& moves) {
    for (Index i = 0; i < best_.size(); ++i) {
      if (moves.position.x(i) != best_(i)) moves.set(i, best_(i));
    }
    moves.read_choices();
  }

  void search(const Start<S>& start, Index count, const Candidates<S>& found, Moves<S>& moves) {
    Position<S>& position = moves.position;
    const TabuLimits limits = moves.begin_tabu(count);
    const S rounding = moves.steps.jitter() / 16 + 64 * epsilon<S> * std::abs(position.objective);
    const S target = static_cast<S>(start.options.target.value_or(-infinity<double>));
    if (!position.has_rows() || is_best(position, 0)) keep_all(position);
    // The variables that have moved since the best point. Once they are many, all are copied.
    std::array<Index, 64> moved{};
    Index moved_count = position.has_rows() ? size_of(moved) : 0;
    const auto move = [&](const Iteration& iteration) {
      const Move<S> best = moves.best(iteration.now, lowest_.second - rounding - position.objective);
      if (!best.exists()) return true;
      for (const Change<S>& change : moves.take(best, iteration)) {
        if (moved_count < size_of(moved)) at(moved, moved_count++) = change.entry;
      }
      if (!position.has_rows()) found.visit(position.x, position.objective);
      return true;
    };
    const auto keep_if_best = [&] {
      if (!is_best(position, rounding)) return false;
      if (moved_count == size_of(moved)) best_ = position.x;
      for (; moved_count > 0; --moved_count)
        best_(at(moved, moved_count - 1)) = position.x(at(moved, moved_count - 1));
      lowest_ = {position.has_rows() ? position.rows.violation() : 0, position.objective};
      return true;
    };
    tabu_search(limits, start.random, move, keep_if_best,
                [&] { return lowest_ <= std::pair(S(0), target) || start.monitor.must_stop(); });
    moves.end_tabu();
    if (!position.has_rows()) return_to_best(moves);
  }

  /// Gives each variable in turn its best partner, until no pair pays. True if one did.
  bool flip_pairs(const Start<S>& start, Index operations, Moves<S>& moves) {
    constexpr Index seeds_between_checks = 256;
    Position<S>& position = moves.position;
    const Index size = position.x.size();
    // With a dense Hessian a move of the tabu search looks at all partners too, and is much quicker.
    if (!position.is_sparse()) return false;
    const S before = position.objective;
    const S rounding = 64 * epsilon<S> * absolute_dot(position.gradient, position.variables().spacing);
    std::array<Change<S>, 2> pair{};
    for (Index seed = 0, idle = 0; idle < size && clusters_.work < operations;
         ++idle, seed = (seed + 1) % size) {
      if (seed % seeds_between_checks == 0 && start.monitor.must_stop()) break;
      if (!(clusters_.pair_up(position, seed, pair) < -rounding)) continue;
      for (const auto& [i, to] : pair)
        moves.set(i, position.h->entrywise ? position.h->entry_nearest(i, to) : to);
      idle = 0;
    }
    return position.objective < before;
  }

  /// Grows clusters from one seed after another, and flips those that pay, until two for each variable have
  /// not. True if one did.
  bool flip_clusters(const Start<S>& start, Index operations, Moves<S>& moves) {
    Position<S>& position = moves.position;
    const Index size = position.x.size();
    const S before = position.objective;
    const S rounding = 64 * epsilon<S> * absolute_dot(position.gradient, position.variables().spacing);
    const Range limits{2, static_cast<double>(larger<Index>(size, 4))};
    for (Index idle = 0; idle < 2 * size && clusters_.work < operations && !start.monitor.must_stop(); ++idle) {
      const Index seed = start.random.below(size);
      if (!clusters_.can_flip(position, seed)) continue;
      const auto limit = static_cast<Index>(limits.log_uniform(start.random));
      if (!(clusters_.grow(position, seed, limit) < -rounding)) continue;
      for (const Index i : clusters_.members()) moves.set(i, position.flipped(i));
      idle = 0;
    }
    return position.objective < before;
  }

  std::shared_ptr<const Elimination<S>> elimination_;
  SymmetricMatrix<S> reduced_;
  // The best point, with its violation and its objective.
  Vector<S> best_;
  std::pair<S, S> lowest_;
  Clusters<S> clusters_;
};

}  // namespace lasry::detail

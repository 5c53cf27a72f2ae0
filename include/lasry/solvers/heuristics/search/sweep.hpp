#pragma once

#include <lasry/solvers/heuristics/search/moves.hpp>

namespace lasry::detail {

/// One pass over all variables, groups and runs, each of which makes its best move if that pays. It costs about
/// as much as a gradient, so even a very large problem gets some.
template <Real S>
class Sweep {
 public:
  /// It makes at most so many moves, of those that gain more than `least_gain`.
  explicit Sweep(Moves<S>& moves, S least_gain = 0, Index most = unlimited)
      : moves_(moves), position_(moves.position), least_gain_(least_gain), most_(most) {
    for (Index i = 0; i < position_.x.size(); ++i) {
      if (position_.layout->role(i) == Layout<S>::Role::alone && !is_grouped(i)) move_alone(i);
    }
    for (Index group = 0; !position_.layout->counted.empty() || position_.has_rows(); ++group) {
      if (group >= moves.exchanges.groups()) break;
      offer(moves.exchanges.best_in(position_, moves.steps, group, candidates()));
    }
    for (const ChoiceMoves<S>& block : moves.choices) {
      for (Index run = 0; run < block.runs(); ++run) {
        Move<S> best;
        block.consider(position_, run, unlimited, 0, best);
        offer(best);
      }
    }
  }

  /// The moves that it made, and their summed gains.
  Index count = 0;
  S gain = 0;

 private:
  [[nodiscard]] bool is_grouped(Index i) const {
    return position_.has_rows() && moves_.exchanges.group_of(i) >= 0;
  }

  /// As many as there are entries in a column of the Hessian.
  [[nodiscard]] Index candidates() const {
    if (position_.hessian == nullptr) return 1;
    return position_.is_sparse() ? 1 + position_.hessian->stored() / position_.x.size() : unlimited;
  }

  /// `size` is that of the terms in the price, whose rounding is no gain.
  bool pays(S price, S size) {
    if (!(-price > larger(least_gain_, 4 * epsilon<S> * size)) || count >= most_) return false;
    ++count, gain -= price;
    return true;
  }

  void offer(const Move<S>& move) {
    if (!(move.price < 0)) return;
    S size = 0;
    for (const auto& [i, to] : moves_.changes_of(move))
      size += std::abs((to - position_.x(i)) * position_.gradient(i));
    if (pays(move.price, 16 * size)) moves_.make(move);
  }

  void move_alone(Index i) {
    const auto offer_value = [&](S to) {
      const S length = to - position_.x(i);
      if (length == 0) return;
      const S fine = position_.has_rows() ? position_.rows.fine_of(i, length) : 0;
      if (pays(position_.change(i, to) + fine, std::abs(length * position_.gradient(i)))) moves_.set(i, to);
    };
    if (position_.variables().two_valued(i)) return offer_value(position_.flipped(i));
    if (position_.h->entrywise && !position_.has_rows()) return offer_value(best_value(i));
    offer_value(position_.neighbour(i, 1)), offer_value(position_.neighbour(i, -1));
  }

  /// The minimiser of the model plus h in one variable.
  [[nodiscard]] S best_value(Index i) const {
    const Variables<S>& variables = position_.variables();
    const S x = position_.x(i);
    const S slope = position_.gradient(i);
    const S curvature = (*position_.diagonal)(i);
    if (variables.all_even && 2 * std::abs(slope) < curvature * variables.spacing(i)) return x;
    if (curvature > smallest_normal<S> && static_cast<double>(curvature) * position_.h->max_lambda > 1)
      return position_.h->entry_prox(i, x - slope / curvature, 1 / curvature);
    // Without curvature there is no prox to ask, but a bounded entry can try its values.
    if (!std::isfinite(variables.high(i) - variables.low(i))) return x;
    const bool only_ends =
        variables.spacing(i) == 0 || variables.all_even || variables.domain.block_of(i).indicator;
    S best = variables.low(i);
    for (S value = best, last = -infinity<S>; value > last && value < variables.high(i);) {
      last = value;
      value = only_ends ? variables.high(i) : variables.neighbour(*position_.h, i, value, 1);
      if (position_.change(i, value) < position_.change(i, best)) best = value;
    }
    return best;
  }

  Moves<S>& moves_;
  Position<S>& position_;
  S least_gain_;
  Index most_;
};

/// Sweeps under rising prices until all rows hold. It calls `visit()` after each.
template <Real S, std::invocable Visit>
void repair(const Start<S>& start, Moves<S>& moves, const Visit& visit) {
  // Enough to raise a price by any factor that matters.
  constexpr int most_sweeps = 60;
  constexpr S rise = S(0.3);
  RowPrices<S>& rows = moves.position.rows;
  for (int round = 0; round < most_sweeps && !rows.broken().empty() && !start.monitor.must_stop(); ++round) {
    if (Sweep(moves).count > 0) visit();
    for (const Index row : rows.broken()) rows.raise(row, rise);
  }
}

}  // namespace lasry::detail

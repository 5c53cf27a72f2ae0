#pragma once

#include <lasry/solvers/heuristics/search/position.hpp>

namespace lasry::detail {

/// The neighbourhood that changes a choice, for one block of runs. A run takes another of the block's points.
/// In a permutation matrix, two runs trade theirs. A move's `first` is the run's first variable, and its
/// `second` the option: the new point, or the other run.
template <Real S>
class ChoiceMoves {
 public:
  explicit ChoiceMoves(const typename Layout<S>::Runs& runs)
      : runs_(runs),
        trades_(runs.points.size() == 0),
        held_(filled<Index>(runs.count)),
        remainders_(trades_ ? runs.width : runs.points.cols(), runs.count),
        forbidden_until_(remainders_.rows(), runs.count) {}

  [[nodiscard]] Index runs() const { return runs_.count; }
  [[nodiscard]] Index options() const { return remainders_.rows(); }
  [[nodiscard]] Index end() const { return runs_.first + runs_.count * runs_.width; }
  [[nodiscard]] bool trades() const { return trades_; }

  /// Reads the choices from x, and prices all moves.
  void read(const Position<S>& position) {
    for (Index run = 0; run < runs(); ++run) {
      const auto own = position.x.segment(first_of(run), runs_.width);
      if (trades_) {
        own.maxCoeff(&at(held_, run));
      } else {
        (runs_.points.colwise() - own).colwise().squaredNorm().minCoeff(&at(held_, run));
      }
    }
    for (Index run = 0; run < runs(); ++run) price_moves_of(position, run);
  }

  void release_all() { forbidden_until_.setZero(); }

  /// Improves on `best` with a move of one run. One that is tabu counts only if its price is below `record`.
  void consider(const Position<S>& position, Index run, Index now, S record, Move<S>& best) const {
    for (Index option = trades_ ? run + 1 : 0; option < options(); ++option) {
      S price = remainders_(option, run);
      for_each_length(run, option, [&](Index i, S length) { price += length * position.gradient(i); });
      if (!(price < best.price)) continue;
      const bool is_tabu = trades_ ? forbidden_until_(at(held_, option), run) > now &&
                                         forbidden_until_(at(held_, run), option) > now
                                   : forbidden_until_(option, run) > now;
      if (!is_tabu || price < record) best = {price, Move<S>::Kind::choice, first_of(run), option};
    }
  }

  void describe(const Position<S>& position, const Move<S>& move, std::vector<Change<S>>& changes) const {
    for_each_length(run_of(move), move.second, [&](Index i, S length) {
      changes.push_back({i, trades_ ? position.x(i) + length : runs_.points(i - move.first, move.second)});
    });
  }

  /// Makes a move tabu.
  void hold(const Move<S>& move, Index until) {
    const Index run = run_of(move);
    const auto raise = [until](Index& own) { own = larger(own, until); };
    raise(forbidden_until_(trades_ ? at(held_, move.second) : move.second, run));
    if (trades_) raise(forbidden_until_(at(held_, run), move.second));
  }

  /// After the move's changes have been made. The way back is tabu.
  void note_move(const Position<S>& position, const Move<S>& move, Index until) {
    const Index run = run_of(move);
    forbidden_until_(at(held_, run), run) = until;
    if (trades_) {
      forbidden_until_(at(held_, move.second), move.second) = until;
      std::swap(at(held_, run), at(held_, move.second));
      price_moves_of(position, move.second);
    } else {
      at(held_, run) = move.second;
    }
    price_moves_of(position, run);
  }

 private:
  [[nodiscard]] Index first_of(Index run) const { return runs_.first + run * runs_.width; }
  [[nodiscard]] Index run_of(const Move<S>& move) const { return (move.first - runs_.first) / runs_.width; }

  /// Calls `visit(i, length)` for each variable that a move changes.
  template <std::invocable<Index, S> Visit>
  void for_each_length(Index run, Index option, const Visit& visit) const {
    const Index own = at(held_, run);
    if (trades_) {
      const Index other = at(held_, option);
      visit(first_of(run) + other, S(1)), visit(first_of(run) + own, S(-1));
      visit(first_of(option) + own, S(1)), visit(first_of(option) + other, S(-1));
    } else {
      for (Index i = 0; i < runs_.width; ++i)
        visit(first_of(run) + i, runs_.points(i, option) - runs_.points(i, own));
    }
  }

  /// The second-order part of a move's price depends only on the runs that it touches.
  void price_moves_of(const Position<S>& position, Index run) {
    for (Index option = 0; option < options(); ++option) {
      S price = 0;
      for_each_length(run, option, [&](Index i, S a) {
        for_each_length(run, option, [&](Index j, S b) {
          if (j <= i) price += a * b * (j == i ? (*position.diagonal)(i) / 2 : position.coupling(i, j));
        });
      });
      remainders_(option, run) = option == (trades_ ? run : at(held_, run)) ? infinity<S> : price;
      if (trades_) remainders_(run, option) = remainders_(option, run);
    }
  }

  const typename Layout<S>::Runs& runs_;
  bool trades_;
  std::vector<Index> held_;
  // Both have a column for each run.
  Matrix<S> remainders_;
  Matrix<Deferred<Index, S>> forbidden_until_;
};

}  // namespace lasry::detail

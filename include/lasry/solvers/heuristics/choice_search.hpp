#pragma once

#include <lasry/solvers/heuristics/model_search.hpp>

namespace lasry::detail {

/// Tabu search for a term that gives Choices. A move gives one run another choice; where each choice is taken
/// once, its holder gets the run's old one in exchange.
template <Real S>
class ChoiceSearch : public ModelSearch<S, ChoiceSearch<S>> {
  using Base = ModelSearch<S, ChoiceSearch<S>>;
  using Base::gradient_;
  using Base::objective_;
  using Base::x_;

 public:
  ChoiceSearch(Index size, const Choices& choices)
      : Base(size),
        width_(choices.width),
        runs_(size / width_),
        count_(choices.points.size() > 0 ? choices.points.cols() : width_),
        points_(choices.points.cast<S>()),
        exchanges_(choices.each_once),
        held_(filled<Index>(runs_)),
        prices_(count_, runs_),
        forbidden_until_(count_, runs_),
        best_(size) {}

  void search(const Start<S>& start, const Budget& budget, const Candidates<S>& found,
              const SymmetricMatrix<S>& hessian) {
    hessian_ = &hessian;
    for (Index run = 0; run < runs_; ++run) at(held_, run) = choice_of(run);
    for (Index run = 0; run < runs_; ++run) price_moves_of(run);
    forbidden_until_.setZero();
    best_ = x_;
    S lowest = objective_;
    const S rounding = 64 * epsilon<S> * (std::abs(objective_) + gradient_.cwiseAbs().maxCoeff());
    const Index moves = budget.operations / (per_move * count_ * runs_);
    Index tenure = 1;
    // It goes on while it descends, however little work it was given.
    for (Index step = 0; step % moves_between_checks != moves_between_checks - 1 || !start.monitor.must_stop();
         ++step) {
      if (step % (2 * runs_) == 0) tenure = 2 + start.random.below(runs_);
      const Move move = best_move(step, lowest - rounding - objective_);
      if (step >= moves && !(objective_ + move.change < lowest - rounding)) break;
      if (move.run < 0) continue;
      take(move, step + 1 + tenure + start.random.below(tenure));
      found.visit(x_, objective_);
      if (objective_ < lowest - rounding) lowest = objective_, best_ = x_;
    }
    x_ = best_;
  }

 private:
  /// `option` is the new choice or, in an exchange, the other run.
  struct Move {
    S change = infinity<S>;
    Index run = -1;
    Index option = 0;
  };

  static constexpr Index per_move = 4;
  static constexpr Index moves_between_checks = 64;

  [[nodiscard]] Index choice_of(Index run) const {
    Index choice = 0;
    const auto own = x_.segment(run * width_, width_);
    if (points_.size() == 0) {
      own.maxCoeff(&choice);
    } else {
      (points_.colwise() - own).colwise().squaredNorm().minCoeff(&choice);
    }
    return choice;
  }

  /// Calls `visit(entry, length)` for each entry that a run changes when it takes this choice.
  template <class Visit>
  void for_each_change_of(Index run, Index choice, const Visit& visit) const {
    if (points_.size() == 0) {
      visit(run * width_ + choice, S(1));
      visit(run * width_ + at(held_, run), S(-1));
    } else {
      for (Index i = 0; i < width_; ++i)
        visit(run * width_ + i, points_(i, choice) - points_(i, at(held_, run)));
    }
  }

  template <class Visit>
  void for_each_change(Index run, Index option, const Visit& visit) const {
    for_each_change_of(run, exchanges_ ? at(held_, option) : option, visit);
    if (exchanges_) for_each_change_of(option, at(held_, run), visit);
  }

  // The second-order part of a move's change depends only on the runs that it touches.
  void price_moves_of(Index run) {
    for (Index option = 0; option < count_; ++option) {
      S price = 0;
      for_each_change(run, option, [&](Index i, S a) {
        for_each_change(run, option, [&](Index j, S b) {
          if (j <= i) price += a * b * (j == i ? hessian_->diagonal()(i) / 2 : hessian_->entry(i, j));
        });
      });
      prices_(option, run) = option == (exchanges_ ? run : at(held_, run)) ? infinity<S> : price;
      if (exchanges_) prices_(run, option) = prices_(option, run);
    }
  }

  /// A forbidden move is still taken if its change is below `record`.
  [[nodiscard]] Move best_move(Index step, S record) const {
    Move best;
    for (Index run = 0; run < runs_; ++run) {
      for (Index option = exchanges_ ? run + 1 : 0; option < count_; ++option) {
        S change = prices_(option, run);
        for_each_change(run, option, [&](Index i, S length) { change += length * gradient_(i); });
        if (!(change < best.change)) continue;
        const bool forbidden = exchanges_ ? forbidden_until_(at(held_, option), run) > step &&
                                                forbidden_until_(at(held_, run), option) > step
                                          : forbidden_until_(option, run) > step;
        if (!forbidden || change < record) best = {change, run, option};
      }
    }
    return best;
  }

  void take(const Move& move, Index until) {
    objective_ += move.change;
    for_each_change(move.run, move.option, [&](Index i, S length) {
      hessian_->add_column(i, length, gradient_);
      x_(i) += length;
    });
    forbidden_until_(at(held_, move.run), move.run) = until;
    if (exchanges_) {
      forbidden_until_(at(held_, move.option), move.option) = until;
      std::swap(at(held_, move.run), at(held_, move.option));
      price_moves_of(move.option);
    } else {
      at(held_, move.run) = move.option;
      if (points_.size() > 0) x_.segment(move.run * width_, width_) = points_.col(move.option);
    }
    price_moves_of(move.run);
  }

  Index width_;
  Index runs_;
  Index count_;
  Matrix<S> points_;
  bool exchanges_;
  const SymmetricMatrix<S>* hessian_ = nullptr;
  std::vector<Index> held_;
  // Both have a column for each run.
  Matrix<S> prices_;
  Matrix<Deferred<Index, S>> forbidden_until_;
  Vector<S> best_;
};

}  // namespace lasry::detail

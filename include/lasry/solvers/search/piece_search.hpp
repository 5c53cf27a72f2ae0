#pragma once

#include <lasry/solvers/starts/attempt.hpp>

namespace lasry::detail {

/// For a quadratic g under a few linear constraints, where an entry is either zero or in use. It proposes to
/// switch one entry, or to exchange two, and the finish then meets the constraints again. A move is priced by
/// the Lagrangian, plus what it costs the entries in use to make up for it.
template <Real S>
class PieceSearch : public MakerOf<S, PieceSearch<S>, Part::search> {
 public:
  static bool suits(Problem<S>& problem, const Study<S>& study) {
    // The rows are made orthogonal for every move.
    constexpr Index most_rows = 16;
    return study.quadratic && study.hessian.is_dense() && study.hessian.diagonal().minCoeff() > 0 &&
           problem.h->entrywise && !problem.h->hints.convex && !study.grid.any_discrete && !study.sparsity &&
           problem.rows() <= most_rows;
  }

  PieceSearch(Index size, Index rows)
      : slope_(size), give_(size), lengths_(size), prices_(size), x_(size), rows_(size, rows) {
    this->patience = misses;
    make_room(tried_, misses + 1);
  }

  void run(Attempt<S>& attempt) override {
    const Candidate<S>& best = attempt.outcome.best;
    if (!std::isfinite(best.objective)) return;
    if (best.objective < objective_ - std::sqrt(epsilon<S>) * std::abs(objective_) || size_of(tried_) > misses)
      tried_.clear();
    objective_ = best.objective;
    slope_ = best.gradient;
    attempt.problem.couplings->add_pull(best, slope_);
    price_switches(attempt, best.x);
    whiten_rows(attempt, best);
    const Move move = best_move(attempt.study.hessian, best.x);
    if (move.first < 0) return;
    tried_.push_back(move);
    x_ = best.x;
    for (const Index i : {move.first, move.second}) x_(i) = best.x(i) + lengths_(i);
    attempt.offer(x_);
    // The point is off the constraints, and the finish does best from the multipliers of its neighbour.
    attempt.latest.multipliers = best.multipliers;
  }

  void restart() override { tried_.clear(); }

 private:
  /// A single switch has one entry twice.
  using Move = std::pair<Index, Index>;

  // Prices ignore the bounds of the entries that make up for a move, so the best few deserve a trial.
  static constexpr Index misses = 8;
  // From a millionth of the largest entry to a thousand times it.
  static constexpr int doublings = 30;

  void price_switches(Attempt<S>& attempt, const Vector<S>& x) {
    ErasedTerm<S>& h = *attempt.problem.h;
    for (Index i = 0; i < x.size(); ++i) {
      const S curvature = attempt.study.hessian.diagonal()(i);
      S to = 0;
      S push = larger(std::abs(slope_(i)) / curvature, S(1e-6) * x.cwiseAbs().maxCoeff());
      const auto lambda = static_cast<S>(smaller(1 / static_cast<double>(curvature), h.max_lambda / 2));
      for (int doubling = 0; doubling < doublings && x(i) == 0 && to == 0; ++doubling, push *= 2) {
        to = h.entry_prox(i, std::copysign(push, -slope_(i)), lambda);
        if (to == 0) to = h.entry_prox(i, std::copysign(push, slope_(i)), lambda);
      }
      lengths_(i) = to - x(i);
      prices_(i) = to == x(i) ? infinity<S>
                              : lengths_(i) * (slope_(i) + curvature * lengths_(i) / 2) + h.entry_value(i, to) -
                                    h.entry_value(i, x(i));
      give_(i) = x(i) != 0 ? 1 / curvature : 0;
    }
  }

  /// After this, making up for a step d costs ½‖rowsᵀd‖².
  void whiten_rows(Attempt<S>& attempt, const Candidate<S>& best) {
    const LinearRows<S>& given = attempt.problem.couplings->linear_rows();
    for (Index row = 0; row < rows_.cols(); ++row) {
      auto own = rows_.col(row);
      own.setZero();
      if (best.multipliers(row) == 0 && given.lower(row) < given.upper(row)) continue;
      own += given.transposed.col(row);
      const S before = own.cwiseAbs2().dot(give_);
      for (Index other = 0; other < row; ++other)
        own -= own.cwiseProduct(give_).dot(rows_.col(other)) * rows_.col(other);
      const S after = own.cwiseAbs2().dot(give_);
      own *= after > std::sqrt(epsilon<S>) * before ? 1 / std::sqrt(after) : 0;
    }
  }

  [[nodiscard]] Move best_move(const SymmetricMatrix<S>& hessian, const Vector<S>& x) const {
    std::pair<S, Move> best{infinity<S>, {-1, -1}};
    const auto consider = [&](S change, Move move) {
      if (change < best.first && std::find(tried_.begin(), tried_.end(), move) == tried_.end())
        best = {change, move};
    };
    for (Index i = 0; i < x.size(); ++i) {
      consider(prices_(i) + square(lengths_(i)) * rows_.row(i).squaredNorm() / 2, {i, i});
      for (Index j = 0; j < x.size() && x(i) != 0; ++j) {
        if (x(j) != 0) continue;
        const S balance = (lengths_(i) * rows_.row(i) + lengths_(j) * rows_.row(j)).squaredNorm() / 2;
        consider(prices_(i) + prices_(j) + lengths_(i) * lengths_(j) * hessian.entry(j, i) + balance, {i, j});
      }
    }
    return best.second;
  }

  Vector<S> slope_;
  // How readily each entry makes up for a move.
  Vector<S> give_;
  Vector<S> lengths_;
  Vector<S> prices_;
  Vector<S> x_;
  // One column a row.
  Matrix<S> rows_;
  // The moves that were proposed from the point of this objective.
  std::vector<Move> tried_;
  S objective_ = 0;
};

}  // namespace lasry::detail

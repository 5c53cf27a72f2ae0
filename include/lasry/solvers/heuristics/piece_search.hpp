#pragma once

#include <lasry/solvers/heuristics/heuristic.hpp>

namespace lasry::detail {

/// For a quadratic g under a few linear constraints, where an entry is either zero or in use. It proposes to
/// switch one entry, or to exchange two, and the polish then meets the constraints again. A move is priced by
/// the Lagrangian, plus what it costs the entries in use to make up for it.
template <Real S>
class PieceSearch : public Cloneable<LocalSearch<S>, PieceSearch<S>> {
 public:
  static bool suits(const Problem<S>& problem, const Model<S>& model) {
    // The rows are made orthogonal for every move.
    constexpr Index most_rows = 16;
    return model.quadratic && model.hessian.is_dense() && model.hessian.diagonal().minCoeff() > 0 &&
           problem.h->entrywise && !problem.h->hints.convex && !model.variables.any_discrete &&
           !model.sparsity && problem.rows() <= most_rows;
  }

  PieceSearch(Index size, Index rows)
      : slope_(size), give_(size), lengths_(size), prices_(size), x_(size), rows_(size, rows), room_(2, rows) {
    make_room(tried_, misses + 1);
  }

  void run(const Start<S>& start, Budget& /*budget*/, Candidates<S>& found) override {
    const Candidate<S>& best = found.best;
    if (!std::isfinite(best.objective)) return;
    if (best.objective < objective_ - std::sqrt(epsilon<S>) * std::abs(objective_) || size_of(tried_) > misses)
      tried_.clear();
    objective_ = best.objective;
    slope_ = best.gradient;
    start.problem.constraints->add_transposed_product(best.x, best.multipliers, slope_);
    price_switches(start, best.x);
    whiten_rows(start, best);
    const Move move = best_move(start.model.hessian, best.x);
    if (move.first < 0) return;
    tried_.push_back(move);
    x_ = best.x;
    for (const Index i : {move.first, move.second}) x_(i) = best.x(i) + lengths_(i);
    found.offer(Part::search, x_);
    // The point is off the constraints, and the polish does best from the multipliers of its neighbour.
    found.latest.multipliers = best.multipliers;
  }

  void restart() override { tried_.clear(); }
  [[nodiscard]] Index patience() const override { return misses; }

 private:
  /// A single switch has one entry twice.
  using Move = std::pair<Index, Index>;

  // Prices ignore the bounds of the entries that make up for a move, so the best few deserve a trial.
  static constexpr Index misses = 12;
  // From a millionth of the largest entry to a thousand times it.
  static constexpr int doublings = 30;

  void price_switches(const Start<S>& start, const Vector<S>& x) {
    ErasedTerm<S>& h = *start.problem.h;
    for (Index i = 0; i < x.size(); ++i) {
      const S curvature = start.model.hessian.diagonal()(i);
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

  /// After this, making up for a step d costs half the squared distance of rowsᵀd from the room that is left.
  void whiten_rows(const Start<S>& start, const Candidate<S>& best) {
    const LinearRows<S>& given = start.problem.constraints->linear_rows();
    const auto binds = [&](Index row) {
      return best.multipliers(row) != 0 || given.lower(row) == given.upper(row);
    };
    rows_.setZero();
    room_.setZero();
    for (const bool binding : {true, false}) {
      for (Index row = 0; row < rows_.cols(); ++row) {
        if (binds(row) != binding) continue;
        x_.setZero() += given.transposed.col(row);
        const S value = x_.dot(best.x);
        const S before = x_.cwiseAbs2().dot(give_);
        for (Index other = 0; other < rows_.cols(); ++other) {
          if (binds(other)) x_ -= x_.cwiseProduct(give_).dot(rows_.col(other)) * rows_.col(other);
        }
        const S after = x_.cwiseAbs2().dot(give_);
        if (!(after > std::sqrt(epsilon<S>) * before)) continue;
        rows_.col(row) = x_ / std::sqrt(after);
        if (!binding)
          room_.col(row) << (given.lower(row) - value) / std::sqrt(after),
              (given.upper(row) - value) / std::sqrt(after);
      }
    }
  }

  [[nodiscard]] S making_up(Index i, S first, Index j, S second) const {
    S cost = 0;
    for (Index row = 0; row < rows_.cols(); ++row) {
      const S change = first * rows_(i, row) + second * rows_(j, row);
      cost += square(change - clamped(change, room_(0, row), room_(1, row))) / 2;
    }
    return cost;
  }

  [[nodiscard]] Move best_move(const SymmetricMatrix<S>& hessian, const Vector<S>& x) const {
    std::pair<S, Move> best{infinity<S>, {-1, -1}};
    const auto consider = [&](S change, Move move) {
      if (change < best.first && std::find(tried_.begin(), tried_.end(), move) == tried_.end())
        best = {change, move};
    };
    for (Index i = 0; i < x.size(); ++i) {
      consider(prices_(i) + making_up(i, lengths_(i), i, 0), {i, i});
      for (Index j = 0; j < x.size() && x(i) != 0; ++j) {
        if (x(j) != 0) continue;
        const S balance = making_up(i, lengths_(i), j, lengths_(j));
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
  Matrix<S> room_;
  // The moves that were proposed from the point of this objective.
  std::vector<Move> tried_;
  S objective_ = 0;
};

}  // namespace lasry::detail

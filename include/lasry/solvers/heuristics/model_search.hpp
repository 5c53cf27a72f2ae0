#pragma once

#include <lasry/solvers/heuristics/heuristic.hpp>

namespace lasry::detail {

/// A search over a quadratic model of g at the best point. The model is g itself where that is quadratic.
/// Otherwise it is measured, one gradient a column, while that costs no more than the candidate did.
/// `Derived::search(attempt, hessian)` moves `x_`, given the model's `gradient_` and value there.
template <Real S, class Derived>
class ModelSearch : public HeuristicOf<S, Derived, Part::search> {
 public:
  explicit ModelSearch(Index size)
      : x_(size), gradient_(size), probe_(size <= largest_measured_hessian ? size : 0) {}

  void run(Attempt<S>& attempt) override {
    const Candidate<S>& best = attempt.outcome.best;
    const bool exact = attempt.model.quadratic && !attempt.problem.constraints;
    for (int round = 0; round < max_rounds && std::isfinite(best.objective); ++round) {
      x_ = best.x;
      gradient_ = best.gradient;
      objective_ = best.objective;
      if (!exact && !measure_model(attempt)) return;
      static_cast<Derived&>(*this).search(attempt, exact ? attempt.model.hessian : local_);
      if (x_ == best.x) return;
      attempt.offer(x_);
      if (!attempt.improved || attempt.limits.must_stop()) return;
      // On an exact model, further rounds only make sure that rounding hid no move on a grid.
      if (exact && attempt.model.sparsity) return;
      if (exact) attempt.work = 0;
    }
  }

 protected:
  Vector<S> x_;
  Vector<S> gradient_;
  S objective_ = 0;

 private:
  // Each round improves the point, so this only guards against endless gains at the level of rounding.
  static constexpr int max_rounds = 20;

  // Constraints enter the model as penalty this many times as stiff as g, so a move nearly keeps to them.
  static constexpr double penalty = 1e3;

  /// For a quadratic g, the model needs no measuring: each row that binds adds its own square.
  bool add_penalties(Attempt<S>& attempt) {
    using Entry = typename Eigen::SparseMatrix<S>::InnerIterator;
    Constraints<S>& constraints = *attempt.problem.constraints;
    const LinearRows<S>& rows = constraints.linear_rows();
    constraints.add_envelopes(x_, gradient_);
    return local_.measure(x_.size(), [&](Index j, S* column) {
      std::copy_n(&attempt.model.hessian.dense().coeffRef(0, j), x_.size(), column);
      for (Entry it(rows.matrix, j); it; ++it) {
        if (constraints.multipliers(it.row()) == 0 && rows.lower(it.row()) < rows.upper(it.row())) continue;
        for (Entry other(rows.transposed, it.row()); other; ++other)
          column[other.row()] += constraints.penalty * it.value() * other.value();
      }
      return true;
    });
  }

  bool measure_model(Attempt<S>& attempt) {
    const Index size = x_.size();
    const Vector<S>& scales = attempt.model.scaling.scales;
    Constraints<S>* constraints = attempt.problem.constraints.get();
    if (constraints != nullptr) {
      constraints->multipliers = attempt.outcome.best.multipliers;
      constraints->penalty = static_cast<S>(penalty * attempt.model.scaling.curvature);
      if (attempt.model.quadratic && attempt.model.hessian.is_dense() && constraints->all_linear())
        return add_penalties(attempt);
    }
    if (size > smaller(largest_measured_hessian, attempt.spare_gradients)) return false;
    attempt.spare_gradients -= size;
    if (!probe_.move_to(attempt.problem, x_, true, nullptr)) return false;
    probe_.choose_step(scales, attempt.random, attempt.limits.deadline());
    const bool measured = local_.measure(size, [&](Index j, S* column) {
      x_.setZero()(j) = 1;
      probe_.times(scales, x_, gradient_);
      for (Index i = 0; i < size; ++i) column[i] = gradient_(i) / scales(i) / scales(j);
      return !attempt.limits.must_stop();
    });
    x_ = probe_.x();
    gradient_ = probe_.gradient();
    return measured;
  }

  HessianProducts<S> probe_;
  SymmetricMatrix<S> local_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/heuristics/heuristic.hpp>

namespace lasry::detail {

/// A search over a quadratic model of g at the best point. The model is g itself where that is quadratic.
/// Otherwise it is measured, one gradient a column, while that costs no more than the candidate did.
/// `Derived::search` moves `x_`, given the model's `gradient_` and value there.
template <Real S, class Derived>
class ModelSearch : public Cloneable<LocalSearch<S>, Derived> {
 public:
  explicit ModelSearch(Index size)
      : x_(size), gradient_(size), products_(size <= largest_measured_hessian ? size : 0) {}

  void run(const Start<S>& start, Budget& budget, Candidates<S>& found) override {
    const Candidate<S>& best = found.best;
    const bool exact = start.model.quadratic && !start.problem.constraints;
    for (int round = 0; round < max_rounds && std::isfinite(best.objective); ++round) {
      x_ = best.x;
      gradient_ = best.gradient;
      objective_ = best.objective;
      if (!exact && !measure_model(start, best, budget)) return;
      static_cast<Derived&>(*this).search(start, budget, found, exact ? start.model.hessian : local_);
      if (x_ == best.x) return;
      if (!found.offer(Part::search, x_) || start.monitor.must_stop()) return;
      // On an exact model, further rounds only make sure that rounding hid no move on a grid.
      if (exact && start.model.sparsity) return;
      if (exact) budget.operations = 0;
    }
  }

 protected:
  Vector<S> x_;
  Vector<S> gradient_;
  S objective_ = 0;

 private:
  // Each round improves the point, so this only guards against endless gains at the level of rounding.
  static constexpr int max_rounds = 20;

  // Of the rows in the model, as a multiple of g's curvature, so that a move nearly keeps to them.
  static constexpr double penalty = 1e3;

  /// For a quadratic g, the model needs no measuring: each row that binds adds its own square.
  bool add_penalties(const Start<S>& start, S weight) {
    using Entry = typename Eigen::SparseMatrix<S>::InnerIterator;
    Constraints<S>& constraints = *start.problem.constraints;
    const LinearRows<S>& rows = constraints.linear_rows();
    constraints.add_envelopes(x_, gradient_);
    return local_.measure(x_.size(), [&](Index j, S* column) {
      std::copy_n(&start.model.hessian.dense().coeffRef(0, j), x_.size(), column);
      for (Entry it(rows.matrix, j); it; ++it) {
        if (constraints.multipliers(it.row()) == 0 && rows.lower(it.row()) < rows.upper(it.row())) continue;
        for (Entry other(rows.transposed, it.row()); other; ++other)
          column[other.row()] += weight * it.value() * other.value();
      }
      return true;
    });
  }

  bool measure_model(const Start<S>& start, const Candidate<S>& best, Budget& budget) {
    const Index size = x_.size();
    const Vector<S>& scales = start.model.scaling.scales;
    Constraints<S>* constraints = start.problem.constraints.get();
    if (constraints != nullptr) {
      constraints->multipliers = best.multipliers;
      const auto weight = static_cast<S>(penalty * start.model.scaling.curvature);
      constraints->set_penalty(weight);
      if (start.model.quadratic && start.model.hessian.is_dense() && constraints->all_linear())
        return add_penalties(start, weight);
    }
    if (size > smaller(largest_measured_hessian, budget.gradients)) return false;
    budget.gradients -= size;
    if (!products_.move_to(start.problem.augmented_function(), x_, nullptr)) return false;
    products_.choose_step(scales, start.random, start.monitor.deadline());
    gradient_ = products_.gradient();
    return products_.form(scales, local_, [&] { return start.monitor.must_stop(); });
  }

  HessianProducts<S> products_;
  SymmetricMatrix<S> local_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/constraints/stack.hpp>
#include <lasry/solvers/subproblem/descent.hpp>
#include <lasry/solvers/subproblem/duals.hpp>

namespace lasry::detail {

/// The Descent as an inner solver of the method of multipliers. It serves every term and map. x never leaves
/// the domain of h, so the variables need no multipliers, and there is no proximal term.
template <Real S>
class MatrixFree {
 public:
  /// The most that a round multiplies a penalty by. Each factor slows the descent down.
  static constexpr S penalty_growth = 5;

  /// It moves `x`, whose h is `cost`.
  MatrixFree(const Start<S>& start, ConstraintStack<S>& rows, Descent<S>& descent, Vector<S>& x, S& cost,
             Duals<S>& duals)
      : start_(start), rows_(rows), descent_(descent), x_(x), cost_(cost), duals_(duals) {
    const Scaling<S>& scaling = start.model.scaling;
    duals.length = static_cast<S>(scaling.length);
    duals.curvature = static_cast<S>(scaling.curvature);
    duals.scales << scaling.scales.cwiseInverse(), rows.linear_rows().scales;
    set_product(duals.penalties, duals.scales, duals.scales) *= Duals<S>::first_penalty * duals.curvature;
    duals.multipliers.setZero().tail(rows.multipliers.size()) = rows.multipliers;
    duals.estimates.setZero();
    rows.keep_decisions(duals.penalties.tail(rows.penalties.size()));
  }

  bool move_to(const Vector<S>& x) { return std::isfinite(cost_ = start_.problem.project(x, x_)); }

  RoundReport<S> minimize(S accuracy, Index& budget) {
    const Index count = rows_.multipliers.size();
    rows_.multipliers = duals_.multipliers.tail(count);
    rows_.take_penalties(duals_.penalties.tail(count));
    duals_.penalties.tail(count) = rows_.penalties;
    descent_.rescale(start_, x_);
    const Status status =
        descent_.run(start_, x_, cost_, accuracy, 2 * Descent<S>::iterations_between_estimates, budget);
    rows_.update_multipliers(x_);
    duals_.estimates.tail(count) = rows_.multipliers;
    // The rounds go on after a descent that ran out of iterations, whose penalties may still grow.
    return {status == Status::iteration_limit ? Status::converged : status,
            status == Status::iteration_limit ? infinity<S> : accuracy};
  }

  /// The prox changes pieces by itself, there is no proximal term, and rays are left to the check.
  static bool change_piece() { return false; }
  static void adjust_proximal_term(bool /*stationary*/, bool /*violation_lags*/) {}
  static bool find_ray(Vector<S>& /*ray*/) { return false; }

  [[nodiscard]] const Vector<S>& x() const { return x_; }

 private:
  const Start<S>& start_;
  ConstraintStack<S>& rows_;
  Descent<S>& descent_;
  Vector<S>& x_;
  S& cost_;
  Duals<S>& duals_;
};

}  // namespace lasry::detail

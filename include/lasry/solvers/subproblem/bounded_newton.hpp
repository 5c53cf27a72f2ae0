#pragma once

#include <lasry/solvers/subproblem/interior_point.hpp>
#include <lasry/solvers/subproblem/multiplier_rounds.hpp>
#include <lasry/solvers/subproblem/newton.hpp>

namespace lasry::detail {

/// The method of multipliers with Newton, for a SmoothProgram whose bounds change from solve to solve. Each
/// goes on from the last solution that was found, with its penalties and its factor.
template <Real S>
class BoundedNewton {
 public:
  /// The program has new matrices, and `x` has been set. It is borrowed.
  void begin(SmoothProgram<S>& program) {
    program_ = &program;
    y.setZero(program.low.size() - x.size());
    ray_.resize(x.size());
    metric_.forget();
    newton_.prepare(program, x.size());
    rounds_.resize(x.size(), y.size());
    can_resume_ = false;
  }

  /// Unless it has converged, `x` and `y` are left as they were.
  Status solve(S tolerance, bool afresh, Index most = most_steps) {
    for (Index j = 0; j < x.size(); ++j) x(j) = clamped(x(j), program_->low(j), program_->high(j));
    const auto by_newton = [&](bool resume, Index limit) {
      return newton_.begin(x, y, resume, rounds_.duals) ? run(newton_, tolerance, tolerance, limit)
                                                        : Status::not_finite;
    };
    Status status = Status::iteration_limit;
    if (can_resume_ && !afresh) status = by_newton(true, resumed_steps);
    if (status == Status::iteration_limit || status == Status::stalled) status = by_newton(false, most);
    // A point that meets the rows is of use even where its multipliers have not settled.
    if (status == Status::stalled && rounds_.violation <= std::sqrt(tolerance)) status = Status::converged;
    can_resume_ = status == Status::converged;
    if (can_resume_) extract(newton_);
    return status;
  }

  /// The same with an InteriorPoint that has been prepared for the program.
  Status solve(InteriorPoint<S>& inner, Penalty penalty, S tolerance, S feasibility, Index most) {
    can_resume_ = false;
    if (!inner.begin(x, penalty, rounds_.duals)) return Status::not_finite;
    const Status status = run(inner, tolerance, feasibility, most);
    if (status != Status::converged && status != Status::stalled && status != Status::iteration_limit)
      return status;
    return status == Status::converged || inner.violation() <= tolerance ? (extract(inner), Status::converged)
                                                                         : status;
  }

  /// After `infeasible`.
  [[nodiscard]] const Vector<S>& farkas_ray() const { return rounds_.step; }

  Vector<S> x;
  /// Of the rows.
  Vector<S> y;
  /// Of all its solves.
  Index steps = 0;

 private:
  // Large penalties suit a small change of the problem. After so many steps a solve begins again with small
  // ones.
  static constexpr Index resumed_steps = 50;
  static constexpr Index most_steps = 2000;

  template <class Inner>
  Status run(Inner& inner, S tolerance, S feasibility, Index most) {
    Index left = most;
    const Status status = rounds_.run(*program_, inner, tolerance, feasibility, left, ray_,
                                      [](S /*error*/, bool /*last*/) { return true; });
    steps += 1 + most - left;
    return status;
  }

  template <class Inner>
  void extract(const Inner& inner) {
    inner.extract(0, x);
    y = rounds_.duals.multipliers.tail(y.size());
  }

  SmoothProgram<S>* program_ = nullptr;
  Metric<S> metric_;
  Newton<S> newton_{metric_};
  MultiplierRounds<S> rounds_;
  Vector<S> ray_;
  bool can_resume_ = false;
};

}  // namespace lasry::detail

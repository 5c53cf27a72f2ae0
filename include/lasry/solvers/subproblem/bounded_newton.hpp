#pragma once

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
  Status solve(S tolerance, bool afresh) {
    for (Index j = 0; j < x.size(); ++j) x(j) = clamped(x(j), program_->low(j), program_->high(j));
    Status status = Status::iteration_limit;
    if (can_resume_ && !afresh) status = run(true, tolerance, resumed_steps);
    if (status == Status::iteration_limit || status == Status::stalled)
      status = run(false, tolerance, most_steps);
    // A point that meets the rows is of use even where its multipliers have not settled.
    if (status == Status::stalled && rounds_.violation <= std::sqrt(tolerance)) status = Status::converged;
    can_resume_ = status == Status::converged;
    if (can_resume_) newton_.extract(0, x), y = rounds_.duals.multipliers.tail(y.size());
    return status;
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

  Status run(bool resume, S tolerance, Index most) {
    if (!newton_.begin(x, y, resume, rounds_.duals)) return Status::not_finite;
    Index left = most;
    const Status status = rounds_.run(*program_, newton_, tolerance, tolerance, left, ray_,
                                      [](S /*error*/, bool /*last*/) { return true; });
    steps += 1 + most - left;
    return status;
  }

  SmoothProgram<S>* program_ = nullptr;
  Metric<S> metric_;
  Newton<S> newton_{metric_};
  MultiplierRounds<S> rounds_;
  Vector<S> ray_;
  bool can_resume_ = false;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/sharpening.hpp>
#include <lasry/solvers/subproblem/descent.hpp>

namespace lasry::detail {

/// The solver of the smooth subproblems: the stages of the homotopy, and the polish. This base serves a problem
/// without rows, so that it need not compile the AugmentedLagrangian.
template <Real S>
class Subproblem {
 public:
  virtual ~Subproblem() = default;

  /// The problem's matrices have changed.
  virtual void forget() {}

  /// The next stage is the first of a path from x, whose rows have at least this penalty in x/scales. It fits
  /// the entry to the terms at maps of x, and returns false if all of those are convex.
  virtual bool begin_stages(const Start<S>& /*start*/, const Vector<S>& /*x*/, double /*penalty*/,
                            Entry& /*entry*/) {
    return has_pairs_ = false;
  }

  /// Minimises a stage's f over u = x/scales within the bounds, or with the user's inner solver if there is
  /// one.
  virtual InnerReport solve_stage(const Start<S>& start, const StageFunction<S>& f, Vector<S>& u,
                                  const Stage& stage, const Bounds<S>& bounds, const AnyInnerSolver<S>& inner) {
    const double seconds = start.monitor.stages_end().remaining();
    if (inner) return inner(f, u, stage, seconds);
    return run_stage(lbfgs_, f, u, stage, seconds, InnerLbfgsOptions{}.memory, std::exchange(has_pairs_, true),
                     bounds);
  }

  /// Adds to the record of the last stage what it did to the terms at maps of x.
  virtual void complete(const Start<S>& /*start*/, StageRecord& /*record*/) const {}

  /// Allocates what a polish needs.
  virtual void prepare_polish(Problem<S>& /*problem*/, const Model<S>& model) {
    descent_.emplace(model.start.size());
    work_.resize(model.start.size());
  }

  /// Moves a point of h's domain until it is feasible and stationary for g + h itself, and evaluates it. The
  /// tolerance is multiplied by `strictness`. With the status `infeasible` the multipliers are a certificate of
  /// that, and with `unbounded` `ray()` is one.
  void polish(const Start<S>& start, Candidate<S>& point, S strictness) {
    cost_ = start.problem.project(work_ = point.x, point.x);
    budget_ = start.options.max_refinements;
    descent_->begin(start.model);
    point.status = solve(start, point, strictness * tolerance_of<S>(start.options));
    start.problem.evaluate(point, cost_);
    point.step = smaller(descent_->step(), static_cast<S>(start.problem.h->max_lambda / 2)) *
                 square(descent_->scales().minCoeff());
  }

  [[nodiscard]] const Vector<S>& ray() const { return work_; }

  /// How far above `before` its polished point may lie by rounding alone.
  [[nodiscard]] virtual S noise(const Model<S>& /*model*/, const Candidate<S>& before) const {
    return 64 * epsilon<S> * (std::abs(before.objective) + absolute_dot(before.gradient, before.x)) +
           epsilon<S> * square(scaled_norm(before.x, descent_->scales())) / descent_->step();
  }

 protected:
  /// Unless g is known to be quadratic, its curvature is measured again where the descent ends.
  virtual Status solve(const Start<S>& start, Candidate<S>& point, S tolerance) {
    constexpr int most_estimates = 30;
    if (start.model.declared) return descent_->run(start, point.x, cost_, tolerance, budget_, budget_);
    for (int round = 0; round < most_estimates; ++round) {
      const Index most = Descent<S>::iterations_between_estimates << smaller(round, 8);
      const Status status = descent_->run(start, point.x, cost_, tolerance, most, budget_);
      const bool goes_on = status == Status::iteration_limit && budget_ > 0;
      if (status != Status::converged && status != Status::stalled && !goes_on) return status;
      const bool gentler = descent_->rescale(start, point.x);
      if (start.monitor.must_stop()) return *start.monitor.interruption();
      if (!gentler && !goes_on) return status;
    }
    return Status::stalled;
  }

  LbfgsEngine<S> lbfgs_;
  bool has_pairs_ = false;
  std::optional<Descent<S>> descent_;
  // h at the point that is being polished, and the iterations that are left for it.
  S cost_ = 0;
  Index budget_ = 0;
  Vector<S> work_;
};

}  // namespace lasry::detail

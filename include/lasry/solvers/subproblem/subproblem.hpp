#pragma once

#include <lasry/solvers/subproblem/proximal_lbfgs.hpp>

namespace lasry::detail {

/// The solver of the smooth subproblems: the stages of the homotopy, and the polish. This base serves a problem
/// without rows, so that it need not compile the AugmentedLagrangian.
template <Real S>
class Subproblem {
 public:
  virtual ~Subproblem() = default;

  /// The next stage is the first of a path, whose rows have at least this penalty in x/scales.
  virtual void begin_stages(double /*penalty*/) { lbfgs_.forget(); }

  /// Minimises a stage's f over u = x/scales, with the user's inner solver unless that is empty.
  virtual InnerReport solve_stage(const Start<S>& start, const StageFunction<S>& f, Vector<S>& u,
                                  const Stage& stage, const AnyInnerSolver<S>& inner) {
    const double seconds = start.monitor.stages_end().remaining();
    return inner ? inner(f, u, stage, seconds) : lbfgs_(f, u, stage, seconds);
  }

  /// Allocates what a polish needs.
  virtual void prepare_polish(Problem<S>& /*problem*/, const Model<S>& model) {
    work_.emplace(model.start.size());
  }

  /// Moves a point of h's domain until it is feasible and stationary for g + h itself, and evaluates it. The
  /// tolerances are multiplied by `strictness`.
  void polish(const Start<S>& start, Candidate<S>& point, S strictness) {
    cost_ = start.problem.project(work_->steps = point.x, point.x);
    budget_ = start.options.max_refinements;
    scaling_ = &start.model.scaling;
    step_ = static_cast<S>(1 / scaling_->stiffest);
    point.status = solve(start, point, strictness);
    start.problem.evaluate(point, cost_);
    point.step =
        smaller(step_, static_cast<S>(start.problem.h->max_lambda / 2)) * square(scaling_->scales.minCoeff());
  }

  /// How far above `before` its polished point may lie by rounding alone.
  [[nodiscard]] virtual S noise(const Model<S>& /*model*/, const Candidate<S>& before) const {
    return 64 * epsilon<S> * (std::abs(before.objective) + absolute_dot(before.gradient, before.x)) +
           epsilon<S> * square(scaled_norm(before.x, scaling_->scales)) / step_;
  }

 protected:
  // Scales are kept this long. It is enough for most descents, and short beside a slow one.
  static constexpr Index iterations_between_estimates = 100;

  /// Unless g is known to be quadratic, its curvature is measured again where the descent ends.
  virtual Status solve(const Start<S>& start, Candidate<S>& point, S strictness) {
    constexpr int most_estimates = 30;
    const S tolerance = strictness * tolerance_of<S>(start.options);
    if (start.model.declared) return descend(start, point.x, tolerance, budget_);
    for (int round = 0; round < most_estimates; ++round) {
      const Status status =
          descend(start, point.x, tolerance, iterations_between_estimates << smaller(round, 8));
      const bool goes_on = status == Status::iteration_limit && budget_ > 0;
      if (status != Status::converged && status != Status::stalled && !goes_on) return status;
      const bool gentler = rescale(start, point.x);
      if (start.monitor.must_stop()) return *start.monitor.interruption();
      if (!gentler && !goes_on) return status;
    }
    return Status::stalled;
  }

  /// Measures the curvature at x, and says whether it is much gentler than the one in use.
  bool rescale(const Start<S>& start, const Vector<S>& x) {
    // A verdict stands if no variable could bear a step this many times as long as it was given.
    constexpr S longest_surprise = 10;
    auto& [descent, estimator, local, steps] = *work_;
    steps = set_product(steps, scaling_->scales, scaling_->scales) / static_cast<S>(scaling_->softest);
    if (!estimator.products.move_to(start.problem.augmented_function(), x, nullptr)) return false;
    estimator.measure(local, start.problem.h->takes_metric(), false, start.monitor.deadline());
    scaling_ = &local;
    for (Index i = 0; i < steps.size(); ++i) {
      if (square(local.scales(i)) > longest_surprise * static_cast<S>(local.softest) * steps(i)) return true;
    }
    return false;
  }

  /// Takes at most so many iterations of the budget.
  Status descend(const Start<S>& start, Vector<S>& x, S tolerance, Index most) {
    Index share = smaller(budget_, most);
    budget_ -= share;
    const Status status = work_->descent.run(start, *scaling_, x, cost_, tolerance, share);
    budget_ += share;
    step_ = work_->descent.step();
    return status;
  }

  InnerLbfgs<S> lbfgs_;
  // h at the point that is being polished, and the iterations that are left for it.
  S cost_ = 0;
  Index budget_ = 0;

 private:
  struct Work {
    explicit Work(Index size) : descent(size), estimator(size), local(size), steps(size) {}

    ProximalLbfgs<S> descent;
    CurvatureEstimator<S> estimator;
    Scaling<S> local;
    Vector<S> steps;
  };

  std::optional<Work> work_;
  const Scaling<S>* scaling_ = nullptr;
  S step_ = 0;
};

}  // namespace lasry::detail

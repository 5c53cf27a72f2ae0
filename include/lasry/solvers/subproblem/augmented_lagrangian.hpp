#pragma once

#include <lasry/solvers/subproblem/subproblem.hpp>

namespace lasry::detail {

template <Real S>
class AugmentedLagrangian final : public Subproblem<S> {
  using Subproblem<S>::budget_;
  using Subproblem<S>::cost_;

 public:
  explicit AugmentedLagrangian(Index size) : steps_(size), origin_(size), x_(size) {}

  void begin_stages(double penalty) override { Subproblem<S>::begin_stages(least_penalty_ = penalty); }

  InnerReport solve_stage(const Start<S>& start, const StageFunction<S>& f, Vector<S>& u, const Stage& stage,
                          const AnyInnerSolver<S>& inner) override {
    Constraints<S>& constraints = *start.problem.constraints;
    const Scaling<S>& scaling = start.model.scaling;
    const auto rows = [&](const Vector<S>& at) {
      return constraints.add_envelopes(set_product(x_, at, scaling.scales), steps_.setZero());
    };
    const auto augmented = [&](const Vector<S>& at, Vector<S>& gradient) {
      const S value = f(at, gradient) + rows(at);
      set_step(gradient, gradient, S(1), steps_, scaling.scales);
      return value;
    };
    constraints.concavity = 1 / stage.smoothing.mu<S>();
    constraints.penalty = larger(static_cast<S>(least_penalty_), 1 / stage.smoothing.gap<S>());
    origin_ = u;
    const S size = safe_norm(u) + static_cast<S>(scaling.length * std::sqrt(static_cast<double>(u.size())));
    for (int retry = 0;; ++retry) {
      const InnerReport report = Subproblem<S>::solve_stage(start, std::ref(augmented), u, stage, inner);
      if (u.size() != origin_.size() || !all_finite(u)) return report;
      if (retry == 6 || !(safe_norm(u) > runaway * size) || rows(u) <= runaway * rows(origin_)) {
        constraints.move_multipliers(set_product(x_, u, scaling.scales));
        return report;
      }
      u = origin_;
      begin_stages(static_cast<double>(constraints.penalty *= 10));
    }
  }

  /// A point that only just counts as feasible can lie a little below the true minimum.
  [[nodiscard]] S noise(const Model<S>& model, const Candidate<S>& before) const override {
    return std::sqrt(epsilon<S>) * (std::abs(before.objective) + absolute_dot(before.gradient, before.x)) +
           epsilon<S> * square(scaled_norm(before.x, model.scaling.scales)) *
               static_cast<S>(model.scaling.stiffest);
  }

 private:
  // The method of multipliers. The walls stiffen whenever a round fails to cut the mismatch this much.
  static constexpr S wanted_cut = S(0.25);
  static constexpr S wall_growth = 5;
  static constexpr S first_walls = 10;
  // Beyond this multiple of g's curvature, g is lost in the walls' rounding.
  static constexpr S stiffest_walls = S(0.01) / epsilon<S>;
  // Where g falls faster than the walls rise, a round takes x more than this many times as far, and is undone.
  static constexpr S runaway = 30;
  static constexpr int max_rounds = 60;
  // A round is solved to this share of its mismatch, as the next one moves x by about that much anyway.
  static constexpr S round_accuracy = S(1e-2);
  static constexpr S loosest_tolerance = S(1e-4);
  // Restoration gets this many times the rounds' iterations if they converged, and that share of them if not. A
  // chain of rows needs an iteration for each link, and is given those up to this length.
  static constexpr Index restoring_factor = 4;
  static constexpr Index longest_chain = 2000;
  // Where restoration fails, the rounds go on to a mismatch this much smaller, down to rounding.
  static constexpr S tightening = S(1e-3);

  bool is_less_feasible(Constraints<S>& constraints, const Candidate<S>& point) {
    return !(constraints.add_envelopes(point.x, steps_) <= constraints.add_envelopes(origin_, steps_));
  }

  Status solve(const Start<S>& start, Candidate<S>& point, S strictness) override {
    const S tolerance = strictness * tolerance_of<S>(start.options);
    const bool was_feasible = point.violation == 0;
    Problem<S>& problem = start.problem;
    Constraints<S>& constraints = *problem.constraints;
    const auto restore = [&](Vector<S>& x, S& cost, RestorationEffort effort) {
      return constraints.restore(x, cost, *problem.h, start.monitor.deadline(), effort);
    };
    constraints.multipliers = point.multipliers;
    constraints.concavity = infinity<S>;
    constraints.penalty = first_walls * static_cast<S>(start.model.scaling.curvature);
    Status status = Status::converged;
    S share = larger(strictness * std::sqrt(epsilon<S>) / 16, epsilon<S>);
    for (; status == Status::converged && share >= epsilon<S>; share *= tightening) {
      status = meet_constraints(start, point, tolerance, share);
      const Index spent = start.options.max_refinements - budget_;
      const Index iterations = larger(
          RestorationEffort{}.iterations,
          status == Status::converged ? restoring_factor * larger(spent, smaller(problem.rows(), longest_chain))
                                      : spent / restoring_factor);
      if ((status == Status::converged && restore(point.x, cost_, {iterations, true})) ||
          restore(point.x, cost_, {iterations}))
        return status;
    }
    // Where g is unbounded, the rounds run to where no row can be met. The start may still be mended.
    if (was_feasible || !has_diverged(point.x, start.model.start)) return status;
    S cost = problem.project(start.model.start, origin_);
    if (!restore(origin_, cost, {})) return status;
    point.x.swap(origin_);
    cost_ = cost;
    return Status::stalled;
  }

  /// Until the mismatch of the scaled rows is this share of the largest entry of x/scales.
  Status meet_constraints(const Start<S>& start, Candidate<S>& point, S tolerance, S share) {
    // So that the rounds can end at zero too.
    constexpr S least_size = S(1e-3);
    Constraints<S>& constraints = *start.problem.constraints;
    const Scaling<S>& first = start.model.scaling;
    const auto curvature = static_cast<S>(first.curvature);
    S mismatch = infinity<S>;
    for (int round = 0; round < max_rounds; ++round) {
      const S allowed = share * (set_quotient(steps_, point.x, first.scales).cwiseAbs().maxCoeff() +
                                 least_size * static_cast<S>(first.length));
      const S size = scaled_norm(point.x, first.scales) + static_cast<S>(first.length);
      const S accuracy = mismatch <= allowed ? tolerance
                                             : clamped(round_accuracy * mismatch / size, tolerance,
                                                       larger(loosest_tolerance, tolerance));
      this->rescale(start, point.x);
      const S cost = cost_;
      origin_ = point.x;
      const Status status = this->descend(start, point.x, accuracy, 2 * this->iterations_between_estimates);
      if (!(scaled_norm(point.x, first.scales) < runaway * size * std::sqrt(static_cast<S>(point.x.size()))) &&
          constraints.penalty < stiffest_walls * curvature && is_less_feasible(constraints, point)) {
        point.x = origin_;
        cost_ = cost;
        constraints.penalty *= square(wall_growth);
        continue;
      }
      if (status == Status::not_finite || start.monitor.interruption()) return status;
      const S before = std::exchange(mismatch, constraints.move_multipliers(point.x));
      if (mismatch <= allowed && accuracy == tolerance && status != Status::iteration_limit) return status;
      if (budget_ <= 0) return Status::iteration_limit;
      if (mismatch > allowed && mismatch > wanted_cut * before) {
        if (constraints.penalty > stiffest_walls * curvature) break;
        constraints.penalty *= wall_growth;
      }
    }
    return Status::stalled;
  }

  Vector<S> steps_;
  Vector<S> origin_;
  Vector<S> x_;
  double least_penalty_ = 0;
};

template <Real S>
std::unique_ptr<Subproblem<S>> make_augmented_lagrangian(Index size) {
  return std::make_unique<AugmentedLagrangian<S>>(size);
}

}  // namespace lasry::detail

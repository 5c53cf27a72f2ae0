#pragma once

#include <lasry/solvers/subproblem/proximal_lbfgs.hpp>

namespace lasry::detail {

/// Makes a candidate feasible and stationary. Unless g is known to be quadratic, its curvature is measured
/// again where the descent ends.
template <Real S>
class Polish {
 public:
  Polish(Index size, Index rows)
      : descent_(size),
        estimator_(size),
        local_(size),
        steps_(size),
        origin_(rows > 0 ? size : 0),
        now_(size, rows) {}

  /// Replaces the attempt's best point, unless that is better than what comes of `from`. The
  /// tolerances are multiplied by `strictness`.
  void run(Attempt<S>& attempt, const Candidate<S>& from, S strictness = 1) {
    Problem<S>& problem = attempt.problem;
    Candidate<S>& best = attempt.outcome.best;
    const bool from_best = &from == &best;
    now_.found_by = from.found_by;
    cost_ = problem.project(from.x, now_.x);
    budget_ = attempt.options.max_refinements;
    scaling_ = &attempt.model.scaling;
    const S tolerance = strictness * tolerance_of<S>(attempt.options);
    now_.status =
        problem.constraints ? settle_on_rows(attempt, from, tolerance, strictness) : settle(attempt, tolerance);
    problem.evaluate(now_, cost_);
    now_.step = descent_.step() * square(scaling_->scales.minCoeff());
    // Steps within rounding are accepted, so the end can lie that much above the beginning. A point that
    // only just counts as feasible can also lie a little below the true minimum.
    const S slack = problem.constraints ? std::sqrt(epsilon<S>) : 64 * epsilon<S>;
    // The walls of constraints shorten the step, but do not blur the objective.
    const S step = problem.constraints ? static_cast<S>(1 / attempt.model.scaling.stiffest) : descent_.step();
    const Vector<S>& scales = problem.constraints ? attempt.model.scaling.scales : scaling_->scales;
    const S size = std::abs(best.objective) + absolute_dot(best.gradient, best.x) +
                   epsilon<S> * square(scaled_norm(best.x, scales)) / (slack * step);
    if (now_.better_than(best) ||
        (now_.violation <= best.violation && now_.objective <= best.objective + slack * size)) {
      std::swap(best, now_);
    } else if (from_best) {
      best.status = now_.status == Status::converged ? Status::stalled : now_.status;
    }
  }

 private:
  // Scales are kept this long. It is enough for most descents, and short beside a slow one.
  static constexpr Index iterations_between_surveys = 100;
  // A verdict stands if no variable could bear a step this many times as long as it was given.
  static constexpr S longest_surprise = 10;
  static constexpr int max_surveys = 30;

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

  /// Measures the scaling at x, and says whether it is much gentler than the one in use.
  bool survey_again(Attempt<S>& attempt) {
    steps_ = set_product(steps_, scaling_->scales, scaling_->scales) / static_cast<S>(scaling_->softest);
    if (!estimator_.probe.move_to(attempt.problem, now_.x, true, nullptr)) return false;

    estimator_.measure(local_, attempt.problem.h->takes_metric(), false, attempt.limits.deadline());

    scaling_ = &local_;
    for (Index i = 0; i < steps_.size(); ++i) {
      if (square(local_.scales(i)) > longest_surprise * static_cast<S>(local_.softest) * steps_(i)) return true;
    }
    return false;
  }

  Status descend(Attempt<S>& attempt, S tolerance, Index most) {
    Index share = smaller(budget_, most);
    budget_ -= share;
    const Status status = descent_.run(attempt, *scaling_, now_.x, cost_, tolerance, share);
    budget_ += share;
    return status;
  }

  Status settle(Attempt<S>& attempt, S tolerance) {
    if (attempt.model.declared) return descend(attempt, tolerance, budget_);
    for (int round = 0; round < max_surveys; ++round) {
      const Status status = descend(attempt, tolerance, iterations_between_surveys << smaller(round, 8));
      const bool goes_on = status == Status::iteration_limit && budget_ > 0;
      if (status != Status::converged && status != Status::stalled && !goes_on) return status;
      const bool surprise = survey_again(attempt);
      if (attempt.limits.must_stop()) return *attempt.limits.reason();
      if (!surprise && !goes_on) return status;
    }
    return Status::stalled;
  }

  bool is_less_feasible(Constraints<S>& constraints) {
    return !(constraints.add_envelopes(now_.x, steps_) <= constraints.add_envelopes(origin_, steps_));
  }

  Status settle_on_rows(Attempt<S>& attempt, const Candidate<S>& from, S tolerance, S strictness) {
    Problem<S>& problem = attempt.problem;
    Constraints<S>& constraints = *problem.constraints;
    const auto restore = [&](Vector<S>& x, S& cost, RestorationEffort effort) {
      return constraints.restore(x, cost, *problem.h, attempt.limits.deadline(), effort);
    };
    constraints.multipliers = from.multipliers;
    constraints.concavity = infinity<S>;
    constraints.penalty = first_walls * static_cast<S>(attempt.model.scaling.curvature);
    Status status = Status::converged;
    S share = larger(strictness * std::sqrt(epsilon<S>) / 16, epsilon<S>);
    for (; status == Status::converged && share >= epsilon<S>; share *= tightening) {
      status = meet_constraints(attempt, tolerance, share);
      const Index spent = attempt.options.max_refinements - budget_;
      const Index iterations = larger(
          RestorationEffort{}.iterations,
          status == Status::converged ? restoring_factor * larger(spent, smaller(problem.rows(), longest_chain))
                                      : spent / restoring_factor);
      if ((status == Status::converged && restore(now_.x, cost_, {iterations, true})) ||
          restore(now_.x, cost_, {iterations}))
        return status;
    }
    // Where g is unbounded, the rounds run to where no row can be met. The start may still be mended.
    if (attempt.outcome.best.violation == 0 || !has_diverged(now_.x, attempt.model.start)) return status;
    S cost = problem.project(attempt.model.start, origin_);
    if (!restore(origin_, cost, {})) return status;
    now_.x.swap(origin_);
    cost_ = cost;
    return Status::stalled;
  }

  /// Until the mismatch of the scaled rows is this share of the largest entry of x/scales.
  Status meet_constraints(Attempt<S>& attempt, S tolerance, S share) {
    // So that the rounds can end at zero too.
    constexpr S least_size = S(1e-3);
    Constraints<S>& constraints = *attempt.problem.constraints;
    const Scaling<S>& first = attempt.model.scaling;
    const auto curvature = static_cast<S>(first.curvature);
    S mismatch = infinity<S>;
    for (int round = 0; round < max_rounds; ++round) {
      const S allowed = share * (set_quotient(steps_, now_.x, first.scales).cwiseAbs().maxCoeff() +
                                 least_size * static_cast<S>(first.length));
      const S size = scaled_norm(now_.x, first.scales) + static_cast<S>(first.length);
      const S accuracy = mismatch <= allowed ? tolerance
                                             : clamped(round_accuracy * mismatch / size, tolerance,
                                                       larger(loosest_tolerance, tolerance));
      survey_again(attempt);
      const S cost = cost_;
      origin_ = now_.x;
      const Status status = descend(attempt, accuracy, 2 * iterations_between_surveys);
      if (!(scaled_norm(now_.x, first.scales) < runaway * size * std::sqrt(static_cast<S>(now_.x.size()))) &&
          constraints.penalty < stiffest_walls * curvature && is_less_feasible(constraints)) {
        now_.x = origin_;
        cost_ = cost;
        constraints.penalty *= square(wall_growth);
        continue;
      }
      if (status == Status::not_finite || attempt.limits.reason()) return status;
      const S before = std::exchange(mismatch, constraints.move_multipliers(now_.x));
      if (mismatch <= allowed && accuracy == tolerance && status != Status::iteration_limit) return status;
      if (budget_ <= 0) return Status::iteration_limit;
      if (mismatch > allowed && mismatch > wanted_cut * before) {
        if (constraints.penalty > stiffest_walls * curvature) break;
        constraints.penalty *= wall_growth;
      }
    }
    return Status::stalled;
  }

  ProximalLbfgs<S> descent_;
  CurvatureEstimator<S> estimator_;
  Scaling<S> local_;
  const Scaling<S>* scaling_ = nullptr;
  Vector<S> steps_;
  Vector<S> origin_;
  Candidate<S> now_;
  S cost_ = 0;
  Index budget_ = 0;
};

}  // namespace lasry::detail

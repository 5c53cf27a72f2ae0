#pragma once

#include <lasry/core/limits.hpp>
#include <lasry/solvers/check/gradient.hpp>
#include <lasry/solvers/check/ray.hpp>
#include <lasry/solvers/check/stationarity.hpp>
#include <lasry/solvers/starts/candidates.hpp>

namespace lasry::detail {

/// Gives a solve its status, from the point that it returns. An algorithm can say that a limit struck or that
/// it gave up, but never by itself that the point is feasible or stationary.
template <Real S>
class Check {
 public:
  Check(Problem<S>& problem, const Model<S>& model, const MinimizeOptions& options, const Limits& limits)
      : problem_(problem),
        model_(model),
        options_(options),
        limits_(limits),
        stationarity_(*problem.domain, problem.rows()),
        ray_(*problem.domain, problem.rows()),
        work_(problem.domain->size()) {}

  /// `given` is the projection of x0. `strict` is how a stricter polish has ended, if there was one.
  Verdict judge(const Outcome<S>& outcome, const Vector<S>& x0, const Candidate<S>& given,
                Status strict = Status::converged) {
    const Candidate<S>& best = outcome.best;
    wants_polish_ = false;
    // However the first solve ends, later ones must find their work space.
    if (!model_.declared || problem_.constraints) gradient_.resize(x0.size());
    std::optional<Status> limit = limits_.reason();
    const bool reached = options_.target && best.violation == 0 && best.objective <= *options_.target;
    if (reached && limit == Status::time_limit) limit.reset();
    if (limit == Status::cancelled) return interrupted(*limit);
    if ((best.status == Status::not_finite && x0.size() > 0 && !is_finite_at(x0)) ||
        !std::isfinite(best.objective))
      return {Status::not_finite, why_not_finite(x0, given)};
    if (x0.size() == 0 && best.violation == 0) return {Status::converged, "there are no variables"};
    if (best.violation > 0 && problem_.constraints->proves_infeasible(best.multipliers))
      return {Status::infeasible, "the multipliers prove that no point meets the linear constraints"};
    if (best.violation > 0)
      return {Status::infeasible, !limit && rows_are_wrong(given.x, best.x)
                                      ? wrong_rows
                                      : why_infeasible(limit.value_or(best.status))};
    if (limit) return interrupted(*limit);
    if (!options_.refine) return {best.status, "refine is off, so this is how the last stage ended"};

    // A small slope alone proves little in a narrow valley, so the polish's own test on its step must have held
    // too.
    const bool stationary =
        best.status == Status::converged &&
        stationarity_.holds(problem_, best, given, larger(tolerance_of<S>(options_), tolerance_of<S>({})));
    if ((!stationary || has_diverged(best.x, x0)) && is_unbounded(outcome, x0))
      return {Status::unbounded, "the objective falls without end along a ray of feasible points"};
    if (gradient_is_wrong(given.x, best.x)) return {Status::stalled, wrong_gradient};
    if (rows_are_wrong(given.x, best.x)) return {Status::stalled, wrong_rows};
    wants_polish_ = best.status == Status::converged && (!stationary || stationarity_.is_rough());
    if (!stationary) return unfinished(best);
    // Such a point may lie anywhere along a valley of the rows.
    if (wants_polish_ && strict == Status::stalled && problem_.constraints)
      return {Status::stalled, "the polish made no more progress, and the slopes that are left may matter"};
    if (!model_.quadratic || !model_.variables.all_discrete ||
        (problem_.constraints && !problem_.constraints->all_linear()))
      return {Status::converged, "x is feasible, and passes the first-order test"};
    if (one_step_helps(best)) return {Status::stalled, "a change of one entry would lower the objective"};
    return {Status::converged, "x is feasible, and no change of one entry lowers the objective"};
  }

  /// Whether a stricter polish could improve on the last verdict, or on its point.
  [[nodiscard]] bool wants_polish() const { return wants_polish_; }

 private:
  static constexpr std::string_view wrong_rows =
      "the derivative of a nonlinear constraint is wrong: its own values contradict it";

  bool is_finite_at(const Vector<S>& x) {
    return std::isfinite(problem_.smooth(x, work_)) && all_finite(work_);
  }

  std::string_view why_not_finite(const Vector<S>& x0, const Candidate<S>& given) {
    if (!std::isfinite(problem_.smooth(x0, work_)))
      return "x0 is outside the domain of g: its value there is not finite";
    if (!all_finite(work_)) return "x0 is outside the domain of g: its gradient there is not finite";
    if (!all_finite(given.x)) return "the prox of h is not finite at x0";
    if (problem_.constraints && problem_.constraints->first_row_not_finite(given.x) >= 0)
      return "a constraint is not finite at the start, or at any point that was tried";
    return "g + h is not finite at any point of h's domain that was tried";
  }

  static std::string_view why_infeasible(Status ending) {
    if (ending == Status::time_limit)
      return "time_limit struck before a feasible point was found; there may be one";
    if (ending == Status::iteration_limit)
      return "max_stages or max_refinements struck before a feasible point was found; there may be one";
    return "the search ended without a feasible point, which does not prove that there is none";
  }

  static Verdict unfinished(const Candidate<S>& best) {
    if (best.status == Status::iteration_limit)
      return {best.status, best.out_of_stages ? "max_stages was reached" : "max_refinements was reached"};
    if (best.status == Status::not_finite) {
      return all_finite(best.gradient)
                 ? Verdict{Status::stalled, "the polish took a step that is not finite, and was given up"}
                 : Verdict{best.status, "the gradient of g is not finite at x"};
    }
    if (best.status == Status::stalled || best.status == Status::infeasible || best.status == Status::unbounded)
      return {Status::stalled, "the polish made no more progress, short of the tolerance"};
    if (best.status == Status::converged)
      return {Status::stalled, "the polish ended, but x fails the first-order test"};
    return interrupted(best.status);
  }

  bool is_unbounded(const Outcome<S>& outcome, const Vector<S>& x0) {
    const Candidate<S>& best = outcome.best;
    set_sum(work_, outcome.relaxed_x, -1, model_.start);
    if (problem_.constraints && model_.stored_hessian() != nullptr &&
        problem_.constraints->proves_unbounded(*problem_.domain, model_.hessian, best, work_))
      return true;
    const auto falls = [&](const Vector<S>& toward) {
      return ray_.falls(problem_, x0, toward, best, limits_.deadline());
    };
    set_sum(work_, x0, -(1 + safe_norm(x0)) / safe_norm(best.gradient), best.gradient);
    return falls(best.x) || falls(outcome.relaxed_x) || falls(work_);
  }

  bool contradicts_itself(const StageFunction<S>& f, const Vector<S>& x0, const Vector<S>& x,
                          const Bounds<S>& box = {}) {
    const auto unit = static_cast<S>(smaller(model_.scaling.length, 1));
    return gradient_.fails(f, x0, unit, box) || gradient_.fails(f, x, unit, box);
  }

  /// A declared Hessian has been compared with the values already.
  bool gradient_is_wrong(const Vector<S>& x0, const Vector<S>& x) {
    return !model_.declared && contradicts_itself(problem_.smooth_function(), x0, x, problem_.g->box());
  }

  bool rows_are_wrong(const Vector<S>& x0, const Vector<S>& x) {
    const auto rows = [&](const Vector<S>& at, Vector<S>& gradient) {
      return problem_.constraints->sum_curved_rows(at, gradient);
    };
    return problem_.constraints && !problem_.constraints->all_linear() && contradicts_itself(rows, x0, x);
  }

  /// For a quadratic g on a grid: whether a step of one entry to its next value is feasible and better.
  bool one_step_helps(const Candidate<S>& best) {
    const Variables<S>& variables = model_.variables;
    ErasedTerm<S>& h = *problem_.h;
    const S rounding = std::sqrt(epsilon<S>);
    for (Index i = 0; i < best.x.size(); ++i) {
      if (variables.all_even &&
          2 * std::abs(best.gradient(i)) < model_.hessian.diagonal()(i) * variables.spacing(i))
        continue;
      for (const S direction : {S(-1), S(1)}) {
        const S to = variables.neighbour(h, i, best.x(i), direction);
        const S step = to - best.x(i);
        const S curved = model_.hessian.diagonal()(i) * square(step) / 2;
        const S cost = variables.all_even ? 0 : h.entry_value(i, to) - h.entry_value(i, best.x(i));
        if (step * best.gradient(i) + curved + cost >=
            -rounding * (std::abs(best.objective) + std::abs(curved)))
          continue;
        if (keeps_rows(best, i, step) && is_better_with(best, i, to)) return true;
      }
    }
    return false;
  }

  [[nodiscard]] bool keeps_rows(const Candidate<S>& best, Index i, S step) const {
    if (!problem_.constraints) return true;
    const LinearRows<S>& rows = problem_.constraints->linear_rows();
    for (typename Eigen::SparseMatrix<S>::InnerIterator it(rows.matrix, i); it; ++it) {
      const S value = best.image(it.row()) * rows.scales(it.row()) + step * it.value();
      if (value < rows.lower(it.row()) || value > rows.upper(it.row())) return false;
    }
    return true;
  }

  /// The Hessian may only have been measured, so g itself decides.
  bool is_better_with(const Candidate<S>& best, Index i, S to) {
    if (trial_.x.size() == 0) trial_ = best;
    (work_ = best.x)(i) = to;
    problem_.evaluate(trial_, problem_.project(work_, trial_.x));
    return trial_.better_than(best);
  }

  Problem<S>& problem_;
  const Model<S>& model_;
  const MinimizeOptions& options_;
  const Limits& limits_;

  bool wants_polish_ = false;
  Stationarity<S> stationarity_;
  RayTest<S> ray_;
  GradientTest<S> gradient_;
  Candidate<S> trial_;
  Vector<S> work_;
};

}  // namespace lasry::detail

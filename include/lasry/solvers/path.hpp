#pragma once

#include <lasry/core/random.hpp>
#include <lasry/solvers/inner_solver.hpp>
#include <lasry/solvers/problem.hpp>
#include <vector>

namespace lasry::detail {

using AnySchedule = std::function<std::optional<Stage>(std::span<const StageRecord>)>;

template <Real S>
using AnyInnerSolver = std::function<InnerReport(const StageFunction<S>&, Vector<S>&, const Stage&, double)>;

/// What one start produced.
template <Real S>
struct Outcome {
  Candidate<S> best;
  Vector<S> relaxed_x;
  std::vector<StageRecord> history;
  Status status = Status::converged;
  S residual = not_a_number<S>;
  S step = not_a_number<S>;
};

/// The homotopy itself: solves one stage after another, each from the solution of the last, and
/// keeps the best candidate that it passes.
template <Real S>
class Path {
 public:
  /// `proceed` hears of each stage, and returns false to cancel.
  Path(Problem<S>& problem, const Vector<S>& centre, const Deadline& deadline,
       std::function<bool(const Outcome<S>&)> proceed)
      : problem_(problem), centre_(centre), deadline_(deadline), proceed_(std::move(proceed)) {}

  Outcome<S> follow(Vector<S> x, const AnySchedule& schedule, AnyInnerSolver<S> inner, Index max_stages,
                    Random& random) {
    Outcome<S> outcome{.best = {}, .relaxed_x = std::move(x), .history = {}};
    work_.resize(outcome.relaxed_x.size());
    candidate_ = outcome.relaxed_x;
    while (const std::optional<Stage> stage = schedule(outcome.history)) {
      if (size_of(outcome.history) >= max_stages) return ended(outcome, Status::iteration_limit);
      if (deadline_.passed()) return ended(outcome, Status::time_limit);
      require_nonnegative("shift", stage->shift);
      if (require_nonnegative("displacement", stage->displacement).as() > 0 && noise_.size() == 0) {
        noise_ = random.normal_vector<S>(work_.size());
      }
      run_stage(*stage, inner, outcome);
      outcome.status = outcome.history.back().status;
      if (outcome.status == Status::time_limit || outcome.status == Status::cancelled) break;
      // A displacement can step outside g's domain; a stage without one has no such excuse.
      if (outcome.status == Status::not_finite && stage->displacement == 0 &&
          outcome.history.back().iterations == 0) {
        break;
      }
      if (!proceed_(outcome)) return ended(outcome, Status::cancelled);
    }
    return outcome;
  }

 private:
  static Outcome<S> ended(Outcome<S>& outcome, Status status) {
    outcome.status = status;
    return std::move(outcome);
  }

  S stage_value(const Stage& stage, const Vector<S>& x, Vector<S>& gradient) {
    if (stage.displacement > 0) work_ = x + static_cast<S>(stage.displacement) * noise_;
    S value = problem_.smooth(stage.displacement > 0 ? work_ : x, gradient);
    value += static_cast<S>(stage.weight) * problem_.envelope(x, work_);
    gradient += static_cast<S>(stage.weight) * work_;
    if (stage.shift > 0) {
      work_ = x - centre_;
      gradient += static_cast<S>(stage.shift) * work_;
      value += static_cast<S>(stage.shift) * work_.squaredNorm() / 2;
    }
    return value;
  }

  void run_stage(const Stage& stage, AnyInnerSolver<S>& inner, Outcome<S>& outcome) {
    Vector<S>& x = outcome.relaxed_x;
    const Vector<S> before = x;
    const Index evaluations = problem_.evaluations;
    // (βh)^{λ,μ} = β·h^{βλ,βμ}.
    const Smoothing smoothing = stage.smoothing.scaled(require_positive("weight", stage.weight));
    problem_.set_smoothing(smoothing);
    const StageFunction<S> f = [this, &stage](const Vector<S>& at, Vector<S>& gradient) {
      return stage_value(stage, at, gradient);
    };
    InnerReport report = inner(f, x, stage, deadline_.remaining());
    require_size("the inner solver's x", x.size(), before.size());
    if (!x.allFinite()) {
      x = before;
      report = {Status::not_finite, 0};
    }

    const S gap = Widths<S>::of(smoothing).gap;
    Candidate<S> candidate = candidate_at(problem_, x, gap, work_);
    problem_.envelope(x, work_);
    const auto length = [](const Vector<S>& vector) { return static_cast<double>(safe_norm(vector)); };
    outcome.history.push_back({.stage = stage,
                               .status = report.status,
                               .iterations = report.iterations,
                               .evaluations = problem_.evaluations - evaluations,
                               .objective = static_cast<double>(candidate.objective),
                               .movement = length(x - before),
                               .candidate_movement = length(candidate.x - candidate_),
                               .size = larger(length(x - centre_), length(candidate.x - centre_)),
                               .distance = length(x - candidate.x),
                               .undecided = length(x - gap * work_ - candidate.x)});
    candidate_ = candidate.x;
    if (candidate.better_than(outcome.best)) outcome.best = std::move(candidate);
  }

  Problem<S>& problem_;
  const Vector<S>& centre_;
  const Deadline& deadline_;
  std::function<bool(const Outcome<S>&)> proceed_;
  Vector<S> noise_;
  Vector<S> candidate_;
  Vector<S> work_;
};

}  // namespace lasry::detail

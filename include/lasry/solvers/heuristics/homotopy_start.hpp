#pragma once

#include <lasry/solvers/heuristics/heuristic.hpp>
#include <lasry/solvers/heuristics/path_entrance.hpp>
#include <lasry/solvers/homotopy.hpp>

namespace lasry::detail {

/// A function of x as one of u = x/scales.
template <Real S, class F>
S in_scaled_variables(const F& f, const Scaling<S>& scaling, const Vector<S>& u, Vector<S>& x,
                      Vector<S>& gradient) {
  if (!scaling.rescaled) return f(u, gradient);
  const S value = f(set_product(x, u, scaling.scales), gradient);
  set_product(gradient, gradient, scaling.scales);
  return value;
}

/// The envelope of the problem's h in those variables.
template <Real S>
struct ScaledEnvelope {
  void set_smoothing(const Smoothing& given) { smoothing = given; }

  S operator()(const Vector<S>& u, Vector<S>& gradient) {
    const auto envelope = [this](const Vector<S>& at, Vector<S>& slope) {
      return h.envelope(at, smoothing, scaling.metric(), slope);
    };
    return in_scaled_variables(envelope, scaling, u, x, gradient);
  }

  ErasedTerm<S>& h;
  const Scaling<S>& scaling;
  Vector<S>& x;
  Smoothing smoothing{2, 1};
};

/// One start of the homotopy. It calls `homotopy` in the variables
/// u = x/scales, with the subproblem solver as the inner solver.
template <Real S>
class HomotopyStart : public HeuristicOf<S, HomotopyStart<S>, Part::homotopy> {
 public:
  /// An empty `schedule` or `inner` asks for the usual one.
  HomotopyStart(Index size, AnySchedule schedule, AnyInnerSolver<S> inner)
      : schedule_(std::move(schedule)),
        inner_(std::move(inner)),
        path_(Vector<S>(size)),
        entrance_(size, schedule_ != nullptr, inner_ != nullptr) {
    make_room(path_.history, Outcome<S>::usual_stages);
  }

  Budget run(const Start<S>& start, Candidates<S>& found) override {
    Problem<S>& problem = start.problem;
    const Scaling<S>& scaling = start.model.scaling;
    const Index evaluations = problem.g->evaluations;
    const Index uncertified = problem.h->uncertified;
    Vector<S>& x = found.relaxed_x;
    Sharpening automatic(entrance_.enter(start, x, path_), scaling.curvature, start.effort,
                         problem.h->max_lambda_in(scaling.metric()));
    // Each start has its own copy of the user's schedule and inner solver.
    const AnySchedule own_schedule = schedule_;
    const AnyInnerSolver<S> own_inner = inner_;

    const auto g = [&, smooth = problem.smooth_function()](const Vector<S>& u, Vector<S>& gradient) {
      return in_scaled_variables(smooth, scaling, u, x, gradient);
    };
    ScaledEnvelope<S> envelope{*problem.h, scaling, x};
    const auto schedule = [&](std::span<const StageRecord> /*done*/) -> std::optional<Stage> {
      report_stage(start, found.latest);
      const std::span<const StageRecord> history = start.monitor.history();
      std::optional<Stage> stage = own_schedule ? own_schedule(history) : automatic(history);
      if (!stage || !start.monitor.may_begin_stage()) return std::nullopt;
      // On a rough envelope a line search can spend dozens of calls on noise.
      if (!own_schedule && problem.h->uncertified > uncertified) stage->max_evaluations = stage->max_iterations;
      // The penalty on a missed row makes most of the gradient, so a share of that says little.
      if (!own_schedule && must_mend_rows(start, found.latest)) stage->relative_tolerance = 0;
      return stage;
    };
    const auto inner = [&](const StageFunction<S>& f, Vector<S>& u, const Stage& stage, double /*seconds*/) {
      return start.subproblem.solve_stage(start, f, u, stage, entrance_.bounds(), own_inner);
    };
    const auto round = [&](const Vector<S>& u, S gap, Vector<S>& p) {
      found.offer(Part::homotopy, set_product(x, u, scaling.scales), gap);
      set_quotient(p, found.latest.x, scaling.scales);
      return found.latest.objective;
    };
    homotopy(g, envelope, path_, schedule, inner, round);

    report_stage(start, found.latest);
    if (!path_.history.empty()) set_product(x, path_.x, scaling.scales);
    const Index gradients = problem.g->evaluations - evaluations;
    return {gradients * start.model.gradient_work() / 2, gradients};
  }

 private:
  /// Whether discrete variables are all but decided, and miss a row. No polish can mend that, so the path goes
  /// on.
  [[nodiscard]] bool must_mend_rows(const Start<S>& start, const Candidate<S>& candidate) const {
    // Without this, 2 of 300 bisections end with unequal halves. With 0.1 none do either, for more gradients.
    constexpr double all_but = 0.01;
    // As a multiple of g's curvature. Beyond it the multipliers only throw x about.
    constexpr double top_concavity = 10;
    if (path_.history.empty() || !start.model.variables.all_discrete || !(candidate.violation > 0))
      return false;
    const StageRecord& last = path_.history.back();
    return last.distance < all_but * last.size &&
           1 / last.stage.smoothing.mu() < top_concavity * start.model.scaling.curvature;
  }

  /// Hands the last stage to the monitor, unless that has it.
  void report_stage(const Start<S>& start, const Candidate<S>& candidate) {
    if (path_.history.size() == start.monitor.history().size()) return;
    StageRecord record = path_.history.back();
    // x is far smaller than its candidate where the path first branches, or under a row such as Σx = 1.
    if (const S norm = safe_norm(path_.x); norm > 0 && !schedule_)
      record.size = smaller(record.size, static_cast<double>(norm));
    if (!schedule_ && must_mend_rows(start, candidate)) record.undecided = record.size;
    start.subproblem.complete(start, record);
    start.monitor.end_stage(record);
  }

  AnySchedule schedule_;
  AnyInnerSolver<S> inner_;
  Path<S> path_;
  PathEntrance<S> entrance_;
};

}  // namespace lasry::detail

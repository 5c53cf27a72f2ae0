#pragma once

#include <lasry/solvers/heuristics/heuristic.hpp>
#include <lasry/solvers/homotopy.hpp>
#include <lasry/solvers/model/softest_direction.hpp>
#include <lasry/solvers/subproblem/subproblem.hpp>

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

/// One start of the homotopy. It chooses where the path begins, and calls `homotopy` in the variables
/// u = x/scales, with the subproblem solver as the inner solver.
template <Real S>
class HomotopyStart : public HeuristicOf<S, HomotopyStart<S>, Part::homotopy> {
 public:
  /// An empty `schedule` or `inner` asks for the usual one.
  HomotopyStart(Index size, AnySchedule schedule, AnyInnerSolver<S> inner)
      : schedule_(std::move(schedule)), inner_(std::move(inner)), path_(Vector<S>(size)), softest_(size) {
    make_room(path_.history, Outcome<S>::usual_stages);
  }

  Budget run(const Start<S>& start, Candidates<S>& found) override {
    Problem<S>& problem = start.problem;
    const Scaling<S>& scaling = start.model.scaling;
    const Index evaluations = problem.g->evaluations;
    const Index uncertified = problem.h->uncertified;
    Vector<S>& x = found.relaxed_x;
    Sharpening automatic(enter(start, x), scaling.curvature, start.effort,
                         problem.h->max_lambda_in(scaling.metric()));
    // Each start has its own copy of the user's schedule and inner solver.
    const AnySchedule own_schedule = schedule_;
    const AnyInnerSolver<S> own_inner = inner_;

    const auto g = [&, smooth = problem.smooth_function()](const Vector<S>& u, Vector<S>& gradient) {
      return in_scaled_variables(smooth, scaling, u, x, gradient);
    };
    ScaledEnvelope<S> envelope{*problem.h, scaling, x};
    const auto schedule = [&](std::span<const StageRecord> /*done*/) -> std::optional<Stage> {
      report_stage(start);
      const std::span<const StageRecord> history = start.monitor.history();
      std::optional<Stage> stage = own_schedule ? own_schedule(history) : automatic(history);
      if (!stage || !start.monitor.may_begin_stage()) return std::nullopt;
      // On a rough envelope a line search can spend dozens of calls on noise.
      if (!own_schedule && problem.h->uncertified > uncertified) stage->max_evaluations = stage->max_iterations;
      return stage;
    };
    const auto inner = [&](const StageFunction<S>& f, Vector<S>& u, const Stage& stage, double /*seconds*/) {
      return start.subproblem.solve_stage(start, f, u, stage, bounds_, own_inner);
    };
    const auto round = [&](const Vector<S>& u, S gap, Vector<S>& p) {
      found.offer(Part::homotopy, set_product(x, u, scaling.scales), gap);
      set_quotient(p, found.latest.x, scaling.scales);
      return found.latest.objective;
    };
    homotopy(g, envelope, path_, schedule, inner, round);

    report_stage(start);
    if (!path_.history.empty()) set_product(x, path_.x, scaling.scales);
    const Index gradients = problem.g->evaluations - evaluations;
    return {gradients * start.model.gradient_work() / 2, gradients};
  }

 private:
  // Later starts draw their strengths, as shares of g's curvature or of x's spread. A fresh start begins
  // convex on tilted data. A reheated one is nonconvex enough to remember the best point's basin.
  static constexpr Range tilt{0.005, 0.07};
  static constexpr Range reheat_nonconvexity{0.02, 0.7};
  static constexpr Range reheat_noise{0.1, 1.5};
  // Every so often a start begins far away and already sharp, since a convex beginning always leads to the
  // same region.
  static constexpr Index remote_period = 3;
  static constexpr Range remote_noise{1, 100};
  static constexpr Range remote_nonconvexity{0.15, 1};
  // The penalty of the rows, as a multiple of g's curvature. Their multipliers do the rest.
  static constexpr double first_penalty = 3;
  static constexpr Range later_penalty{1, 20};

  /// Sets x and the path to where this start begins.
  Entry enter(const Start<S>& start, Vector<S>& x) {
    const Model<S>& model = start.model;
    const Scaling<S>& scaling = model.scaling;
    Random& random = start.random;
    const double spread = start.spread();
    x = model.start;
    Entry entry(scaling);
    double weight_share = 1;
    if (start.number > 0) {
      entry.tilt = scaling.curvature * spread * tilt.log_uniform(random);
      if (!schedule_ && start.turn % remote_period == remote_period - 1) {
        entry.nonconvexity = scaling.curvature * remote_nonconvexity.log_uniform(random);
        entry.tilt = weight_share = 0;
        start.perturb(x, spread * remote_noise.log_uniform(random));
      } else if (start.base != nullptr && random.sign() > 0) {
        entry.nonconvexity = scaling.curvature * reheat_nonconvexity.log_uniform(random);
        weight_share = random.uniform();
        start.perturb(x = *start.base, spread * reheat_noise.log_uniform(random));
      } else if (schedule_) {
        start.perturb(x, spread * reheat_noise.log_uniform(random));
      }
    }
    path_.candidate = set_quotient(path_.x, x, scaling.scales);
    set_quotient(path_.centre, model.centre, scaling.scales);
    path_.history.clear();
    path_.draw_noise(Random(random.bits()));

    const double penalty = start.number > 0 ? later_penalty.log_uniform(random) : first_penalty;
    const bool terms_decide = start.subproblem.begin_stages(start, x, penalty * scaling.curvature, entry);
    if (schedule_) return entry;
    ErasedTerm<S>& h = *start.problem.h;
    const double weight =
        h.collapsing_weight(model.guess(), 1 / scaling.curvature, scaling.metric(), path_.before, path_.work);
    entry.weight = h.max_lambda < infinity<double> ? 1 : std::pow(larger(entry.weight, weight), weight_share);
    if (h.hints.convex && !start.problem.constraints) {
      entry.nonconvexity = larger(entry.nonconvexity, entry.concavity);
    } else if (entry.nonconvexity == 0 && !terms_decide && !scaling.dominated) {
      begin_convex(start, x, entry);
    }
    if (!inner_) set_bounds(start, terms_decide, entry);
    return entry;
  }

  /// Judges the first stage by g's lowest curvature, with the penalties on the rows that bind at x. The first
  /// start is tilted along that direction, so that it need not find it again.
  void begin_convex(const Start<S>& start, const Vector<S>& x, Entry& entry) {
    // Lanczos approaches the lowest curvature from above. With all of its estimate, cuts are 9% larger.
    constexpr double share_of_lowest = 0.25;
    // It breaks the symmetries that the direction has too.
    constexpr S white_share = S(0.01);
    const Scaling<S>& scaling = start.model.scaling;
    const double lowest = softest_.find_curvature(start.problem.augmented_function(), x, scaling, path_.noise,
                                                  start.random, start.monitor.stages_end());
    entry.lowest = smaller(lowest, 0);
    if (lowest > 0) entry.concavity = smaller(entry.concavity, share_of_lowest * lowest);
    if (start.number > 0) return;
    entry.tilt = Entry::least_tilt * scaling.length * entry.concavity;
    if (lowest == 0) return;
    softest_.find_direction(scaling, path_.work);
    set_sum(path_.noise, path_.work, white_share, path_.noise);
  }

  /// The stages keep u in the box of h's domain, a little off its faces. Where the envelope has no other walls,
  /// δ is so small that they begin just there, and the stages see the proximal hull.
  void set_bounds(const Start<S>& start, bool terms_decide, Entry& entry) {
    const Variables<S>& variables = start.model.variables;
    const Domain& domain = start.problem.h->entrywise ? variables.domain : *start.problem.domain;
    const S margin = std::sqrt(epsilon<S>);
    set_box(domain, bounds_);
    if (bounds_.empty()) return;
    push_inside(bounds_, margin / (1 + margin), path_.work = bounds_.low);
    push_inside(bounds_, margin / (1 + margin), path_.before = bounds_.high);
    set_quotient(bounds_.low, path_.work, start.model.scaling.scales);
    set_quotient(bounds_.high, path_.before, start.model.scaling.scales);
    const auto& blocks = domain.blocks();
    const bool is_indicator = variables.all_even || std::all_of(blocks.begin(), blocks.end(), only_restricts);
    if (is_indicator && has_no_inner_walls(domain) && !terms_decide)
      entry.gap_ratio = static_cast<double>(margin);
  }

  /// Hands the last stage to the monitor, unless that has it.
  void report_stage(const Start<S>& start) {
    if (path_.history.size() == start.monitor.history().size()) return;
    StageRecord record = path_.history.back();
    // x is far smaller than its candidate where the path first branches, or under a row such as Σx = 1.
    if (const S norm = safe_norm(path_.x); norm > 0)
      record.size = smaller(record.size, static_cast<double>(norm));
    start.subproblem.complete(start, record);
    start.monitor.end_stage(record);
  }

  AnySchedule schedule_;
  AnyInnerSolver<S> inner_;
  Path<S> path_;
  SoftestDirection<S> softest_;
  // Those of u. They are empty for a schedule or an inner solver of the user's own.
  Bounds<S> bounds_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/heuristics/heuristic.hpp>
#include <lasry/solvers/homotopy.hpp>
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
      : schedule_(std::move(schedule)), inner_(std::move(inner)), path_(Vector<S>(size)) {
    make_room(path_.history, Outcome<S>::usual_stages);
  }

  Budget run(const Start<S>& start, Candidates<S>& found) override {
    Problem<S>& problem = start.problem;
    const Scaling<S>& scaling = start.model.scaling;
    const Index evaluations = problem.g->evaluations;
    const Index uncertified = problem.h->uncertified;
    Vector<S>& x = found.relaxed_x;
    Sharpening automatic(scaling, enter(start, x), start.effort, problem.h->max_lambda_in(scaling.metric()),
                         problem.h->hints.convex && !problem.constraints);
    // Each start has its own copy of the user's schedule and inner solver.
    const AnySchedule own_schedule = schedule_;
    const AnyInnerSolver<S> own_inner = inner_;

    const auto g = [&, smooth = problem.smooth_function()](const Vector<S>& u, Vector<S>& gradient) {
      return in_scaled_variables(smooth, scaling, u, x, gradient);
    };
    ScaledEnvelope<S> envelope{*problem.h, scaling, x};
    const auto schedule = [&](std::span<const StageRecord> /*done*/) -> std::optional<Stage> {
      const double leak = report_stage(start, envelope);
      const std::span<const StageRecord> history = start.monitor.history();
      std::optional<Stage> stage = own_schedule ? own_schedule(history) : automatic(history, leak);
      if (!stage || !start.monitor.may_begin_stage()) return std::nullopt;
      if (!own_schedule && problem.h->uncertified > uncertified)
        stage->max_evaluations = rough_calls_per_iteration * (stage->max_iterations + 1);
      return stage;
    };
    const auto inner = [&](const StageFunction<S>& f, Vector<S>& u, const Stage& stage, double /*seconds*/) {
      return start.subproblem.solve_stage(start, f, u, stage, own_inner);
    };
    const auto round = [&](const Vector<S>& u, S gap, Vector<S>& p) {
      found.offer(Part::homotopy, set_product(x, u, scaling.scales), gap);
      set_quotient(p, found.latest.x, scaling.scales);
      return found.latest.objective;
    };
    homotopy(g, envelope, path_, schedule, inner, round);

    report_stage(start, envelope);
    start.random = path_.random;
    if (!path_.history.empty()) set_product(x, path_.x, scaling.scales);
    const Index gradients = problem.g->evaluations - evaluations;
    return {gradients * start.model.gradient_work() / 2, gradients};
  }

 private:
  // Later starts draw their strengths, as shares of g's curvature or of x's spread. A fresh start begins
  // convex on displaced data. A reheated one keeps enough concavity to remember the best point's basin.
  static constexpr Range fresh_concavity{0.003, Entry::usual_concavity};
  static constexpr Range displacement{0.05, 0.7};
  static constexpr Range reheat_concavity{0.02, 0.7};
  static constexpr Range reheat_shift{0.2, 0.9};
  static constexpr Range reheat_noise{0.1, 1.5};
  // Every so often a start begins far away and already sharp, since a convex beginning always leads to the
  // same region.
  static constexpr Index remote_period = 3;
  static constexpr Range remote_noise{1, 100};
  static constexpr Range remote_concavity{0.15, 1};
  // The penalty of the rows, as a multiple of g's curvature. Their multipliers do the rest.
  static constexpr double first_penalty = 3;
  static constexpr Range later_penalty{1, 20};
  // On a rough envelope a line search can spend dozens of calls on noise. A sound one takes little over one.
  static constexpr Index rough_calls_per_iteration = 2;

  /// Sets x and the path to where this start begins.
  Entry enter(const Start<S>& start, Vector<S>& x) {
    Random& random = start.random;
    const double spread = start.spread();
    x = start.model.start;
    Entry entry{.displacement = Entry::least_displacement * spread,
                .weight = schedule_ ? 1 : first_weight(start)};
    double penalty = first_penalty;
    if (start.number > 0) {
      entry.concavity = fresh_concavity.log_uniform(random);
      entry.displacement = spread * displacement.log_uniform(random);
      penalty = later_penalty.log_uniform(random);
      if (!schedule_ && start.turn % remote_period == remote_period - 1) {
        entry = {.concavity = remote_concavity.log_uniform(random), .shift = reheat_shift.uniform(random)};
        start.perturb(x, spread * remote_noise.log_uniform(random));
      } else if (start.base != nullptr && random.sign() > 0) {
        entry.concavity = reheat_concavity.log_uniform(random);
        entry.shift = reheat_shift.uniform(random);
        entry.weight = std::pow(entry.weight, random.uniform());
        start.perturb(x = *start.base, spread * reheat_noise.log_uniform(random));
      } else if (schedule_) {
        start.perturb(x, spread * reheat_noise.log_uniform(random));
      }
    }
    start.subproblem.begin_stages(penalty * start.model.scaling.curvature);
    path_.candidate = set_quotient(path_.x, x, start.model.scaling.scales);
    set_quotient(path_.centre, start.model.centre, start.model.scaling.scales);
    path_.history.clear();
    path_.random = random;
    return entry;
  }

  /// A faint penalty has decided everything before the first stage ends. This is the factor on h at which
  /// its prox, with the first λ, takes a rough solution most of the way to h's minimum.
  double first_weight(const Start<S>& start) {
    constexpr S way_left = S(0.3);
    ErasedTerm<S>& h = *start.problem.h;
    const Model<S>& model = start.model;
    if (h.hints.convex || h.max_lambda < infinity<double>) return 1;
    const auto apart = [&](const Vector<S>& a, const Vector<S>& b) {
      return scaled_distance(a, b, model.scaling.scales);
    };
    const double lambda = 1 / (Entry::usual_concavity * model.scaling.curvature);
    const auto prox_with = [&](double weight, Vector<S>& p) {
      h.prox(model.guess(), static_cast<S>(smaller<long double>(weight * lambda, std::sqrt(largest<S>))),
             model.scaling.metric(), p);
    };
    const double most = square(1 / static_cast<double>(epsilon<S>));
    prox_with(most, path_.before);
    const S allowed = way_left * apart(model.guess(), path_.before);
    double weight = 1;
    while (weight < most && (prox_with(weight, path_.work), apart(path_.work, path_.before) > allowed))
      weight *= 2;
    return weight;
  }

  /// Hands the last stage to the monitor, unless that has it. With constraints it returns gap·‖∇h^{λ,μ}‖ as a
  /// share of x, which is how far x lies outside the hull of h's domain.
  double report_stage(const Start<S>& start, ScaledEnvelope<S>& envelope) {
    if (path_.history.size() == start.monitor.history().size()) return 0;
    StageRecord record = path_.history.back();
    double leak = 0;
    if (start.problem.constraints) {
      record.undecided += static_cast<double>(start.problem.constraints->undecided);
      if (const S norm = safe_norm(path_.x); norm > 0)
        record.size = smaller(record.size, static_cast<double>(norm));
      envelope(path_.x, path_.work);
      leak = static_cast<double>(Widths<S>::of(envelope.smoothing).gap * safe_norm(path_.work)) / record.size;
    }
    start.monitor.end_stage(record);
    return leak;
  }

  AnySchedule schedule_;
  AnyInnerSolver<S> inner_;
  Path<S> path_;
};

}  // namespace lasry::detail

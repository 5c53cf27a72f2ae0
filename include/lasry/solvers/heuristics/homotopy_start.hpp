#pragma once

#include <lasry/solvers/heuristics/heuristic.hpp>
#include <lasry/solvers/inner_solver.hpp>
#include <lasry/solvers/sharpening.hpp>

namespace lasry::detail {

/// The homotopy for any g and h. It solves one stage after another, each from the solution of the last, in
/// the variables u = x/scales.
template <Real S>
class HomotopyStart : public HeuristicOf<S, HomotopyStart<S>, Part::homotopy> {
 public:
  /// An empty `schedule` or `inner` asks for the usual one.
  HomotopyStart(Index size, AnySchedule schedule, AnyInnerSolver<S> inner)
      : schedule_(std::move(schedule)),
        inner_(std::move(inner)),
        u_(size),
        before_(size),
        noise_(size),
        candidate_(size),
        work_(size) {}

  void run(Attempt<S>& attempt) override {
    attempt_ = &attempt;
    Problem<S>& problem = attempt.problem;
    const Scaling<S>& scaling = attempt.model.scaling;
    const Index evaluations = problem.evaluations;
    const Index uncertified = problem.h->uncertified;
    Sharpening automatic(scaling, enter(), attempt.effort, problem.h->max_lambda_in(scaling.metric()),
                         problem.h->hints.convex && !problem.constraints);
    // Each start has its own copy of the user's schedule and inner solver.
    const AnySchedule schedule = schedule_;
    const AnyInnerSolver<S> inner = inner_;
    const std::vector<StageRecord>& history = attempt.outcome.history;
    while (std::optional<Stage> stage = schedule ? schedule(history) : automatic.next(history, leak_)) {
      if (!attempt.may_begin_stage()) break;
      if (!schedule && problem.h->uncertified > uncertified) {
        stage->max_evaluations = rough_calls_per_iteration * (stage->max_iterations + 1);
      }
      run_stage(*stage, inner);
      if (attempt.status == Status::cancelled) attempt.limits.stop(Status::cancelled);
      if (attempt.status == Status::time_limit) attempt.cut_short = Status::time_limit;
      // A displacement can step outside g's domain; a stage without one has no such excuse.
      if (attempt.status == Status::not_finite && stage->displacement == 0 && history.back().iterations == 0)
        break;
    }
    attempt.spare_gradients = problem.evaluations - evaluations;
    attempt.work = attempt.spare_gradients * attempt.gradient_work() / 2;
  }

 private:
  // The first start is disturbed just enough to break a symmetry.
  static constexpr double first_displacement = 1e-3;
  // Later ones draw their strengths, as shares of g's curvature or of x's spread. A fresh start begins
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
  // The walls of constraints, as a multiple of g's curvature. Their multipliers do the rest.
  static constexpr double first_coupling = 3;
  static constexpr Range coupling{1, 20};
  // A stage that takes x this many times as far is tried again, with stiffer walls.
  static constexpr S runaway = 30;
  static constexpr double runaway_walls = 10;
  static constexpr int runaway_retries = 6;
  // On a rough envelope a line search can spend dozens of calls on noise. A sound one takes little over one.
  static constexpr Index rough_calls_per_iteration = 2;
  static constexpr InnerLbfgsOptions usual_inner{};

  /// Sets u to where the path begins.
  Entry enter() {
    Attempt<S>& attempt = *attempt_;
    Random& random = attempt.random;
    const double spread = attempt.spread();
    Vector<S>& x = attempt.outcome.relaxed_x = attempt.model.start;
    Entry entry{.displacement = first_displacement * spread, .weight = schedule_ ? 1 : first_weight()};
    coupling_ = first_coupling;
    if (attempt.start > 0) {
      entry.concavity = fresh_concavity.log_uniform(random);
      entry.displacement = spread * displacement.log_uniform(random);
      coupling_ = coupling.log_uniform(random);
      if (!schedule_ && attempt.turn % remote_period == remote_period - 1) {
        entry = {.concavity = remote_concavity.log_uniform(random), .shift = reheat_shift.uniform(random)};
        attempt.disturb(x, spread * remote_noise.log_uniform(random));
      } else if (attempt.base != nullptr && random.sign() > 0) {
        entry.concavity = reheat_concavity.log_uniform(random);
        entry.shift = reheat_shift.uniform(random);
        entry.weight = std::pow(entry.weight, random.uniform());
        attempt.disturb(x = *attempt.base, spread * reheat_noise.log_uniform(random));
      } else if (schedule_) {
        attempt.disturb(x, spread * reheat_noise.log_uniform(random));
      }
    }
    set_quotient(u_, x, attempt.model.scaling.scales);
    candidate_ = x;
    has_noise_ = false;
    return entry;
  }

  /// A faint penalty has decided everything before the first stage ends. This is the factor on h at which
  /// its prox, with the first λ, takes a rough solution most of the way to h's minimum.
  double first_weight() {
    constexpr S way_left = S(0.3);
    ErasedTerm<S>& h = *attempt_->problem.h;
    const Model<S>& model = attempt_->model;
    if (h.hints.convex || h.max_lambda < infinity<double>) return 1;
    const double lambda = 1 / (Entry::usual_concavity * model.scaling.curvature);
    const auto prox_with = [&](double weight, Vector<S>& p) {
      h.prox(model.guess(), static_cast<S>(smaller<long double>(weight * lambda, std::sqrt(largest<S>))),
             model.scaling.metric(), p);
    };
    const double most = square(1 / static_cast<double>(epsilon<S>));
    prox_with(most, before_);
    const S allowed = way_left * apart(model.guess(), before_);
    double weight = 1;
    while (weight < most && (prox_with(weight, work_), apart(work_, before_) > allowed)) weight *= 2;
    return weight;
  }

  [[nodiscard]] S apart(const Vector<S>& a, const Vector<S>& b) const {
    return scaled_distance(a, b, attempt_->model.scaling.scales);
  }

  S stage_value(const Vector<S>& u, Vector<S>& gradient) {
    Problem<S>& problem = attempt_->problem;
    const Model<S>& model = attempt_->model;
    const Vector<S>& scales = model.scaling.scales;
    const Stage& stage = *stage_;
    const Vector<S>& x = model.scaling.rescaled ? set_product(attempt_->outcome.relaxed_x, u, scales) : u;
    if (stage.displacement > 0) set_sum(work_, x, static_cast<S>(stage.displacement), noise_);
    S value = problem.smooth(stage.displacement > 0 ? work_ : x, gradient);
    if (problem.constraints) value += problem.constraints->add_envelopes(x, gradient);
    value += static_cast<S>(stage.weight) * problem.h->envelope(x, *smoothing_, model.scaling.metric(), work_);
    set_sum(gradient, gradient, static_cast<S>(stage.weight), work_);
    if (model.scaling.rescaled) set_product(gradient, gradient, scales);
    if (stage.shift > 0) {
      set_sum(work_, u, -1, set_quotient(work_, model.centre, scales));
      set_sum(gradient, gradient, static_cast<S>(stage.shift), work_);
      value += static_cast<S>(stage.shift) * work_.squaredNorm() / 2;
    }
    return value;
  }

  InnerReport solve_stage(const Stage& stage, const AnyInnerSolver<S>& inner) {
    const StageFunction<S> f = [this](const Vector<S>& u, Vector<S>& gradient) {
      return stage_value(u, gradient);
    };
    const double seconds = attempt_->stages_end.remaining();
    if (attempt_->outcome.history.empty()) lbfgs_.forget();
    const InnerReport report = inner ? inner(f, u_, stage, seconds) : lbfgs_(f, u_, stage, seconds);
    require_size("the inner solver's x", u_.size(), before_.size());
    if (all_finite(u_)) return report;
    u_ = before_;
    return {Status::not_finite, 0};
  }

  /// Where g falls faster than the walls rise, x goes far and ends much less feasible than it began.
  bool ran_away() {
    const Scaling<S>& scaling = attempt_->model.scaling;
    const S size =
        safe_norm(before_) + static_cast<S>(scaling.length * std::sqrt(static_cast<double>(u_.size())));
    if (!(safe_norm(u_) > runaway * size)) return false;
    const auto walls_at = [&](const Vector<S>& u) {
      return attempt_->problem.constraints->add_envelopes(
          set_product(attempt_->outcome.relaxed_x, u, scaling.scales), work_.setZero());
    };
    return !(walls_at(u_) <= runaway * walls_at(before_));
  }

  void run_stage(const Stage& stage, const AnyInnerSolver<S>& inner) {
    Attempt<S>& attempt = *attempt_;
    Problem<S>& problem = attempt.problem;
    const Scaling<S>& scaling = attempt.model.scaling;
    require_nonnegative("shift", stage.shift);
    if (require_nonnegative("displacement", stage.displacement).as() > 0 && !std::exchange(has_noise_, true)) {
      attempt.disturb(noise_.setZero(), 1);
    }
    // (βh)^{λ,μ} = β·h^{βλ,βμ}.
    const Smoothing smoothing = stage.smoothing.scaled(require_positive("weight", stage.weight));
    stage_ = &stage;
    smoothing_ = &smoothing;
    if (problem.constraints) {
      problem.constraints->concavity = 1 / stage.smoothing.mu<S>();
      problem.constraints->penalty =
          larger(static_cast<S>(coupling_ * scaling.curvature), 1 / stage.smoothing.gap<S>());
    }
    before_ = u_;
    const Index evaluations = problem.evaluations;
    InnerReport report = solve_stage(stage, inner);
    for (int retry = 0; retry < runaway_retries && problem.constraints && ran_away(); ++retry) {
      u_ = before_;
      coupling_ = runaway_walls * static_cast<double>(problem.constraints->penalty) / scaling.curvature;
      problem.constraints->penalty *= static_cast<S>(runaway_walls);
      lbfgs_.forget();
      report = solve_stage(stage, inner);
    }

    const Vector<S>& x = set_product(attempt.outcome.relaxed_x, u_, scaling.scales);
    if (problem.constraints) problem.constraints->move_multipliers(x);
    const S gap = Widths<S>::of(smoothing).gap;
    const Candidate<S>& candidate = attempt.offer(x, gap);
    problem.h->envelope(x, smoothing, scaling.metric(), work_);
    const Vector<S>& centre = attempt.model.centre;
    StageRecord record{.stage = stage,
                       .status = report.status,
                       .iterations = report.iterations,
                       .evaluations = problem.evaluations - evaluations,
                       .objective = static_cast<double>(candidate.objective),
                       .movement = static_cast<double>(distance_between(u_, before_)),
                       .candidate_movement = static_cast<double>(apart(candidate.x, candidate_)),
                       .size = static_cast<double>(larger(apart(x, centre), apart(candidate.x, centre))),
                       .distance = static_cast<double>(apart(x, candidate.x))};
    set_gradient_step(candidate_, x, gap, work_, scaling.scales);
    record.undecided = static_cast<double>(apart(candidate_, candidate.x));
    leak_ = 0;
    if (problem.constraints) {
      record.undecided += static_cast<double>(problem.constraints->undecided);
      if (safe_norm(u_) > 0) record.size = smaller(record.size, static_cast<double>(safe_norm(u_)));
      leak_ = static_cast<double>(gap * scaled_slope(work_, scaling.scales)) / record.size;
    }
    candidate_ = candidate.x;
    attempt.end_stage(record);
  }

  AnySchedule schedule_;
  AnyInnerSolver<S> inner_;
  InnerLbfgs<S> lbfgs_{usual_inner};
  Attempt<S>* attempt_ = nullptr;
  const Stage* stage_ = nullptr;
  const Smoothing* smoothing_ = nullptr;
  double coupling_ = 0;
  double leak_ = 0;
  bool has_noise_ = false;
  Vector<S> u_;
  Vector<S> before_;
  Vector<S> noise_;
  Vector<S> candidate_;
  Vector<S> work_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/check/check.hpp>
#include <lasry/solvers/starts/multistart.hpp>
#include <lasry/solvers/starts/worker.hpp>

namespace lasry::detail {

/// The solver behind every call: it studies a problem once, and then solves it from any number of starts. Its
/// members stand outside the class, so that `extern template` keeps them from being compiled again.
template <Real S>
class Engine {
 public:
  /// It borrows the problem.
  Engine(Problem<S>& problem, const Vector<S>& start, const MinimizeOptions& options, Plan<S> plan);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  /// The first solve from `x0`. The time since construction counts against the limit.
  MinimizeResult<S>& solve();
  /// A later one, for at most so many seconds, and less if the options say so.
  MinimizeResult<S>& solve_again(double seconds = no_limit, const Poll* poll = nullptr);
  /// For the solves that follow.
  void set_options(const MinimizeOptions& options);
  void set_bounds(const Bound& lower, const Bound& upper);
  [[nodiscard]] const Model<S>& model() const { return model_; }

  Vector<S> x0;
  MinimizeResult<S> result;

 private:
  void prepare();
  [[nodiscard]] bool evaluate_start();
  void run_starts();
  void report(Outcome<S>& outcome);
  void measure_residual(const Candidate<S>& best);

  /// A path of the user's own, with nothing before or after it, needs no estimate of the curvature.
  [[nodiscard]] bool needs_estimate() const {
    return !plan_.schedule || options_.refine || options_.starts > 1 || problem_.constraints;
  }

  Problem<S>& problem_;
  MinimizeOptions options_;
  Plan<S> plan_;
  Limits limits_;
  Model<S> model_;
  SharedProgress progress_;
  Worker<S> first_;
  Multistart<S> loop_;
  std::optional<Check<S>> check_;
  bool prepared_ = false;
  // Whether g was measured at this x0.
  bool measured_ = false;
  // The projection of x0.
  Candidate<S> given_;
  Vector<S> gradient_;
  Vector<S> work_;
};

template <Real S>
Engine<S>::Engine(Problem<S>& problem, const Vector<S>& start, const MinimizeOptions& options, Plan<S> plan)
    : x0(start),
      problem_(problem),
      options_(options),
      plan_(std::move(plan)),
      limits_(options.time_limit, plan_.poll),
      model_(problem, start.size()),
      first_(problem, model_, plan_, options_, limits_, progress_),
      loop_(start.size(), problem.rows()),
      given_(start.size(), problem.rows()),
      gradient_(start.size()),
      work_(start.size()) {
  result.x = start;
  check_.emplace(problem, model_, options_, limits_);
  make_room(result.history, Outcome<S>::usual_stages);
  prepare();
}

template <Real S>
Engine<S>::~Engine() = default;

template <Real S>
void Engine<S>::prepare() {
  // An exception must not leave the old preparation in use.
  prepared_ = false;
  measured_ = true;
  if (x0.size() == 0 || !model_.prepare(problem_, x0, needs_estimate(), plan_, limits_.deadline())) return;
  first_.equip({problem_, model_, plan_, options_, limits_.deadline()});
  prepared_ = true;
}

template <Real S>
void Engine<S>::set_options(const MinimizeOptions& options) {
  const auto parts_of = [](const MinimizeOptions& own) {
    return std::tuple(own.parts.homotopy, own.parts.walk, own.parts.search, own.refine, own.starts > 1);
  };
  prepared_ = prepared_ && parts_of(options) == parts_of(options_);
  options_ = options;
  problem_.h->set_options(envelope_options_of(options_));
  if (problem_.constraints) problem_.constraints->set_options(options_);
}

template <Real S>
void Engine<S>::set_bounds(const Bound& lower, const Bound& upper) {
  problem_.domain = std::make_shared<const Domain>(problem_.h->set_bounds(lower, upper, x0.size()));
  if (problem_.constraints) problem_.constraints->set_domain(*problem_.domain, x0);
  check_.emplace(problem_, model_, options_, limits_);
  const bool was_fixed = model_.variables.all_discrete;
  model_.read_domain(problem_);
  prepared_ = prepared_ && model_.variables.all_discrete == was_fixed;
}

template <Real S>
MinimizeResult<S>& Engine<S>::solve_again(double seconds, const Poll* poll) {
  limits_.restart(smaller(seconds, options_.time_limit), poll);
  problem_.g->evaluations = problem_.h->uncertified = 0;
  problem_.refresh();
  measured_ = false;
  if (!prepared_ || !model_.is_current(problem_)) prepare();
  return solve();
}

template <Real S>
MinimizeResult<S>& Engine<S>::solve() {
  result.evaluations = result.uncertified = loop_.starts = loop_.stages = 0;
  first_.costs = result.costs = {};
  model_.set_start(problem_, x0);
  if (evaluate_start() && prepared_) {
    if (needs_estimate()) model_.aim(problem_, measured_, limits_.deadline());
    run_starts();
  } else {
    loop_.best.best = given_;
    loop_.best.best.status = Status::not_finite;
    loop_.best.relaxed_x = x0;
    loop_.best.history.clear();
  }
  report(loop_.best);
  return result;
}

/// False if g is not finite at the start.
template <Real S>
bool Engine<S>::evaluate_start() {
  if (problem_.constraints) problem_.constraints->restart();
  const S cost = problem_.project(x0, given_.x);
  problem_.evaluate(given_, cost);
  // Elsewhere a solve from a given x0 does not depend on the solves before it.
  if (result.multipliers.size() > 0 && result.status == Status::converged && (model_.convex || x0 == result.x))
    given_.multipliers = result.multipliers;
  progress_ = {given_.violation == 0 ? static_cast<double>(given_.objective) : not_a_number<double>};
  if (given_.x == model_.start && std::isfinite(given_.objective))
    return all_finite(model_.first_gradient = given_.gradient);
  return std::isfinite(problem_.smooth(model_.start, model_.first_gradient)) &&
         all_finite(model_.first_gradient);
}

template <Real S>
void Engine<S>::run_starts() {
  // A start in h's domain may be near the answer. Zero is no such hint, but is a good place to grow a support.
  const bool warm = given_.x == x0 && (model_.counts_nonzeros || !x0.isZero(0));
  const auto threads =
      static_cast<int>(smaller(smaller(options_.starts, Multistart<S>::lag), options_.threads));
  // g may have changed since the last solve, so the other threads get fresh copies.
  std::vector<Problem<S>> copies;
  std::vector<std::unique_ptr<Worker<S>>> others;
  make_room(copies, threads - 1);
  for (int thread = 1; thread < threads; ++thread) {
    others.push_back(std::make_unique<Worker<S>>(copies.emplace_back(problem_.clone()), model_, plan_, options_,
                                                 limits_, progress_));
    others.back()->equip(first_.portfolio);
  }
  loop_.run(options_, threads, limits_, [&](int thread, Index start, const Vector<S>* base) -> Outcome<S>& {
    Outcome<S>& outcome = (thread == 0 ? first_ : *at(others, thread - 1)).run(start, base, given_, warm);
    if (options_.callback && outcome.best.violation == 0) {
      limits_.report([&] {
        return progress_.lowest = std::fmin(progress_.lowest, static_cast<double>(outcome.best.objective)),
               true;
      });
    }
    return outcome;
  });
  for (const auto& other : others) {
    result.evaluations += other->problem.g->evaluations;
    result.uncertified += other->problem.h->uncertified;
    for (const Part part : all_parts) result.costs.add(part, other->costs[part]);
  }
}

template <Real S>
void Engine<S>::report(Outcome<S>& outcome) {
  Candidate<S>& best = outcome.best;
  Verdict verdict = check_->judge(outcome, x0, given_);
  if (check_->wants_polish()) verdict = check_->judge(outcome, x0, given_, first_.polish_strictly(best));
  result.status = verdict.status;
  result.reason = verdict.reason;
  result.x = std::isnan(best.objective) ? (all_finite(given_.x) ? given_.x : x0) : best.x;
  result.objective = best.objective;
  result.feasible = best.is_feasible();
  result.relaxed_x = outcome.relaxed_x;
  result.history.swap(outcome.history);
  result.found_by = best.found_by;
  result.step = result.residual = not_a_number<S>;
  if (std::isfinite(best.objective)) {
    if (problem_.constraints) problem_.constraints->report(best, result);
    if (options_.refine) measure_residual(best);
  } else if (problem_.constraints) {
    result.worst_row = problem_.constraints->first_row_not_finite(result.x);
    result.violation = not_a_number<S>;
  }
  result.stages = loop_.stages;
  result.starts = loop_.starts;
  result.evaluations += problem_.g->evaluations;
  result.uncertified += problem_.h->uncertified;
  result.seconds = limits_.deadline().elapsed();
  PartCost rest{1, problem_.g->evaluations, result.seconds};
  for (const Part part : all_parts) {
    result.costs.add(part, first_.costs[part]);
    rest.evaluations -= first_.costs[part].evaluations;
    rest.seconds -= first_.costs[part].seconds;
  }
  result.costs.add(Part::start, rest);
}

template <Real S>
void Engine<S>::measure_residual(const Candidate<S>& best) {
  const Scaling<S>& scaling = model_.scaling;
  double curvature =
      scaling.stiffest / (x0.size() > 0 ? square(static_cast<double>(scaling.scales.minCoeff())) : 1);
  if (model_.quadratic)
    curvature = larger(curvature, static_cast<double>(model_.hessian.diagonal().maxCoeff()));
  result.step =
      std::isnan(best.step) ? static_cast<S>(smaller(1 / curvature, problem_.h->max_lambda / 2)) : best.step;
  result.step = larger(result.step, smallest_normal<S>);
  gradient_ = best.gradient;
  if (problem_.constraints) problem_.constraints->add_transposed_product(best.x, best.multipliers, gradient_);
  set_sum(gradient_, best.x, -result.step, gradient_);
  problem_.h->prox(gradient_, result.step, {}, work_);
  result.residual = distance_between(work_, best.x) / result.step;
}

#ifdef LASRY_COMPILED
extern template class Engine<double>;
#endif

}  // namespace lasry::detail

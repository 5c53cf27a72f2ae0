#pragma once

#include <lasry/solvers/check/check.hpp>
#include <lasry/solvers/starts/multistart.hpp>
#include <lasry/solvers/starts/worker.hpp>

namespace lasry::detail {

/// The solver behind every call: it studies a problem once, and then solves it from any number of starts.
template <Real S>
class Engine final : public AnyEngine<S> {
  using AnyEngine<S>::x0;

  using AnyEngine<S>::result;

 public:
  Engine(Problem<S> problem, const Vector<S>& start, const MinimizeOptions& given, Plan<S> plan);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  MinimizeResult<S>& solve() override;
  MinimizeResult<S>& solve_again() override;
  void take_options(const MinimizeOptions* others) override;
  void set_bounds(const Bound& lower, const Bound& upper) override;
  void solve_within(double seconds, const Poll* poll) override;
  [[nodiscard]] Problem<S>& problem() override { return first_.problem; }
  [[nodiscard]] const Model<S>& model() const override { return model_; }

 private:
  void prepare();
  void equip();
  void begin_again(double seconds, const Poll* poll);
  [[nodiscard]] bool evaluate_start();
  void run_starts();
  void report(Outcome<S>& outcome);
  void measure_residual(const Candidate<S>& best);

  /// A path of the user's own, with nothing before or after it, needs no estimate of the curvature.
  [[nodiscard]] bool needs_estimate() const {
    return !plan_.schedule || options_.refine || options_.starts > 1 || first_.problem.constraints;
  }

  // Those of the constructor, and those in force.
  MinimizeOptions usual_options_;
  MinimizeOptions options_;
  bool has_other_options_ = false;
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
Engine<S>::Engine(Problem<S> problem, const Vector<S>& start, const MinimizeOptions& given, Plan<S> plan)
    : usual_options_(given),
      options_(given),
      plan_(std::move(plan)),
      limits_(given.time_limit, plan_.poll),
      model_(start.size()),
      first_(std::move(problem), model_, plan_, options_, limits_, progress_),
      loop_(start.size(), first_.problem.rows()),
      given_(start.size(), first_.problem.rows()),
      gradient_(start.size()),
      work_(start.size()) {
  result.x = x0 = start;
  check_.emplace(this->problem(), model_, options_, limits_);
  this->problem().refresh();
  make_room(result.history, Outcome<S>::usual_stages);
  prepare();
}

template <Real S>
void Engine<S>::prepare() {
  prepared_ =
      x0.size() > 0 && model_.prepare(problem(), x0, needs_estimate(), !plan_.schedule, limits_.deadline());
  if (prepared_) equip();
  measured_ = true;
}

template <Real S>
void Engine<S>::equip() {
  first_.equip({problem(), model_, plan_, options_, limits_.deadline()});
}

template <Real S>
void Engine<S>::take_options(const MinimizeOptions* others) {
  if (!std::exchange(has_other_options_, others != nullptr) && others == nullptr) return;
  const auto parts = [this] {
    const auto [homotopy, walk, search] = options_.parts;
    return std::tuple(homotopy, walk, search, options_.refine, options_.starts > 1);
  };
  const auto before = parts();
  options_ = others != nullptr ? *others : usual_options_;
  prepared_ = prepared_ && parts() == before;
  problem().h->set_options(envelope_options_of(options_));
  if (problem().constraints) problem().constraints->set_options(options_);
}

template <Real S>
void Engine<S>::set_bounds(const Bound& lower, const Bound& upper) {
  Problem<S>& own = problem();
  own.domain = std::make_shared<const Domain>(own.h->set_bounds(lower, upper, x0.size()));
  if (own.constraints) own.constraints->set_domain(*own.domain, x0);
  this->prover = nullptr;
  check_.emplace(own, model_, options_, limits_);
  const bool was_fixed = model_.variables.all_discrete;
  model_.read_domain(own);
  prepared_ = prepared_ && model_.variables.all_discrete == was_fixed;
}

template <Real S>
void Engine<S>::begin_again(double seconds, const Poll* poll) {
  Problem<S>& own = problem();
  limits_.restart(seconds, poll);
  own.evaluations = own.h->uncertified = 0;
  own.refresh();
  measured_ = false;
  if (prepared_ && model_.is_current(own)) return;
  // An exception while preparing must not leave the old preparation in use.
  prepared_ = false;
  prepare();
}

template <Real S>
void Engine<S>::solve_within(double seconds, const Poll* poll) {
  begin_again(smaller(seconds, options_.time_limit), poll);
  solve();
}

template <Real S>
MinimizeResult<S>& Engine<S>::solve_again() {
  begin_again(options_.time_limit, nullptr);
  return solve();
}

template <Real S>
MinimizeResult<S>& Engine<S>::solve() {
  Problem<S>& own = problem();

  result.evaluations = result.uncertified = loop_.starts = loop_.stages = 0;
  first_.costs = result.costs = {};
  model_.start = x0;
  if (evaluate_start() && prepared_) {
    if (needs_estimate()) model_.aim(own, measured_, limits_.deadline());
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

/// False if g is not finite at x0.
template <Real S>
bool Engine<S>::evaluate_start() {
  Problem<S>& own = problem();
  if (own.constraints) own.constraints->restart();
  const S cost = own.project(x0, given_.x);
  own.evaluate(given_, cost);
  // Elsewhere a solve from a given x0 does not depend on the solves before it.
  if (result.multipliers.size() > 0 && result.status == Status::converged && (model_.convex || x0 == result.x))
    given_.multipliers = result.multipliers;
  progress_ = {given_.violation == 0 ? static_cast<double>(given_.objective) : not_a_number<double>};
  if (given_.x == x0 && std::isfinite(given_.objective))
    return all_finite(model_.first_gradient = given_.gradient);
  return std::isfinite(own.smooth(x0, model_.first_gradient)) && all_finite(model_.first_gradient);
}

template <Real S>
void Engine<S>::run_starts() {
  // A start in h's domain may be near the answer. Zero is no such hint, but is a good place to grow a support.
  const bool warm = given_.x == x0 && (model_.sparsity || !x0.isZero(0));
  const auto threads =
      static_cast<int>(smaller(smaller(options_.starts, Multistart<S>::lag), options_.threads));
  // g may have changed since the last solve, so the other threads get fresh copies.
  std::vector<std::unique_ptr<Worker<S>>> others;
  for (int thread = 1; thread < threads; ++thread) {
    others.push_back(
        std::make_unique<Worker<S>>(problem().clone(), model_, plan_, options_, limits_, progress_));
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
    result.evaluations += other->problem.evaluations;
    result.uncertified += other->problem.h->uncertified;
    for (const Part part : all_parts) result.costs.add(part, other->costs[part]);
  }
}

template <Real S>
void Engine<S>::report(Outcome<S>& outcome) {
  Candidate<S>& best = outcome.best;
  Verdict verdict = check_->judge(outcome, x0, given_);
  if (check_->wants_polish()) {
    const bool stalled = !first_.polish_strictly(best);
    verdict = check_->judge(outcome, x0, given_);
    if (stalled && problem().constraints) verdict = check_->after_stalled_polish(verdict);
  }
  result.status = verdict.status;
  result.reason = verdict.reason;
  result.x = std::isnan(best.objective) ? (all_finite(given_.x) ? given_.x : x0) : best.x;
  result.objective = best.objective;
  result.relaxed_x = outcome.relaxed_x;
  result.history.swap(outcome.history);
  result.found_by = best.found_by;
  result.step = result.residual = not_a_number<S>;
  if (std::isfinite(best.objective)) {
    if (problem().constraints) problem().constraints->report(best, result);
    if (options_.refine) measure_residual(best);
  } else if (problem().constraints) {
    result.worst_row = problem().constraints->first_row_not_finite(result.x);
    result.violation = not_a_number<S>;
  }
  result.stages = loop_.stages;
  result.starts = loop_.starts;
  result.evaluations += problem().evaluations;
  result.uncertified += problem().h->uncertified;
  result.seconds = limits_.deadline().elapsed();
  PartCost rest{1, problem().evaluations, result.seconds};
  for (const Part part : all_parts) {
    result.costs.add(part, first_.costs[part]);
    rest.evaluations -= first_.costs[part].evaluations;
    rest.seconds -= first_.costs[part].seconds;
  }
  result.costs.add(Part::start, rest);
}

template <Real S>
void Engine<S>::measure_residual(const Candidate<S>& best) {
  Problem<S>& own = problem();
  const Scaling<S>& scaling = model_.scaling;
  double curvature =
      scaling.stiffest / (x0.size() > 0 ? square(static_cast<double>(scaling.scales.minCoeff())) : 1);
  if (model_.quadratic)
    curvature = larger(curvature, static_cast<double>(model_.hessian.diagonal().maxCoeff()));
  result.step =
      std::isnan(best.step) ? static_cast<S>(smaller(1 / curvature, own.h->max_lambda / 2)) : best.step;
  result.step = larger(result.step, smallest_normal<S>);
  gradient_ = best.gradient;
  if (own.constraints) own.constraints->add_transposed_product(best.x, best.multipliers, gradient_);
  set_sum(gradient_, best.x, -result.step, gradient_);
  own.h->prox(gradient_, result.step, {}, work_);
  result.residual = distance_between(work_, best.x) / result.step;
}

template <Real S>
std::unique_ptr<AnyEngine<S>> build_engine(Problem<S> problem, const Vector<S>& x0,
                                           const MinimizeOptions& options, Plan<S> plan) {
  return std::make_unique<Engine<S>>(std::move(problem), x0, options, std::move(plan));
}

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/portfolio.hpp>

namespace lasry::detail {

/// Makes one start after another on one thread: a heuristic proposes a point, the local search improves it, and
/// the polish makes it feasible and stationary.
template <Real S>
class Worker {
 public:
  Worker(Problem<S>& own, const Model<S>& model, const Plan<S>& plan, const MinimizeOptions& options,
         Limits& limits, SharedProgress& shared)
      : problem(own),
        model_(model),
        options_(options),
        plan_(plan),
        subproblem_(problem.constraints ? plan.factories.augmented_lagrangian(model.start.size())
                                        : std::make_unique<Subproblem<S>>()),
        outcome_(model.start.size(), problem.rows()),
        found_(problem, model, plan.visitor, outcome_),
        monitor_(problem, options, limits, shared, outcome_) {}

  void equip(Portfolio<S> own) {
    portfolio = std::move(own);
    // A search of the whole grid leaves a fixed point, so there is nothing to polish.
    polishes_ =
        options_.refine && !(!portfolio.searches.empty() && model_.all_discrete &&
                             (problem.constraints ? problem.constraints->all_linear() : model_.declared));
    subproblem_->forget();
    if (polishes_) subproblem_->prepare_polish(problem, model_);
    kept_ = Candidate<S>(model_.start.size(), problem.rows());
    if (polishes_) polished_ = kept_;
  }

  /// `given` is the projection of x0, and `warm` says that it is worth improving by itself.
  Outcome<S>& run(Index number, const Vector<S>* base, const Candidate<S>& given, bool warm) {
    const auto turn = portfolio.turn_of(number);
    Heuristic<S>* const heuristic = turn.heuristic;
    const Start<S> start = begin(number, turn.number, base);
    Budget budget;
    const bool leads = number == 0 && portfolio.x0_leads;
    if (leads) lead(start, given);
    if (heuristic != nullptr &&
        !(leads && (monitor_.must_stop() || lead_.objective <= options_.target.value_or(-infinity<double>)))) {
      Heuristic<S>* const dive = portfolio.dive() != heuristic ? portfolio.dive() : nullptr;
      const auto run_dive = [&] { run_part(Part::dive, [&] { dive->run(start, found_); }); };
      run_part(heuristic->part(), [&] { budget = heuristic->run(start, found_); });
      if (portfolio.follower && (heuristic->part() == Part::homotopy || heuristic->part() == Part::bifurcation))
        run_part(portfolio.follower->part(), [&] { portfolio.follower->run(start, found_); });
      if (dive != nullptr && portfolio.dive_leads) run_dive();
      improve(start, budget);
      if (dive != nullptr && !portfolio.dive_leads && knows_no_feasible_point(start))
        run_dive(), improve(start, budget);
    }
    if (leads && lead_.better_than(found_.best)) std::swap(lead_, found_.best);
    if (number == 0 && !leads && (warm || !found_.best.better_than(given)))
      improve_given(start, given, {.gradients = budget.gradients});
    if (std::isnan(found_.best.objective)) found_.best.status = Status::not_finite;
    if (outcome_.history.empty()) monitor_.report();
    return outcome_;
  }

  /// Polishes a point once more, to nearly the working precision. It returns how that ended. So strict a
  /// tolerance need not be met, as the user's own was, so the point stays `converged`.
  Status polish_strictly(Candidate<S>& best) {
    constexpr S strictness = S(1e-6);
    if (!polishes_) return Status::converged;
    found_.best = best;
    polish({problem, model_, options_, *subproblem_, monitor_, random_}, found_.best, strictness);
    if (!monitor_.interruption()) (best = found_.best).status = Status::converged;
    return found_.best.status;
  }

  Problem<S>& problem;
  Portfolio<S> portfolio;
  PartCosts costs;

 private:
  // Rounds end when they stop improving the point, so this only guards against endless small gains.
  static constexpr Index constrained_rounds = 200;

  Start<S> begin(Index number, Index turn, const Vector<S>* base) {
    random_ = Random(options_.seed, static_cast<std::uint64_t>(number));
    monitor_.begin_start(number);
    problem.h->restart();
    if (problem.constraints) problem.constraints->restart();
    found_.relaxed_x = model_.start;
    outcome_.has_farkas_ray = false;
    found_.best.objective = found_.latest.objective = not_a_number<S>;
    return {problem, model_, options_, *subproblem_, monitor_, random_, number, turn, base, plan_.effort};
  }

  template <std::invocable Work>
  void run_part(Part part, const Work& work) {
    const Deadline clock;
    const Index evaluations = problem.g->evaluations;
    monitor_.begin_part(part);
    work();
    costs.add(part, {1, problem.g->evaluations - evaluations, clock.elapsed()});
  }

  /// The starts between the first and those that have a base cannot tell, and leave that to the others.
  bool knows_no_feasible_point(const Start<S>& start) {
    if (!(found_.best.violation > 0) || start.base == nullptr)
      return found_.best.violation > 0 && start.number == 0;
    problem.evaluate(kept_, problem.project(*start.base, kept_.x));
    return kept_.violation > 0;
  }

  /// Searches from the projection of x0, and sets the result aside.
  void lead(const Start<S>& start, const Candidate<S>& given) {
    improve_given(start, given, {.operations = portfolio.leading_work});
    lead_ = found_.best;
    found_.best.objective = found_.latest.objective = not_a_number<S>;
  }

  void improve_given(const Start<S>& start, const Candidate<S>& given, Budget budget) {
    Candidate<S>& best = found_.best;
    std::swap(kept_, best);
    best = found_.latest = given;
    improve(start, budget);
    // Rounding in the polish must not leave the result above the start.
    if (given.better_than(best))
      best.x = given.x, best.gradient = given.gradient, best.objective = given.objective;
    if (kept_.better_than(best)) std::swap(best, kept_);
  }

  void improve(const Start<S>& start, Budget& budget) {
    Candidate<S>& best = found_.best;
    Candidate<S>& latest = found_.latest;
    best.status = std::isfinite(best.objective) ? monitor_.status() : Status::not_finite;
    if (!options_.refine || !std::isfinite(best.objective) || monitor_.interruption()) return;

    const bool on_rows = problem.constraints && polishes_;
    // An early feasible point outranks the end of the path, but that is where the answer lies.
    if (on_rows && std::isfinite(latest.objective)) polish(start, latest);
    if (portfolio.own_search) run_part(Part::own, [&] { portfolio.own_search->run(start, budget, found_); });
    search(start, budget);
    // A search's point meets the rows only roughly, so it can be judged only once it is polished.
    for (Index round = 0; round < constrained_rounds && on_rows; ++round) {
      if ((latest.found_by != Part::search && latest.found_by != Part::own) || latest.is_polished()) break;
      const std::pair before(best.violation, best.objective - std::sqrt(epsilon<S>) * std::abs(best.objective));
      polish(start, latest);
      if (std::pair(best.violation, best.objective) < before) search(start, budget);
    }
    if (!polishes_) {
      best.status = Status::converged;
    } else if (!best.is_polished()) {
      polish(start, best);
    }
    best.out_of_stages = best.status == Status::converged && monitor_.cut_short();
    if (best.out_of_stages) best.status = *monitor_.cut_short();
  }

  /// The parts of the local search take turns, while each gives the other something new.
  void search(const Start<S>& start, Budget& budget) {
    constexpr Index most_turns = 10;
    const Index parts = size_of(portfolio.searches);
    for (Index turn = 0; turn < (parts > 1 ? most_turns : parts); ++turn) {
      const S before = found_.best.objective;
      run_part(Part::search, [&] { at(portfolio.searches, turn % parts)->run(start, budget, found_); });
      if (turn > 0 && !(found_.best.objective < before - std::sqrt(epsilon<S>) * std::abs(before))) return;
    }
  }

  /// Replaces the best point, unless that is better than what comes of `from`.
  void polish(const Start<S>& start, const Candidate<S>& from, S strictness = 1) {
    Candidate<S>& best = found_.best;
    const bool from_best = &from == &best;
    polished_ = from;
    found_.latest.step = 0;
    if (monitor_.must_stop()) return;
    run_part(Part::polish, [&] { subproblem_->polish(start, polished_, strictness); });
    // The check tests these certificates.
    if (polished_.status == Status::unbounded) set_sum(found_.relaxed_x, model_.start, 1, subproblem_->ray());
    if (polished_.status == Status::infeasible)
      outcome_.farkas_ray = polished_.multipliers, outcome_.has_farkas_ray = true;
    if (polished_.better_than(best) ||
        (polished_.violation <= best.violation &&
         polished_.objective <= best.objective + subproblem_->noise(model_, best))) {
      std::swap(best, polished_);
    } else if (from_best) {
      best.status = polished_.status == Status::converged ? Status::stalled : polished_.status;
    }
  }

  const Model<S>& model_;
  const MinimizeOptions& options_;
  const Plan<S>& plan_;
  std::unique_ptr<Subproblem<S>> subproblem_;
  Outcome<S> outcome_;
  Candidates<S> found_;
  Monitor<S> monitor_;
  Random random_{0};
  bool polishes_ = false;
  Candidate<S> kept_;
  Candidate<S> lead_;
  Candidate<S> polished_;
};

}  // namespace lasry::detail

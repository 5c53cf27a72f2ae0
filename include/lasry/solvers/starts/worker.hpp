#pragma once

#include <lasry/solvers/subproblem/polish.hpp>

namespace lasry::detail {

/// Makes one start after another on one thread: a maker proposes, the search improves, and the finish settles.
template <Real S>
class Worker {
 public:
  Worker(Problem<S> own, const Model<S>& model, const MinimizeOptions& options, Limits& limits,
         std::atomic<double>& lowest)
      : problem(std::move(own)), attempt(problem, model, options, limits, lowest) {}

  void equip(Crew<S> own) {
    crew = std::move(own);
    const Model<S>& model = attempt.model;
    // A search of the whole grid leaves a fixed point, so there is nothing to finish.
    needs_finish_ = attempt.options.refine &&
                    !(crew.search && model.declared && (model.variables.all_discrete || model.choices) &&
                      (!problem.constraints || problem.constraints->all_linear()));
    if (needs_finish_) finish_.emplace(model.start.size(), problem.rows());
    kept_ = Candidate<S>(model.start.size(), problem.rows());
  }

  /// `given` is the projection of x0, and `warm` says that it is worth improving by itself.
  Outcome<S>& run(Index start, const Vector<S>* base, const Candidate<S>& given, bool warm) {
    Candidate<S>& best = attempt.outcome.best;
    attempt.start = start;
    attempt.base = base;
    attempt.random = Random(attempt.options.seed, static_cast<std::uint64_t>(start));
    attempt.outcome.history.clear();
    attempt.outcome.relaxed_x = attempt.model.start;
    attempt.status = Status::converged;
    attempt.cut_short.reset();
    attempt.stages_end = attempt.limits.deadline().share(attempt.options.refine ? share_for_stages : 1);
    attempt.work = attempt.spare_gradients = 0;
    problem.h->restart();
    if (problem.constraints) problem.constraints->restart();
    best.objective = attempt.latest.objective = not_a_number<S>;

    if (!crew.rota.empty()) {
      const auto [maker, turn] = at(crew.rota, start % size_of(crew.rota));
      attempt.turn = start / size_of(crew.rota) * at(crew.shares, maker) + turn;
      run_part(*at(crew.makers, maker));
      polish();
    }
    if (start == 0 && (warm || !best.better_than(given))) polish_given(given);
    if (std::isnan(best.objective)) best.status = Status::not_finite;
    if (attempt.outcome.history.empty()) attempt.report();
    return attempt.outcome;
  }

  /// Finishes a point once more, to nearly the working precision.
  void finish_again(Candidate<S>& best) {
    constexpr S strictness = S(1e-6);
    if (!finish_) return;
    attempt.outcome.best = best;
    finish_->run(attempt, attempt.outcome.best, strictness);
    // So strict a tolerance need not be met, as the user's own was.
    if (!attempt.limits.reason()) (best = attempt.outcome.best).status = Status::converged;
  }

  Problem<S> problem;
  Attempt<S> attempt;
  Crew<S> crew;

 private:
  static constexpr double share_for_stages = 0.85;
  // Rounds end when they stop improving the point, so this only guards against endless small gains.
  static constexpr Index constrained_rounds = 200;

  void run_part(Heuristic<S>& maker) {
    attempt.part = maker.part;
    maker.run(attempt);
  }

  void polish_given(const Candidate<S>& given) {
    Candidate<S>& best = attempt.outcome.best;
    kept_ = best;
    best = attempt.latest = given;
    attempt.work = 0;
    polish();
    // Rounding in the finish must not leave the result above the start.
    if (given.better_than(best))
      best.x = given.x, best.gradient = given.gradient, best.objective = given.objective;
    if (kept_.better_than(best)) std::swap(best, kept_);
  }

  void polish() {
    Candidate<S>& best = attempt.outcome.best;
    best.status = std::isfinite(best.objective) ? attempt.status : Status::not_finite;
    if (!attempt.options.refine || !std::isfinite(best.objective) || attempt.limits.reason()) return;
    // An early feasible point outranks the end of the path, but that is where the answer lies.
    if (problem.constraints && needs_finish_ && std::isfinite(attempt.latest.objective))
      finish_from(attempt.latest);
    if (crew.search) crew.search->restart(), run_part(*crew.search);
    // A search's point meets the constraints only roughly, so it can be judged only once it is finished.
    for (Index round = 0, misses = 0; round < constrained_rounds && problem.constraints && needs_finish_;
         ++round) {
      if (attempt.latest.found_by != Part::search || !std::isnan(attempt.latest.step)) break;
      const std::pair before(best.violation, best.objective - std::sqrt(epsilon<S>) * std::abs(best.objective));
      finish_from(attempt.latest);
      misses = std::pair(best.violation, best.objective) < before ? 0 : misses + 1;
      if (crew.search && misses <= crew.search->patience) run_part(*crew.search);
    }
    if (!needs_finish_) {
      best.status = Status::converged;
    } else if (std::isnan(best.step)) {
      finish_from(best);
    }
    best.out_of_stages = best.status == Status::converged && attempt.cut_short;
    if (best.out_of_stages) best.status = *attempt.cut_short;
  }

  void finish_from(const Candidate<S>& from) {
    if (!attempt.limits.must_stop()) finish_->run(attempt, from);
    // This marks the last offer as dealt with.
    attempt.latest.step = 0;
  }

  bool needs_finish_ = false;
  std::optional<Polish<S>> finish_;
  Candidate<S> kept_;
};

}  // namespace lasry::detail

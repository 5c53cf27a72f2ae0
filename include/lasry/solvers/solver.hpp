#pragma once

#include <lasry/solvers/engine.hpp>
#include <lasry/solvers/heuristics/dive.hpp>
#include <lasry/solvers/heuristics/factories.hpp>
#include <lasry/solvers/own_heuristic.hpp>
#include <lasry/solvers/subproblem/augmented_lagrangian.hpp>

namespace lasry {

template <Real S>
class Solver;

namespace detail {

/// A term together with further ones, as `subject_to` makes it. It builds its own constraints.
template <class P, class S>
concept CoupledTerms = requires(const P& problem, const Vector<S>& x0, const Domain& domain,
                                const MinimizeOptions& options) {
  { problem.first_term() } -> Term<S>;
  { problem.constraints(x0, domain, options) } -> std::same_as<std::unique_ptr<Constraints<S>>>;
};

template <class P, class S>
concept AnyProblem = Term<P, S> || CoupledTerms<P, S>;

template <class T, class S>
concept ScheduleOrHeuristic = ScheduleOrAutomatic<T> || HeuristicFor<T, S>;

/// Stands for InnerLbfgs with its defaults, which a path then holds without copying it for each start.
struct UsualInner {};

template <Real S, class H>
Factories<S> factories_for() {
  Factories<S> make;
  if constexpr (CoupledTerms<H, S>) {
    make = factories_for<S, std::remove_cvref_t<decltype(std::declval<H>().first_term())>>();
    make.dive = make_dive<S>;
    make.augmented_lagrangian = make_augmented_lagrangian<S>;
  }
  if constexpr (MayBeSparse<H>) make.support_search = make_support_search<S>;
  if constexpr (MayBeDiscrete<H>) make.value_search = make_value_search<S>;
  if constexpr (Entrywise<H, S>) {
    make.beam_search = make_beam_search<S>;
    make.bifurcation = make_bifurcation<S>;
  }
  return make;
}

template <Real S, class H, class Schedule = AutomaticSchedule, class Inner = UsualInner>
Plan<S> plan_for(Schedule schedule = {}, [[maybe_unused]] Inner inner = {}) {
  Plan<S> plan{.factories = factories_for<S, H>()};
  if constexpr (std::same_as<Schedule, AutomaticSchedule>) {
    plan.effort = require_positive("effort", schedule.effort).as();
  } else if constexpr (HeuristicFor<Schedule, S>) {
    if (!schedule.with_local_search) plan.factories.value_search = plan.factories.support_search = nullptr;
    plan.own_search = std::make_shared<OwnSearch<S, decltype(schedule.improve)>>(std::move(schedule.improve));
  } else {
    plan.schedule = std::move(schedule);
  }
  if constexpr (!std::same_as<Inner, UsualInner>) plan.inner = std::move(inner);
  return plan;
}

/// It borrows g if that is an lvalue.
template <Real S, class G, AnyProblem<S> H>
Problem<S> make_problem(G&& g, const H& h, const Vector<S>& x0, const MinimizeOptions& options) {
#ifdef LASRY_COMPILED
  lasry_compiled_needs_the_same_vector_flags_as_this_unit<EIGEN_DEFAULT_ALIGN_BYTES>();
#endif
  require_valid(options);
  auto smooth = std::make_unique<SmoothOf<S, G>>(std::forward<G>(g));
  smooth->refresh();
  if constexpr (Term<H, S>) {
    return {std::move(smooth), std::make_unique<TermOf<S, H>>(h, envelope_options_of(options)),
            std::make_shared<const Domain>(domain_of(h, x0.size()))};
  } else {
    using First = std::remove_cvref_t<decltype(h.first_term())>;
    const auto domain = std::make_shared<const Domain>(domain_of(h.first_term(), x0.size()));
    return {std::move(smooth), std::make_unique<TermOf<S, First>>(h.first_term(), envelope_options_of(options)),
            domain, h.constraints(x0, *domain, options)};
  }
}

template <Real S, class G, AnyProblem<S> H>
MinimizeResult<S> solve_once(G& g, const H& h, const Vector<S>& x0, const MinimizeOptions& options,
                             Plan<S> plan) {
  Problem<S> problem = make_problem<S>(g, h, x0, options);
  return std::move(Engine<S>(problem, x0, options, std::move(plan)).solve());
}

template <Real S>
class Prover;

/// All that a Solver keeps between calls.
template <Real S>
struct SolverState {
  template <class G, class H>
  SolverState(G&& g, const H& h, const Vector<S>& x0, const MinimizeOptions& options, Plan<S> plan)
      : problem(make_problem<S>(std::forward<G>(g), h, x0, options)),
        engine(problem, x0, options, std::move(plan)),
        usual_options(options) {}

  /// Null stands for the usual ones.
  void use_options(const MinimizeOptions* others) {
    if (std::exchange(has_other_options, others != nullptr) || others != nullptr)
      engine.set_options(others != nullptr ? *others : usual_options);
  }

  static SolverState& of(Solver<S>& solver) { return *solver.state_; }

  Problem<S> problem;
  Engine<S> engine;
  MinimizeOptions usual_options;
  bool has_other_options = false;
  /// Null until `minimize_globally` is called with the solver.
  std::shared_ptr<Prover<S>> prover;
};

}  // namespace detail

/// Minimises g + h again and again, as in a control loop. It measures g's curvature once and owns all its work
/// space: after the first solve, with a closed-form term and one thread, a solve allocates nothing.
///
/// It borrows a g that is an lvalue, so that `set_target` or `set_linear` reaches it. If the Hessian of a
/// quadratic g or a borrowed matrix of a constraint has changed, a solve notices and prepares again, which
/// allocates.
template <Real S>
class Solver {
 public:
  /// h is a term, or the result of `subject_to`. The time limit holds for this set-up, and for each solve.
  template <SmoothFunction<S> G, detail::AnyProblem<S> H, RealVector V,
            detail::ScheduleOrHeuristic<S> Plan = AutomaticSchedule, class Inner = detail::UsualInner>
  requires std::same_as<Inner, detail::UsualInner> || InnerSolver<Inner, S> Solver(
      G&& g, const H& h, const V& x0, const MinimizeOptions& options = {}, Plan schedule = {}, Inner inner = {})
      : state_(std::make_unique<detail::SolverState<S>>(
            std::forward<G>(g), h, detail::checked_vector("x0", x0), options,
            detail::plan_for<S, H>(std::move(schedule), std::move(inner)))) {}

  /// The result lasts until the next solve.
  template <RealVector V>
  const MinimizeResult<S>& solve(const V& x0) {
    detail::replace_checked("x0", x0, state_->engine.x0);
    state_->use_options(nullptr);
    return state_->engine.solve_again();
  }

  /// The same with other options, for this solve only. If they call for other parts, it allocates.
  template <RealVector V>
  const MinimizeResult<S>& solve(const V& x0, const MinimizeOptions& options) {
    detail::require_valid(options);
    detail::replace_checked("x0", x0, state_->engine.x0);
    state_->use_options(&options);
    return state_->engine.solve_again();
  }

  /// Starts from the last answer and its multipliers, or at first from the constructor's x0.
  const MinimizeResult<S>& solve() { return solve(state_->engine.result.x); }

  /// The same with other options, for this solve only.
  const MinimizeResult<S>& solve(const MinimizeOptions& options) {
    return solve(state_->engine.result.x, options);
  }

  /// Changes the bounds of h, which must be a `Box`. The Hessian, the multipliers and the factor are kept.
  void set_bounds(const Bound& lower, const Bound& upper) {
    state_->engine.set_bounds(lower, upper);
    state_->prover = nullptr;
  }

  /// Changes the bounds of a constraint, counted from 0 among the arguments of `subject_to` after h.
  void set_bounds(Index constraint, const Bound& lower, const Bound& upper) {
    detail::require(state_->problem.constraints != nullptr, "constraint", constraint, "one of those given");
    state_->problem.constraints->set_bounds(constraint, lower, upper);
  }

 private:
  friend struct detail::SolverState<S>;

  std::unique_ptr<detail::SolverState<S>> state_;
};

/// The precision is that of x0.
template <class G, class H, RealVector V, class... Rest>
Solver(G&&, const H&, const V&, const MinimizeOptions& = {}, Rest...) -> Solver<ScalarOf<V>>;

}  // namespace lasry

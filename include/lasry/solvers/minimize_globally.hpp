#pragma once

#include <lasry/solvers/solver.hpp>
#include <lasry/solvers/tree/prover.hpp>

namespace lasry {
namespace detail {

inline void require_valid(const GlobalOptions& options) {
  require_nonnegative("relative_gap", options.relative_gap);
  require_nonnegative("absolute_gap", options.absolute_gap.value_or(0));
  require_nonnegative("feasibility_tolerance", options.feasibility_tolerance.value_or(0));
  require_valid_effort(larger(require_at_least("starts", options.starts, 0), 1), options.time_limit,
                       options.threads, false);
  require_at_least("max_nodes", options.max_nodes, 0);
  require_limit("memory_limit", options.memory_limit);
}

}  // namespace detail

/// Minimises g + h and bounds the minimum from below, by branch and bound where h allows it. h is a term, or
/// the result of `subject_to` with linear constraints. Cut short, it still gives the best point and a valid
/// bound.
template <RealVector V, SmoothFunction<ScalarOf<V>> G, detail::AnyProblem<ScalarOf<V>> H>
GlobalResult<ScalarOf<V>> minimize_globally(G&& g, const H& h, const V& x0, const GlobalOptions& options = {}) {
  using S = ScalarOf<V>;
  detail::require_valid(options);
  const Vector<S> start = detail::checked_vector("x0", x0);
  MinimizeOptions effort{.starts = detail::larger(options.starts, 1),
                         .threads = options.threads,
                         .seed = options.seed,
                         .feasibility_tolerance = options.feasibility_tolerance};
  detail::Problem<S> problem = detail::make_problem<S>(g, h, start, effort);
  // A small tree needs no engine.
  std::optional<detail::Engine<S>> engine;
  const auto heuristic = [&](double seconds, const detail::Poll* poll) -> const detail::Engine<S>& {
    effort.time_limit = seconds;
    engine
        .emplace(problem, start, effort,
                 detail::Plan<S>{.factories = detail::factories_for<S, H>(), .poll = poll})
        .solve();
    return *engine;
  };
  std::shared_ptr<detail::Prover<S>> prover;
  return detail::prove<S>(prover, problem, start, options, std::ref(heuristic));
}

/// The same with a prepared solver, from its last answer. The solver's own starts and seed supply the first
/// good point. Small problems on a grid then allocate nothing after the first call; larger trees reuse their
/// storage. The result lasts until the next call.
template <Real S>
#if __has_cpp_attribute(gnu::no_dangling)
[[gnu::no_dangling]]  // GCC would suspect that the result lives in the options.
#endif
const GlobalResult<S>&
minimize_globally(Solver<S>& solver, const GlobalOptions& options = {}) {
  detail::require_valid(options);
  detail::SolverState<S>& state = detail::SolverState<S>::of(solver);
  detail::Engine<S>& engine = state.engine;
  state.use_options(nullptr);
  state.problem.refresh();
  engine.x0 = engine.result.x;
  const detail::HeuristicSolve<S> heuristic = [&engine](double seconds,
                                                        const detail::Poll* poll) -> const detail::Engine<S>& {
    engine.solve_again(seconds, poll);
    return engine;
  };
  const GlobalResult<S>& result = detail::prove<S>(state.prover, state.problem, engine.x0, options, heuristic);
  engine.result.x = result.x;
  return result;
}

}  // namespace lasry

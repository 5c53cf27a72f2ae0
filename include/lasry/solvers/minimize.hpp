#pragma once

#include <lasry/solvers/solver.hpp>

namespace lasry {

/// Minimises g(x) + h(x) from x0, by following the minimiser of g + h^{λ,μ} as the envelope sharpens. h is a
/// term, or the result of `subject_to`. The result is never worse than the projection of x0 on h's domain.
template <RealVector V, SmoothFunction<ScalarOf<V>> G, detail::AnyProblem<ScalarOf<V>> H,
          detail::ScheduleOrHeuristic<ScalarOf<V>> Plan = AutomaticSchedule, class Inner = detail::UsualInner>
requires std::same_as<Inner, detail::UsualInner> || InnerSolver<Inner, ScalarOf<V>> MinimizeResult<ScalarOf<V>>
minimize(G&& g, const H& h, const V& x0, const MinimizeOptions& options = {}, Plan schedule = {},
         Inner inner = {}) {
  using S = ScalarOf<V>;
  return detail::solve_once<S>(g, h, detail::checked_vector("x0", x0), options,
                               detail::plan_for<S, H>(std::move(schedule), std::move(inner)));
}

}  // namespace lasry

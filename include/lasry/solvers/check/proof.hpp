#pragma once

#include <lasry/solvers/tree/incumbent.hpp>

namespace lasry::detail {

/// Gives a proof its status, from the point and the bound that it returns. `found` is the check's verdict on
/// the heuristic's point.
template <Real S>
Verdict judge_proof(const Candidate<S>& best, S lower_bound, const Incumbent<S>& incumbent,
                    const Verdict& found) {
  const GlobalOptions& options = *incumbent.options;
  const std::optional<Status> limit = incumbent.limits.reason();
  const bool out_of_nodes = incumbent.nodes >= options.max_nodes;
  if (!std::isfinite(best.objective)) {
    if (limit == Status::cancelled) return interrupted(*limit);
    return found.status == Status::not_finite || found.status == Status::unbounded
               ? found
               : Verdict{Status::not_finite, "g + h is not finite at any point that was tried"};
  }
  const Wide<S> gap = Wide<S>(best.objective) - lower_bound;
  if (best.violation == 0 && gap <= options.relative_gap * std::abs(best.objective))
    return {Status::converged, "x is feasible, and the bound is within relative_gap"};
  if (best.violation == 0 && gap <= incumbent.gap())
    return {Status::converged, "x is feasible, and the bound is within absolute_gap"};
  if (lower_bound == infinity<S>)
    return {Status::infeasible, "it is proved that no point meets the constraints"};
  if (limit == Status::cancelled) return interrupted(*limit);
  if (best.violation > 0) {
    if (limit == Status::time_limit)
      return {Status::infeasible, "time_limit struck before a feasible point was found; there may be one"};
    if (limit)
      return {Status::infeasible,
              "max_nodes or memory_limit struck before a feasible point was found; there may be one"};
    return {Status::infeasible, "no feasible point was found, and the bounds cannot show that there is none"};
  }
  if (found.status == Status::unbounded || found.reason == wrong_gradient) return found;
  if (limit == Status::iteration_limit)
    return {*limit, out_of_nodes ? "max_nodes was reached" : "memory_limit was reached"};
  return limit ? interrupted(*limit) : Verdict{Status::stalled, incumbent.why_open};
}

}  // namespace lasry::detail

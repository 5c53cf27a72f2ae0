#pragma once

#include <lasry/solvers/driver.hpp>

namespace lasry {

template <class T>
concept ScheduleOrAutomatic = Schedule<T> || std::same_as<T, AutomaticSchedule>;

/// Minimises g(x) + h(x) from x0, by following the minimiser of g + h^{λ,μ} as the envelope sharpens.
/// The result is never worse than the projection of x0 on h's domain.
template <RealVector V, SmoothFunction<ScalarOf<V>> G, Term<ScalarOf<V>> H,
          ScheduleOrAutomatic Plan = AutomaticSchedule,
          InnerSolver<ScalarOf<V>> Inner = InnerLbfgs<ScalarOf<V>>>
MinimizeResult<ScalarOf<V>> minimize(G&& g, const H& h, const V& x0, const MinimizeOptions& options = {},
                                     Plan schedule = {}, Inner inner = Inner()) {
  using S = ScalarOf<V>;
  if constexpr (std::is_function_v<std::remove_reference_t<G>>) {
    return minimize(&g, h, x0, options, std::move(schedule), std::move(inner));
  } else {
    detail::require_valid(options);
    EnvelopeOptions envelope_options = options.envelope;
    if (options.starts == 1) {
      envelope_options.threads = detail::larger(options.threads, envelope_options.threads);
    }
    detail::ProblemOf<S, std::remove_reference_t<G>, H> problem(g, h, envelope_options);
    detail::AnySchedule given;
    double effort = 1;
    if constexpr (Schedule<Plan>) {
      given = std::move(schedule);
    } else {
      effort = detail::require_positive("effort", schedule.effort).as();
    }
    return detail::Driver<S>(problem, options, std::move(given), effort, std::move(inner))
        .solve(detail::checked_vector("x0", x0));
  }
}

}  // namespace lasry

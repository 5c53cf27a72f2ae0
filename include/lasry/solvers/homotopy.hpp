#pragma once

#include <lasry/core/domain.hpp>
#include <lasry/core/envelope.hpp>
#include <lasry/solvers/model/curvature_estimator.hpp>
#include <lasry/solvers/options.hpp>
#include <lasry/solvers/path.hpp>
#include <lasry/solvers/sharpening.hpp>

namespace lasry {

/// An `Envelope`, or any smooth function with the same `set_smoothing`.
template <class E, class S>
concept AdjustableEnvelope = SmoothFunction<E, S> && requires(E& envelope, const Smoothing& smoothing) {
  envelope.set_smoothing(smoothing);
};

/// `S round(x, gap, p)` sets p = prox(x, gap), and returns the true objective there.
template <class R, class S>
concept Rounding = requires(R& round, const Vector<S>& x, S gap, Vector<S>& p) {
  { round(x, gap, p) } -> std::convertible_to<S>;
};

/// Algorithm 1 of Simões, Themelis and Patrinos, in place. For each (λ, μ, τ) of the schedule, the inner solver
/// moves `path.x` until ‖∇(g + h^{λ,μ})(x)‖ ≤ τ. The schedule must end. Once the path has its size, this loop
/// allocates nothing.
template <Real S, SmoothFunction<S> G, AdjustableEnvelope<S> E, Schedule Plan, InnerSolver<S> Inner,
          Rounding<S> Round>
void homotopy(G& g, E& envelope, Path<S>& path, Plan& schedule, Inner& inner, Round& round) {
  while (const std::optional<Stage> stage = schedule(std::span<const StageRecord>(path.history))) {
    detail::StageObjective<S, G, E> objective(g, envelope, *stage, path);
    const InnerReport report = inner(StageFunction<S>(std::ref(objective)), path.x, *stage, no_limit);
    path.history.push_back(objective.record(report, round));
    if (detail::ends_the_path(path.history.back())) break;
  }
}

namespace detail {

template <Real S, Term<S> H>
struct CountingEnvelope {
  void set_smoothing(const Smoothing& smoothing) { envelope.set_smoothing(smoothing); }

  S operator()(const Vector<S>& x, Vector<S>& gradient) {
    const S value = envelope(x, gradient);
    if (!envelope.certificate().certified) ++uncertified;
    return value;
  }

  Envelope<H> envelope;
  Index& uncertified;
};

/// The automatic schedule for g as it is at the beginning of the path, without scaling the variables.
template <Real S, SmoothFunction<S> G, Term<S> H>
Sharpening automatic_schedule(G& g, const H& h, const Path<S>& path, const AutomaticSchedule& given) {
  CurvatureEstimator<S> estimator(path.x.size());
  Scaling<S> scaling(path.x.size());
  if (estimator.products.move_to(std::ref(g), path.x, nullptr))
    estimator.measure(scaling, false, true, Deadline());
  return {Entry(scaling), scaling.curvature, require_positive("effort", given.effort).as(), max_lambda_of(h)};
}

}  // namespace detail

/// Algorithm 1 on g + h from x0, and nothing else: no scaling, search, polish or check. `relaxed_x` is the last
/// iterate, `x` is the best prox of x0 or of an iterate, and the status is that of the last stage.
template <RealVector V, SmoothFunction<ScalarOf<V>> G, Term<ScalarOf<V>> H,
          ScheduleOrAutomatic Plan = AutomaticSchedule,
          InnerSolver<ScalarOf<V>> Inner = InnerLbfgs<ScalarOf<V>>>
MinimizeResult<ScalarOf<V>> homotopy(G&& g, const H& h, const V& x0, Plan schedule = {},
                                     Inner inner = Inner()) {
  using S = ScalarOf<V>;
  const detail::Deadline clock;
  detail::refresh(g);
  MinimizeResult<S> result;
  const auto counted = [&](const Vector<S>& x, Vector<S>& gradient) {
    return ++result.evaluations, static_cast<S>(g(x, gradient));
  };
  Path<S> path(detail::checked_vector("x0", x0));
  detail::CountingEnvelope<S, H> smooth_h{{h, detail::any_allowed_smoothing(h), MinimizeOptions{}.envelope},
                                          result.uncertified};
  Vector<S> unused(x0.size());
  auto round = [&, term = h](const Vector<S>& x, S gap, Vector<S>& p) mutable {
    const auto cost = static_cast<S>(term.prox(x, gap, p));
    const S objective = cost + counted(p, unused);
    if (objective < result.objective || std::isnan(result.objective) || result.x.size() == 0)
      result.x = p, result.objective = objective;
    return objective;
  };
  round(path.x, detail::projecting_lambda<S>, path.candidate);
  const S first_objective = result.objective;
  detail::set_centre(detail::domain_of(h, x0.size()), path.centre);

  if constexpr (Schedule<Plan>) {
    homotopy(counted, smooth_h, path, schedule, inner, round);
  } else if (x0.size() > 0) {
    detail::Sharpening automatic = detail::automatic_schedule(counted, h, path, schedule);
    homotopy(counted, smooth_h, path, automatic, inner, round);
  }

  result.status = path.history.empty() ? Status::iteration_limit : path.history.back().status;
  result.reason = path.history.empty() ? "the schedule has no stage" : "this is how the last stage ended";
  if (!std::isfinite(result.objective))
    result.status = Status::not_finite, result.reason = "g + h is not finite at any point that was tried";
  if (std::isfinite(result.objective) && result.objective != first_objective) result.found_by = Part::homotopy;
  result.starts = 1;
  result.stages = detail::size_of(path.history);
  result.history = std::move(path.history);
  result.relaxed_x = std::move(path.x);
  result.seconds = clock.elapsed();
  result.costs.add(Part::homotopy, {1, result.evaluations, result.seconds});
  return result;
}

}  // namespace lasry

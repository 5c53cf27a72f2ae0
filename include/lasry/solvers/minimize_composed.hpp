#pragma once

#include <lasry/solvers/options.hpp>
#include <lasry/solvers/survey.hpp>

namespace lasry {

/// h(Dx) has no prox, so x cannot be put in its domain exactly. What is guaranteed is about the pair:
/// `image` lies in the domain of h, and `infeasibility` is its distance from Dx.
template <Real S>
struct ComposedResult {
  Vector<S> x;
  Vector<S> image;
  /// g(x) + h(image).
  S objective = detail::not_a_number<S>;
  /// ‖Dx − image‖.
  S infeasibility = detail::not_a_number<S>;
  /// `converged` if the infeasibility met the tolerance, relative to ‖Dx‖ plus a typical step of it.
  Status status = Status::not_finite;
  Index stages = 0;
  Index evaluations = 0;
};

template <Real S>
std::ostream& operator<<(std::ostream& out, const ComposedResult<S>& result) {
  return out << result.status << ": objective " << result.objective << ", infeasibility "
             << result.infeasibility << ", " << result.stages << " stages, " << result.evaluations
             << " evaluations";
}

struct ComposedOptions {
  /// On the infeasibility, relative. Default: √ε.
  std::optional<double> tolerance{};
  /// Default: 200.
  Index max_stages = 200;
  /// In seconds. Default: no limit.
  double time_limit = no_limit;
};

namespace detail {

template <class C, class S>
concept ComposedTerm = requires(const C& h, const Vector<S>& x) {
  h.outer_term();
  h.map() * x;
};

}  // namespace detail

/// Minimises g(x) + h(Dx), for `composed(h, D)`. Each stage minimises g(x) + h^{λ,μ}(Dx + v); the
/// offset v is a scaled multiplier, which draws Dx into h's domain without ever stiffer walls.
template <RealVector V, SmoothFunction<ScalarOf<V>> G, detail::ComposedTerm<ScalarOf<V>> C>
ComposedResult<ScalarOf<V>> minimize(G&& g, const C& composed, const V& x0,
                                     const ComposedOptions& options = {}) {
  using S = ScalarOf<V>;
  const auto& D = composed.map();
  detail::require_size("x0", x0.size(), D.cols());
  detail::require_at_least("max_stages", options.max_stages, 1);
  const S tolerance =
      detail::require_nonnegative("tolerance", options.tolerance.value_or(std::sqrt(detail::epsilon<S>)))
          .template as<S>();
  const detail::Deadline deadline(options.time_limit);
  detail::ProblemOf<S, std::remove_reference_t<G>, std::remove_cvref_t<decltype(composed.outer_term())>>
      problem(g, composed.outer_term(), {});

  ComposedResult<S> result{.x = detail::checked_vector("x0", x0), .image = D * x0};
  detail::Landscape landscape;
  if (x0.size() > 0) {
    detail::Survey<S> survey(problem, result.x, deadline);
    if (!survey.finite()) return result;
    landscape = survey.landscape(0);
  }
  const double gain =
      D.squaredNorm() > 0 ? static_cast<double>(D.squaredNorm()) / static_cast<double>(D.cols()) : 1.0;
  const double curvature = landscape.curvature / gain;

  Vector<S> multiplier = Vector<S>::Zero(D.rows());
  Vector<S> slopes(D.rows());
  Vector<S> gradient(x0.size());
  detail::LbfgsEngine<S> engine;
  double concavity = detail::larger(curvature / 100, 1.25 / problem.max_lambda());
  for (result.status = Status::iteration_limit; result.stages < options.max_stages; concavity *= 1.25) {
    const Smoothing smoothing = Smoothing::from_mu_and_gap(
        1 / concavity, 1 / (20 * detail::larger(curvature, detail::smaller(concavity, 1e3 * curvature))));
    const S gap = smoothing.gap<S>();
    problem.set_smoothing(smoothing);
    auto stage = [&](const Vector<S>& x, Vector<S>& slope) {
      const S value = problem.smooth(x, slope) + problem.envelope(D * x + gap * multiplier, slopes);
      slope.noalias() += D.transpose() * slopes;
      return value;
    };
    const LbfgsOptions limits{.gradient_tolerance = 0,
                              .max_iterations = 200,
                              .relative_tolerance = 1e-2,
                              .time_limit = deadline.remaining()};
    const LbfgsResult<S> inner = engine.solve(stage, result.x, limits, true);
    ++result.stages;
    result.x = inner.x;
    const Vector<S> image = D * result.x;
    const S cost = problem.prox(image + gap * multiplier, gap, result.image);
    problem.envelope(image + gap * multiplier, slopes);
    multiplier = slopes;
    result.objective = problem.smooth(result.x, gradient) + cost;
    result.infeasibility = detail::safe_norm(image - result.image);

    const S size = detail::safe_norm(image) + static_cast<S>(std::sqrt(gain) * landscape.length);
    const S imbalance = detail::safe_norm(gradient + D.transpose() * multiplier);
    const bool balanced =
        imbalance <=
        std::sqrt(tolerance) * static_cast<S>(landscape.slope + landscape.curvature * landscape.length) / 100;
    if (inner.status == Status::time_limit) result.status = Status::time_limit;
    if (!std::isfinite(result.objective) || inner.status == Status::not_finite) {
      result.status = Status::not_finite;
    }
    if (result.status == Status::iteration_limit && balanced && result.infeasibility <= tolerance * size) {
      result.status = Status::converged;
    }
    if (result.status != Status::iteration_limit) break;
  }
  result.evaluations = problem.evaluations;
  return result;
}

}  // namespace lasry

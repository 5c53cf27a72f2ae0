#pragma once

#include <lasry/core/smoothing.hpp>
#include <lasry/core/status.hpp>
#include <lasry/core/traits.hpp>
#include <optional>
#include <span>

namespace lasry {

/// One smooth problem of the homotopy, and how well to solve it:
///
///     g(x) + shift·‖x − centre‖²/2 + (weight·h)^{λ,μ}(x) + displacement·eᵀx/μ,
///
/// where e is a seeded normal vector, and the centre is that of h's domain where it has one.
struct Stage {
  /// The envelope's parameters.
  Smoothing smoothing;
  /// The stage ends when the gradient's 2-norm is at most this. Default: 0.
  double gradient_tolerance = 0;
  /// Default: 100.
  Index max_iterations = 100;
  /// It also ends when that norm is at most this times its value at the stage's start. Default: 0.
  double relative_tolerance = 0;
  /// Curvature that makes an indefinite g convex. Default: 0.
  double shift = 0;
  /// In units of x. It breaks symmetry and varies restarts. Default: 0.
  double displacement = 0;
  /// It makes a faint penalty count in the early stages. Default: 1.
  double weight = 1;
  /// Calls of the function. Default: no limit.
  Index max_evaluations = unlimited;
  /// The stage begins at x plus this multiple of the last stage's move. Default: 0.
  double extrapolation = 0;
};

/// What a stage did. Its candidate is prox(x, weight·gap), the point of h's domain that x stands for.
struct StageRecord {
  /// What was asked for.
  Stage stage;
  /// Why it ended.
  Status status = Status::converged;
  /// Iterations made.
  Index iterations = 0;
  /// Calls of the function.
  Index evaluations = 0;
  /// The true g + h at the candidate.
  double objective = 0;
  /// How far x moved, and how far the candidate did, in the 2-norm.
  double movement = 0;
  /// How far the stage's point in the domain of h moved.
  double candidate_movement = 0;
  /// The larger of the norms of x and of the candidate, both measured from the centre. With the automatic
  /// schedule, `minimize` reports at most ‖x‖, and adds to the measures here those of the terms at maps of x.
  double size = 0;
  /// From x to the candidate.
  double distance = 0;
  /// From the candidate to x − gap·∇h^{λ,μ}(x). It is zero once x has left the concave region.
  double undecided = 0;
  /// How far x moved from where the extrapolation put it.
  double correction = 0;
  /// gap·‖∇h^{λ,μ}(x)‖, which is how far the softness of the walls lets x stray.
  double stray = 0;
};

/// Returns the next stage, given those done so far, or nothing to end. Each start has its own copy.
template <class T>
concept Schedule = std::copy_constructible<T> && requires(T& schedule, std::span<const StageRecord> history) {
  { schedule(history) } -> std::convertible_to<std::optional<Stage>>;
};

/// λ, μ and the tolerance each shrink by a fixed factor a stage.
struct GeometricSchedule {
  /// The first stage's parameters.
  Smoothing first;
  /// Default: 0.5.
  double lambda_factor = 0.5;
  /// Default: 0.5. The schedule is refused if it lets μ reach λ.
  double mu_factor = 0.5;
  /// Default: 20.
  Index stages = 20;
  /// For each stage. Default: 200.
  Index max_iterations = 200;
  /// For the first stage. Default: 1e-3.
  double gradient_tolerance = 1e-3;
  /// Default: 0.9.
  double tolerance_factor = 0.9;
  /// Ends early once x is within this of its candidate, relative to its size. Default: 0, never.
  double distance_tolerance = 0;

  /// The next stage, or none after the last.
  std::optional<Stage> operator()(std::span<const StageRecord> history) const {
    detail::require_positive("lambda_factor", lambda_factor);
    detail::require_positive("mu_factor", mu_factor);
    if (detail::size_of(history) >= detail::require_at_least("stages", stages, 0)) return std::nullopt;
    if (!history.empty() && history.back().distance < distance_tolerance * history.back().size) {
      return std::nullopt;
    }
    const auto done = static_cast<double>(history.size());
    const double lambda_scale = std::pow(lambda_factor, done);
    const Smoothing smoothing =
        lambda_factor == mu_factor || history.empty()
            ? first.scaled(lambda_scale)
            : Smoothing(first.lambda() * lambda_scale, first.mu() * std::pow(mu_factor, done));
    return Stage{smoothing, gradient_tolerance * std::pow(tolerance_factor, done), max_iterations};
  }
};

/// The paper's schedule for decoding: λ from 1e5 with μ = 0.999·λ, both ×0.1 a stage. The paper stops
/// by looking at the true signal; this stops when x is within 1e-9 of h's domain.
inline GeometricSchedule paper_decoding_schedule() {
  return {.first = Smoothing::from_gap(1e5, 1e2),
          .lambda_factor = 0.1,
          .mu_factor = 0.1,
          .stages = 16,
          .max_iterations = 1000,
          .distance_tolerance = 1e-9};
}

/// The paper's schedule for unmixing: μ starts at λ/2; λ shrinks ×0.9 and μ ×0.18 a stage.
inline GeometricSchedule paper_unmixing_schedule(double first_lambda = 1e3) {
  return {.first = {first_lambda, first_lambda / 2},
          .lambda_factor = 0.9,
          .mu_factor = 0.18,
          .stages = 25,
          .max_iterations = 200};
}

/// The default: stages chosen from g's curvature and from how the solution responds.
struct AutomaticSchedule {
  /// Multiplies the number of stages. More finds better points, more slowly. Default: 1.
  double effort = 1;
};

/// A Schedule, or the request for the automatic one.
template <class T>
concept ScheduleOrAutomatic = Schedule<T> || std::same_as<T, AutomaticSchedule>;

}  // namespace lasry

#pragma once

#include "support/awkward_problem.hpp"

// The oracle's judgement of what the solver says about an awkward problem.
namespace awkward {

class Trial {
 public:
  explicit Trial(std::uint64_t seed)
      : drawn(seed), program(drawn.program()), least(oracle::minimum(program, reach_for(drawn))) {
    // Beside a big M, the oracle's own rounding can take a sum of squares below zero.
    if (drawn.is_least_squares()) least = std::max(least, 0.0L);
  }

  /// Most of these trees end within a few nodes, and a limit must not make a result false either.
  static lasry::GlobalOptions effort() { return {.time_limit = 0.05, .max_nodes = 1000, .starts = 2}; }

  /// What is false in a result; empty if nothing is.
  [[nodiscard]] std::string fault(const Posed& posed, const lasry::MinimizeResult<double>& result) const {
    if (std::string fault = common_fault(posed, result); !fault.empty()) return fault;
    const bool judged = result.status == lasry::Status::converged && drawn.is_whole();
    return judged && !is_stationary(posed, result.x) ? "converged, but not stationary" : "";
  }

  [[nodiscard]] std::string fault(const Posed& posed, const lasry::GlobalResult<double>& result) const {
    if (std::string fault = common_fault(posed, result); !fault.empty()) return fault;
    const oracle::Real slack = std::isfinite(least) ? 1e-8L * (1 + std::abs(least)) : 0;
    if (result.lower_bound / posed.weight > least + slack) return "the bound is above the minimum";
    if (result.proved != (result.status == lasry::Status::converged)) return "the status contradicts the proof";
    const bool closed =
        result.objective - result.lower_bound <= std::max(1e-6 * std::abs(result.objective), 1e-9);
    if (result.proved && !closed) return "proved with an open gap";
    if (result.proved && value_at(posed.as_drawn(result.x)) > least + 1e-6L * std::abs(least) + 100 * slack &&
        drawn.is_whole())
      return "proved, but not the minimum";
    return "";
  }

  Problem drawn;
  oracle::Program program;
  /// If the problem is not whole, this is only a value that can be reached.
  oracle::Real least;

 private:
  /// Where a point that is better than all stationary ones shows that there is no bound.
  static oracle::Real reach_for(const Problem& problem) {
    const bool bounded =
        problem.shape == Shape::definite || problem.shape == Shape::nearly_flat || problem.is_least_squares();
    return bounded ? 0 : 1e5L * problem.farthest;
  }

  template <class Result>
  [[nodiscard]] std::string common_fault(const Posed& posed, const Result& result) const {
    using lasry::Status;
    if (result.reason.empty()) return "no reason";
    if (result.status == Status::not_finite)
      return least > -oracle::endless && drawn.is_whole() ? "not_finite on a bounded problem" : "";
    if (result.status == Status::unbounded && least > -oracle::endless && drawn.is_whole())
      return "unbounded, but it is not";
    if (result.reason.find("multipliers prove") != std::string_view::npos && least < oracle::endless)
      return "a certificate of infeasibility, but there is a point";
    if (result.status != Status::infeasible && !posed.meets_rows(result.x, program)) return "a row is missed";
    if (drawn.is_whole() && value_at(posed.as_drawn(result.x)) == oracle::endless) return "outside the domain";
    return "";
  }

  [[nodiscard]] static bool holds(const oracle::Box& box, const oracle::Vector& x) {
    // A far origin leaves the drawn variables no more digits than this.
    constexpr oracle::Real resolution = 1e-7L;
    for (Index i = 0; i < x.size(); ++i) {
      if (x(i) < box.begin()[i].low - resolution || x(i) > box.begin()[i].high + resolution) return false;
    }
    return true;
  }

  [[nodiscard]] oracle::Real value_at(const oracle::Vector& x) const {
    oracle::Real value = oracle::endless;
    for (const oracle::Box& box : program.boxes) {
      if (holds(box, x)) value = std::min(value, program.value(box, x));
    }
    return value;
  }

  /// Whether some box that holds x has no lower point. Where the objective is not convex there, σ‖· − x‖²/2 is
  /// added, which keeps exactly the stationary points.
  [[nodiscard]] bool is_stationary(const Posed& posed, const VectorXd& point) const {
    const oracle::Vector x = posed.as_drawn(point);
    const oracle::Vector allowed = program.A.cwiseAbs() * posed.resolution(point, program);
    for (const oracle::Box& box : program.boxes) {
      if (!holds(box, x)) continue;
      oracle::Program local = program;
      local.boxes = {box};
      // A row within its tolerance of a bound counts as on it.
      for (Index row = 0; row < program.A.rows(); ++row) {
        const oracle::Real value = program.A.row(row).dot(x);
        for (oracle::Real* bound : {&local.lower(row), &local.upper(row)}) {
          if (std::abs(value - *bound) <= allowed(row) + 1e-12L) *bound = value;
        }
      }
      const bool concave_piece =
          std::any_of(box.begin(), box.end(), [](const oracle::Piece& piece) { return piece.curvature < 0; });
      // What the manual's tolerance leaves of the slope must not add up along a valley. A slope of 0.1 is no
      // longer such a remainder, as the data are whole numbers.
      const oracle::Real own = program.value(box, x);
      const oracle::Real size = 1e-10L * x.cwiseAbs().maxCoeff() + 1e-12L * posed.farthest_offset();
      const oracle::Real slope = std::min(program.Q.cwiseAbs().colwise().sum().maxCoeff() * size, 0.1L);
      const oracle::Real slack = 1e-5L * (1 + std::abs(own));
      const oracle::Real sigma = drawn.shape == Shape::indefinite || concave_piece
                                     ? 1 + program.Q.cwiseAbs().sum()
                                     : slope * slope / slack;
      local.Q.diagonal().array() += sigma;
      local.b -= sigma * x;
      local.constant += sigma * x.squaredNorm() / 2;
      // The oracle's own rounding, and that of g in double at a point far from the drawn origin.
      const oracle::Real rounding =
          1e-17L * (sigma + 1) * x.squaredNorm() +
          (drawn.is_least_squares() ? 0 : 1e-15L * x.cwiseAbs().dot(program.Q.cwiseAbs() * x.cwiseAbs()));
      if (oracle::minimum(local, sigma >= 1 ? 0 : reach_for(drawn)) >= own - slack - rounding) return true;
    }
    return false;
  }
};

}  // namespace awkward

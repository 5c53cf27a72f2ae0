#pragma once

#include <lasry/solvers/options.hpp>

namespace lasry::detail {

/// So far from its start, a test that is relative to x says little.
template <Real S>
bool has_diverged(const Vector<S>& x, const Vector<S>& x0) {
  constexpr S factor = S(1e4);
  return !(safe_norm(x) <= factor * (1 + safe_norm(x0)));
}

/// A point of h's domain, with what is known about it.
template <Real S>
struct Candidate {
  explicit Candidate(Index size = 0, Index rows = 0)
      : x(size), gradient(size), multipliers(rows), image(rows) {}

  /// A feasible point beats an infeasible one, a nearer miss beats a wider one, and anything beats a NaN. Where
  /// g + h is +∞, meeting the rows counts for nothing.
  [[nodiscard]] bool better_than(const Candidate& other) const {
    if (std::isnan(objective) || std::isnan(other.objective)) return !std::isnan(objective);
    const bool one_is_infinite = (objective == infinity<S>) != (other.objective == infinity<S>);
    return violation != other.violation && !one_is_infinite ? violation < other.violation
                                                            : objective < other.objective;
  }

  [[nodiscard]] bool is_feasible() const { return std::isfinite(objective) && violation == 0; }
  [[nodiscard]] bool is_polished() const { return !std::isnan(step); }

  Vector<S> x;
  /// Of g alone.
  Vector<S> gradient;
  S objective = not_a_number<S>;
  /// How far the constraints are from being met, with their rows scaled. It is zero for a feasible point.
  S violation = 0;
  Vector<S> multipliers;
  Vector<S> image;
  Part found_by = Part::start;
  /// How the work on it ended, and whether that was for want of stages. The check has the last word.
  Status status = Status::converged;
  bool out_of_stages = false;
  /// That of its proximal-gradient residual, which the polish sets.
  S step = not_a_number<S>;
};

}  // namespace lasry::detail

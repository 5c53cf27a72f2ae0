#pragma once

#include <lasry/solvers/subproblem/smooth_program.hpp>

namespace lasry::detail {

// A round has run away if x and its violation both grew by this factor. It is undone, and σ grows as much.
inline constexpr int runaway = 30;
inline constexpr int most_runaways = 6;

/// That happens where g falls faster than the penalty terms rise.
template <Real S, std::invocable Growth>
bool ran_away(S size, S size_before, const Growth& growth_of_violation) {
  return !(size <= runaway * size_before) && growth_of_violation() > runaway;
}

/// The outer loop of the method of multipliers. Each round lets the inner solver minimise the augmented
/// Lagrangian, sets y to its estimates ŷ, and raises σᵢ where |ŷᵢ − yᵢ|/σᵢ falls slowly.
template <Real S>
class MultiplierRounds {
 public:
  void resize(Index size, Index rows) {
    duals.resize(size + rows);
    for (Vector<S>* vector : {&violations_, &last_violations_}) vector->resize(size + rows);
    origin_.resize(size);
    step.resize(rows);
  }

  /// Rounds until the dual residual is within `tolerance`, the violation within `feasibility` of x's size, and
  /// `meets_rows(error, last)` can put x on its rows, given its error in scaled units and whether rounds have
  /// stalled.
  /// With the status `unbounded` it sets `ray`, and with `infeasible` `step` is a Farkas ray.
  template <class Inner, class MeetsRows>
  Status run(SmoothProgram<S>& program, Inner& inner, S tolerance, S feasibility, Index& budget, Vector<S>& ray,
             const MeetsRows& meets_rows) {
    last_violations_.setConstant(infinity<S>);
    S accuracy = larger(loosest_accuracy, tolerance);
    S lowest_error = infinity<S>;
    S last_worst = 0;
    for (int round = 0, idle = 0, retries = 0; round < most_rounds; ++round) {
      const S size_before = duals.primal_norm(origin_ = inner.x()) + duals.length;
      const auto [status, dual] = inner.minimize(accuracy, budget);
      if (const std::optional<Status> limit = program.interruption()) return *limit;
      const S worst = measure_violations();
      const S size = duals.primal_norm(inner.x()) + least_size * duals.length;
      if (!program.is_convex && retries < most_runaways &&
          ran_away(size, size_before, [&] { return runaway * worst / larger(last_worst, size_before); })) {
        inner.move_to(origin_);
        duals.penalties *= runaway;
        ++retries;
        continue;
      }
      if (status == Status::not_finite) return status;
      step = duals.estimates.tail(step.size()) - duals.multipliers.tail(step.size());
      duals.multipliers = duals.estimates;
      const S primal = violation = worst / size;
      const bool settled = !inner.change_piece();

      const S error = larger(primal / feasibility, dual / tolerance);
      idle = error < least_progress * lowest_error || std::isinf(error) ? 0 : idle + 1;
      lowest_error = smaller(lowest_error, error);
      const bool close = settled && primal <= stalled_slack * larger(tolerance_of<S>({}), feasibility) &&
                         dual <= stalled_slack * larger(tolerance_of<S>({}), tolerance);
      const bool last = close && (idle >= rounds_at_rounding || larger(primal, dual) <= 4 * epsilon<S>);
      if (((settled && error <= 1) || last) && meets_rows(worst + 16 * epsilon<S> * size, last))
        return status == Status::stalled ? status : Status::converged;
      if (idle > patience) return Status::stalled;
      if (primal > feasibility && worst > least_progress * last_worst && is_farkas_step(program))
        return Status::infeasible;
      // A local minimum of the violation proves nothing.
      if (status == Status::infeasible) return Status::stalled;
      if (tolerance < infinity<S> && inner.find_ray(ray)) return Status::unbounded;
      if (budget <= 0) return Status::iteration_limit;

      last_worst = worst;
      accuracy = primal <= feasibility
                     ? tolerance
                     : clamped(round_accuracy * primal, tolerance, larger(loosest_accuracy, tolerance));
      if (status == Status::iteration_limit) continue;
      raise_penalties(Inner::penalty_growth / worst,
                      smaller(feasibility, error <= 1 ? 16 * epsilon<S> : 1) * size);
      inner.adjust_proximal_term(dual <= tolerance && error > 1, primal / feasibility > dual / tolerance);
    }
    return Status::stalled;
  }

  void drop_noise(S share, Vector<S>& y) const { drop_below(share, duals.scales.data() + origin_.size(), y); }

  Duals<S> duals;
  /// The last one of the rows' multipliers.
  Vector<S> step;
  /// That of the last round, as a share of x's size.
  S violation = 0;

 private:
  // A penalty grows unless its row's violation fell to this share, and then by at least this factor.
  static constexpr S wanted_cut = S(0.1);
  static constexpr S least_growth = 4;
  static constexpr int most_rounds = 200;
  // Rounds without a new lowest residual. That of a linear program stands still while x crosses a face.
  static constexpr int patience = 30;
  // Within this factor of the tolerances, a few such rounds mean that only rounding is left. With three, one or
  // two problems of Maros–Mészáros end while x is still crossing a face.
  static constexpr S stalled_slack = 100;
  static constexpr int rounds_at_rounding = 5;
  // So that a solution at zero can be met too, as a share of the typical length.
  static constexpr S least_size = S(1e-3);
  // A matrix-free round is solved to this share of the violation, as the next one moves x by about that much
  // anyway.
  static constexpr S round_accuracy = S(1e-2);
  static constexpr S loosest_accuracy = S(1e-4);

  // A residual has fallen if it is below this share of what it was.
  static constexpr S least_progress = S(0.9);

  /// |ŷ − y|/σ in scaled units. It is a row's violation, or its slack if that is less than its multiplier's
  /// worth.
  S measure_violations() {
    const auto own = [](auto estimate, auto y, auto penalty, auto scale) {
      return magnitude(estimate - y) / penalty * scale;
    };
    set_each(violations_, own, duals.estimates, duals.multipliers, duals.penalties, duals.scales);
    return violations_.maxCoeff();
  }

  /// σᵢ ← σᵢ·max(rate·violationᵢ, least_growth) for each row whose violation is not `negligible` and fell too
  /// slowly.
  void raise_penalties(S rate, S negligible) {
    // Beyond it, g is lost in the rounding of the penalty terms.
    const S largest = duals.curvature / (100 * epsilon<S>);
    for (Index i = 0; i < violations_.size(); ++i) {
      if (violations_(i) <= larger(wanted_cut * last_violations_(i), negligible)) continue;
      S& penalty = duals.penalties(i);
      penalty = larger(penalty, smaller(penalty * larger(rate * violations_(i), least_growth),
                                        largest * square(duals.scales(i))));
    }
    last_violations_.swap(violations_);
  }

  /// Where no point meets the rows, the multipliers' steps tend to a Farkas ray.
  bool is_farkas_step(SmoothProgram<S>& program) {
    drop_noise(std::sqrt(epsilon<S>), step);
    return program.proves_infeasible(step);
  }

  Vector<S> origin_;
  Vector<S> violations_;
  Vector<S> last_violations_;
};

}  // namespace lasry::detail

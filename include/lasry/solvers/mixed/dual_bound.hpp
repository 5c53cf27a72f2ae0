#pragma once

#include <lasry/solvers/check/certificates.hpp>
#include <lasry/solvers/subproblem/quadratic_program.hpp>

namespace lasry::detail {

/// The bound of weak duality for a QuadraticProgram. For any x and y, with s = Hx + c + Aᵀy, every feasible p
/// has
///
///     ½pᵀHp + cᵀp  ≥  −½xᵀHx − Σ yᵢ·(the bound of row i on the side of yᵢ) + Σ min sⱼpⱼ.
///
/// So the bound does not rest on the solver that found x and y. Where a variable has no bound to stop it, sⱼ
/// counts as zero within ε^¾ of its terms, as in the other certificates.
template <Real W>
class DualBound {
 public:
  /// `errors` are those of the costs, and then what a Farkas ray must allow each row to be missed by.
  DualBound(const QuadraticProgram<W>& program, const Vector<W>& errors)
      : low(program.cost.size()),
        high(low.size()),
        origin(low.size()),
        slopes(low.size()),
        program_(program),
        errors_(errors),
        terms_(low.size()) {}

  W at(const W* x, const W* y) {
    const Index n = program_.variables();
    std::fill_n(slopes.data(), n, W(0)), std::fill_n(terms_.data(), n, W(0));
    for (Index j = 0; j < n; ++j) {
      if (x[j] == 0 || program_.hessian.length(j) == 0) continue;
      program_.hessian.add_to(slopes.data(), j, x[j]);
      program_.hessian.add_magnitudes_to(terms_.data(), j, x[j]);
    }
    const W curved = dot_of(n, x, slopes.data()) / 2;
    objective = curved + dot_of(n, x, program_.cost.data());
    error = 0;
    for (Index j = 0; j < n; ++j) {
      error += rounding * std::abs(x[j]) * terms_(j) / 2;
      slopes(j) += program_.cost(j), terms_(j) += std::abs(program_.cost(j));
    }
    return finish(x, y, true) - curved;
  }

  /// Whether y is a Farkas ray: without the objective, the bound is above zero.
  bool refutes(const W* x, const W* y) {
    std::fill_n(slopes.data(), program_.variables(), W(0)),
        std::fill_n(terms_.data(), program_.variables(), W(0));
    error = 0;
    return finish(x, y, false) > 0;
  }

  /// The relative error of the data, and of a sum.
  W rounding = 0;
  /// The variables' bounds, which may be tighter than the program's.
  Vector<W> low;
  Vector<W> high;
  /// Where the user's variables are zero.
  Vector<W> origin;
  /// After `at`: the objective at x, what the bound has allowed for rounding, and for each variable how fast
  /// the bound surely rises as it leaves its better end.
  W objective = 0;
  W error = 0;
  Vector<W> slopes;
  /// What the slopes that it has taken for zero could be worth, over the way from the origin to x.
  W neglected = 0;

 private:
  // A bound that is so many units away is no better than none.
  static constexpr W far_away = W(1e4);

  W finish(const W* x, const W* y, bool has_costs) {
    const Index n = program_.variables();
    W noise = 0;
    for (Index i = 0; i < program_.rows(); ++i) noise = larger(noise, 64 * epsilon<W> * std::abs(y[i]));
    W sum = 0;
    neglected = 0;
    for (Index i = 0; i < program_.rows(); ++i) {
      const W bound = y[i] > 0 ? program_.high(n + i) : program_.low(n + i);
      if (std::abs(y[i]) <= noise || !std::isfinite(bound)) continue;
      program_.by_rows.add_to(slopes.data(), i, y[i]);
      program_.by_rows.add_magnitudes_to(terms_.data(), i, y[i]);
      sum -= y[i] * bound;
      error += std::abs(y[i]) * (rounding * std::abs(bound) + (has_costs ? 0 : errors_(n + i)));
    }
    for (Index j = 0; j < n; ++j) noise = larger(noise, 64 * epsilon<W> * smaller(terms_(j), far_away));
    for (Index j = 0; j < n; ++j) {
      const W slope = slopes(j);
      const W doubt = rounding * terms_(j) + (has_costs ? errors_(j) : 0);
      const W end = slope > 0 ? low(j) : high(j);
      const bool has_sign = std::abs(slope) > doubt;
      const W reach = has_sign ? std::abs(end) : larger(-low(j), high(j));
      slopes(j) = has_sign ? slope - std::copysign(doubt, slope) : 0;
      // Without a cost, all of a slope may come from the noise in x and y.
      const bool is_free = !has_costs || std::abs(program_.cost(j)) <= errors_(j);
      if (reach > far_away * (1 + std::abs(x[j])) &&
          std::abs(slope) <= doubt + tolerance_ * terms_(j) + (is_free ? noise : 0)) {
        error += (std::abs(slope) + doubt) * std::abs(x[j]);
        slopes(j) = 0;
        neglected += (std::abs(slope) + doubt) * (std::abs(x[j]) + std::abs(origin(j)));
      } else if (std::isfinite(reach)) {
        sum += slope * end;
        error += doubt * reach;
      } else {
        return -infinity<W>;
      }
    }
    return std::isnan(sum - error) ? -infinity<W> : sum - error;
  }

  const QuadraticProgram<W>& program_;
  const Vector<W>& errors_;
  W tolerance_ = certificate_tolerance<W>();
  // The magnitudes that each slope is the sum of.
  Vector<W> terms_;
};

}  // namespace lasry::detail

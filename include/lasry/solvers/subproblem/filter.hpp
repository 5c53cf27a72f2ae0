#pragma once

#include <lasry/core/arithmetic.hpp>
#include <vector>

namespace lasry::detail {

/// Wächter and Biegler's filter, with their constants. A step must lower the residual of the equations or the
/// objective, and must not be worse in both than a point that was left before. Both are in scaled units.
template <Real S>
class Filter {
 public:
  struct Point {
    S residual = 0;
    S objective = 0;
  };

  void begin(const Point& first) {
    now_ = first;
    small_residual_ = larger(first.residual, 1) / residual_range;
    left_.assign(1, {larger(first.residual, 1) * residual_range, -infinity<S>});
  }

  /// Moves to the trial point if that is acceptable. `slope` is the objective's along the whole step, of which
  /// the trial took this `length`, and `noise` is its rounding.
  bool accept(const Point& trial, S length, S slope, S noise) {
    const auto is_no_better = [&](const Point& old) {
      return !(trial.residual < old.residual || trial.objective < old.objective + noise);
    };
    if (!std::isfinite(trial.residual + trial.objective) ||
        std::any_of(left_.begin(), left_.end(), is_no_better))
      return false;
    // Where the equations nearly hold, the objective must fall by Armijo's rule.
    if (now_.residual <= small_residual_ && slope < 0 &&
        length * std::pow(-slope, slope_power) > std::pow(now_.residual, residual_power)) {
      if (trial.objective > now_.objective + objective_margin * length * slope + noise) return false;
    } else {
      const Point corner{(1 - residual_margin) * now_.residual,
                         now_.objective - objective_margin * now_.residual};
      if (is_no_better(corner)) return false;
      left_.push_back(corner);
    }
    now_ = trial;
    return true;
  }

  [[nodiscard]] const Point& now() const { return now_; }

 private:
  static constexpr S residual_range = S(1e4);
  static constexpr S residual_margin = S(1e-5);
  static constexpr S objective_margin = S(1e-8);
  static constexpr S slope_power = S(2.3);
  static constexpr S residual_power = S(1.1);

  Point now_;
  S small_residual_ = 0;
  std::vector<Point> left_;
};

}  // namespace lasry::detail

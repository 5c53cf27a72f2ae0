#pragma once

#include <lasry/core/arithmetic.hpp>
#include <optional>

namespace lasry::detail {

/// The objective along a line: its value and slope at one step length.
template <Real S>
struct LinePoint {
  S step;
  S value;
  S slope;
};

/// The minimiser of the cubic through two points, or NaN if it has none.
template <Real S>
S cubic_minimiser(const LinePoint<S>& a, const LinePoint<S>& b) {
  const S span = b.step - a.step;
  const S mixed = a.slope + b.slope - 3 * (b.value - a.value) / span;
  const S scale = larger(std::abs(mixed), larger(std::abs(a.slope), std::abs(b.slope)));
  const S discriminant = square(mixed / scale) - (a.slope / scale) * (b.slope / scale);
  if (!(discriminant >= 0)) return not_a_number<S>;
  const S root = std::copysign(scale * std::sqrt(discriminant), span);
  return b.step - span * (b.slope + root - mixed) / (b.slope - a.slope + 2 * root);
}

/// A strong-Wolfe line search, as a state machine: evaluate at `step()`, and pass the result to `judge`.
/// A value that is not finite counts as too long a step. Where values differ by no more than rounding,
/// the slopes decide, so the gradient can be driven far below the square root of the precision.
template <Real S>
class LineSearch {
 public:
  enum class Verdict { accept, try_again, give_up };

  LineSearch(S value, S slope, S first_step)
      : start_{0, value, slope}, low_(start_), noise_(4 * epsilon<S> * std::abs(value)), step_(first_step) {}

  [[nodiscard]] S step() const { return step_; }
  [[nodiscard]] bool saw_only_non_finite() const { return !saw_finite_; }

  Verdict judge(S value, S slope) {
    const LinePoint<S> trial{step_, value, slope};
    const bool finite = std::isfinite(value) && std::isfinite(slope);
    if (settling_) return finite ? Verdict::accept : Verdict::give_up;
    saw_finite_ = saw_finite_ || finite;
    const bool decreased =
        finite && value <= start_.value + sufficient_decrease * step_ * start_.slope + noise_;
    if (decreased && std::abs(slope) <= -flat_enough * start_.slope) return Verdict::accept;

    const LinePoint<S> previous = low_;
    if (!decreased || value > low_.value + noise_) {
      high_ = finite ? trial : LinePoint<S>{step_, not_a_number<S>, not_a_number<S>};
    } else {
      if (slope * (step_ - low_.step) > 0) high_ = low_;
      low_ = trial;
    }
    step_ = high_ ? interpolate() : extrapolate(previous);
    trials_ += finite || saw_finite_ ? 4 : 1;
    const bool exhausted =
        trials_ >= 4 * max_trials || !std::isfinite(step_) || step_ == low_.step || step_ == trial.step;
    if (!exhausted) return Verdict::try_again;

    // The curvature condition is out of reach; settle for a plain decrease.
    if (!(low_.value < start_.value - noise_)) return Verdict::give_up;
    step_ = low_.step;
    settling_ = true;
    return step_ == trial.step ? Verdict::accept : Verdict::try_again;
  }

 private:
  static constexpr S sufficient_decrease = S(1e-4);
  static constexpr S flat_enough = S(0.9);
  // Trials made before the first finite value count a quarter, as the start may be very near a pole.
  static constexpr int max_trials = 30;

  [[nodiscard]] S extrapolate(const LinePoint<S>& previous) {
    const S guess = cubic_minimiser(previous, low_);
    // The reach grows, so that a first step that is far too short costs few trials.
    const S farthest = low_.step * (reach_ *= 2);
    return guess > low_.step ? clamped(guess, S(1.5) * low_.step, farthest) : farthest;
  }

  [[nodiscard]] S interpolate() const {
    const S span = high_->step - low_.step;
    if (std::isnan(high_->value)) return low_.step + span * (low_.step == 0 ? S(0.1) : S(0.5));
    S guess = cubic_minimiser(low_, *high_);
    if (std::abs(high_->value - low_.value) <= 4 * noise_) {
      guess = low_.step - low_.slope * span / (high_->slope - low_.slope);
    } else if (high_->value > low_.value) {
      // A cubic overshoots on a steep wall, where a parabola falls short (Moré and Thuente).
      const S parabola =
          low_.step - low_.slope * span * span / (2 * (high_->value - low_.value - low_.slope * span));
      if (std::abs(parabola - low_.step) < std::abs(guess - low_.step)) guess = (guess + parabola) / 2;
    }
    const S fraction = (guess - low_.step) / span;
    return low_.step + span * (fraction > S(0) && fraction < S(1)
                                   ? clamped(fraction, S(low_.step == 0 ? 1e-3 : 0.1), S(0.9))
                                   : S(0.5));
  }

  LinePoint<S> start_;
  LinePoint<S> low_;
  std::optional<LinePoint<S>> high_;
  S noise_;
  S step_;
  S reach_ = 2;
  int trials_ = 0;
  bool saw_finite_ = false;
  bool settling_ = false;
};

}  // namespace lasry::detail

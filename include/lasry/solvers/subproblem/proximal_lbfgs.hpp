#pragma once

#include <lasry/solvers/lbfgs/history.hpp>
#include <lasry/solvers/starts/start.hpp>

namespace lasry::detail {

/// Descends on the true g + h until x = prox(x − step·∇g(x), step), in the metric of a scaling. Every
/// iterate lies in h's domain. Quasi-Newton steps on that equation, projected on the domain, do the work on a
/// fixed support or manifold; a plain proximal-gradient step is the fallback.
template <Real S>
class ProximalLbfgs {
 public:
  explicit ProximalLbfgs(Index size) {
    for (Vector<S>* vector : {&gradient_, &target_, &residual_, &last_residual_, &u_, &last_u_, &direction_,
                              &work_, &trial_, &trial_gradient_}) {
      vector->resize(size);
    }
    history_.resize(size, memory);
  }

  /// Moves x, whose h is `cost`, and takes the iterations off `budget`.
  Status run(const Start<S>& start, const Scaling<S>& scaling, Vector<S>& x, S& cost, S tolerance,
             Index& budget) {
    problem_ = &start.problem;
    scaling_ = &scaling;
    x_ = &x;
    cost_ = cost;
    const auto limit = static_cast<double>(
        smaller<long double>(share_of_limit * problem_->h->max_lambda_in(scaling.metric()),
                             epsilon<S> * smaller<long double>(largest<S>, largest<double>)));
    step_ = larger(static_cast<S>(smaller(1 / scaling.curvature, limit)), smallest_normal<S>);
    gauge_step_ = static_cast<S>(smaller(1 / scaling.softest, limit));
    smooth_ = problem_->augmented(x, gradient_);
    const Status status = iterate(start, larger(tolerance, 8 * epsilon<S>), budget);
    // A quasi-Newton step ends only near a kink of h, and the prox puts x on it. The change of h may be too
    // small to show in its value.
    if (status == Status::converged && cost_ != 0) last_u_ = u_, last_residual_ = residual_, try_plain_step();
    cost = cost_;
    return status;
  }

  /// In the variables x/scales.
  [[nodiscard]] S step() const { return step_; }

 private:
  static constexpr Index memory = 10;
  static constexpr double share_of_limit = 0.9;
  // So many iterations without a new lowest residual or objective mean that only rounding is left.
  static constexpr int patience = 25;
  // A soft direction shows only once the stiff ones are settled, so one good iteration proves little.
  static constexpr int confirmations = 3;
  // A step must gain this share of what its slope promises.
  static constexpr S sufficient_decrease = S(1e-3);
  // A projected step is rough, so a few very different lengths serve as well as a line search.
  static constexpr std::array<S, 4> lengths{S(1), S(0.3), S(0.05), S(0.005)};

  [[nodiscard]] S noise() const { return 8 * epsilon<S> * (std::abs(smooth_) + std::abs(cost_)); }
  [[nodiscard]] const Vector<S>& scales() const { return scaling_->scales; }

  Status iterate(const Start<S>& start, S tolerance, Index& budget) {
    S lowest_residual = infinity<S>;
    S lowest_objective = infinity<S>;
    const S floor = epsilon<S> * scaled_norm(*x_, scales());
    history_.clear();
    bool has_last = false;
    for (int idle = 0, passes = 0;; --budget) {
      if (!aim()) return Status::not_finite;
      if (std::exchange(has_last, true)) history_.advance(last_u_, u_, last_residual_, residual_);
      const S slope = history_.empty() ? S(0) : history_.descend(residual_, direction_) / step_;
      const S residual = safe_norm(residual_);

      // Where x is at zero, the objective itself says how long a move must be to matter.
      const S size = safe_norm(u_) + std::sqrt(std::abs(smooth_ + cost_)) * std::sqrt(gauge_step_) / 1000;
      if (!std::isfinite(size)) return Status::not_finite;
      const S allowed = tolerance * size + floor;
      const bool near_enough = is_small(residual, allowed);
      if (residual <= epsilon<S> * size) return near_enough ? Status::converged : Status::stalled;
      const bool confirmed =
          !history_.empty() && (safe_norm(direction_) <= allowed || std::abs(slope) <= noise());
      passes = near_enough && confirmed ? passes + 1 : 0;
      if (passes >= confirmations) return Status::converged;

      idle = residual < lowest_residual || smooth_ + cost_ < lowest_objective - noise() ? 0 : idle + 1;
      lowest_residual = smaller(lowest_residual, residual);
      lowest_objective = smaller(lowest_objective, smooth_ + cost_);
      // No step makes headway, so what is left of a small residual is rounding.
      if (idle > patience) return near_enough ? Status::converged : Status::stalled;
      if (budget <= 0) return Status::iteration_limit;
      if (start.monitor.must_stop()) return *start.monitor.interruption();

      last_u_.swap(u_);
      last_residual_.swap(residual_);
      if (slope < 0 && try_quasi_newton(slope)) continue;
      history_.clear();
      if (try_plain_step()) continue;
      if (near_enough) return Status::converged;
      step_ /= 2;
      lowest_residual = infinity<S>;
      has_last = false;
      if (step_ < smallest_normal<S>) return Status::stalled;
    }
  }

  bool aim() {
    if (!std::isfinite(smooth_) || !all_finite(gradient_)) return false;
    set_gradient_step(work_, *x_, step_, gradient_, scales());
    target_cost_ = problem_->h->prox(work_, step_, scaling_->metric(), target_);
    set_quotient(u_, *x_, scales());
    set_sum(residual_, *x_, -1, target_);
    set_quotient(residual_, residual_, scales());
    return std::isfinite(target_cost_) && all_finite(target_);
  }

  /// A short step proves nothing, so the residual is judged as if the step were one that the softest variable
  /// could bear. What rounding swallowed of the step counts too.
  [[nodiscard]] bool is_small(S residual, S allowed) const {
    S swallowed = 0;
    for (Index i = 0; i < u_.size(); ++i) {
      const S slope = std::abs(gradient_(i)) * scales()(i);
      if (step_ * slope < 4 * epsilon<S> * std::abs(u_(i))) swallowed = larger(swallowed, slope);
    }
    const S rounding = 4 * epsilon<S> * scaled_slope(gradient_, scales());
    return (residual / step_ + swallowed - rounding) * gauge_step_ <= allowed;
  }

  bool try_quasi_newton(S slope) {
    for (const S length : lengths) {
      set_step(work_, *x_, length, direction_, scales());
      const S cost = problem_->project(work_, trial_);
      if (!std::isfinite(cost) || !all_finite(trial_) || trial_ == *x_) return false;
      if (try_trial(cost, length * slope)) return true;
    }
    return false;
  }

  bool try_plain_step() {
    trial_ = target_;
    return try_trial(target_cost_, -last_residual_.squaredNorm() / step_);
  }

  bool try_trial(S cost, S promise) {
    const S value = problem_->augmented(trial_, trial_gradient_);
    if (!std::isfinite(value) || !all_finite(trial_gradient_)) return false;
    S change = value - smooth_;
    S allowance = noise();
    // Where cancellation in g may have drowned the change, the gradients give it more exactly.
    if (std::abs(change) <= noise() + 8 * epsilon<S> * last_u_.squaredNorm() / step_) {
      change = trapezoid_change(*x_, gradient_, trial_, trial_gradient_);
      allowance = 8 * epsilon<S> * (std::abs(cost) + absolute_dot(gradient_, *x_));
    }
    if (!(change + (cost - cost_) <= sufficient_decrease * promise + allowance)) return false;
    x_->swap(trial_);
    gradient_.swap(trial_gradient_);
    smooth_ = value;
    cost_ = cost;
    return true;
  }

  Problem<S>* problem_ = nullptr;
  const Scaling<S>* scaling_ = nullptr;
  Vector<S>* x_ = nullptr;
  S step_ = 0;
  S gauge_step_ = 0;
  S smooth_ = 0;
  S cost_ = 0;
  S target_cost_ = 0;
  LbfgsHistory<S> history_;
  Vector<S> gradient_;
  Vector<S> target_;
  // These five are in x/scales.
  Vector<S> residual_;
  Vector<S> last_residual_;
  Vector<S> u_;
  Vector<S> last_u_;
  Vector<S> direction_;
  Vector<S> work_;
  Vector<S> trial_;
  Vector<S> trial_gradient_;
};

}  // namespace lasry::detail

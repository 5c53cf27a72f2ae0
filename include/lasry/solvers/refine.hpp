#pragma once

#include <lasry/solvers/path.hpp>
#include <lasry/solvers/survey.hpp>

namespace lasry::detail {

/// The finish, for any term: descends on the true g + h until x = prox(x − step·∇g(x), step).
/// Every iterate lies in h's domain. Quasi-Newton steps on that equation, projected on the domain, do
/// the work on a fixed support or manifold; a plain proximal-gradient step is the fallback.
template <Real S>
class Refinement {
 public:
  Refinement(Problem<S>& problem, const Landscape& landscape, S tolerance, const Deadline& deadline)
      : problem_(problem),
        landscape_(landscape),
        tolerance_(tolerance),
        deadline_(deadline),
        step_(static_cast<S>(smaller(1 / landscape.curvature, 0.9 * problem.max_lambda()))) {}

  /// Improves `outcome.best`, and sets the status, the residual and the step.
  void run(Outcome<S>& outcome, Index max_iterations) {
    now_ = outcome.best;
    const Index size = now_.x.size();
    for (Vector<S>* vector : {&gradient_, &trial_gradient_, &target_, &direction_}) vector->setZero(size);
    history_.resize(size, 10);
    smooth_ = problem_.smooth(now_.x, gradient_);
    outcome.status = iterate(max_iterations);
    outcome.step = step_;
    outcome.residual = residual_.size() == size ? safe_norm(residual_) / step_ : not_a_number<S>;
    if (outcome.status == Status::converged && landscape_.gradient_is_wrong) outcome.status = Status::stalled;
    // Steps within rounding are accepted, so the end can lie that much above the beginning.
    if (now_.objective <= outcome.best.objective + 4 * noise()) outcome.best = now_;
  }

 private:
  static constexpr int patience = 15;

  [[nodiscard]] S noise() const { return 8 * epsilon<S> * (std::abs(now_.objective) + std::abs(smooth_)); }

  Status iterate(Index max_iterations) {
    S lowest_residual = infinity<S>;
    S lowest_objective = infinity<S>;
    Vector<S> previous_x;
    int idle = 0;
    for (Index iteration = 0;; ++iteration) {
      const Vector<S> previous_residual = residual_;
      if (!aim()) return Status::not_finite;
      const S residual = safe_norm(residual_);
      if (const std::optional<Status> verdict = test(residual)) return *verdict;
      idle = residual < lowest_residual || now_.objective < lowest_objective - noise() ? 0 : idle + 1;
      lowest_residual = smaller(lowest_residual, residual);
      lowest_objective = smaller(lowest_objective, now_.objective);
      if (idle > patience) return Status::stalled;
      if (iteration >= max_iterations) return Status::iteration_limit;
      if (deadline_.passed()) return Status::time_limit;

      if (previous_x.size() > 0) history_.advance(previous_x, now_.x, previous_residual, residual_);
      previous_x = now_.x;
      if (!history_.empty() && try_quasi_newton()) continue;
      history_.clear();
      if (!try_plain_step()) {
        step_ /= 2;
        lowest_residual = infinity<S>;
        previous_x.resize(0);
        if (step_ < smallest_normal<S>) return Status::stalled;
      }
    }
  }

  bool aim() {
    if (!gradient_.allFinite()) return false;
    target_cost_ = problem_.prox(now_.x - step_ * gradient_, step_, target_);
    residual_ = now_.x - target_;
    return std::isfinite(target_cost_) && target_.allFinite();
  }

  // A short step proves nothing where the step length has collapsed, or x has run away. So the
  // residual must also be small as a gradient, and rounding must not have hidden it.
  [[nodiscard]] std::optional<Status> test(S residual) const {
    const S size = safe_norm(now_.x);
    const S slope = safe_norm(gradient_);
    const auto length = static_cast<S>(landscape_.length);
    if (residual > tolerance_ * (size + length / 1000) + 4 * epsilon<S> * step_ * slope) return std::nullopt;
    const S typical_slope = static_cast<S>(landscape_.slope + landscape_.curvature * landscape_.length);
    const S allowed = std::sqrt(larger(tolerance_, epsilon<S>)) * larger(slope, typical_slope);
    const bool hidden = step_ * slope <= 8 * epsilon<S> * size && slope > allowed;
    if (hidden) return Status::stalled;
    if (residual <= allowed * step_) return Status::converged;
    return std::nullopt;
  }

  bool try_quasi_newton() {
    const S slope = history_.descend(residual_, direction_) / step_;
    if (!(slope < 0)) return false;
    for (const S length : {S(1), S(0.3), S(0.05)}) {
      const S cost = problem_.prox(now_.x + length * direction_, projecting_lambda(step_), trial_);
      if (!std::isfinite(cost) || !trial_.allFinite() || trial_ == now_.x) return false;
      const S value = problem_.smooth(trial_, trial_gradient_);
      if (value + cost <= now_.objective + length * slope / 100 + noise()) return accept(trial_, value, cost);
    }
    return false;
  }

  bool try_plain_step() {
    trial_ = target_;
    const S value = problem_.smooth(target_, trial_gradient_);
    const S wanted = residual_.squaredNorm() / (1000 * step_);
    return value + target_cost_ <= now_.objective - wanted + noise() && accept(target_, value, target_cost_);
  }

  bool accept(const Vector<S>& x, S value, S cost) {
    if (!std::isfinite(value) || !trial_gradient_.allFinite()) return false;
    now_ = {x, value + cost};
    smooth_ = value;
    gradient_.swap(trial_gradient_);
    return true;
  }

  Problem<S>& problem_;
  const Landscape& landscape_;
  S tolerance_;
  const Deadline& deadline_;
  S step_;
  Candidate<S> now_;
  S smooth_ = 0;
  S target_cost_ = 0;
  LbfgsHistory<S> history_;
  Vector<S> gradient_;
  Vector<S> target_;
  Vector<S> residual_;
  Vector<S> direction_;
  Vector<S> trial_;
  Vector<S> trial_gradient_;
};

}  // namespace lasry::detail

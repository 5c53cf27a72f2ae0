#pragma once

#include <lasry/solvers/subproblem/proximal_lbfgs.hpp>

namespace lasry::detail {

/// The matrix-free solver: ProximalLbfgs on g, h and the rows' envelopes, in variables that it can scale anew
/// by the curvature where it stands.
template <Real S>
class Descent {
 public:
  /// Scales are kept this long. It is enough for most descents, and short beside a slow one.
  static constexpr Index iterations_between_estimates = 100;

  explicit Descent(Index size) : lbfgs_(size), estimator_(size), local_(size), steps_(size) {}

  void begin(const Model<S>& model) {
    scaling_ = &model.scaling;
    step_ = static_cast<S>(1 / scaling_->stiffest);
  }

  /// Moves x, whose h is `cost`, with at most so many iterations of the budget.
  Status run(const Start<S>& start, Vector<S>& x, S& cost, S tolerance, Index most, Index& budget) {
    Index share = smaller(budget, most);
    budget -= share;
    const Status status = lbfgs_.run(start, *scaling_, x, cost, tolerance, share);
    budget += share;
    step_ = lbfgs_.step();
    return status;
  }

  /// Measures the curvature at x, and says whether it is much gentler than the one in use.
  bool rescale(const Start<S>& start, const Vector<S>& x) {
    // A verdict stands if no variable could bear a step this many times as long as it was given.
    constexpr S longest_surprise = 10;
    steps_ = set_product(steps_, scaling_->scales, scaling_->scales) / static_cast<S>(scaling_->softest);
    if (!estimator_.products.move_to(start.problem.augmented_function(), x, nullptr)) return false;
    estimator_.measure(local_, start.problem.h->takes_metric(), false, start.monitor.deadline());
    scaling_ = &local_;
    for (Index i = 0; i < steps_.size(); ++i) {
      if (square(local_.scales(i)) > longest_surprise * static_cast<S>(local_.softest) * steps_(i)) return true;
    }
    return false;
  }

  /// The last step length, in x/scales.
  [[nodiscard]] S step() const { return step_; }
  [[nodiscard]] const Vector<S>& scales() const { return scaling_->scales; }

 private:
  ProximalLbfgs<S> lbfgs_;
  CurvatureEstimator<S> estimator_;
  Scaling<S> local_;
  Vector<S> steps_;
  const Scaling<S>* scaling_ = nullptr;
  S step_ = 0;
};

}  // namespace lasry::detail

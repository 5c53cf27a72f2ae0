#pragma once

#include <lasry/solvers/starts/start.hpp>
#include <lasry/solvers/subproblem/linearisation.hpp>
#include <lasry/solvers/subproblem/metric.hpp>
#include <lasry/solvers/subproblem/secant_pairs.hpp>

namespace lasry::detail {

/// The history of a preconditioned L-BFGS, for stages with a term at a map. Its initial matrix is the Metric
/// H + diag(w) + Jᵀ·diag(W)·J, where w and W are the curvatures of half-quadratic majorants: each envelope's
/// slope over the distance from its argument to the prox at λ.
template <Real S>
class StageMetric {
 public:
  /// δ/μ. A metric makes stiff stages cheap. With 1/30, change points end half as far again from their optimum.
  static constexpr double gap_ratio = 0.01;

  /// False if a map has no Jacobian, or a factorisation would cost more than the iterations that it saves.
  bool prepare(const Start<S>& start, ConstraintStack<S>& rows, Metric<S>& metric, const Vector<S>& x) {
    const auto& blocks = rows.blocks();
    start_ = &start, rows_ = &rows, metric_ = &metric;
    if (!std::all_of(blocks.begin(), blocks.end(), std::mem_fn(&RowBlock<S>::has_jacobian))) return false;
    is_linear_ = std::all_of(blocks.begin(), blocks.end(), std::mem_fn(&RowBlock<S>::matrix));
    at_.resize(x.size(), rows.multipliers.size());
    at_.x = x;
    weights_.resize(x.size() + rows.multipliers.size());
    return linearise() &&
           metric.work_of_factorising() <
               most_iterations * static_cast<double>(start.model.gradient_work() + 2 * at_.jacobian.nonZeros() +
                                                     overhead * x.size());
  }

  /// The caller keeps in `x` the point at which the stage's function was last evaluated.
  void begin(const Stage& stage, const Bounds<S>& bounds, const Vector<S>& x) {
    stage_ = &stage, bounds_ = &bounds, x_ = &x;
    age_ = 0;
  }

  // What LbfgsEngine asks of a history.

  void resize(Index size, Index /*memory*/) { pairs_.resize(size), step_.resize(size), change_.resize(size); }
  [[nodiscard]] Index size() const { return step_.size(); }
  static constexpr Index memory() { return 4; }
  /// After a failure, one step follows the gradient.
  void clear() { failed_ = true; }
  [[nodiscard]] bool empty() const { return failed_; }
  [[nodiscard]] S scale() const { return static_cast<S>(stage_->smoothing.gap()); }
  void move_to(const Vector<S>& /*gradient*/) { failed_ = false; }

  void advance(const Vector<S>& old_x, const Vector<S>& x, const Vector<S>& old_gradient,
               const Vector<S>& gradient) {
    set_sum(step_, x, -1, old_x);
    set_sum(change_, gradient, -1, old_gradient);
    pairs_.add(step_, change_);
    failed_ = false;
  }

  /// The weights are renewed, and the pairs dropped, whenever the memory is full.
  S descend(const Vector<S>& gradient, Vector<S>& direction) {
    if (age_++ % memory() == 0 && !factorise(gradient)) return age_ = 0, S(0);
    const Vector<S>& scales = start_->model.scaling.scales;
    const auto solve = [&](Vector<S>& v) {
      metric_->solve(set_quotient(v, v, scales)), set_quotient(v, v, scales);
    };
    pairs_.apply([](const Vector<S>& /*s*/, Vector<S>& /*y*/) {}, solve, direction = -gradient);
    return direction.dot(gradient);
  }

 private:
  // What a factorisation may cost. On a picture of 128×128 it costs 8, and the stages are faster without.
  static constexpr double most_iterations = 4;
  // The operations of an iteration for each variable, beyond g and the maps.
  static constexpr Index overhead = 30;

  bool linearise() {
    at_.evaluate(start_->problem, *rows_);
    return at_.is_finite() && metric_->take(start_->model.stored_hessian(), at_.jacobian, is_linear_);
  }

  /// At the bottom of a well the distance is zero, and so it is on a plateau. Only a well lies at zero.
  static S curvature(S slope, S argument, S prox, S stiffness) {
    return argument != prox ? clamped(slope / (argument - prox), 0, stiffness) : (prox == 0 ? stiffness : 0);
  }

  bool factorise(const Vector<S>& gradient) {
    pairs_.clear();
    weigh_variables(gradient);
    for (RowBlock<S>& block : rows_->blocks()) weigh_rows(block);
    if (!is_linear_ && (at_.x = *x_, !linearise())) return false;
    return metric_->set_weights(weights_, start_->monitor.deadline());
  }

  void weigh_variables(const Vector<S>& gradient) {
    const Scaling<S>& scaling = start_->model.scaling;
    ErasedTerm<S>& h = *start_->problem.h;
    const Smoothing smoothing = stage_->smoothing.scaled(stage_->weight);
    h.envelope(*x_, smoothing, scaling.metric(), change_);
    h.prox(*x_, smoothing.lambda<S>(), scaling.metric(), step_);
    const auto stiffness = static_cast<S>(1 / stage_->smoothing.gap());
    // Where H is known, a ridge only keeps the matrix definite.
    const auto own = static_cast<S>(stage_->shift) +
                     static_cast<S>(scaling.curvature) *
                         (start_->model.stored_hessian() != nullptr ? std::sqrt(epsilon<S>) : 1);
    for (Index j = 0; j < step_.size(); ++j) {
      const S units = square(scaling.scales(j));
      const S slope = static_cast<S>(stage_->weight) * change_(j) * units;
      S of_h = slope == 0 && h.hints.convex ? 0 : curvature(slope, (*x_)(j), step_(j), stiffness);
      // A bound holds the variables whose projected gradient is zero.
      if (!bounds_->empty() && gradient(j) == 0) of_h = stiffness;
      weights_(j) = (own + of_h) / units;
    }
  }

  void weigh_rows(RowBlock<S>& block) {
    if (block.term && block.rows() > 0)
      block.term->prox(block.shifted, rows_->smoothing(block).template lambda<S>(), {}, block.image);
    for (Index i = 0; i < block.rows(); ++i) {
      const S penalty = rows_->penalties(block.first + i);
      weights_(step_.size() + block.first + i) =
          block.term ? curvature(block.slopes(i), block.shifted(i), block.image(i), penalty)
                     : (block.slopes(i) != 0 || block.lower(i) == block.upper(i) ? penalty : 0);
    }
  }

  const Start<S>* start_ = nullptr;
  ConstraintStack<S>* rows_ = nullptr;
  Metric<S>* metric_ = nullptr;
  const Stage* stage_ = nullptr;
  const Bounds<S>* bounds_ = nullptr;
  const Vector<S>* x_ = nullptr;
  bool is_linear_ = false;
  bool failed_ = false;
  Index age_ = 0;
  Linearisation<S> at_;
  SecantPairs<S> pairs_;
  Vector<S> step_;
  Vector<S> change_;
  Vector<S> weights_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/heuristics/heuristic.hpp>

namespace lasry::detail {

/// ADMM on g(x) + h(z) with x = z, whose x-update is a few gradient steps with momentum:
///
///     x ≈ argmin g(x) + yᵀx + ρ‖x − z‖²/2,    z ← prox(x + y/ρ, 1/ρ),    y ← y + rate·ρ(x − z).
///
/// With a small ρ, y drives x out of any poor local minimum, so z passes many good points. Then ρ grows,
/// and z settles. g must be convex.
template <Real S>
class Admm : public HeuristicOf<S, Admm<S>, Part::walk> {
 public:
  explicit Admm(Index size) : gradient_(size), velocity_(size), multiplier_(size), z_(size), work_(size) {}

  Budget run(const Start<S>& start, Candidates<S>& found) override {
    const Scaling<S>& scaling = start.model.scaling;
    Vector<S>& x = found.relaxed_x = start.model.start;
    if (start.base != nullptr && start.random.sign() > 0) x = *start.base;
    start.perturb(x, start.spread() * noise.log_uniform(start.random));
    auto penalty = static_cast<S>(larger(penalties.log_uniform(start.random) * scaling.curvature,
                                         limit_margin / start.problem.h->max_lambda_in(scaling.metric())));
    const auto stiffest = static_cast<S>(scaling.stiffest);

    velocity_.setZero();
    multiplier_.setZero();
    found.offer(Part::walk, x, 1 / penalty);
    z_ = found.latest.x;
    const Index first = start.problem.g->evaluations;
    bool finite = true;
    for (int stage = 0; stage < stages && finite && start.monitor.may_begin_stage();
         ++stage, penalty *= growth) {
      const S momentum = larger(1 - friction * std::sqrt(penalty / stiffest), 0);
      const Index evaluations = start.problem.g->evaluations;
      Index step = 0;
      for (; step < steps_in_stage && finite && !start.monitor.must_stop(); ++step) {
        finite = advance(start, found, penalty, stiffest, momentum, step % steps_between_offers == 0);
      }
      start.monitor.end_stage(
          {.stage = {Smoothing::from_mu_and_gap(epsilon<S> / penalty, 1 / penalty), 0, steps_in_stage},
           .status = finite ? Status::iteration_limit : Status::not_finite,
           .iterations = step,
           .evaluations = start.problem.g->evaluations - evaluations,
           .objective = static_cast<double>(found.latest.objective),
           .size = static_cast<double>(distance_between(z_, start.model.centre)),
           .distance = static_cast<double>(distance_between(x, z_))});
    }
    const Index gradients = (start.problem.g->evaluations - first) / 4;
    return {gradients * start.model.gradient_work(), gradients};
  }

 private:
  // Shares of g's curvature that let x move freely.
  static constexpr Range penalties{0.02, 0.2};
  // With a fixed penalty, binary least squares ends a tenth higher in the same time.
  static constexpr S growth = S(1.25);
  static constexpr int stages = 10;
  static constexpr int steps_in_stage = 30;
  // As a share of x's spread.
  static constexpr Range noise{0.1, 1.5};
  // Keeps 1/penalty below the term's limit on λ.
  static constexpr double limit_margin = 1.25;
  // A little under critical damping, which is 2.
  static constexpr S friction = S(1.2);
  // A few gradient steps only approach ADMM's exact one, so the multiplier must move more slowly than there.
  static constexpr int gradient_steps = 3;
  static constexpr S multiplier_rate = S(0.6);
  // Points in a row are alike, and each offer costs a gradient.
  static constexpr int steps_between_offers = 3;

  /// The multiplier and the velocity are in units of x. False if g or the prox was not finite.
  bool advance(const Start<S>& start, Candidates<S>& found, S penalty, S stiffest, S momentum, bool offer) {
    const Scaling<S>& scaling = start.model.scaling;
    Vector<S>& x = found.relaxed_x;
    for (int turn = 0; turn < gradient_steps; ++turn) {
      set_sum(work_, x, momentum, velocity_);
      if (!std::isfinite(start.problem.smooth(work_, gradient_) + gradient_.sum())) return false;
      const auto step = [=](auto slope, auto scale, auto ahead, auto z, auto multiplier) {
        return (slope * square(scale) + penalty * (ahead - z) + multiplier) * (-1 / (stiffest + penalty));
      };
      set_each(gradient_, step, gradient_, scaling.scales, work_, z_, multiplier_);
      set_sum(x, work_, 1, gradient_);
      set_sum(velocity_, gradient_, momentum, velocity_);
    }
    set_sum(work_, x, 1 / penalty, multiplier_);
    if (offer) {
      found.offer(Part::walk, work_, 1 / penalty);
      z_ = found.latest.x;
    } else {
      start.problem.h->prox(work_, 1 / penalty, scaling.metric(), z_);
    }
    set_sum(work_, x, -1, z_);
    set_sum(multiplier_, multiplier_, penalty * multiplier_rate, work_);
    return std::isfinite(z_.sum());
  }

  Vector<S> gradient_;
  Vector<S> velocity_;
  Vector<S> multiplier_;
  Vector<S> z_;
  Vector<S> work_;
};

}  // namespace lasry::detail

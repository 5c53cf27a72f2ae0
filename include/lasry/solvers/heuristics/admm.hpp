#pragma once

#include <lasry/solvers/heuristics/heuristic.hpp>

namespace lasry::detail {

/// x is tied to its prox by a soft wall and a multiplier, as in ADMM, but moves by gradient steps with
/// momentum. The multiplier grows until it pushes x out of any basin whose floor is high, so the walk passes
/// many good points of h's domain. Soft walls cannot hold an indefinite g.
template <Real S>
class Admm : public HeuristicOf<S, Admm<S>, Part::walk> {
 public:
  explicit Admm(Index size) : gradient_(size), velocity_(size), multiplier_(size), tie_(size), work_(size) {}

  void run(Attempt<S>& attempt) override {
    const Scaling<S>& scaling = attempt.model.scaling;
    Vector<S>& x = attempt.outcome.relaxed_x = attempt.model.start;
    if (attempt.base != nullptr && attempt.random.sign() > 0) x = *attempt.base;
    attempt.disturb(x, attempt.spread() * noise.log_uniform(attempt.random));
    S wall = static_cast<S>(larger(first_wall.log_uniform(attempt.random) * scaling.curvature,
                                   limit_margin / attempt.problem.h->max_lambda_in(scaling.metric())));
    const auto stiffest = static_cast<S>(scaling.stiffest);
    const S momentum = larger(1 - friction * std::sqrt(wall / stiffest), 0);
    const S growth = std::pow(total_growth, S(1) / (stages * steps_in_stage));
    velocity_.setZero();
    multiplier_.setZero();
    tie_ = attempt.offer(x, 1 / wall).x;
    const Index first = attempt.problem.evaluations;
    bool finite = true;
    for (int stage = 0; stage < stages && finite && attempt.may_begin_stage(); ++stage) {
      const Index evaluations = attempt.problem.evaluations;
      Index step = 0;
      for (; step < steps_in_stage && finite && !attempt.limits.must_stop(); ++step, wall *= growth) {
        finite = advance(attempt, wall, stiffest, momentum, step % steps_between_offers == 0);
      }
      attempt.end_stage({.stage = {Smoothing::from_mu_and_gap(epsilon<S> / wall, 1 / wall), 0, steps_in_stage},
                         .status = finite ? Status::iteration_limit : Status::not_finite,
                         .iterations = step,
                         .evaluations = attempt.problem.evaluations - evaluations,
                         .objective = static_cast<double>(attempt.latest.objective),
                         .size = static_cast<double>(distance_between(tie_, attempt.model.centre)),
                         .distance = static_cast<double>(distance_between(x, tie_))});
    }
    attempt.spare_gradients = (attempt.problem.evaluations - first) / 4;
    attempt.work = attempt.spare_gradients * attempt.gradient_work();
  }

 private:
  // The wall begins at a share of g's curvature that lets x roam, and grows tenfold so that it settles.
  static constexpr Range first_wall{0.04, 0.4};
  static constexpr S total_growth = 10;
  static constexpr int stages = 10;
  static constexpr int steps_in_stage = 100;
  // As a share of x's spread.
  static constexpr Range noise{0.1, 1.5};
  // Keeps 1/wall below the term's limit on λ.
  static constexpr double limit_margin = 1.25;
  // A little under critical damping, which is 2.
  static constexpr S friction = S(1.2);
  // Two gradient steps only approach ADMM's exact one, so the multiplier must move more slowly than there.
  static constexpr int gradient_steps = 2;
  static constexpr S multiplier_rate = S(0.35);
  // Points in a row are alike, and each offer costs a gradient.
  static constexpr int steps_between_offers = 3;

  /// The multiplier and the velocity are in units of x. False if g or the prox was not finite.
  bool advance(Attempt<S>& attempt, S wall, S stiffest, S momentum, bool offer) {
    const Scaling<S>& scaling = attempt.model.scaling;
    Vector<S>& x = attempt.outcome.relaxed_x;
    for (int turn = 0; turn < gradient_steps; ++turn) {
      set_sum(work_, x, momentum, velocity_);
      if (!std::isfinite(attempt.problem.smooth(work_, gradient_) + gradient_.sum())) return false;
      const auto step = [=](auto slope, auto scale, auto ahead, auto tie, auto multiplier) {
        return (slope * square(scale) + wall * (ahead - tie) + multiplier) * (-1 / (stiffest + wall));
      };
      set_each(gradient_, step, gradient_, scaling.scales, work_, tie_, multiplier_);
      set_sum(x, work_, 1, gradient_);
      set_sum(velocity_, gradient_, momentum, velocity_);
    }
    set_sum(work_, x, 1 / wall, multiplier_);
    if (offer) {
      tie_ = attempt.offer(work_, 1 / wall).x;
    } else {
      attempt.problem.h->prox(work_, 1 / wall, scaling.metric(), tie_);
    }
    set_sum(work_, x, -1, tie_);
    set_sum(multiplier_, multiplier_, wall * multiplier_rate, work_);
    return std::isfinite(tie_.sum());
  }

  Vector<S> gradient_;
  Vector<S> velocity_;
  Vector<S> multiplier_;
  Vector<S> tie_;
  Vector<S> work_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/core/deadline.hpp>
#include <lasry/solvers/survey.hpp>

namespace lasry::detail {

/// Shakes a point for a restart. x is tied to its prox by a soft wall and a multiplier, as in ADMM, but
/// moves by gradient steps with momentum. The multiplier grows until it pushes x out of any basin whose
/// floor is high, so the walk passes many good points of h's domain.
template <Real S>
class Walk {
 public:
  Walk(Problem<S>& problem, const Landscape& landscape, const Deadline& deadline)
      : problem_(problem), landscape_(landscape), deadline_(deadline) {}

  /// The best point passed. `softness` is the first wall, as a fraction of g's curvature.
  Candidate<S> from(Vector<S> x, double softness, Random& random) {
    constexpr int steps = 1000;
    gradient_.resize(x.size());
    const S stiffest = largest_curvature(x, random);
    S wall = static_cast<S>(larger(softness * landscape_.curvature, 1.25 / problem_.max_lambda()));
    const S momentum = larger(1 - S(1.2) * std::sqrt(wall / stiffest), 0);
    const S growth = std::pow(S(10), S(1) / steps);
    Vector<S> velocity = Vector<S>::Zero(x.size());
    Vector<S> multiplier = velocity;
    Candidate<S> now = candidate_at(problem_, x, 1 / wall, gradient_);
    Candidate<S> best;
    for (int step = 0; step < steps && !deadline_.passed(); ++step, wall *= growth) {
      for (int turn = 0; turn < 2; ++turn) {
        x += momentum * velocity;
        if (!std::isfinite(problem_.smooth(x, gradient_))) return best;
        work_ = (gradient_ + wall * (x - now.x) + multiplier) / (stiffest + wall);
        x -= work_;
        velocity = momentum * velocity - work_;
      }
      work_ = x + multiplier / wall;
      const S cost = problem_.prox(work_, 1 / wall, now.x);
      if (!std::isfinite(cost + now.x.sum())) return best;
      multiplier += wall * S(0.35) * (x - now.x);
      if (step % 3 != 2) continue;
      now.objective = cost + problem_.smooth(now.x, gradient_);
      if (std::isfinite(now.objective) && now.better_than(best)) best = now;
    }
    return best;
  }

 private:
  // By the power method, on differences of gradients.
  S largest_curvature(const Vector<S>& x, Random& random) {
    const S reach = static_cast<S>(landscape_.length) / 10;
    Vector<S> base(x.size());
    problem_.smooth(x, base);
    work_ = random.normal_vector<S>(x.size());
    for (int round = 0; round < 10 && work_.allFinite() && !work_.isZero(0); ++round) {
      problem_.smooth(x + reach / safe_norm(work_) * work_, gradient_);
      work_ = (gradient_ - base) / reach;
    }
    return std::fmax(safe_norm(work_), static_cast<S>(landscape_.curvature));
  }

  Problem<S>& problem_;
  const Landscape& landscape_;
  const Deadline& deadline_;
  Vector<S> gradient_;
  Vector<S> work_;
};

}  // namespace lasry::detail

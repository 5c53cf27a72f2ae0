#pragma once

#include <Eigen/Cholesky>

#include "support/families.hpp"

// Rivals for any g + h. Each has one number to tune, restarts until its time is up, and keeps the
// best feasible point of all its iterations.
namespace bench {

using namespace samples;

/// The largest curvature of g at zero, by the power method.
inline double largest_curvature(const Instance& problem, lasry::Random& random) {
  VectorXd base(problem.size);
  VectorXd moved(problem.size);
  problem.g(VectorXd::Zero(problem.size), base);
  VectorXd direction = random.normal_vector(problem.size);
  for (int i = 0; i < 12; ++i) {
    problem.g(1e-3 * direction.normalized(), moved);
    direction = 1e3 * (moved - base);
  }
  return direction.norm();
}

class Rival {
 public:
  Rival(const Instance& problem, double seconds)
      : problem_(problem),
        deadline_(seconds),
        curvature_(largest_curvature(problem, random_)),
        gradient_(problem.size) {}

  /// FISTA with adaptive restart, at `step`/L.
  double proximal_gradient(double step) {
    while (!deadline_.passed()) accelerate(problem_.prox, next_start(), step / curvature_, true, 500);
    return best_objective_;
  }

  /// ADMM whose penalty starts at `penalty`·L and grows slowly, so that each run settles.
  double admm(double penalty) {
    constexpr int levels = 12;
    std::vector<MatrixXd> inverses;
    VectorXd linear(problem_.size);
    problem_.g(VectorXd::Zero(problem_.size), linear);
    while (!deadline_.passed()) {
      VectorXd z = next_start();
      VectorXd x = z;
      VectorXd multiplier = VectorXd::Zero(problem_.size);
      for (int level = 0; level < levels && !deadline_.passed(); ++level) {
        const double rho = penalty * curvature_ * std::pow(1.25, level);
        if (lasry::detail::size_of(inverses) == level) inverses.push_back(regularised_inverse(rho));
        for (int i = 0; i < 30; ++i) {
          update_x(lasry::detail::at(inverses, level), linear, rho, z - multiplier / rho, x);
          const double cost = problem_.prox(x + multiplier / rho, 1 / rho, z);
          multiplier += rho * (x - z);
          if (i % 3 == 2) offer(z, cost + problem_.g(z, gradient_));
        }
      }
      accelerate(problem_.prox, z, 1 / curvature_, true, 60);
    }
    return best_objective_;
  }

  /// Solves the convex relaxation, rounds, and polishes. Restarts round a perturbed solution.
  double relax_then_round(double weight) {
    const VectorXd relaxed =
        accelerate(problem_.relaxation(weight), VectorXd::Zero(problem_.size), 1 / curvature_, false, 400);
    const double spread = relaxed.norm() / std::sqrt(static_cast<double>(problem_.size));
    for (double shake = 0; !deadline_.passed(); shake = spread * random_.uniform(0.02, 0.7)) {
      accelerate(problem_.prox, relaxed + shake * random_.normal_vector(problem_.size), 1 / curvature_, true,
                 200);
    }
    return best_objective_;
  }

 private:
  // Zero first; then a fresh random point or a shaken best point.
  VectorXd next_start() {
    if (best_.size() == 0) return 1e-3 * random_.normal_vector(problem_.size);
    const VectorXd noise =
        best_.norm() / std::sqrt(static_cast<double>(problem_.size)) * random_.normal_vector(problem_.size);
    return random_.uniform() < 0.3 ? noise : VectorXd(best_ + random_.uniform(0.1, 1) * noise);
  }

  void offer(const VectorXd& x, double objective) {
    if (!(objective < best_objective_)) return;
    best_objective_ = objective;
    best_ = x;
  }

  VectorXd accelerate(const Prox& prox, VectorXd x, double step, bool feasible, int iterations) {
    VectorXd ahead = x;
    VectorXd next(x.size());
    for (int i = 0, age = 0; i < iterations && !deadline_.passed(); ++i, ++age) {
      problem_.g(ahead, gradient_);
      const double cost = prox(ahead - step * gradient_, step, next);
      const bool still = !((next - ahead).norm() > 1e-7 * next.norm());
      if (feasible && (still || i % 4 == 3)) offer(next, cost + problem_.g(next, gradient_));
      if (still) return next;
      if ((ahead - next).dot(next - x) > 0) age = 0;
      ahead = next + age / (age + 3.0) * (next - x);
      x = next;
    }
    return x;
  }

  // Empty where g is not quadratic, and a column where its Hessian is diagonal.
  [[nodiscard]] MatrixXd regularised_inverse(double rho) const {
    const MatrixXd& hessian = problem_.hessian;
    if (hessian.cols() <= 1) return (hessian.array() + rho).inverse();
    const MatrixXd identity = MatrixXd::Identity(problem_.size, problem_.size);
    return (hessian + rho * identity).llt().solve(identity);
  }

  void update_x(const MatrixXd& inverse, const VectorXd& linear, double rho, const VectorXd& anchor,
                VectorXd& x) const {
    if (inverse.cols() > 1) {
      x = inverse * (rho * anchor - linear);
    } else if (inverse.cols() == 1) {
      x = inverse.col(0).cwiseProduct(rho * anchor - linear);
    } else {
      const auto augmented = [&](const VectorXd& at, VectorXd& gradient) {
        const double value = problem_.g(at, gradient);
        gradient += rho * (at - anchor);
        return value + rho * (at - anchor).squaredNorm() / 2;
      };
      if (x.allFinite()) x = lasry::lbfgs(augmented, x, {.max_iterations = 3}).x;
    }
  }

  const Instance& problem_;
  lasry::detail::Deadline deadline_;
  lasry::Random random_{1};
  double curvature_;
  VectorXd gradient_;
  VectorXd best_;
  double best_objective_ = lasry::no_limit;
};

}  // namespace bench

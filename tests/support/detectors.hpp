#pragma once

#include <Eigen/Cholesky>
#include <lasry/lasry.hpp>

// Rival decoders for a real channel whose inputs come from a list of points. Each returns an
// estimate that is still to be rounded.
namespace samples {

struct Detection {
  Eigen::MatrixXd channel;
  Eigen::VectorXd received;
  double variance;
  Eigen::VectorXd points;

  [[nodiscard]] double prior_variance() const { return (points.array() - points.mean()).square().mean(); }
  [[nodiscard]] Eigen::MatrixXd gram() const { return channel.transpose() * channel; }
  [[nodiscard]] Eigen::VectorXd matched() const { return channel.transpose() * received; }
};

/// Linear minimum mean square error, with its bias removed.
inline Eigen::VectorXd mmse(const Detection& problem) {
  const Eigen::MatrixXd gram = problem.gram();
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(gram.rows(), gram.rows());
  const double ridge = problem.variance / problem.prior_variance();
  const Eigen::MatrixXd inverse = (gram + ridge * identity).llt().solve(identity);
  const Eigen::VectorXd centred = inverse * (problem.matched() - gram.rowwise().sum() * problem.points.mean());
  return centred.array() / (1 - ridge * inverse.diagonal().array()) + problem.points.mean();
}

/// Least squares within the range of the points, by coordinate descent from their middle.
inline Eigen::VectorXd box_relaxation(const Detection& problem) {
  const Eigen::MatrixXd gram = problem.gram();
  Eigen::VectorXd x = Eigen::VectorXd::Constant(gram.rows(), problem.points.mean());
  Eigen::VectorXd slope = gram * x - problem.matched();
  // A slight ridge picks the central solution where there are many.
  const double ridge =
      std::max(0.1 * problem.variance / problem.prior_variance(), 0.003 * gram.diagonal().mean());
  for (int sweep = 0; sweep < 500; ++sweep) {
    double largest = 0;
    for (Eigen::Index i = 0; i < x.size(); ++i) {
      const double free = x(i) - (slope(i) + ridge * (x(i) - problem.points.mean())) / (gram(i, i) + ridge);
      const double move = std::clamp(free, problem.points.minCoeff(), problem.points.maxCoeff()) - x(i);
      x(i) += move;
      slope += move * gram.col(i);
      largest = std::max(largest, std::abs(move));
    }
    if (largest < 1e-5) break;
  }
  return x;
}

/// Expectation propagation with Gaussian sites. `step` is the share of each update that is taken.
inline Eigen::VectorXd expectation_propagation(const Detection& problem, double step, int iterations) {
  const Eigen::MatrixXd gram = problem.gram() / problem.variance;
  const Eigen::VectorXd matched = problem.matched() / problem.variance;
  const Eigen::Index size = gram.rows();
  Eigen::VectorXd precision = Eigen::VectorXd::Constant(size, 1 / problem.prior_variance());
  Eigen::VectorXd pull = precision * problem.points.mean();
  Eigen::VectorXd estimate(size);
  for (int iteration = 0; iteration < iterations; ++iteration) {
    Eigen::MatrixXd joint = gram;
    joint.diagonal() += precision;
    const Eigen::MatrixXd root = joint.llt().matrixL().solve(Eigen::MatrixXd::Identity(size, size));
    const Eigen::VectorXd mean = root.transpose() * (root * (matched + pull));
    // A floor on the variance that falls with time keeps early guesses from freezing.
    const double floor = problem.prior_variance() * std::max(1e-4, 0.2 * std::pow(1 - step, iteration));
    for (Eigen::Index i = 0; i < size; ++i) {
      const double spread = root.col(i).squaredNorm();
      const double cavity_precision = std::max(1 / spread - precision(i), 1e-9);
      const double cavity_pull = mean(i) / spread - pull(i);
      Eigen::ArrayXd weights =
          problem.points.array() * (cavity_pull - cavity_precision / 2 * problem.points.array());
      weights = (weights - weights.maxCoeff()).exp();
      weights /= weights.sum();
      estimate(i) = (weights * problem.points.array()).sum();
      const double variance =
          std::max((weights * (problem.points.array() - estimate(i)).square()).sum(), floor);
      if (1 / variance <= cavity_precision) continue;
      precision(i) += step * (1 / variance - cavity_precision - precision(i));
      pull(i) += step * (estimate(i) / variance - cavity_pull - pull(i));
    }
  }
  return estimate;
}

/// The best fit, by depth-first search with pruning. It needs at least as many outputs as inputs.
class ExactSearch {
 public:
  explicit ExactSearch(const Detection& problem) : points_(problem.points), x_(problem.channel.cols()) {
    const Eigen::LLT<Eigen::MatrixXd> factor(problem.gram());
    triangle_ = factor.matrixU();
    target_ = factor.matrixL().solve(problem.matched());
    descend(x_.size() - 1, 0);
  }

  [[nodiscard]] const Eigen::VectorXd& best() const { return best_; }

 private:
  void descend(Eigen::Index level, double cost) {
    if (cost >= best_cost_) return;
    if (level < 0) {
      best_cost_ = cost;
      best_ = x_;
      return;
    }
    const Eigen::Index above = x_.size() - 1 - level;
    const double wanted = target_(level) - triangle_.row(level).tail(above).dot(x_.tail(above));
    // The points are in order, so the next nearest is always at one end of those tried.
    const double centre = wanted / triangle_(level, level);
    Eigen::Index up = std::lower_bound(points_.begin(), points_.end(), centre) - points_.begin();
    for (Eigen::Index down = up - 1; down >= 0 || up < points_.size();) {
      const bool upward = down < 0 || (up < points_.size() && points_(up) - centre < centre - points_(down));
      x_(level) = points_(upward ? up++ : down--);
      const double next = cost + lasry::detail::square(wanted - triangle_(level, level) * x_(level));
      if (next >= best_cost_) return;
      descend(level - 1, next);
    }
  }

  Eigen::VectorXd points_;
  Eigen::MatrixXd triangle_;
  Eigen::VectorXd target_;
  Eigen::VectorXd x_;
  Eigen::VectorXd best_;
  double best_cost_ = lasry::no_limit;
};

}  // namespace samples

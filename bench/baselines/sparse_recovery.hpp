#pragma once

#include <lasry/envelopes/cardinality.hpp>
#include <lasry/envelopes/l1.hpp>
#include <lasry/linalg/least_squares_fit.hpp>

// Rivals for finding k nonzeros. Each is told k.
namespace bench {

inline Eigen::VectorXd largest_entries(const Eigen::VectorXd& x, lasry::Index k) {
  Eigen::VectorXd kept(x.size());
  lasry::Cardinality{k}.prox(x, 1, kept);
  return kept;
}

/// Least squares on the nonzeros of `pattern`.
inline Eigen::VectorXd refitted(const Eigen::MatrixXd& A, const Eigen::VectorXd& y, Eigen::VectorXd pattern) {
  std::vector<lasry::Index> support;
  for (lasry::Index j = 0; j < pattern.size(); ++j) {
    if (pattern(j) != 0) support.push_back(j);
  }
  pattern(support) = lasry::detail::solve_least_squares<double>(A(Eigen::seqN(0, A.rows()), support), y);
  return pattern;
}

inline Eigen::VectorXd matching_pursuit(const Eigen::MatrixXd& A, const Eigen::VectorXd& y, lasry::Index k) {
  Eigen::VectorXd x = Eigen::VectorXd::Zero(A.cols());
  for (lasry::Index step = 0; step < k; ++step) {
    x = refitted(A, y, x + largest_entries(A.transpose() * (y - A * x), 1));
  }
  return x;
}

/// Iterative hard thresholding, with the step that is exact on the current support, lengthened by `boldness`.
inline Eigen::VectorXd hard_thresholding(const Eigen::MatrixXd& A, const Eigen::VectorXd& y, lasry::Index k,
                                         double boldness) {
  Eigen::VectorXd x = largest_entries(A.transpose() * y, k);
  std::pair<double, Eigen::VectorXd> best{y.norm(), x};
  for (int iteration = 0; iteration < 500; ++iteration) {
    const Eigen::VectorXd residual = y - A * x;
    if (residual.norm() < best.first) best = {residual.norm(), x};
    const Eigen::VectorXd descent = A.transpose() * residual;
    const Eigen::VectorXd within = (x.array() != 0).select(descent, 0);
    if (within.norm() < 1e-9 * y.norm()) break;
    x = largest_entries(x + boldness * within.squaredNorm() / (A * within).squaredNorm() * descent, k);
  }
  return best.second;
}

/// The lasso by coordinate descent on unit columns, down to `share` of the weight that gives zero.
/// Its 2k largest entries are refitted, and cut to k.
inline Eigen::VectorXd lasso(const Eigen::MatrixXd& A, const Eigen::VectorXd& y, lasry::Index k, double share) {
  Eigen::VectorXd x = Eigen::VectorXd::Zero(A.cols());
  Eigen::VectorXd residual = y;
  const double top = (A.transpose() * y).cwiseAbs().maxCoeff();
  for (int sweep = 1; sweep <= 400; ++sweep) {
    const lasry::L1 penalty{top * std::pow(share, std::min(sweep / 300.0, 1.0))};
    for (lasry::Index j = 0; j < x.size(); ++j) {
      const double change = penalty.scalar_prox(x(j) + A.col(j).dot(residual), 1.0) - x(j);
      if (change != 0) residual -= change * A.col(j);
      x(j) += change;
    }
  }
  return largest_entries(refitted(A, y, largest_entries(x, 2 * k)), k);
}

}  // namespace bench

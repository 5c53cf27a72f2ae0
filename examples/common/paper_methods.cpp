#include "common/paper_methods.hpp"

#include <Eigen/Eigenvalues>
#include <lasry/envelopes/l0.hpp>
#include <lasry/linalg/gram.hpp>
#include <lasry/smooth/least_squares.hpp>
#include <lasry/solvers/homotopy.hpp>

namespace experiments {

BalancedAdmm::BalancedAdmm(const Eigen::MatrixXd& A, const Eigen::VectorXd& y) : matched_(A.transpose() * y) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> gram(lasry::detail::gram_of<double>(A));
  eigenvectors_ = gram.eigenvectors();
  eigenvalues_ = gram.eigenvalues().array().abs();
}

Eigen::VectorXd BalancedAdmm::iterate(const Prox& prox, Eigen::VectorXd z) const {
  Eigen::VectorXd multiplier = Eigen::VectorXd::Zero(z.size());
  double penalty = 1;
  for (int iteration = 0; iteration < 1000; ++iteration) {
    const Eigen::ArrayXd rotated = eigenvectors_.transpose() * (matched_ + penalty * z - multiplier);
    const Eigen::VectorXd x = eigenvectors_ * (rotated / (eigenvalues_ + penalty)).matrix();
    const Eigen::VectorXd before = z;
    prox(x + multiplier / penalty, 1 / penalty, z);
    multiplier += penalty * (x - z);
    const double primal = (x - z).norm();
    const double dual = penalty * (z - before).norm();
    if (primal + dual < 1e-12) break;
    if (primal > 10 * dual) penalty *= 2;
    if (dual > 10 * primal) penalty /= 2;
  }
  return z;
}

Eigen::Vector4d score_of_admm(const UnmixingProblem& problem) {
  const Eigen::VectorXd estimate =
      BalancedAdmm(problem.library, problem.pixel)
          .solve(lasry::L0{UnmixingProblem::beta}, Eigen::VectorXd::Zero(problem.library.cols()));
  return problem.score(estimate, estimate);
}

Eigen::Vector4d score_of_paper_schedule(const UnmixingProblem& problem, double first_lambda) {
  const lasry::L0 h{UnmixingProblem::beta};
  const auto result = lasry::homotopy(lasry::LeastSquares(problem.library, problem.pixel), h,
                                      Eigen::VectorXd::Zero(problem.library.cols()),
                                      lasry::paper_unmixing_schedule(first_lambda));
  Eigen::VectorXd sparse(result.x.size());
  h.prox(result.relaxed_x, result.history.back().stage.smoothing.lambda(), sparse);
  return problem.score(result.relaxed_x, sparse);
}

}  // namespace experiments

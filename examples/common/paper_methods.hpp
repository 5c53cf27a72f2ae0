#pragma once

#include <Eigen/Eigenvalues>
#include <lasry/envelopes/l0.hpp>
#include <lasry/smooth/least_squares.hpp>
#include <lasry/solvers/minimize.hpp>

#include "common/unmixing_problem.hpp"

namespace experiments {

/// The paper's rival for ½‖Ax − y‖² + h(x): 1000 steps of ADMM, whose penalty balances the two
/// residuals (Boyd and others, 2011, section 3.4.1).
class BalancedAdmm {
 public:
  BalancedAdmm(const Eigen::MatrixXd& A, const Eigen::VectorXd& y)
      : gram_(A.transpose() * A), matched_(A.transpose() * y) {}

  template <lasry::Term<double> H>
  [[nodiscard]] Eigen::VectorXd solve(const H& h, Eigen::VectorXd z) const {
    Eigen::VectorXd multiplier = Eigen::VectorXd::Zero(z.size());
    double penalty = 1;
    for (int iteration = 0; iteration < 1000; ++iteration) {
      const Eigen::ArrayXd rotated = gram_.eigenvectors().transpose() * (matched_ + penalty * z - multiplier);
      const Eigen::VectorXd x =
          gram_.eigenvectors() * (rotated / (gram_.eigenvalues().array().abs() + penalty)).matrix();
      const Eigen::VectorXd before = z;
      h.prox(Eigen::VectorXd(x + multiplier / penalty), 1 / penalty, z);
      multiplier += penalty * (x - z);
      const double primal = (x - z).norm();
      const double dual = penalty * (z - before).norm();
      if (primal + dual < 1e-12) break;
      if (primal > 10 * dual) penalty *= 2;
      if (dual > 10 * primal) penalty /= 2;
    }
    return z;
  }

 private:
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> gram_;
  Eigen::VectorXd matched_;
};

inline Eigen::Vector4d score_of_admm(const UnmixingProblem& problem) {
  const Eigen::VectorXd estimate =
      BalancedAdmm(problem.library, problem.pixel)
          .solve(lasry::L0{UnmixingProblem::beta}, Eigen::VectorXd::Zero(problem.library.cols()));
  return problem.score(estimate, estimate);
}

/// The estimate is the last smooth iterate, and the support is that of its prox at the last λ.
inline Eigen::Vector4d score_of_paper_schedule(const UnmixingProblem& problem, double first_lambda) {
  const lasry::L0 h{UnmixingProblem::beta};
  const auto result = lasry::minimize(lasry::LeastSquares(problem.library, problem.pixel), h,
                                      Eigen::VectorXd::Zero(problem.library.cols()), {.refine = false},
                                      lasry::paper_unmixing_schedule(first_lambda));
  Eigen::VectorXd sparse(result.x.size());
  h.prox(result.relaxed_x, result.history.back().stage.smoothing.lambda(), sparse);
  return problem.score(result.relaxed_x, sparse);
}

}  // namespace experiments

#pragma once

#include <functional>
#include <lasry/core/concepts.hpp>

#include "common/unmixing_problem.hpp"

namespace experiments {

/// The paper's rival for ½‖Ax − y‖² + h(x): 1000 steps of ADMM, whose penalty balances the two
/// residuals (Boyd and others, 2011, section 3.4.1).
class BalancedAdmm {
 public:
  BalancedAdmm(const Eigen::MatrixXd& A, const Eigen::VectorXd& y);

  template <lasry::Term<double> H>
  [[nodiscard]] Eigen::VectorXd solve(const H& h, const Eigen::VectorXd& start) const {
    return iterate([&](const Eigen::VectorXd& w, double lambda, Eigen::VectorXd& p) { h.prox(w, lambda, p); },
                   start);
  }

 private:
  using Prox = std::function<void(const Eigen::VectorXd& w, double lambda, Eigen::VectorXd& p)>;

  [[nodiscard]] Eigen::VectorXd iterate(const Prox& prox, Eigen::VectorXd z) const;

  // Of AᵀA.
  Eigen::MatrixXd eigenvectors_;
  Eigen::ArrayXd eigenvalues_;
  Eigen::VectorXd matched_;
};

Eigen::Vector4d score_of_admm(const UnmixingProblem& problem);

/// The estimate is the last smooth iterate, and the support is that of its prox at the last λ.
Eigen::Vector4d score_of_paper_schedule(const UnmixingProblem& problem, double first_lambda);

}  // namespace experiments

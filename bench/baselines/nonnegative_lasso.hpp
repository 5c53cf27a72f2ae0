#pragma once

#include <Eigen/Eigenvalues>

namespace bench {

/// ½‖UA − Y‖² + weight·ΣA over A ≥ 0, by ADMM on all pixels at once with a penalty that balances the
/// residuals: the method of SUnSAL (Bioucas-Dias and Figueiredo, 2010). It stops when both residuals
/// are below 1e-4 an entry, or after `iterations`.
inline Eigen::MatrixXd nonnegative_lasso(const Eigen::MatrixXd& U, const Eigen::MatrixXd& Y, double weight,
                                         int iterations) {
  const double size = U.array().square().mean();
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> gram(U.transpose() * U / size);
  const Eigen::MatrixXd matched = U.transpose() * Y / size;
  Eigen::MatrixXd z = Eigen::MatrixXd::Zero(U.cols(), Y.cols());
  Eigen::MatrixXd dual = z;
  Eigen::MatrixXd x, inverse, before;
  double penalty = 10 * weight / size + 0.01;
  for (int iteration = 0; iteration < iterations; ++iteration) {
    if (iteration % 10 == 0) {
      inverse = gram.eigenvectors() * (gram.eigenvalues().array() + penalty).inverse().matrix().asDiagonal() *
                gram.eigenvectors().transpose();
    }
    if (iteration % 10 == 9) before = z;
    x.noalias() = inverse * (matched + penalty * (z - dual));
    z = ((x + dual).array() - weight / size / penalty).cwiseMax(0);
    dual += x - z;
    if (iteration % 10 != 9) continue;
    const double primal = (x - z).norm();
    const double movement = penalty * (z - before).norm();
    if (std::max(primal, movement) < 1e-4 * std::sqrt(static_cast<double>(z.size()))) break;
    const double factor = primal > 10 * movement ? 2 : (movement > 10 * primal ? 0.5 : 1);
    penalty *= factor;
    dual /= factor;
  }
  return z;
}

}  // namespace bench

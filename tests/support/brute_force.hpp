#pragma once

#include <Eigen/QR>
#include <functional>

#include "support/testing.hpp"

namespace testing {

/// The least `cost(x)` over all x with entries among the values.
inline double least_on_grid(Index size, const std::vector<double>& values,
                            const std::function<double(const VectorXd&)>& cost) {
  VectorXd x(size);
  const std::function<double(Index)> from = [&](Index i) {
    if (i == size) return cost(x);
    double least = inf;
    for (const double value : values) x(i) = value, least = std::min(least, from(i + 1));
    return least;
  };
  return from(0);
}

/// The least ½‖Ax − y‖² + price·nonzeros with at most `count` nonzeros, by a fit on every support.
inline double least_on_supports(const MatrixXd& A, const VectorXd& y, Index count, double price = 0) {
  double least = y.squaredNorm() / 2;
  for (int code = 1; code < 1 << A.cols(); ++code) {
    std::vector<Index> support;
    for (Index j = 0; j < A.cols(); ++j) {
      if ((code >> j & 1) != 0) support.push_back(j);
    }
    if (std::ssize(support) > count) continue;
    const MatrixXd part = A(Eigen::seqN(0, A.rows()), support).colwise().normalized();
    const double misfit = (part * VectorXd(part.colPivHouseholderQr().solve(y)) - y).squaredNorm() / 2;
    least = std::min(least, misfit + price * static_cast<double>(support.size()));
  }
  return least;
}

}  // namespace testing

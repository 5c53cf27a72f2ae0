// Denoises a picture by paying for each pixel that has a gradient. Give a name to get a picture.
#include <iostream>
#include <lasry/lasry.hpp>

#include "io/png.hpp"

int main(int argc, char** argv) {
  constexpr Eigen::Index side = 64;
  constexpr Eigen::Index n = side * side;
  const Eigen::MatrixXd truth = Eigen::MatrixXd::NullaryExpr(side, side, [](Eigen::Index i, Eigen::Index j) {
    const bool in_disc = std::hypot(i - 24, j - 24) < 16;
    return in_disc ? 0.9 : (i > 30 && i < 56 && j > 20 ? 0.55 : 0.15);
  });
  const Eigen::MatrixXd noisy = truth + 0.1 * lasry::Random(1).normal_matrix(side, side);

  // Each pixel has two rows: the differences from the one below and from the one to its right.
  Eigen::SparseMatrix<double, Eigen::RowMajor> gradient(2 * n, n);
  for (Eigen::Index i = 0; i < n; ++i) {
    if (i % side + 1 < side) gradient.insert(2 * i, i) = -1, gradient.insert(2 * i, i + 1) = 1;
    if (i + side < n) gradient.insert(2 * i + 1, i) = -1, gradient.insert(2 * i + 1, i + side) = 1;
  }
  Eigen::SparseMatrix<double> identity(n, n);
  identity.setIdentity();
  const Eigen::VectorXd y = noisy.reshaped();
  const auto result =
      lasry::minimize(lasry::LeastSquares(identity, y), lasry::composed(lasry::GroupL0{0.04, 2}, gradient), y);

  const Eigen::MatrixXd fit = lasry::as_matrix(result.x, side, side);
  std::cout << result << '\n'
            << "the error falls from " << (noisy - truth).norm() << " to " << (fit - truth).norm() << '\n';
  if (argc > 1) io::write_png(argv[1], (Eigen::MatrixXd(side, 2 * side) << noisy, fit).finished(), 1, 5);
  return (fit - truth).norm() < (noisy - truth).norm() / 4 ? 0 : 1;
}

// Fills in a 40×40 matrix of rank 2 from a third of its entries. Give a name to get a picture.
#include <iostream>
#include <lasry/lasry.hpp>

#include "io/png.hpp"

int main(int argc, char** argv) {
  constexpr Eigen::Index n = 40;
  const Eigen::ArrayXd place = Eigen::ArrayXd::LinSpaced(n, 0, 6);
  const Eigen::MatrixXd truth =
      place.sin().matrix() * (2 * place).cos().matrix().transpose() / 2 + Eigen::MatrixXd::Constant(n, n, 0.5);
  lasry::Random random(1);
  const Eigen::MatrixXd seen =
      Eigen::MatrixXd::NullaryExpr(n, n, [&] { return random.below(3) == 0 ? 1.0 : 0.0; });

  const auto g = [&](const Eigen::VectorXd& x, Eigen::VectorXd& gradient) {
    lasry::as_matrix(gradient, n, n) = seen.cwiseProduct(lasry::as_matrix(x, n, n) - truth);
    return gradient.squaredNorm() / 2;
  };
  const auto result = lasry::minimize(g, lasry::RankConstraint{2, n, n}, Eigen::VectorXd::Zero(n * n));

  const Eigen::MatrixXd found = lasry::as_matrix(result.x, n, n);
  const double error = (found - truth).norm() / truth.norm();
  std::cout << result << "\nrelative error " << error << '\n';
  Eigen::MatrixXd picture(n, 2 * n);
  picture << (seen.array() > 0).select(truth, std::nan("")), found;
  if (argc > 1) io::write_png(argv[1], picture, 1, 6);
  return error < 1e-3 ? 0 : 1;
}

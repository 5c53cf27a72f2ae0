// Quantises a layer's weights to four bits, so that its outputs change as little as possible.
#include <iostream>
#include <lasry/lasry.hpp>

int main() {
  constexpr Eigen::Index width = 64;
  lasry::Random random(1);
  // Real inputs are strongly correlated, which is what rounding each weight by itself ignores.
  const Eigen::MatrixXd inputs =
      random.normal_matrix(256, 8) * random.normal_matrix(8, width) + 0.3 * random.normal_matrix(256, width);
  const Eigen::MatrixXd weights = 2.5 * random.normal_matrix(width, 16);

  // Every output has the same Hessian, so the Solver factorises it once.
  lasry::LeastSquares g(inputs, Eigen::VectorXd::Zero(256));
  lasry::Solver solver(g, lasry::Integers{-8, 7}, Eigen::VectorXd::Zero(width));
  Eigen::MatrixXd levels = weights;
  for (auto column : levels.colwise()) {
    g.set_target(inputs * column);
    column = solver.solve(Eigen::VectorXd::Zero(width)).x;
  }

  const auto error = [&](const Eigen::MatrixXd& other) { return (inputs * (other - weights)).squaredNorm(); };
  const double share = error(levels) / error(weights.array().round().max(-8).min(7));
  std::cout << "squared error: " << 100 * share << "% of that of rounding\n";
  return share < 0.3 ? 0 : 1;
}

// Denoises a staircase by paying for each jump. Give a name to get a picture.
#include <iostream>
#include <lasry/lasry.hpp>

#include "io/plot.hpp"

int main(int argc, char** argv) {
  constexpr Eigen::Index n = 120;
  const Eigen::VectorXd truth = Eigen::Vector4d(0, 2, -1, 1).transpose().replicate(n / 4, 1).reshaped();
  const Eigen::VectorXd y = truth + 0.2 * lasry::Random(1).normal_vector(n);

  Eigen::SparseMatrix<double> identity(n, n);
  identity.setIdentity();
  const Eigen::SparseMatrix<double> differences = identity.bottomRows(n - 1) - identity.topRows(n - 1);
  const auto result =
      lasry::minimize(lasry::LeastSquares(identity, y), lasry::composed(lasry::L0{0.3}, differences), y);

  const auto jumps = (result.image.array() != 0).count();
  std::cout << result << '\n' << jumps << " jumps\n";
  io::Series data{.name = "data", .style = io::Series::Style::points};
  io::Series fit{.name = "fit"};
  for (int i = 0; i < n; ++i) {
    data.add(i, y(i));
    fit.add(i, result.x(i));
  }
  if (argc > 1) io::write_plot(argv[1], {{.series = {data, fit}}});
  return jumps == 3 ? 0 : 1;
}

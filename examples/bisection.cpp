// Cuts a graph into equal halves, through as few edges as it can. Give a name to get a picture.
#include <iostream>
#include <lasry/lasry.hpp>

#include "io/plot.hpp"

int main(int argc, char** argv) {
  constexpr Eigen::Index n = 1500;
  lasry::Random random(1);
  const Eigen::MatrixXd points = Eigen::MatrixXd::NullaryExpr(2, n, [&] { return random.uniform(); });
  Eigen::MatrixXd edges(n, n);
  for (Eigen::Index i = 0; i < n; ++i)
    edges.row(i) = ((points.colwise() - points.col(i)).colwise().norm().array() < 0.05).cast<double>();
  const Eigen::MatrixXd degrees = edges.rowwise().sum().asDiagonal();
  const Eigen::SparseMatrix<double> laplacian = (degrees - edges).sparseView();

  // For sides of ±1, xᵀLx is four times the cut.
  const auto halves = lasry::subject_to(lasry::Binary{}, lasry::linear(Eigen::MatrixXd::Ones(1, n), 0, 0));
  const auto result = lasry::minimize(lasry::Quadratic(laplacian / 2), halves, Eigen::VectorXd::Zero(n));
  std::cout << result << '\n' << result.objective << " of " << (edges.sum() - n) / 2 << " edges are cut\n";

  io::Series left{.name = "one half", .style = io::Series::Style::points};
  io::Series right{.name = "the other", .style = io::Series::Style::points};
  for (Eigen::Index i = 0; i < n; ++i) (result.x(i) < 0 ? left : right).add(points(0, i), points(1, i));
  if (argc > 1) io::write_plot(argv[1], {{.series = {left, right}}});
  // A straight line cuts about 190.
  return result.x.sum() == 0 && result.objective < 120 ? 0 : 1;
}

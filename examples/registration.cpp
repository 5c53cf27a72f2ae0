// Finds the rigid motion between two sets of points, of which 70% are matched wrongly. Give a name to get a
// picture.
#include <iostream>
#include <lasry/lasry.hpp>

#include "io/plot.hpp"

int main(int argc, char** argv) {
  using Eigen::MatrixXd;
  using Eigen::VectorXd;
  constexpr Eigen::Index count = 100;
  lasry::Random random(1);
  // The points are columns (u, v, 1), so that the 2×3 matrix [R t] moves them.
  MatrixXd from = MatrixXd::Ones(3, count);
  for (auto point : from.colwise())
    point(0) = random.uniform(-1, 1), point(1) = std::pow(point(0), 3) - point(0) * point(0);
  const MatrixXd motion{{-0.6, -0.8, 2}, {0.8, -0.6, 1}};
  MatrixXd to = motion * from + 0.01 * random.normal_matrix(2, count);
  to.leftCols(70) = 1.5 * random.normal_matrix(2, 70);

  const auto moved = [&](const VectorXd& x) -> MatrixXd { return lasry::as_matrix(x, 2, 3) * from; };
  const lasry::SmoothMap residuals(
      2 * count, [&](const VectorXd& x, VectorXd& out) { lasry::as_matrix(out, 2, count) = moved(x) - to; },
      [&](const VectorXd& /*x*/, const VectorXd& v, VectorXd& out) {
        lasry::as_matrix(out, 2, 3) = lasry::as_matrix(v, 2, count) * from.transpose();
      });
  const auto rigid = lasry::blocks(lasry::block(4, lasry::Rotations{2}), lasry::block(2, lasry::Free{}));
  const auto h = lasry::subject_to(rigid, lasry::composed(lasry::TruncatedLoss{0.05, 2}, residuals));
  const auto result = lasry::minimize(lasry::Ridge(0), h, VectorXd::Zero(6));
  std::cout << result << '\n' << lasry::as_matrix(result.x, 2, 3) << '\n';

  const auto series = [](const char* name, const MatrixXd& points) {
    io::Series all{.name = name, .style = io::Series::Style::points};
    for (const auto point : points.colwise()) all.add(point(0), point(1));
    return all;
  };
  if (argc > 1)
    io::write_plot(
        argv[1],
        {{.series = {series("source", from), series("moved", moved(result.x)), series("matches", to)}}});
  return (lasry::as_matrix(result.x, 2, 3) - motion).norm() < 0.02 ? 0 : 1;
}

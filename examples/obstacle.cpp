// Steers a point past a round obstacle, and pays for each use of a thruster. Give a name to get a picture.
#include <iostream>
#include <lasry/lasry.hpp>

#include "io/plot.hpp"

int main(int argc, char** argv) {
  using Eigen::MatrixXd;
  using Eigen::VectorXd;
  constexpr Eigen::Index steps = 30;
  // x holds the thrusts, all those along and then all those across. Positions are their double sums.
  const MatrixXd sums = MatrixXd::NullaryExpr(steps, steps, [](Eigen::Index t, Eigen::Index s) {
    return std::max(static_cast<double>(t - s) + 0.5, 0.0);
  });
  const Eigen::RowVector2d centre(5, 0.3);
  constexpr double radius = 2;
  const auto from_centre = [&](const VectorXd& x) -> MatrixXd {
    return (sums * x.reshaped(steps, 2)).rowwise() - centre;
  };
  const lasry::SmoothMap squared_distances(
      steps, [&](const VectorXd& x, VectorXd& out) { out = from_centre(x).rowwise().squaredNorm(); },
      [&](const VectorXd& x, const VectorXd& v, VectorXd& out) {
        out = MatrixXd(2 * sums.transpose() * MatrixXd(v.asDiagonal() * from_centre(x))).reshaped();
      });

  // It must end at (10, 0), and at rest.
  MatrixXd ends = MatrixXd::Zero(4, 2 * steps);
  ends.block(0, 0, 1, steps) = ends.block(1, steps, 1, steps) = sums.bottomRows(1);
  ends.block(2, 0, 1, steps) = ends.block(3, steps, 1, steps).setOnes();
  const Eigen::Vector4d goal(10, 0, 0, 0);

  const auto energy = [](const VectorXd& x, VectorXd& gradient) { return (gradient = x).squaredNorm() / 2; };
  const auto h = lasry::subject_to(lasry::L0{0.002}, lasry::linear(ends, goal, goal),
                                   lasry::nonlinear(squared_distances, radius * radius, lasry::no_limit));
  const auto result = lasry::minimize(energy, h, VectorXd::Zero(2 * steps), {.starts = 4});
  std::cout << result << '\n'
            << (result.x.array() != 0).count() << " of " << 2 * steps << " thrusts are used\n";

  io::Series path{.name = "path", .style = io::Series::Style::line_and_points};
  io::Series edge{.name = "obstacle"};
  const MatrixXd offsets = from_centre(result.x);
  for (const auto offset : offsets.rowwise()) path.add(centre(0) + offset(0), centre(1) + offset(1));
  for (const double angle : VectorXd::LinSpaced(64, 0, 2 * std::numbers::pi))
    edge.add(centre(0) + radius * std::cos(angle), centre(1) + radius * std::sin(angle));
  if (argc > 1) io::write_plot(argv[1], {{.series = {path, edge}}});
  return result.violation < 1e-4 ? 0 : 1;
}

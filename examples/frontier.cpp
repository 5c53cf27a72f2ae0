// The least risk for each return, with few assets and with many. Give a name to get a picture.
#include <iostream>
#include <lasry/lasry.hpp>

#include "io/plot.hpp"

int main(int argc, char** argv) {
  constexpr Eigen::Index assets = 30;
  lasry::Random random(1);
  const Eigen::VectorXd returns = Eigen::VectorXd::LinSpaced(assets, 0.02, 0.1);
  const Eigen::MatrixXd factors =
      random.normal_matrix(60, assets) * (returns.array() + 0.1).matrix().asDiagonal();
  const lasry::Quadratic variance(Eigen::MatrixXd(factors.transpose() * factors / 30));

  io::Panel panel{.x_label = "risk", .y_label = "return"};
  bool all_feasible = true;
  for (const Eigen::Index most : {2, 4, 30}) {
    const auto h = lasry::subject_to(lasry::NonnegativeCardinality{most},
                                     lasry::linear(Eigen::MatrixXd(Eigen::MatrixXd::Ones(1, assets)), 1, 1),
                                     lasry::linear(Eigen::MatrixXd(returns.transpose()), 0, 1));
    lasry::Solver solver(variance, h, Eigen::VectorXd::Zero(assets), {.starts = 8});
    panel.series.push_back(
        {.name = "at most " + std::to_string(most) + " assets", .style = io::Series::Style::line_and_points});
    for (const double wanted : Eigen::VectorXd::LinSpaced(12, 0.04, 0.095)) {
      solver.set_bounds(1, wanted, wanted);
      const auto& result = solver.solve();
      panel.series.back().add(std::sqrt(result.objective), wanted);
      all_feasible = all_feasible && result.violation < 1e-6;
    }
    std::cout << panel.series.back().name << ": risk " << panel.series.back().x[6] << " for a return of 7%\n";
  }
  if (argc > 1) io::write_plot(argv[1], {panel});
  return all_feasible && panel.series[0].x[6] > panel.series[2].x[6] ? 0 : 1;
}

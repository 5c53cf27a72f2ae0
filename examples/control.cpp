// Closed-loop control of an oscillator with inputs of −1, 0 and 1. One Solver serves every step.
#include <iostream>
#include <lasry/lasry.hpp>

int main() {
  constexpr Eigen::Index horizon = 8;
  const Eigen::Matrix2d step{{0.96, 0.28}, {-0.28, 0.96}};
  const Eigen::Vector2d push(0.04, 0.28);

  // The coming states are drift·state + response·inputs.
  Eigen::MatrixXd drift(2 * horizon, 2);
  Eigen::MatrixXd response = Eigen::MatrixXd::Zero(2 * horizon, horizon);
  Eigen::Matrix2d power = Eigen::Matrix2d::Identity();
  for (Eigen::Index lag = 0; lag < horizon; ++lag) {
    for (Eigen::Index t = lag; t < horizon; ++t) response.block<2, 1>(2 * t, t - lag) = power * push;
    drift.middleRows<2>(2 * lag) = power = step * power;
  }

  Eigen::VectorXd target = Eigen::VectorXd::Zero(2 * horizon);
  lasry::LeastSquares g(response, target);
  lasry::Solver solver(g, lasry::Integers{-1, 1}, Eigen::VectorXd::Zero(horizon));

  Eigen::Vector2d state(3, 0);
  for (int t = 0; t < 30; ++t) {
    g.set_target(target.noalias() = drift * -state);
    // lasry::minimize_globally(solver) would also prove that no plan is better.
    const double input = solver.solve().x(0);
    state = step * state + input * push;
    std::cout << input << ' ';
  }
  std::cout << "\nleft: " << state.norm() << '\n';
  return state.norm() < 0.3 ? 0 : 1;
}

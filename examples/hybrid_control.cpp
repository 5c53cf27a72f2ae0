// Closed-loop control of a plant that turns one way or the other, by the sign of its first state. Each plan is
// proved to be the best, and one Solver serves every step.
#include <iostream>
#include <lasry/lasry.hpp>

int main() {
  using Eigen::Index;
  constexpr Index horizon = 8;
  constexpr double limit = 10;
  constexpr double big = 40;
  // x⁺ = turn(x₁ ≥ 0)·x + (0, u).
  const auto turn = [](bool left) {
    return Eigen::Matrix2d{{0.4, left ? -0.69 : 0.69}, {left ? 0.69 : -0.69, 0.4}};
  };

  // Each step has four variables: the state, whether its first entry is positive, and the input. The last state
  // follows.
  constexpr Index size = 4 * horizon + 2;
  const Eigen::VectorXd low = Eigen::Vector4d(-limit, -limit, 0, -1).replicate(horizon + 1, 1).topRows(size);
  const Eigen::VectorXd high = Eigen::Vector4d(limit, limit, 1, 1).replicate(horizon + 1, 1).topRows(size);
  const Eigen::VectorXd weights = Eigen::Vector4d(1, 1, 0, 1).replicate(horizon + 1, 1).topRows(size);

  Eigen::MatrixXd signs = Eigen::MatrixXd::Zero(horizon, size);
  Eigen::MatrixXd modes = Eigen::MatrixXd::Zero(8 * horizon, size);
  Eigen::VectorXd slack(8 * horizon);
  for (Index t = 0, row = 0; t < horizon; ++t) {
    // −limit·(1 − positive) ≤ x₁ ≤ limit·positive.
    signs(t, 4 * t) = 1, signs(t, 4 * t + 2) = -limit;
    // ±(x⁺ − turn·x − (0, u)) ≤ 0 in the mode that holds, and ≤ big in the other.
    for (const bool left : {false, true}) {
      for (const double side : {-1.0, 1.0}) {
        modes.block<2, 2>(row, 4 * t) = -side * turn(left);
        modes.block<2, 1>(row, 4 * t + 2).setConstant(left ? big : -big);
        modes(row + 1, 4 * t + 3) = -side;
        modes.block<2, 2>(row, 4 * t + 4) = side * Eigen::Matrix2d::Identity();
        slack.segment<2>(row).setConstant(left ? big : 0);
        row += 2;
      }
    }
  }

  const auto h = lasry::subject_to(lasry::MixedIntegers{low, high, weights.array() == 0},
                                   lasry::linear(Eigen::MatrixXd::Identity(2, size), 0, 0),
                                   lasry::linear(signs, -limit, 0), lasry::linear(modes, -HUGE_VAL, slack));
  lasry::Solver solver(lasry::Quadratic(Eigen::MatrixXd(weights.asDiagonal())), h, Eigen::VectorXd::Zero(size));

  Eigen::Vector2d state(-6, 7);
  for (int step = 0; step < 12; ++step) {
    solver.set_bounds(0, state, state);
    const auto& plan = lasry::minimize_globally(solver, {.absolute_gap = 1e-9});
    if (!plan.proved) return std::cout << plan << '\n', 1;
    std::cout << plan.x(3) << ' ';
    state = turn(plan.x(2) == 1) * state + Eigen::Vector2d(0, plan.x(3));
  }
  std::cout << "\nleft: " << state.norm() << '\n';
  return state.norm() < 0.01 ? 0 : 1;
}

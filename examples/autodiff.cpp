// Rosenbrock's function over the integers, with its gradient from Eigen's AutoDiff.
#include <iostream>
#include <lasry/lasry.hpp>
#include <unsupported/Eigen/AutoDiff>

int main() {
  using Dual = Eigen::AutoDiffScalar<Eigen::Vector2d>;
  const auto g = [](const Eigen::VectorXd& x, Eigen::VectorXd& gradient) {
    const Dual a(x(0), 2, 0);
    const Dual b(x(1), 2, 1);
    const Dual value = (2.2 - a) * (2.2 - a) + 10 * (b - a * a) * (b - a * a);
    gradient = value.derivatives();
    return value.value();
  };
  const auto result = lasry::minimize(g, lasry::Integers{}, Eigen::Vector2d::Zero(), {.starts = 100});
  std::cout << result << '\n' << result.x.transpose() << '\n';
  return result.x == Eigen::Vector2d(2, 4) ? 0 : 1;
}

// Only a unit that solves something needs the compiled solver.
#include <lasry/lasry.hpp>

int main() {
  const Eigen::VectorXd x0 = Eigen::VectorXd::Ones(2);
  return lasry::minimize(lasry::Ridge(1), lasry::Binary{0, 1}, x0).objective == 0 ? 0 : 1;
}

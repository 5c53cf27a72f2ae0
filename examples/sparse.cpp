// Finds which 3 of 200 columns made y, from 40 noisy measurements.
#include <iostream>
#include <lasry/lasry.hpp>

int main() {
  lasry::Random random(1);
  const Eigen::MatrixXd A = random.normal_matrix(40, 200);
  const Eigen::VectorXd y = 2 * A.col(7) - A.col(42) + 3 * A.col(150) + 0.01 * random.normal_vector(40);

  // Minimise ½‖Ax − y‖² with at most 3 nonzeros in x.
  const lasry::LeastSquares g(A, y);
  const auto result = lasry::minimize(g, lasry::Cardinality{3}, Eigen::VectorXd::Zero(200));

  std::cout << result << '\n';
  for (Eigen::Index i = 0; i < result.x.size(); ++i) {
    if (result.x(i) != 0) std::cout << "x[" << i << "] = " << result.x(i) << '\n';
  }
  return result.objective < 0.01 ? 0 : 1;
}

// Recovers 60 signs from 50 noisy measurements.
#include <iostream>
#include <lasry/lasry.hpp>

int main() {
  lasry::Random random(1);
  const Eigen::MatrixXd A = random.normal_matrix(50, 60);
  const Eigen::VectorXd signs = random.normal_vector(60).cwiseSign();
  const Eigen::VectorXd y = A * signs + 0.1 * random.normal_vector(50);

  // Minimise ½‖Ax − y‖² over x in {−1, 1}⁶⁰.
  const lasry::LeastSquares g(A, y);
  const auto result = lasry::minimize(g, lasry::Binary{}, Eigen::VectorXd::Zero(60));

  const auto wrong = (result.x.array() != signs.array()).count();
  std::cout << result << '\n' << wrong << " of 60 signs are wrong\n";
  return wrong == 0 ? 0 : 1;
}

// A term from its prox alone: each entry is either off (0) or at least 1.
#include <iostream>
#include <lasry/lasry.hpp>

int main() {
  const auto prox = [](double w, double /*lambda*/) { return w < 0.5 ? 0 : std::fmax(w, 1); };
  const auto value = [](double p) { return p == 0 || p >= 1 ? 0 : HUGE_VAL; };
  const auto h = lasry::from_scalar_prox(prox, value);
  const lasry::Diagnosis diagnosis = lasry::check_term(h, 3);

  const Eigen::Matrix3d A{{2, 1, 0}, {1, 2, 1}, {0, 1, 2}};
  const auto result =
      lasry::minimize(lasry::LeastSquares(A, Eigen::Vector3d(3, 2, 2)), h, Eigen::Vector3d::Zero());
  std::cout << diagnosis << '\n' << result << '\n' << result.x.transpose() << '\n';
  return diagnosis.fault.empty() && result.x(1) == 0 ? 0 : 1;
}

// Built with EIGEN_DEFAULT_TO_ROW_MAJOR, which changes what Eigen::MatrixXd is. Each answer is planted.
#include <cstdio>
#include <lasry/lasry.hpp>

int main() {
  using Eigen::MatrixXd;
  using Eigen::VectorXd;
  lasry::Random random(1);
  const MatrixXd A = random.normal_matrix(40, 100);
  const MatrixXd B = A.leftCols(12);
  const MatrixXd sum = MatrixXd::Ones(1, 12);
  const VectorXd sparse = 2 * VectorXd::Unit(100, 7) - VectorXd::Unit(100, 42);
  const VectorXd bits = (random.normal_vector(12).array() > 0).cast<double>();
  const VectorXd rank_one{{1, 2, 3, -1, -2, -3, 2, 4, 6, 0, 0, 0}};
  const VectorXd zero = VectorXd::Zero(12);
  const lasry::LeastSquares g(B, B * bits);

  int failures = 0;
  const auto check = [&](const char* name, const VectorXd& found, const VectorXd& planted) {
    if (!((found - planted).norm() < 1e-6)) std::printf("%s is wrong\n", name), ++failures;
  };
  check("Cardinality",
        minimize(lasry::LeastSquares(A, A * sparse), lasry::Cardinality{2}, VectorXd::Zero(100)).x, sparse);
  check("a row", minimize(g, subject_to(lasry::Binary{0, 1}, lasry::linear(sum, 0, bits.sum())), zero).x, bits);
  check("a proof", minimize_globally(g, lasry::Binary{0, 1}, zero).x, bits);
  check("rank", minimize(lasry::LeastSquares(B, B * rank_one), lasry::RankConstraint{1, 3, 4}, zero).x,
        rank_one);
  check("best_subset", lasry::best_subset(A, A * sparse, 2).coefficients, sparse);
  check("decode", lasry::decode(B, B * bits, lasry::Binary{0, 1}).symbols, bits);
  check("unmix", lasry::unmix(MatrixXd(B.cwiseAbs()), MatrixXd(B.cwiseAbs() * bits)).abundances.col(0), bits);
  return failures;
}

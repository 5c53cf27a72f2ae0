#include <lasry/lasry.hpp>

#include "support/testing.hpp"

namespace testing {

TEST_CASE("smooth functions have the stated values, and their gradients") {
  Random random(1);
  const MatrixXd A = random.normal_matrix(5, 5);
  const Eigen::SparseMatrix<double> sparse = A.sparseView();
  const VectorXd x = random.normal_vector(5);
  const VectorXd y = vec({0, 1, 1, 0, 1});
  const auto check = [&](auto g, double expected) {
    VectorXd gradient(5);
    CHECK(std::abs(g(x, gradient) - expected) < 1e-12);
    CHECK(lasry::check_gradient(g, x).fault.empty());
  };
  const double squares = (A * x - y).squaredNorm() / 2;
  const double logistic = ((A * x).array().exp() + 1).log().sum() - y.dot(A * x);
  check(lasry::LeastSquares(A, y), squares);
  check(lasry::LeastSquares(sparse, y), squares);
  check(lasry::OperatorLeastSquares([&](const VectorXd& v, VectorXd& out) { out = A * v; },
                                    [&](const VectorXd& v, VectorXd& out) { out = A.transpose() * v; }, y),
        squares);
  check(lasry::Quadratic(A, y, 2), x.dot(A * x) / 2 + y.dot(x) + 2);
  check(lasry::Quadratic(sparse), x.dot(A * x) / 2);
  check(lasry::Linear(y, 2), y.dot(x) + 2);
  const MatrixXd upper = A.selfadjointView<Eigen::Upper>();
  const MatrixXd lower = A.selfadjointView<Eigen::Lower>();
  check(lasry::Quadratic(A.selfadjointView<Eigen::Upper>(), y), x.dot(upper * x) / 2 + y.dot(x));
  check(lasry::Quadratic(sparse.selfadjointView<Eigen::Lower>()), x.dot(lower * x) / 2);
  check(lasry::Logistic(A, y), logistic);
  check(lasry::Sum(lasry::Logistic(A, y), lasry::Ridge(3)), logistic + 1.5 * x.squaredNorm());
}

TEST_CASE("a quadratic notices one entry that breaks its symmetry, wherever that is") {
  constexpr Index size = 19;
  VectorXd gradient(size);
  for (Index entry = 0; entry < size * size; ++entry) {
    MatrixXd Q = MatrixXd::Zero(size, size);
    Q(entry) = 2;
    lasry::Quadratic{Q}(VectorXd::Ones(size), gradient);
    CHECK(gradient == VectorXd::Unit(size, entry % size) + VectorXd::Unit(size, entry / size));
  }
}

TEST_CASE("the logistic loss does not overflow") {
  VectorXd gradient(1);
  CHECK(lasry::Logistic(MatrixXd::Ones(2, 1), vec({0, 1}))(vec({1e4}), gradient) == 1e4);
  CHECK(gradient(0) == 1);
}

TEST_CASE("a smooth function borrows an lvalue, and owns a temporary or an expression") {
  MatrixXd A = MatrixXd::Identity(2, 2);
  const lasry::LeastSquares borrowed(A, vec({0, 0}));
  const lasry::LeastSquares copied(MatrixXd(A), vec({0, 0}));
  const lasry::LeastSquares evaluated(A * 1.0, vec({0, 0}));
  A *= 2;
  VectorXd gradient(4);
  CHECK(borrowed(vec({1, 1}), gradient.head(2)) == 4);
  CHECK(copied(vec({1, 1}), gradient.head(2)) == 1);
  CHECK(evaluated(vec({1, 1}), gradient.tail(2)) == 1);
}

TEST_CASE("a borrowed matrix may be assigned to, and a new shape is refused") {
  MatrixXd A = MatrixXd::Identity(2, 2);
  const lasry::LeastSquares squares(A, vec({0, 0}));
  const lasry::Quadratic quadratic(A);
  A = MatrixXd{{1, 2}, {0, 1}};
  VectorXd gradient(2);
  CHECK(squares(vec({1, 1}), gradient) == 5);
  CHECK(lasry::check_gradient(quadratic, vec({1, 3})));
  A = MatrixXd::Ones(3, 2);
  CHECK_REJECTS("the size of y", squares(vec({1, 1}), gradient));
  CHECK_REJECTS("a row of Q", quadratic(vec({1, 1}), gradient));
}

TEST_CASE("precisely keeps the digits that cancel") {
  // Both are (x − c)²/2 with an exact constant, at x = c + 3 + 2⁻¹⁰.
  constexpr double c = 0x1p40;
  constexpr double distance = 3 + 0x1p-10;
  const VectorXd x = vec({c + distance});
  VectorXd gradient(1);
  const lasry::Quadratic quadratic(MatrixXd::Ones(1, 1), vec({-c}), c * c / 2);
  CHECK(quadratic.precisely(x, gradient) == distance * distance / 2);
  CHECK(gradient(0) == distance);
  // 3x has one bit more than a double holds.
  const lasry::LeastSquares squares(MatrixXd::Constant(1, 1, 3), vec({3 * c}));
  CHECK(squares.precisely(vec({c + 0x1p-12}), gradient) == 4.5 * 0x1p-24);
  const lasry::Sum cancelling(lasry::Quadratic(-MatrixXd::Ones(1, 1)), lasry::Ridge(1));
  CHECK(std::isnan(cancelling.precisely(x, gradient)));
}

}  // namespace testing

#include <lasry/lasry.hpp>

#include "support/testing.hpp"

namespace testing {

TEST_CASE("a caller's mistake throws, naming the argument") {
  using namespace lasry;
  const MatrixXd A = MatrixXd::Identity(3, 3);
  const LeastSquares g(A, vec({1, 2, 3}));
  VectorXd two(2);
  CHECK_REJECTS("mu is", Smoothing{1, 1});
  CHECK_REJECTS("mu is", Smoothing{1, 0});
  CHECK_REJECTS("gap", Smoothing::from_gap(1, 2));
  CHECK_REJECTS("weight is -1", L0{-1});
  CHECK_REJECTS("weight", NonnegativeL0{nan});
  CHECK_REJECTS("hi is", Binary{1, 1});
  CHECK_REJECTS("k is -2", Cardinality{-2});
  CHECK_REJECTS("hi is 0.7", Integers{0.2, 0.7});
  CHECK_REJECTS("hi of row 1 is 0.7", Integers{0.2, vec({1, 0.7})});
  CHECK_REJECTS("hi is 0.7", MixedIntegers{0.2, 0.7, {false, true}});
  CHECK_REJECTS("the size of lo", MixedIntegers{vec({0, 0, 0}), 1, {false, true}});
  CHECK_REJECTS("entry 1 of the mask is 2", MixedIntegers{0, 1, std::vector{0, 2}});
  CHECK_REJECTS("c(1)", Linear(vec({1, nan})));
  CHECK_REJECTS("the number of columns of a bound is 2", Box{MatrixXd::Zero(3, 2), 1});
  CHECK(Bound(MatrixXd::Zero(1, 3)).size() == 3);
  CHECK_REJECTS("the size of y", LeastSquares(A, vec({1, 2})));
  CHECK_REJECTS("y(1)", LeastSquares(A, vec({1, nan, 2})));
  CHECK_REJECTS("A(0, 0)", LeastSquares(nan * A, vec({1, 2, 3})));
  CHECK_REJECTS("gradient", envelope(Binary{}, {1, 0.5})(vec({1, 2, 3}), two));
  CHECK_REJECTS("x0", minimize(g, Binary{}, vec({0, nan, 0})));
  CHECK_REJECTS("the size of x", minimize(g, Binary{}, vec({0, 0})));
  CHECK_REJECTS("starts", minimize(g, Binary{}, vec({0, 0, 0}), {.starts = 0}));
  CHECK_REJECTS("time_limit", minimize(g, Binary{}, vec({0, 0, 0}), {.starts = unlimited}));
  CHECK_REJECTS("memory", lbfgs(g, vec({0, 0, 0}), {.memory = 0}));
  CHECK_REJECTS("the size of x", OneHot{2}.value(vec({1, 0, 0})));
  CHECK_REJECTS("the size of x", RankPenalty{1, 2, 2}.value(vec({1, 0, 0})));
}

TEST_CASE("random numbers are seeded, and have their moments") {
  const VectorXd draws = Random(1).normal_vector(40000);
  CHECK(draws == Random(1).normal_vector(40000));
  CHECK(std::abs(draws.mean()) < 0.02);
  CHECK(std::abs(draws.squaredNorm() / 40000 - 1) < 0.03);
  CHECK(std::abs(draws.dot(Random(1, 1).normal_vector(40000))) < 800);
}

TEST_CASE("views share the memory of their vector") {
  VectorXd x = vec({1, 2, 3, 4});
  lasry::as_matrix(x, 2, 2)(0, 1) = 7;
  CHECK(lasry::as_complex(x)(1) == std::complex<double>(7, 4));
  const Eigen::VectorXcd pairs = lasry::as_complex(x);
  CHECK(lasry::as_vector(pairs) == x);
}

}  // namespace testing

#include <lasry/lasry.hpp>
#include <thread>

#include "support/brute_force.hpp"

// What g and the constraints declare must agree with what they compute, at every solve and at any offset.
namespace testing {
namespace {

/// ½xᵀQx + bᵀx from the lower triangle of Q, which it declares as a view or as it is stored.
struct LowerTriangle {
  double operator()(const VectorXd& x, VectorXd& gradient) const {
    gradient = MatrixXd(stored.selfadjointView<Eigen::Lower>()) * x + b;
    return x.dot(gradient + b) / 2;
  }

  bool add_hessian(lasry::Hessian<double>& hessian) const {
    as_view ? hessian.add(stored.selfadjointView<Eigen::Lower>()) : hessian.add(stored);
    return true;
  }

  MatrixXd stored;
  VectorXd b;
  bool as_view;
};

}  // namespace

TEST_CASE("a Hessian with one triangle is refused, and its view is proved") {
  Random random(3);
  LowerTriangle g{random.normal_matrix(7, 7).triangularView<Eigen::Lower>(), 1e3 * random.normal_vector(7),
                  false};
  const VectorXd zero = VectorXd::Zero(7);
  CHECK_REJECTS("selfadjointView", lasry::minimize(g, lasry::Binary{}, zero));
  CHECK_REJECTS("selfadjointView", lasry::minimize_globally(g, lasry::Binary{}, zero));
  g.as_view = true;
  g.b /= 1e3;
  VectorXd gradient;
  const auto result = lasry::minimize_globally(g, lasry::Binary{}, zero);
  CHECK(result.proved);
  CHECK(std::abs(result.objective -
                 least_on_grid(7, {-1, 1}, [&](const VectorXd& x) { return g(x, gradient); })) < 1e-9);
}

TEST_CASE("a Solver notices that a borrowed matrix has changed") {
  using namespace lasry;
  Random random(4);
  MatrixXd A = random.normal_matrix(9, 7);
  MatrixXd row = MatrixXd::Ones(1, 7);
  const VectorXd y = 3 * random.normal_vector(9);
  const VectorXd zero = VectorXd::Zero(7);
  const LeastSquares g(A, y);
  const auto opaque = [&g](const VectorXd& x, VectorXd& gradient) { return g(x, gradient); };
  Solver proving(g, Integers{-1, 1}, zero);
  Solver searching(g, Integers{-1, 1}, zero);
  Solver measuring(opaque, Integers{-1, 1}, zero);
  Solver constrained(g, subject_to(Integers{-1, 1}, linear(row, 1.5, inf)), zero);
  for (int turn = 0; turn < 12; ++turn) {
    if (turn % 3 == 0) A = random.normal_matrix(9, 7);
    if (turn % 3 == 1) A(2, 3) += 4;
    if (turn % 3 == 2) row = random.normal_matrix(1, 7);
    const auto least = [&](bool with_row) {
      return least_on_grid(7, {-1, 0, 1}, [&](const VectorXd& x) {
        return with_row && row.row(0).dot(x) < 1.5 ? inf : (A * x - y).squaredNorm() / 2;
      });
    };
    INFO("turn " << turn);
    CHECK(std::abs(minimize_globally(proving).objective - least(false)) < 1e-9);
    CHECK(std::abs(minimize_globally(constrained).objective - least(true)) < 1e-9);
    CHECK(searching.solve(zero).x == minimize(g, Integers{-1, 1}, zero).x);
    CHECK(measuring.solve(zero).x == minimize(opaque, Integers{-1, 1}, zero).x);
  }
  row.setOnes(2, 7);
  CHECK_REJECTS("constraint 0: the number of rows", constrained.solve());
}

TEST_CASE("a large offset in y or in x does not cost the proof") {
  using namespace lasry;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    // Whole numbers, so that the shifted data are exact.
    MatrixXd A = (8 * random.normal_matrix(20, 10)).array().round();
    A.col(0).setOnes();
    const VectorXd y = (20 * random.normal_vector(20)).array().round();
    const VectorXd zero = VectorXd::Zero(10);
    const auto same = [&](const auto& h, const auto& shifted_h, const VectorXd& shift) {
      const auto plain = minimize_globally(LeastSquares(A, y), h, zero);
      const auto shifted = minimize_globally(LeastSquares(A, y + A * shift), shifted_h, zero);
      INFO("seed " << seed << ": " << plain << '\n' << shifted);
      CHECK((plain.proved && shifted.proved));
      CHECK(std::abs(shifted.objective - plain.objective) < 2e-6 * plain.objective);
    };
    const auto subset = blocks(block(1, Free{}), block(9, Cardinality{3}));
    same(subset, subset, 1e9 * VectorXd::Unit(10, 0));
    same(Integers{-2, 2}, Integers{1e9 - 2, 1e9 + 2}, VectorXd::Constant(10, 1e9));
    same(Binary{0, 1}, Binary{1e9, 1e9 + 1}, VectorXd::Constant(10, 1e9));
    same(SemiContinuous{0.5, 2}, affine(SemiContinuous{0.5, 2}, 1, -1e7), VectorXd::Constant(10, 1e7));
  }
}

TEST_CASE("an exact fit is proved within the absolute gap, in any units") {
  const MatrixXd A = Random(5).normal_matrix(15, 10);
  for (const double unit : {1e-8, 1.0, 1e5}) {
    const VectorXd y = unit * (A.col(2) - 0.3 * A.col(7));
    const auto result =
        lasry::minimize_globally(lasry::LeastSquares(A, y), lasry::Cardinality{2}, VectorXd::Zero(10));
    INFO(result);
    CHECK(result.proved);
    CHECK(result.objective - result.lower_bound <= std::min(1e-9, 1e-9 * y.squaredNorm()));
  }
}

TEST_CASE("the callback of a proof is heard before the tree, and can end the set-up") {
  // g waits for the callback to fall due, and counts how often it is called before that is heard.
  struct Slow {
    double operator()(const VectorXd& x, VectorXd& gradient) const {
      if (++*calls == 3) std::this_thread::sleep_for(std::chrono::milliseconds(60));
      return squares(x, gradient);
    }
    lasry::LeastSquares<MatrixXd> squares;
    int* calls;
  };
  int calls = 0;
  const Slow g{{Random(6).normal_matrix(60, 50), VectorXd::Ones(60)}, &calls};
  const auto result = lasry::minimize_globally(
      g, lasry::Binary{}, VectorXd::Zero(50), {.callback = [](const lasry::GlobalProgress&) { return false; }});
  CHECK(result.status == Status::cancelled);
  CHECK(calls < 30);
}

TEST_CASE("forming and factorising a large Hessian stop at the deadline") {
  const MatrixXd A = Random(7).normal_matrix(600, 600);
  const lasry::detail::Deadline passed(0);
  lasry::Hessian<double> hessian(600, passed);
  CHECK(!lasry::LeastSquares(A, VectorXd::Ones(600)).add_hessian(hessian));
  const MatrixXd gram = lasry::detail::gram_of<double>(A);
  MatrixXd factor = gram;
  CHECK(!lasry::detail::factorise_in_time<double>(factor, passed));
  REQUIRE(lasry::detail::factorise_in_time<double>(factor = gram, lasry::detail::Deadline()));
  const MatrixXd lower = factor.triangularView<Eigen::Lower>();
  const VectorXd ones = VectorXd::Ones(600);
  CHECK((lower * (lower.transpose() * ones) - gram * ones).norm() < 1e-9 * gram.norm());
}

}  // namespace testing

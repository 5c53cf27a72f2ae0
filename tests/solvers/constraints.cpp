#include <lasry/lasry.hpp>
#include <numeric>

#include "support/brute_force.hpp"

namespace testing {
namespace {

using lasry::linear;
using lasry::subject_to;

auto distance_to(const VectorXd& point) {
  return lasry::LeastSquares(MatrixXd(MatrixXd::Identity(point.size(), point.size())), point);
}

}  // namespace

TEST_CASE("the point and the multipliers meet the optimality conditions") {
  const MatrixXd A{{1, 1, 1}, {1, 0, 0}};
  const auto result =
      lasry::minimize(distance_to(vec({3, 1, 1})),
                      subject_to(lasry::Free{}, linear(A, vec({1, -inf}), vec({1, 1}))), VectorXd::Zero(3));
  CHECK(result.status == Status::converged);
  CHECK((result.x - vec({1, 0, 0})).norm() < 1e-6);
  CHECK((result.multipliers - vec({1, 1})).norm() < 1e-5);
  CHECK(result.violation < 1e-7);
}

TEST_CASE("the units of a row change nothing") {
  Random random(1);
  const lasry::LeastSquares g(random.normal_matrix(20, 10), random.normal_vector(20));
  const MatrixXd returns = 0.004 + 0.002 * random.normal_matrix(1, 10).array();
  const auto solve = [&](double unit) {
    const auto h = subject_to(lasry::NonnegativeCardinality{3}, linear(MatrixXd(MatrixXd::Ones(1, 10)), 1, 1),
                              linear(MatrixXd(unit * returns), unit * 0.004, unit * 0.004));
    const auto result = lasry::minimize(g, h, VectorXd::Zero(10), {.starts = 16});
    CHECK(result.status == Status::converged);
    return result.x;
  };
  const VectorXd plain = solve(1);
  for (const double unit : {1e-3, 1e3}) CHECK((solve(unit) - plain).norm() < 1e-5);
}

TEST_CASE("binary problems with rows match enumeration") {
  int optimal = 0;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    const lasry::Quadratic g(random.normal_matrix(12, 12), random.normal_vector(12));
    const MatrixXd A = (3 * random.normal_matrix(2, 12)).array().round();
    const VectorXd b = A * (random.normal_vector(12).array() > 0).cast<double>().matrix();
    VectorXd gradient(12);
    const double least = least_on_grid(12, {0, 1}, [&](const VectorXd& x) {
      return A.row(0).dot(x) == b(0) && A.row(1).dot(x) <= b(1) ? g(x, gradient) : inf;
    });
    const auto result = lasry::minimize(g, subject_to(lasry::Binary{0, 1}, linear(A, vec({b(0), -inf}), b)),
                                        VectorXd::Zero(12), {.starts = 8});
    CHECK(result.status == Status::converged);
    CHECK(result.objective >= least - 1e-9);
    optimal += result.objective <= least + 1e-9 ? 1 : 0;
  }
  CHECK(optimal >= 18);
}

TEST_CASE("a ring is bisected from zero") {
  Eigen::SparseMatrix<double> ring(20, 20);
  for (Index i = 0; i < 20; ++i) ring.insert(i, (i + 1) % 20) = -1;
  const auto h = subject_to(lasry::Binary{}, linear(MatrixXd(MatrixXd::Ones(1, 20)), 0, 0));
  const auto result = lasry::minimize(lasry::Quadratic(ring), h, VectorXd::Zero(20), {.starts = 4});
  CHECK(result.x.sum() == 0);
  // Each edge that is cut adds 1 to −10.
  CHECK(result.objective == -8);
}

TEST_CASE("a feasible start is never worsened") {
  // Bard's first bilevel example: x, y, three multipliers, and the slacks that complement them.
  const auto g = [](const VectorXd& z, VectorXd& gradient) {
    gradient.setZero().head(2) << 2 * (z(0) - 5), 4 * (2 * z(1) + 1);
    return std::pow(z(0) - 5, 2) + std::pow(2 * z(1) + 1, 2);
  };
  const MatrixXd A{{-1.5, 2, 1, 0, -0.5, 0, 1, 0},
                   {3, -1, 0, -1, 0, 0, 0, 0},
                   {-1, 0.5, 0, 0, 0, -1, 0, 0},
                   {-1, -1, 0, 0, 0, 0, 0, -1}};
  const VectorXd b = vec({2, 3, -4, -7});
  const auto h =
      subject_to(lasry::blocks(lasry::block(2, lasry::Box{0, inf}), lasry::block(6, lasry::Complementarity{})),
                 linear(A, b, b));
  const auto result = lasry::minimize(g, h, vec({1, 0, 3.5, 0, 0, 3, 0, 6}));
  CHECK(result.objective <= 17);
  CHECK(result.violation < 1e-6);
}

TEST_CASE("a complementarity about another point than zero costs about as much") {
  // With u = x − origin: u₀·u₁ = 0, both are nonnegative, and u₀ − u₁ ≥ 2. The nearest such u to (8, 5) is
  // (8, 0), where u₁ rests against a slope of −5.
  const auto evaluations = [](const VectorXd& origin) {
    const MatrixXd identity = MatrixXd::Identity(2, 2);
    const auto h = subject_to(lasry::Box{-inf, inf},
                              linear(MatrixXd{{1, -1}}, vec({2 + origin(0) - origin(1)}), vec({inf})),
                              lasry::composed(lasry::Complementarity{}, identity, origin));
    const auto result = lasry::minimize(lasry::Quadratic(identity, VectorXd(-origin - vec({8, 5}))), h, origin);
    CHECK(result.status == Status::converged);
    CHECK((result.x - origin - vec({8, 0})).norm() < 1e-9);
    CHECK((result.multipliers - vec({0, 0, 5})).norm() < 1e-9);
    return result.evaluations;
  };
  CHECK(evaluations(vec({1, 0.3})) < 2 * evaluations(vec({0, 0})));
}

TEST_CASE("without a feasible point the result names the row") {
  const MatrixXd A{{1, 0, 0}, {1, 1, 1}};
  const auto result =
      lasry::minimize(distance_to(vec({0, 0, 0})),
                      subject_to(lasry::Binary{0, 1}, linear(A, vec({0, 5}), vec({1, 5}))), VectorXd::Zero(3));
  CHECK(result.status == Status::infeasible);
  CHECK(result.worst_row == 1);
  CHECK(std::abs(result.violation - 2) < 1e-12);
}

TEST_CASE("nonlinear rows are met, also with g = 0") {
  Random random(2);
  const MatrixXd A = random.normal_matrix(30, 4);
  const VectorXd truth = random.normal_vector(4);
  const auto values = [&](const VectorXd& x, VectorXd& out) { out = (A * x).cwiseAbs2(); };
  const lasry::SmoothMap powers(30, values, [&](const VectorXd& x, const VectorXd& v, VectorXd& out) {
    out = 2 * A.transpose() * v.cwiseProduct(A * x);
  });
  const lasry::SmoothMap faulty(30, values, [&](const VectorXd& x, const VectorXd& v, VectorXd& out) {
    out = A.transpose() * v.cwiseProduct(A * x);
  });
  CHECK(lasry::check_derivative(powers, truth));
  CHECK(!lasry::check_derivative(faulty, truth));
  const VectorXd seen = (A * truth).cwiseAbs2();
  const auto zero = [](const VectorXd& /*x*/, VectorXd& gradient) { return gradient.setZero(), 0.0; };
  const auto result = lasry::minimize(zero, subject_to(lasry::Free{}, lasry::nonlinear(powers, seen, seen)),
                                      VectorXd::Ones(4), {.starts = 4});
  CHECK(result.status == Status::converged);
  CHECK(std::min((result.x - truth).norm(), (result.x + truth).norm()) < 1e-5);
}

TEST_CASE("repeated, empty and absent rows are no trouble, and bad ones are named") {
  const auto g = distance_to(vec({2, 2}));
  const MatrixXd A{{1, 1}, {2, 2}, {0, 0}, {1, -1}};
  const auto result = lasry::minimize(
      g, subject_to(lasry::Free{}, linear(A, vec({2, 4, 0, -inf}), vec({2, 4, 0, inf}))), VectorXd::Zero(2));
  CHECK(result.status == Status::converged);
  CHECK((result.x - vec({1, 1})).norm() < 1e-6);
  CHECK((lasry::minimize(g, subject_to(lasry::Free{}, linear(MatrixXd(0, 2), 0, 0)), VectorXd::Zero(2)).x -
         vec({2, 2}))
            .norm() < 1e-6);
  CHECK_REJECTS("upper of row 1", linear(A, vec({0, 3, 0, 0}), 2));
  CHECK_REJECTS("lower of row 2", linear(A, vec({0, 0, nan, 0}), 2));
  CHECK_REJECTS("the size of lower", linear(A, vec({0, 0}), 2));
}

TEST_CASE("a Solver takes new bounds") {
  lasry::Solver solver(distance_to(vec({0.9, 0.2, 0.7, 0.4})),
                       subject_to(lasry::Binary{0, 1}, linear(MatrixXd(MatrixXd::Ones(1, 4)), 1, 1)),
                       VectorXd::Zero(4));
  CHECK(solver.solve().x == vec({1, 0, 0, 0}));
  solver.set_bounds(0, 3, 3);
  CHECK(solver.solve().x == vec({1, 0, 1, 1}));
}

TEST_CASE("buy-ins match a solve on every support") {
  int optimal = 0;
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Random random(seed);
    const VectorXd risks = VectorXd::NullaryExpr(7, [&] { return random.uniform(1, 3); });
    const VectorXd lowest = VectorXd::NullaryExpr(7, [&] { return random.uniform(0.15, 0.35); });
    // On a support, each share is the larger of its buy-in and a common level over its risk.
    const double least = least_on_grid(7, {0, 1}, [&](const VectorXd& held) {
      const auto shares = [&](double level) -> VectorXd {
        return (level * risks.cwiseInverse()).cwiseMax(lowest).cwiseProduct(held);
      };
      double level = 0;
      for (int bit = 2; bit > -50; --bit)
        level += shares(level + std::ldexp(1, bit)).sum() <= 1 ? std::ldexp(1, bit) : 0;
      return std::abs(shares(level).sum() - 1) < 1e-9 ? shares(level).cwiseAbs2().dot(risks) / 2 : inf;
    });
    const auto h = subject_to(lasry::SemiContinuous{lowest, 1}, linear(MatrixXd(MatrixXd::Ones(1, 7)), 1, 1));
    const auto result =
        lasry::minimize(lasry::Quadratic(MatrixXd(risks.asDiagonal())), h, VectorXd::Zero(7), {.starts = 4});
    optimal += std::abs(result.objective - least) < 1e-6 ? 1 : 0;
  }
  CHECK(optimal >= 5);
}

TEST_CASE("an assignment matches enumeration") {
  Random random(3);
  const MatrixXd A = random.normal_matrix(6, 6);
  const MatrixXd B = random.normal_matrix(6, 6);
  std::array<int, 6> order{};
  std::iota(order.begin(), order.end(), 0);
  double least = inf;
  do {
    const MatrixXd X = MatrixXd(MatrixXd::Identity(6, 6))(Eigen::seqN(0, 6), order);
    least = std::min(least, (A * X * B * X.transpose()).trace());
  } while (std::next_permutation(order.begin(), order.end()));
  const lasry::TraceQuadratic g(A, B);
  CHECK(lasry::check_gradient(g, random.normal_vector(36)));
  CHECK(std::abs(lasry::minimize(g, lasry::Permutation{6}, VectorXd::Zero(36), {.starts = 20}).objective -
                 least) < 1e-9);
}

TEST_CASE("a further term gives what the sparse sphere gives") {
  const VectorXd spike = vec({3, 0.5, -2, 0.1, 1});
  const lasry::Quadratic g(MatrixXd(-2 * spike * spike.transpose()));
  CHECK(std::abs(lasry::minimize(g, lasry::SparseSphere{2}, VectorXd::Zero(5), {.starts = 8}).objective + 13) <
        1e-8);
  CHECK(std::abs(lasry::minimize(g, subject_to(lasry::Cardinality{2}, lasry::Sphere{1}), VectorXd::Zero(5),
                                 {.starts = 8})
                     .objective +
                 13) < 1e-5);
}

TEST_CASE("complex least squares is the squared modulus of the residual") {
  Random random(4);
  const Eigen::MatrixXcd A =
      random.normal_matrix(5, 3) + std::complex<double>(0, 1) * random.normal_matrix(5, 3);
  const Eigen::VectorXcd y = A.col(0).conjugate();
  const VectorXd x = random.normal_vector(6);
  const lasry::LeastSquares g(A, y);
  VectorXd gradient(6);
  CHECK(std::abs(g(x, gradient) - (A * lasry::as_complex(x) - y).squaredNorm() / 2) < 1e-10);
  CHECK(lasry::check_gradient(g, x));
}

TEST_CASE("sets with the same ends but other values are searched each as it is") {
  const MatrixXd A = Random(2).normal_matrix(9, 6);
  const VectorXd truth = vec({1, 0, 1, 0.95, 0.95, 0});
  const auto h = subject_to(
      lasry::blocks(lasry::block(3, lasry::Binary{0, 1}), lasry::block(3, lasry::FiniteSet{0, 0.95, 1})),
      linear(MatrixXd::Ones(1, 6), 0, 4));
  CHECK(lasry::minimize(lasry::LeastSquares(A, A * truth), h, VectorXd::Zero(6), {.starts = 4}).x == truth);
}

}  // namespace testing

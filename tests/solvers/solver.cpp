#include <lasry/lasry.hpp>
#include <thread>

#include "support/brute_force.hpp"

namespace testing {
namespace {

/// Coordinate descent for ½‖Ax − y‖² + weight·‖x‖₁ within ±bound, which no scaling of the columns disturbs.
double by_coordinates(const MatrixXd& A, const VectorXd& y, double weight, double bound) {
  VectorXd x = VectorXd::Zero(A.cols());
  VectorXd residual = y;
  for (Index step = 0; step < 500 * x.size(); ++step) {
    const Index j = step % x.size();
    const double pull = A.col(j).dot(residual) + A.col(j).squaredNorm() * x(j);
    const double next = std::clamp(
        std::copysign(std::max(std::abs(pull) - weight, 0.0), pull) / A.col(j).squaredNorm(), -bound, bound);
    residual -= (next - std::exchange(x(j), next)) * A.col(j);
  }
  return residual.squaredNorm() / 2 + weight * x.lpNorm<1>();
}

auto random_signs(std::uint64_t seed, Index size) {
  Random random(seed);
  const MatrixXd B = random.normal_matrix(size, size);
  return lasry::Quadratic(MatrixXd(B + B.transpose()), random.normal_vector(size));
}

}  // namespace

TEST_CASE("convex problems converge to the minimum, whatever the scales and the start") {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const auto decades = [&](double most) { return std::pow(10.0, random.uniform(-most, most)); };
    MatrixXd A = decades(4) * random.normal_matrix(30, 8);
    for (auto column : A.colwise()) column *= decades(2);
    const VectorXd y = decades(4) * random.normal_vector(30);
    const double typical = y.norm() / A.norm();
    const VectorXd x0 = decades(5) * typical * random.normal_vector(8);
    const double weight = seed % 2 == 0 ? 0.01 * (A.transpose() * y).norm() : 0;
    const lasry::LeastSquares g(A, y);
    const auto opaque = [&g](const VectorXd& x, VectorXd& gradient) { return g(x, gradient); };
    const auto result = weight > 0 ? lasry::minimize(opaque, lasry::L1{weight}, x0)
                                   : lasry::minimize(g, lasry::Box{-typical, typical}, x0);
    INFO("seed " << seed << ": " << result);
    CHECK(result.status == Status::converged);
    CHECK(result.objective <= by_coordinates(A, y, weight, weight > 0 ? inf : typical) * (1 + 1e-7));
  }
}

TEST_CASE("a lasso's zeros are exact, however large its other entries") {
  int inexact = 0;
  for (std::uint64_t seed = 0; seed < 1000; ++seed) {
    Random random(seed);
    MatrixXd A = random.normal_matrix(30, 8);
    for (auto column : A.colwise()) column *= std::pow(10.0, random.uniform(-2, 2));
    const VectorXd y = random.normal_vector(30);
    const double weight = 0.01 * (A.transpose() * y).norm();
    const VectorXd x = lasry::minimize(lasry::LeastSquares(A, y), lasry::L1{weight}, random.normal_vector(8)).x;
    const VectorXd slope = A.transpose() * (A * x - y);
    inexact += (slope.array().abs() < 0.99 * weight && x.array() != 0).any() ? 1 : 0;
  }
  CHECK(inexact == 0);
}

TEST_CASE("a steep start does not pass for a minimum") {
  const auto steep = [](const VectorXd& x, VectorXd& gradient) {
    gradient = x.array().exp() - 2;
    return (x.array().exp() - 2 * x.array()).sum();
  };
  const auto result = lasry::minimize(steep, lasry::Free{}, VectorXd::Constant(5, 30));
  CHECK(result.status == Status::converged);
  CHECK((result.x.array() - std::log(2)).abs().maxCoeff() < 1e-6);

  Random random(1);
  const MatrixXd X = MatrixXd::NullaryExpr(50, 3, [&] { return random.uniform(0, 100); });
  const VectorXd truth = vec({0.01, 0.02, -0.01});
  const VectorXd counts = (X * truth).array().exp();
  const auto poisson = [&](const VectorXd& x, VectorXd& gradient) {
    const VectorXd rates = (X * x).array().exp();
    gradient = X.transpose() * (rates - counts);
    return rates.sum() - counts.dot(X * x);
  };
  CHECK((lasry::minimize(poisson, lasry::Free{}, VectorXd::Constant(3, 0.1)).x - truth).norm() < 1e-6);
}

TEST_CASE("on the simplex with one huge column, converged means the minimum") {
  MatrixXd A = Random(2).normal_matrix(20, 5);
  A.col(4) *= 1e6;
  const VectorXd truth = vec({0.5, 0.3, 0.2, 0, 0});
  const auto result =
      lasry::minimize(lasry::LeastSquares(A, A * truth), lasry::Simplex{}, VectorXd::Constant(5, 0.2));
  CHECK((result.status != Status::converged || (result.x - truth).norm() < 1e-4));
  CHECK(std::abs(result.x.sum() - 1) < 1e-9);
}

TEST_CASE("a Solver follows a changing right-hand side") {
  Random random(3);
  const MatrixXd A = random.normal_matrix(12, 8);
  lasry::LeastSquares g(A, VectorXd::Zero(12));
  lasry::Solver solver(g, lasry::Binary{}, VectorXd::Zero(8), {.starts = 4});
  for (int turn = 0; turn < 20; ++turn) {
    const VectorXd truth = random.normal_vector(8).cwiseSign();
    g.set_target(A * truth);
    CHECK(solver.solve().x == truth);
  }
  CHECK_REJECTS("the size of x0", solver.solve(VectorXd::Zero(3)));
}

TEST_CASE("each part does well alone, and is named as the finder") {
  const auto optima = [](lasry::Parts parts, lasry::Part finder) {
    int count = 0;
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
      Random random(seed);
      const MatrixXd A = random.normal_matrix(24, 24);
      const VectorXd truth = random.normal_vector(24).cwiseSign();
      const auto result = lasry::minimize(lasry::LeastSquares(A, A * truth), lasry::Binary{},
                                          VectorXd::Zero(24), {.starts = 4, .parts = parts});
      count += result.x == truth && result.found_by == finder ? 1 : 0;
    }
    return count;
  };
  CHECK(optima({.walk = false, .search = false}, lasry::Part::homotopy) >= 17);
  CHECK(optima({.homotopy = false, .search = false}, lasry::Part::walk) >= 12);
  CHECK(optima({.homotopy = false, .walk = false}, lasry::Part::beam_search) >= 12);
}

TEST_CASE("more effort gives better homotopies") {
  std::array<double, 2> totals{};
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    for (std::size_t i = 0; i < 2; ++i) {
      totals.at(i) +=
          lasry::minimize(random_signs(seed, 100), lasry::Binary{}, VectorXd::Zero(100),
                          {.parts = {.search = false}}, lasry::AutomaticSchedule{.effort = i == 0 ? 0.1 : 20})
              .objective;
    }
  }
  CHECK(totals[1] < 1.005 * totals[0]);
}

TEST_CASE("no change of one entry improves a converged answer, and a warm start is used") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    const auto g = random_signs(seed, 30);
    const lasry::FiniteSet h{-2.0, -0.5, 1.0, 3.0};
    const auto result = lasry::minimize(g, h, VectorXd::Zero(30));
    REQUIRE(result.status == Status::converged);
    VectorXd gradient(30);
    for (Index i = 0; i < 30; ++i) {
      for (const double value : {-2.0, -0.5, 1.0, 3.0}) {
        VectorXd x = result.x;
        x(i) = value;
        CHECK(g(x, gradient) >= result.objective - 1e-9);
      }
    }
    const auto best = lasry::minimize(g, h, VectorXd::Zero(30), {.starts = 30});
    VectorXd nearly = best.x;
    nearly(0) = nearly(0) == 1 ? -0.5 : 1;
    CHECK(lasry::minimize(g, h, nearly).objective <= g(nearly, gradient));
    CHECK(lasry::minimize(g, h, best.x).objective <= best.objective + 1e-9);
  }
}

TEST_CASE("a time limit that expires in mid-solve ends it, with a point and a residual") {
  const auto slow = [g = random_signs(1, 10)](const VectorXd& x, VectorXd& gradient) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return g(x, gradient);
  };
  const auto result =
      lasry::minimize(slow, lasry::Binary{}, VectorXd::Zero(10), {.starts = 1000, .time_limit = 0.05});
  CHECK(result.status == Status::time_limit);
  // Each call takes at least a millisecond, so this counts time without reading a clock.
  CHECK(result.evaluations < 70);
  CHECK(result.x.cwiseAbs() == VectorXd::Ones(10));
  CHECK(std::isfinite(result.residual));
}

TEST_CASE("the walk honours the stage limit and the callback") {
  Random random(4);
  const lasry::LeastSquares g(random.normal_matrix(16, 40), random.normal_vector(16));
  Index calls = 0;
  const auto result = lasry::minimize(
      g, lasry::Binary{}, VectorXd::Zero(40),
      {.refine = false,
       .max_stages = 2,
       .callback =
           [&](const lasry::Progress& now) { return calls += now.part == lasry::Part::walk ? 1 : 0, true; },
       .parts = {.homotopy = false, .search = false}});
  CHECK(result.status == Status::iteration_limit);
  CHECK(calls == 2);
  CHECK(!result.relaxed_x.isZero());
}

}  // namespace testing

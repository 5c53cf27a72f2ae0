#include <lasry/solvers/lbfgs.hpp>

#include "support/smooth_problems.hpp"
#include "support/testing.hpp"

namespace testing {
namespace {

template <class S>
S rosenbrock(const Vector<S>& x, Vector<S>& gradient) {
  const S valley = x(1) - x(0) * x(0);
  gradient << 2 * (x(0) - 1) - 400 * x(0) * valley, 200 * valley;
  return (1 - x(0)) * (1 - x(0)) + 100 * valley * valley;
}

double bowl(const VectorXd& x, VectorXd& gradient) { return (gradient = x).squaredNorm() / 2; }

}  // namespace

TEMPLATE_TEST_CASE("L-BFGS finds Rosenbrock's minimum", "", LASRY_ALL_PRECISIONS) {
  const auto result = lasry::lbfgs(rosenbrock<TestType>, Eigen::Vector2<TestType>(-1.25, 1));
  CHECK(result.status == Status::converged);
  CHECK((result.x.array() - 1).abs().maxCoeff() < 10 * std::sqrt(lasry::detail::epsilon<TestType>));
  CHECK(result.evaluations < 80);
}

TEST_CASE("L-BFGS reaches the published minima of Moré, Garbow and Hillstrom") {
  for (const samples::SmoothProblem& problem : samples::smooth_problems()) {
    const auto result = lasry::lbfgs(problem, problem.start, {.gradient_tolerance = 1e-9});
    INFO(problem.name << ": " << result);
    CHECK(problem.solved(result.value));
  }
}

TEST_CASE("an optimal start, n = 0 and n = 1 waste no iterations") {
  for (const Index size : {0, 1, 5}) {
    const auto result = lasry::lbfgs(bowl, VectorXd::Zero(size));
    CHECK(result.status == Status::converged);
    CHECK(result.evaluations == 1);
  }
  CHECK(lasry::lbfgs(bowl, vec({3})).iterations <= 2);
}

TEST_CASE("the line search backs off from NaN and infinity") {
  for (const double outside : {nan, inf}) {
    const auto barrier = [&](const VectorXd& x, VectorXd& gradient) {
      gradient = 100 - x.array().inverse();
      return x(0) > 0 ? 100 * x(0) - std::log(x(0)) : outside;
    };
    const auto result = lasry::lbfgs(barrier, vec({0.5}));
    CHECK(result.status == Status::converged);
    CHECK(std::abs(result.x(0) - 0.01) < 1e-9);
    CHECK(lasry::lbfgs(barrier, vec({-1})).status == Status::not_finite);
  }
}

TEST_CASE("an unbounded function or a wrong gradient does not converge") {
  const auto slope = [](const VectorXd& x, VectorXd& gradient) { return gradient.setOnes().dot(x); };
  const auto misled = [](const VectorXd& x, VectorXd& gradient) { return (gradient = -x).squaredNorm(); };
  CHECK(lasry::lbfgs(slope, vec({1, 2})).status != Status::converged);
  const auto result = lasry::lbfgs(misled, vec({1, 2}));
  CHECK(result.status == Status::stalled);
  CHECK(result.value <= 5 + 1e-9);
}

TEST_CASE("a limit inside a line search leaves the last accepted point") {
  VectorXd gradient(2);
  for (Index limit = 1; limit < 30; ++limit) {
    const auto result = lasry::lbfgs(rosenbrock<double>, vec({-1.2, 1}), {.max_evaluations = limit});
    CHECK(result.status == Status::iteration_limit);
    CHECK(result.evaluations == limit);
    CHECK(result.value == rosenbrock(result.x, gradient));
  }
  CHECK(lasry::lbfgs(rosenbrock<double>, vec({-1.2, 1}), {.time_limit = 0}).status == Status::time_limit);
}

TEST_CASE("negative and underflowing curvature give no NaN") {
  const auto waves = [](const VectorXd& x, VectorXd& gradient) {
    gradient = -x.array().sin();
    return x.array().cos().sum();
  };
  CHECK(std::abs(lasry::lbfgs(waves, vec({0.01, -0.02, 0.3})).value + 3) < 1e-12);
  const auto quartic = [](const VectorXd& x, VectorXd& gradient) {
    gradient = 4 * x.array().cube();
    return x.array().pow(4).sum();
  };
  const auto result = lasry::lbfgs(quartic, vec({1, -2}), {.gradient_tolerance = 0});
  CHECK(result.value < 1e-100);
  CHECK(result.x.allFinite());
}

TEST_CASE("float stalls at a good point when the tolerance is out of reach") {
  const Eigen::MatrixXf A = Random(1).normal_matrix<float>(30, 10);
  const auto squares = [&](const Eigen::VectorXf& x, Eigen::VectorXf& gradient) {
    const Eigen::VectorXf residual = (A * x).array() - 1;
    gradient = A.transpose() * residual;
    return residual.squaredNorm() / 2;
  };
  const auto result = lasry::lbfgs(squares, Eigen::VectorXf::Zero(10), {.gradient_tolerance = 1e-12});
  CHECK(result.status == Status::stalled);
  CHECK(result.gradient_norm < 1e-3F);
}

TEST_CASE("a callback can cancel L-BFGS, and the loop allocates nothing") {
  const auto watch = [](const lasry::LbfgsProgress& progress) {
    // Between the first call and the last, Eigen aborts on any allocation.
    Eigen::internal::set_is_malloc_allowed(progress.iterations == 20);
    return progress.iterations < 20;
  };
  const auto result = lasry::lbfgs(rosenbrock<double>, vec({-1.2, 1}), {.callback = watch});
  CHECK(result.status == Status::cancelled);
  CHECK(result.iterations == 20);
}

}  // namespace testing

#include <lasry/lasry.hpp>

#include "support/testing.hpp"

namespace testing {
namespace {

using lasry::Binary;
using lasry::minimize;

// Too few measurements for one start to be sure.
auto hard_signs(std::uint64_t seed) {
  Random random(seed);
  MatrixXd A = random.normal_matrix(16, 40);
  const VectorXd y = A * random.normal_vector(40).cwiseSign();
  return lasry::LeastSquares(std::move(A), y);
}

}  // namespace

TEMPLATE_TEST_CASE("the default solve recovers a sparse vector", "", LASRY_ALL_PRECISIONS) {
  const lasry::Matrix<TestType> A = Random(1).normal_matrix<TestType>(30, 80);
  const auto result = minimize(lasry::LeastSquares(A, A.col(3) - 2 * A.col(50)), lasry::Cardinality{2},
                               Vector<TestType>::Zero(80));
  CHECK(result.status == Status::converged);
  CHECK(std::abs(result.x(3) - 1) + std::abs(result.x(50) + 2) < TestType(1e-3));
}

TEST_CASE("many starts match exhaustive search, also for an indefinite g") {
  int optimal = 0;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    const MatrixXd B = random.normal_matrix(10, 10);
    const lasry::Quadratic g(seed % 2 == 0 ? MatrixXd(B + B.transpose()) : MatrixXd(B.transpose() * B),
                             random.normal_vector(10));
    VectorXd gradient(10);
    double best = inf;
    for (int code = 0; code < 1024; ++code) {
      best = std::min(
          best, g(VectorXd::NullaryExpr(10, [code](Index i) { return (code >> i & 1) * 2.0 - 1; }), gradient));
    }
    optimal += minimize(g, Binary{}, VectorXd::Zero(10), {.starts = 40}).objective <= best + 1e-9 ? 1 : 0;
  }
  CHECK(optimal >= 19);
}

TEST_CASE("minimize copes with n = 0, n = 1 and an optimal start") {
  const auto bowl = [](const VectorXd& x, VectorXd& gradient) {
    return (gradient = x.array() - 1).squaredNorm() / 2;
  };
  for (const Index size : {0, 1, 4}) {
    const auto result = minimize(bowl, Binary{}, VectorXd::Ones(size));
    CHECK(result.status == Status::converged);
    CHECK(result.x == VectorXd::Ones(size));
  }
}

TEST_CASE("scaling g and h together changes nothing") {
  Random random(2);
  const MatrixXd A = random.normal_matrix(25, 50);
  const VectorXd y = A.leftCols(6) * random.normal_vector(6) + 0.3 * random.normal_vector(25);
  const auto solve = [&](double scale) {
    return minimize(lasry::LeastSquares(std::sqrt(scale) * A, std::sqrt(scale) * y), lasry::L0{0.5 * scale},
                    VectorXd::Zero(50))
        .x;
  };
  CHECK((solve(1e-9) - solve(1)).norm() < 1e-6);
  CHECK((solve(1e9) - solve(1)).norm() < 1e-6);
}

TEST_CASE("a faint penalty still finds the sparse solution among the exact fits") {
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    const MatrixXd A = Random(seed).normal_matrix(50, 200) / std::sqrt(50.0);
    const lasry::LeastSquares g(A, A.leftCols(6).rowwise().sum());
    for (const double weight : {1e-2, 1e-4, 1e-6}) {
      const VectorXd x = minimize(g, lasry::L0{weight}, VectorXd::Zero(200)).x;
      CHECK((x.array() != 0).count() == 6);
      CHECK((x.head(6).array() - 1).matrix().norm() < 1e-4);
    }
  }
}

TEST_CASE("badly scaled variables are found too") {
  MatrixXd A = Random(3).normal_matrix(40, 60);
  const VectorXd y = A.col(0) + A.col(1) + A.col(2) + A.col(3);
  for (Index j = 0; j < 60; ++j) A.col(j) *= std::pow(10.0, j % 5 - 2);
  CHECK(minimize(lasry::LeastSquares(A, y), lasry::Cardinality{4}, VectorXd::Zero(60)).objective < 1e-10);
}

TEST_CASE("the solve leaves a start that is stationary by symmetry") {
  const MatrixXd ring{{0, 1, 0, 1}, {1, 0, 1, 0}, {0, 1, 0, 1}, {1, 0, 1, 0}};
  CHECK(minimize(lasry::Quadratic(ring), Binary{}, Eigen::Vector4d::Zero()).objective == -4);
}

TEST_CASE("a g that is NaN or unbounded never converges, and a NaN on the way is avoided") {
  const auto nowhere = [](const VectorXd& x, VectorXd& gradient) { return gradient = x, nan; };
  const auto slope = [](const VectorXd& x, VectorXd& gradient) { return gradient.setOnes().dot(x); };
  const auto barrier = [](const VectorXd& x, VectorXd& gradient) {
    gradient = 1 - 3 * x.array().inverse();
    return x.sum() - 3 * x.array().log().sum();
  };
  CHECK(minimize(nowhere, Binary{}, vec({0, 0})).status == Status::not_finite);
  CHECK(minimize(slope, lasry::L0{1}, vec({0, 0})).status != Status::converged);
  CHECK(minimize(barrier, lasry::Integers{}, vec({0.7, 9})).x == vec({3, 3}));
}

TEST_CASE("more starts are never worse, and threads change nothing") {
  const auto g = hard_signs(4);
  double last = inf;
  for (const Index starts : {1, 2, 5, 12, 30}) {
    const auto alone = minimize(g, Binary{}, VectorXd::Zero(40), {.starts = starts, .seed = 7});
    CHECK(alone.objective <= last);
    CHECK(alone.x == minimize(g, Binary{}, VectorXd::Zero(40), {.starts = starts, .threads = 3, .seed = 7}).x);
    last = alone.objective;
  }
}

TEST_CASE("a large envelope is the same on any number of threads") {
  const VectorXd x = Random(5).normal_vector(300'000);
  VectorXd alone(x.size());
  VectorXd shared(x.size());
  CHECK(lasry::envelope(Binary{}, {1, 0.5})(x, alone) ==
        lasry::envelope(Binary{}, {1, 0.5}, {.threads = 2})(x, shared));
  CHECK((alone - shared).norm() == 0);
}

TEST_CASE("a limit or a cancellation keeps a point no worse than the projected start") {
  const auto g = hard_signs(6);
  const VectorXd start = Random(6).normal_vector(40);
  VectorXd gradient(40);
  const auto check = [&](const lasry::MinimizeOptions& options, Status status) {
    const auto result = minimize(g, Binary{}, start, options);
    CHECK(result.status == status);
    CHECK(result.x.cwiseAbs() == VectorXd::Ones(40));
    CHECK(result.objective == g(result.x, gradient));
    CHECK(result.objective <= g(start.cwiseSign(), gradient));
  };
  check({.time_limit = 0}, Status::time_limit);
  check({.max_stages = 1}, Status::iteration_limit);
  check({.callback = [](const lasry::Progress&) { return false; }}, Status::cancelled);
  check({.starts = lasry::unlimited,
         .threads = 2,
         .callback = [](const lasry::Progress& now) { return now.start < 3; }},
        Status::cancelled);
}

TEST_CASE("an exception reaches the caller, from a worker thread too") {
  for (const int threads : {1, 3}) {
    std::atomic<int> calls{0};
    const auto fragile = [&calls, g = hard_signs(7)](const VectorXd& x, VectorXd& gradient) {
      if (++calls > 2000) throw std::runtime_error("from g");
      return g(x, gradient);
    };
    const auto objection = [](const lasry::Progress& now) {
      return now.start < 2 ? true : throw std::runtime_error("from the callback");
    };
    CHECK_FAILS_WITH(std::runtime_error, "from g",
                     minimize(fragile, Binary{}, VectorXd::Zero(40), {.starts = 200, .threads = threads}));
    CHECK_FAILS_WITH(std::runtime_error, "callback",
                     minimize(hard_signs(7), Binary{}, VectorXd::Zero(40),
                              {.starts = 9, .threads = threads, .callback = objection}));
  }
}

TEST_CASE("the schedule and the inner solver can be replaced, and the stages are recorded") {
  const auto descent = [](const lasry::StageFunction<double>& f, VectorXd& x, const lasry::Stage& stage,
                          double /*time_limit*/) {
    VectorXd gradient(x.size());
    for (Index i = 0; i < stage.max_iterations; ++i) {
      f(x, gradient), x -= gradient / (1 + 1 / stage.smoothing.gap());
    }
    return lasry::InnerReport{Status::iteration_limit, stage.max_iterations};
  };
  const lasry::LeastSquares g(MatrixXd::Identity(2, 2), vec({0.3, -2}));
  const auto result =
      minimize(g, Binary{}, VectorXd::Zero(2), {},
               lasry::GeometricSchedule{.first = {4, 2}, .stages = 6, .max_iterations = 9}, descent);
  CHECK(result.x == vec({1, -1}));
  REQUIRE(result.history.size() == 6);
  CHECK(result.history[2].stage.smoothing.lambda() == 1);
  CHECK(result.history[2].iterations == 9);
  CHECK_REJECTS("mu is", minimize(g, Binary{}, VectorXd::Zero(2), {},
                                  lasry::GeometricSchedule{.first = {4, 2}, .lambda_factor = 0.1}));
}

}  // namespace testing

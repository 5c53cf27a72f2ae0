// The automatic schedule alone, from one start.
#include "support/path_jobs.hpp"
#include "support/testing.hpp"

namespace testing {
namespace {

const lasry::MinimizeOptions alone{.parts = {.walk = false, .search = false}};

}  // namespace

TEST_CASE("a path bisects a long grid across, by its Laplacian or by its adjacency") {
  const samples::Bisection job(1200, samples::grid_edges(60, 20));
  const auto result = job.solve(alone);
  CHECK(result.status == Status::converged);
  CHECK(result.x.sum() == 0);
  CHECK(job.cut(result.x) <= 22);

  // The lowest curvature of this one is along the constraint's normal.
  const samples::Sparse shifted = job.laplacian - 4 * samples::identity(1200);
  const auto halves = lasry::subject_to(lasry::Binary{}, lasry::linear(MatrixXd::Ones(1, 1200), 0, 0));
  const VectorXd sides = lasry::minimize(lasry::Quadratic(shifted), halves, VectorXd::Zero(1200), alone).x;
  CHECK(sides.sum() == 0);
  CHECK(job.cut(sides) <= 30);
}

TEST_CASE("a path ends with equal halves, also where the graph falls apart") {
  for (std::uint64_t seed = 0; seed < 4; ++seed)
    CHECK(samples::Bisection(400, samples::geometric_edges(400, 2, 5, Random(seed))).solve(alone).x.sum() == 0);
}

TEST_CASE("change points end near the optimum of dynamic programming, in any units") {
  double excess = 0;
  for (const double unit : {1e-4, 1.0, 1e4}) {
    for (std::uint64_t seed = 0; seed < 2; ++seed) {
      samples::ChangePoints job(600, 0.02, 0.5, Random(seed));
      job.y = unit * (job.y.array() + 100);
      job.price *= unit * unit;
      const auto result = job.solve(alone);
      CHECK(result.status == Status::converged);
      CHECK(result.objective >= job.optimum() * (1 - 1e-6));
      excess += (result.objective / job.optimum() - 1) / 6;
    }
  }
  CHECK(excess < 0.01);
}

TEST_CASE("a smoothed picture costs less than the picture without noise") {
  const samples::PictureSmoothing job(32, Random(1));
  const lasry::GroupL0 h{samples::PictureSmoothing::price, 2};
  CHECK(job.solve(alone).objective <
        (job.truth - job.y).squaredNorm() / 2 + h.value(VectorXd(job.gradient * job.truth)));
}

TEST_CASE("points are registered among 70% outliers, by a truncated loss or with a variable for each") {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const samples::Registration job(100, 0.7, Random(seed));
    const auto direct = job.solve(alone);
    const auto lifted = job.solve_lifted(alone);
    CHECK((direct.status == Status::converged && job.is_near(direct.x) && job.is_near(lifted.x)));
    CHECK(std::abs(direct.objective - lifted.objective) < 0.01 * direct.objective);
  }
}

TEST_CASE("a truncated loss on linear residuals gives the least-squares fit of the inliers") {
  for (const double unit : {1e-5, 1.0, 1e5}) {
    Random random(1);
    const MatrixXd A = random.normal_matrix(80, 4);
    VectorXd y = unit * (A * random.normal_vector(4) + 0.01 * random.normal_vector(80));
    for (double& entry : y.head(30)) entry += unit * random.sign() * random.uniform(1, 20);
    const MatrixXd inliers = A.bottomRows(50);
    const VectorXd fit = (inliers.transpose() * inliers).llt().solve(inliers.transpose() * y.tail(50));
    const auto result = lasry::minimize(
        lasry::Ridge(0), lasry::composed(lasry::TruncatedLoss{0.1 * unit}, A, y), VectorXd::Zero(4));
    CHECK(result.status == Status::converged);
    CHECK((result.x - fit).norm() < 1e-6 * unit);
  }
  CHECK_REJECTS("y", lasry::composed(lasry::TruncatedLoss{1}, MatrixXd::Ones(3, 2), VectorXd::Ones(2)));
}

TEST_CASE("a g that is not quadratic is never called outside the bounds of h's domain") {
  const samples::MaxSat formula(150, 4.2, Random(1));
  Index outside = 0;
  const auto g = [&, inner = formula.g(false)](const VectorXd& x, VectorXd& gradient) {
    outside += x.cwiseAbs().maxCoeff() > 1 ? 1 : 0;
    return inner(x, gradient);
  };
  const VectorXd x0 = VectorXd::Constant(150, 3);
  // A random choice leaves 79 of the 630 clauses false.
  CHECK(lasry::minimize(g, lasry::Binary{}, x0, alone).objective <= 6);
  lasry::minimize(g, lasry::Binary{}, x0, {.starts = 8});
  lasry::minimize(g, lasry::subject_to(lasry::Box{-1, 1}, lasry::linear(MatrixXd::Ones(1, 150), 0, 0)), x0,
                  {.starts = 3});
  CHECK(outside == 0);
}

TEST_CASE("a root or a logarithm may have its infinite slope at the start") {
  const VectorXd weights = vec({1, 2, 3, 6});
  const VectorXd zero = VectorXd::Zero(4);
  const auto budget = lasry::subject_to(lasry::Box{0, inf}, lasry::linear(MatrixXd::Ones(1, 4), 50, 50));
  const auto roots = [&](const VectorXd& x, VectorXd& gradient) {
    gradient = -weights.cwiseQuotient(x.cwiseSqrt()) / 2;
    return -weights.dot(x.cwiseSqrt());
  };
  const auto logarithms = [&](const VectorXd& x, VectorXd& gradient) {
    gradient = -weights.cwiseQuotient(x);
    return -(weights.array() * x.array().log()).sum();
  };
  const auto ends_at = [](const lasry::MinimizeResult<double>& result, const VectorXd& x) {
    return result.status == Status::converged && (result.x - x).norm() < 1e-5;
  };
  CHECK(ends_at(lasry::minimize(roots, budget, zero), weights.cwiseAbs2()));
  CHECK(ends_at(lasry::minimize(logarithms, budget, zero), weights * 50 / 12));
  CHECK(ends_at(lasry::minimize(logarithms, lasry::Simplex{}, vec({1, 0, 0, 0})), weights / 12));

  // Here the minimum of the first entry lies where its slope is infinite.
  const auto concave = [](const VectorXd& x, VectorXd& gradient) {
    gradient << 0.5 / std::sqrt(x(0)), x(1) - 0.25;
    return std::sqrt(x(0)) + std::pow(x(1) - 0.25, 2) / 2;
  };
  CHECK(ends_at(lasry::minimize(concave, lasry::Box{0, 1}, vec({0.5, 1})), vec({0, 0.25})));
}

TEST_CASE("a bound that stands for infinity, or a tiny unit, does not move the start to where g overflows") {
  for (const auto& [unit, high] : {std::pair{1.0, 1e20}, {1e-6, inf}}) {
    const auto g = [unit = unit](const VectorXd& x, VectorXd& gradient) {
      gradient = ((x / unit).array().exp() - 3) / unit;
      return (x / unit).array().exp().sum() - 3 * x.sum() / unit;
    };
    const auto result = lasry::minimize(g, lasry::Box{0, high}, vec({0, unit}));
    CHECK(result.status == Status::converged);
    CHECK((result.x.array() / unit - std::log(3)).abs().maxCoeff() < 1e-6);
  }
}

TEST_CASE("a stage begins at its secant prediction") {
  const lasry::Quadratic g(MatrixXd(MatrixXd::Identity(2, 2)), vec({-2, 4}));
  const auto schedule = [](std::span<const lasry::StageRecord> done) -> std::optional<lasry::Stage> {
    if (done.size() == 2) return std::nullopt;
    return lasry::Stage{.smoothing = {2, 1}, .max_iterations = done.empty() ? 50 : 0, .extrapolation = 0.5};
  };
  const auto result = lasry::homotopy(g, lasry::Free{}, VectorXd::Zero(2), schedule);
  CHECK((result.relaxed_x - vec({3, -6})).norm() < 1e-9);
  CHECK((result.history.back().correction == 0 && result.history.back().movement > 2));
}

}  // namespace testing

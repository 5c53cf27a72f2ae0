#include "support/jobs.hpp"

#include "support/brute_force.hpp"

namespace testing {

TEST_CASE("job: a planted cut is found, also through a scalar prox") {
  Random random(1);
  Eigen::SparseMatrix<double> W(200, 200);
  for (int edge = 0; edge < 600; ++edge) W.coeffRef(random.below(100), 100 + random.below(100)) = 1;
  const auto signs = lasry::from_scalar_prox([](double w, double) { return w < 0 ? -1.0 : 1.0; },
                                             [](double p) { return std::abs(p) == 1 ? 0 : inf; });
  CHECK(lasry::minimize(lasry::Quadratic(W), lasry::Binary{}, VectorXd::Zero(200), {.starts = 3}).objective ==
        -W.sum() / 2);
  CHECK(lasry::minimize(lasry::Quadratic(W), signs, VectorXd::Zero(200), {.starts = 3}).objective ==
        -W.sum() / 2);
}

TEST_CASE("job: best subsets of correlated columns") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const MatrixXd A =
        random.normal_matrix(30, 3) * random.normal_matrix(3, 11) + 0.3 * random.normal_matrix(30, 11);
    const VectorXd y = A * random.normal_vector(11) + random.normal_vector(30);
    CHECK(lasry::minimize(lasry::LeastSquares(A, y), lasry::Cardinality{4}, VectorXd::Zero(11), {.starts = 8})
              .objective <= least_on_supports(A, y, 4) * (1 + 1e-8));
  }
}

TEST_CASE("job: quantising an ill-conditioned layer leaves far less error than rounding") {
  Random random(1);
  const MatrixXd H = samples::layer_hessian(64, 1, 1e-3, random);
  double ours = 0;
  double rounded = 0;
  for (int row = 0; row < 10; ++row) {
    const VectorXd w = 2 * random.normal_vector(64);
    const auto error = [&](const VectorXd& q) { return (q - w).dot(H * (q - w)); };
    ours += error(lasry::minimize(lasry::Quadratic(H, -H * w), lasry::Integers{-8, 7}, VectorXd::Zero(64)).x);
    rounded += error(w.array().round());
  }
  CHECK(ours < rounded / 8);
}

TEST_CASE("job: three-level control") {
  const samples::Control plant(6);
  Random random(1);
  int optimal = 0;
  for (int state = 0; state < 100; ++state) {
    const VectorXd y = plant.target(random);
    const double found =
        lasry::minimize(lasry::LeastSquares(plant.response, y), lasry::Integers{-1, 1}, VectorXd::Zero(6))
            .objective;
    optimal += found <= (plant.response * plant.optimum(y) - y).squaredNorm() / 2 + 1e-10 ? 1 : 0;
  }
  CHECK(optimal >= 95);
}

TEST_CASE("job: a signal of wide range, with a matrix and without") {
  const samples::WideRange signal(80, 320, 20, Random(1));
  const lasry::LeastSquares g(signal.A, signal.A * signal.truth);
  const auto opaque = [&g](const VectorXd& x, VectorXd& gradient) { return g(x, gradient); };
  CHECK((lasry::minimize(g, lasry::Cardinality{20}, VectorXd::Zero(320)).x - signal.truth).norm() < 1e-5);
  CHECK((lasry::minimize(opaque, lasry::Cardinality{20}, VectorXd::Zero(320), {.parts = {.search = false}}).x -
         signal.truth)
            .norm() < 1e-5);
}

TEST_CASE("job: a repeated column, and columns with a common mean") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    CHECK(lasry::minimize(samples::AwkwardColumns(seed % 2 == 0, Random(seed)), lasry::Cardinality{3},
                          VectorXd::Zero(20), {.starts = 4})
              .objective < 1e-8);
  }
}

TEST_CASE("job: trimmed regression leaves the least-squares basin") {
  const samples::Contaminated data(60, Random(1));
  CHECK(data.is_near(data.trimmed_fit({.starts = 64})));
}

TEST_CASE("job: robust PCA") {
  int found = 0;
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const samples::Corrupted data(50, Random(seed));
    found += data.is_near(data.low_rank_part({})) ? 1 : 0;
  }
  CHECK(found >= 1);
}

TEST_CASE("job: a start without curvature") {
  const auto result =
      lasry::minimize(samples::HuberDistance{vec({500, 1000, 1500})}, lasry::Cardinality{2}, VectorXd::Zero(3));
  CHECK((result.x - vec({0, 1000, 1500})).norm() < 1e-4);
}

TEST_CASE("job: a knapsack and a partition as penalties") {
  const samples::PenaltyKnapsack knapsack(30, Random(1));
  CHECK(-lasry::solve(knapsack.qubo(), {.starts = 40}).value > 0.7 * knapsack.optimum());
  CHECK(lasry::solve(samples::partition(20, Random(1)), {.starts = 40}).value < 1e3 * 1e3);
}

TEST_CASE("the difference of two like columns is found beside other columns") {
  for (const double apart : {0.1, 3e-7, 1e-9}) {
    for (std::uint64_t seed = 0; seed < 3; ++seed) {
      CAPTURE(apart, seed);
      Random random(seed);
      MatrixXd X = random.normal_matrix(100, 300);
      const VectorXd difference = random.normal_vector(100);
      X.col(211) = X.col(17) + apart * difference;
      const VectorXd y = difference + 0.1 * X.col(40) + 0.01 * random.normal_vector(100);
      const VectorXd x =
          lasry::minimize(lasry::LeastSquares(X, y), lasry::Cardinality{3}, VectorXd::Zero(300)).x;
      CHECK((x(17) < 0 && x(40) > 0 && x(211) > 0));
    }
  }
}

TEST_CASE("a coefficient of 1e8 does not hide the best of the other columns") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const MatrixXd X =
        random.normal_matrix(30, 3) * random.normal_matrix(3, 11) + 0.3 * random.normal_matrix(30, 11);
    const VectorXd y =
        1e8 * X.col(static_cast<Index>(seed)) + X * random.normal_vector(11) + random.normal_vector(30);
    CHECK(lasry::minimize(lasry::LeastSquares(X, y), lasry::Cardinality{4}, VectorXd::Zero(11), {.starts = 4})
              .objective <= least_on_supports(X, y, 4) * (1 + 1e-5));
  }
}

}  // namespace testing

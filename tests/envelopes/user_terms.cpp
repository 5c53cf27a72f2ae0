#include <lasry/lasry.hpp>

#include "support/testing.hpp"

namespace testing {
namespace {

double keep_if_large(double w, double lambda) { return w * w > 2 * lambda ? w : 0; }
double count_nonzero(double p) { return p == 0 ? 0 : 1; }

}  // namespace

TEST_CASE("the paper's formula, from the prox of the conjugate, gives the envelope") {
  // For the indicator of {−1, 1}, the conjugate is |v| minus a constant.
  const auto shrink = [](const VectorXd& v, double /*lambda*/, double step, VectorXd& result) {
    result = v - v.cwiseMax(-step).cwiseMin(step);
  };
  const VectorXd x = Random(1).normal_vector(20);
  VectorXd expected(20);
  VectorXd gradient(20);
  const double value =
      lasry::envelope(lasry::from_conjugate_prox(lasry::Binary{}, shrink), {2, 1.2})(x, gradient);
  CHECK(std::abs(value - lasry::envelope(lasry::Binary{}, {2, 1.2})(x, expected)) < 1e-12);
  CHECK((gradient - expected).norm() < 1e-12);
}

TEST_CASE("the vector path certifies its answer, reuses its atoms, and says when it fell short") {
  const lasry::Cardinality h{3};
  const auto own =
      lasry::from_prox([&](const VectorXd& w, double lambda, VectorXd& p) { h.prox(w, lambda, p); },
                       [&](const VectorXd& p) { return h.value(p); });
  const VectorXd x = Random(2).normal_vector(12);
  VectorXd gradient(12);
  const auto envelope = lasry::envelope(own, {1, 0.9});
  envelope(x, gradient);
  const lasry::Certificate cold = envelope.certificate();
  envelope(1.0001 * x, gradient);
  CHECK(cold.certified);
  CHECK(envelope.certificate().prox_calls < cold.prox_calls);

  const auto hurried = lasry::envelope(own, {1, 0.9}, {.max_prox_calls = 2});
  const double rough = hurried(x, gradient);
  CHECK_FALSE(hurried.certificate().certified);
  CHECK(std::abs(rough - lasry::envelope(h, {1, 0.9})(x, gradient)) <= hurried.certificate().gap);
}

TEST_CASE("a solve with a user's prox is as good as one with the built-in term") {
  const lasry::Cardinality few{8};
  const auto own_few =
      lasry::from_prox([&](const VectorXd& w, double lambda, VectorXd& p) { few.prox(w, lambda, p); },
                       [&](const VectorXd& p) { return few.value(p); });
  Eigen::Array4d sums = Eigen::Array4d::Zero();
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Random random(seed);
    const MatrixXd A = random.normal_matrix(40, 80);
    const lasry::LeastSquares g(A, A.leftCols(8).rowwise().sum() + 0.1 * random.normal_vector(40));
    const auto objective = [&](const auto& h) { return lasry::minimize(g, h, VectorXd::Zero(80)).objective; };
    sums += Eigen::Array4d(objective(lasry::L0{1}),
                           objective(lasry::from_scalar_prox(keep_if_large, count_nonzero)), objective(few),
                           objective(own_few));
  }
  CHECK(sums(1) <= 1.01 * sums(0));
  CHECK(sums(3) <= 1.01 * sums(2));
}

TEST_CASE("the driver keeps lambda below what a term allows") {
  double widest = 0;
  const auto prox = [&](double w, double lambda) {
    return widest = std::max(widest, lambda), w / (1 - lambda);
  };
  const auto concave = lasry::from_scalar_prox(prox, [](double p) { return -p * p / 2; }, {.max_lambda = 1});
  const auto result = lasry::minimize(lasry::LeastSquares(2 * MatrixXd::Identity(2, 2), vec({3, 6})), concave,
                                      VectorXd::Zero(2));
  CHECK(widest < 1);
  CHECK((result.x - vec({2, 4})).norm() < 1e-6);
  CHECK_REJECTS("lambda", lasry::envelope(concave, {2, 1}));
}

TEST_CASE("a faulty prox is diagnosed, and never hangs a solve") {
  const auto wrong = lasry::from_scalar_prox(
      [](double w, double lambda) { return keep_if_large(w, 9 * lambda); }, count_nonzero);
  const auto broken =
      lasry::from_scalar_prox([](double /*w*/, double /*lambda*/) { return nan; }, count_nonzero);
  const auto erratic =
      lasry::from_prox([](const VectorXd& w, double /*lambda*/, VectorXd& p) { p = (1e3 * w).array().sin(); },
                       [](const VectorXd& /*p*/) { return 0.0; });
  CHECK(contains(lasry::check_term(wrong, 3).fault, "not a minimiser"));
  CHECK(contains(lasry::check_term(broken, 3).fault, "not finite"));
  const lasry::LeastSquares g(MatrixXd::Identity(3, 3), vec({1, 2, 3}));
  CHECK(lasry::minimize(g, wrong, VectorXd::Zero(3)).x.allFinite());
  CHECK(lasry::minimize(g, broken, VectorXd::Zero(3)).status == Status::not_finite);
  CHECK(lasry::minimize(g, erratic, vec({1, 2, 3})).uncertified > 0);
}

TEST_CASE("a wrong gradient is diagnosed at its coordinate") {
  const auto f = [](const VectorXd& x, VectorXd& gradient) {
    gradient = x;
    gradient(1) *= 2;
    return x.squaredNorm() / 2;
  };
  CHECK(contains(lasry::check_gradient(f, vec({1, 2, 3})).fault, "gradient(1) is 4"));
}

TEST_CASE("a composed term finds the best staircase, and reports its infeasibility") {
  const VectorXd y = vec({0.1, -0.1, 0, 3.1, 2.9, 3});
  MatrixXd differences = MatrixXd::Identity(6, 6).bottomRows(5) - MatrixXd::Identity(6, 6).topRows(5);
  const auto result = lasry::minimize(lasry::LeastSquares(MatrixXd::Identity(6, 6), y),
                                      lasry::composed(lasry::L0{0.5}, differences), y);
  CHECK(result.status == Status::converged);
  CHECK((result.x - vec({0, 0, 0, 3, 3, 3})).norm() < 1e-5);
  CHECK((result.image.array() != 0).count() == 1);
  CHECK(std::abs((differences * result.x - result.image).norm() - result.infeasibility) < 1e-12);
}

}  // namespace testing

#include <lasry/lasry.hpp>

#include "support/testing.hpp"

namespace testing {
namespace {

double keep_if_large(double w, double lambda) { return w * w > 2 * lambda ? w : 0; }
double count_nonzero(double p) { return p == 0 ? 0 : 1; }

/// A built-in term, seen only through its prox and its value.
template <class H>
auto through_prox(const H& h, const lasry::TermOptions& options = {}) {
  return lasry::from_prox([h](const VectorXd& w, double lambda, VectorXd& p) { h.prox(w, lambda, p); },
                          [h](const VectorXd& p) { return h.value(p); }, options);
}

template <class Own, class H>
void check_certified_and_equal(const Own& own, const H& h, Index size, double mu) {
  const VectorXd x = Random(3).normal_vector(size);
  VectorXd gradient(size);
  VectorXd expected(size);
  const auto envelope = lasry::envelope(own, {1, mu});
  const double value = envelope(x, gradient);
  CHECK(envelope.certificate().certified);
  CHECK(std::abs(value - lasry::envelope(h, {1, mu})(x, expected)) < 1e-10 * value);
  CHECK((gradient - expected).norm() < 1e-5 * expected.norm());
}

template <class H>
void check_certified_and_right(const H& h, Index size, Index block_size, double mu) {
  check_certified_and_equal(through_prox(h, {.block_size = block_size}), h, size, mu);
}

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
  const auto own = through_prox(h);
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

TEST_CASE("a long vector is certified, by blocks or as a whole") {
  check_certified_and_right(lasry::UnitModulus{}, 1200, 2, 0.5);
  check_certified_and_right(lasry::UnitModulus{}, 1200, 2, 0.9);
  check_certified_and_right(lasry::Complementarity{}, 1200, 2, 0.9);
  check_certified_and_right(lasry::GroupL0{1.5, 3}, 1200, 3, 0.9);
  check_certified_and_right(lasry::GroupL0{1.5, 3}, 1200, 0, 0.5);
  check_certified_and_right(lasry::Cardinality{150}, 600, 0, 0.5);
  VectorXd gradient(4);
  const auto by_threes = lasry::envelope(through_prox(lasry::L0{}, {.block_size = 3}), {1, 0.5});
  CHECK_REJECTS("a multiple of 3", by_threes(VectorXd::Ones(4), gradient));
}

TEST_CASE("the callables can ask where their block starts") {
  const VectorXd weights = VectorXd::LinSpaced(1200, 0, 2);
  const auto part = [&](Index first) { return lasry::weighted(lasry::L0{0.7}, weights.segment(first, 3)); };
  const auto own = lasry::from_prox(
      [&](const VectorXd& w, double lambda, VectorXd& p, Index first) { part(first).prox(w, lambda, p); },
      [&](const VectorXd& p, Index first) { return part(first).value(p); }, {.block_size = 3});
  const auto h = lasry::weighted(lasry::L0{0.7}, weights);
  check_certified_and_equal(own, h, 1200, 0.9);

  const VectorXd w = Random(5).normal_vector(1200);
  VectorXd p(1200);
  VectorXd expected(1200);
  CHECK(std::abs(own.prox(w, 0.5, p) - h.prox(w, 0.5, expected)) < 1e-9);
  CHECK(p == expected);
  CHECK(std::abs(own.value(p) - h.value(p)) < 1e-9);
}

TEST_CASE("a value that is right only at the prox's outputs still gives the envelope") {
  const lasry::SemiContinuous h{0.5, 1};
  const auto own =
      lasry::from_prox([&](const VectorXd& w, double lambda, VectorXd& p) { h.prox(w, lambda, p); },
                       [](const VectorXd& /*p*/) { return 0.0; });
  const VectorXd x = Random(4).normal_vector(120);
  VectorXd gradient(120);
  const auto envelope = lasry::envelope(own, {1, 0.9});
  const double value = envelope(x, gradient);
  CHECK(envelope.certificate().certified);
  CHECK(std::abs(value - lasry::envelope(h, {1, 0.9})(x, gradient)) < 1e-6 * value);
}

TEST_CASE("a solve with a user's prox is as good as one with the built-in term") {
  const lasry::Cardinality few{8};
  const auto own_few = through_prox(few);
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
  VectorXd gradient(3);
  const auto envelope = lasry::envelope(broken, {1, 0.5});
  CHECK(std::isnan(envelope(vec({1, 2, 3}), gradient)));
  CHECK_FALSE(envelope.certificate().certified);
}

TEST_CASE("no fault that check_term knows passes as a certified envelope") {
  using Prox = std::function<void(const VectorXd&, double, VectorXd&)>;
  const auto keep_over = [](double factor) -> Prox {
    return [factor](const VectorXd& w, double lambda, VectorXd& p) { lasry::L0{factor}.prox(w, lambda, p); };
  };
  const auto term = [](const Prox& prox) {
    return lasry::from_prox(prox, [](const VectorXd& p) { return lasry::L0{}.value(p); });
  };
  const std::vector<std::pair<std::string, Prox>> faults{
      {"not finite", [](const VectorXd& /*w*/, double /*lambda*/, VectorXd& p) { p.setConstant(nan); }},
      {"not finite", [](const VectorXd& w, double /*lambda*/, VectorXd& p) { p = w * HUGE_VAL; }},
      {"not a minimiser", keep_over(0.3)},
      {"not a minimiser", keep_over(3)},
      {"not a minimiser",
       [](const VectorXd& w, double /*lambda*/, VectorXd& p) { p = (1e3 * w).array().sin(); }}};
  const VectorXd x = VectorXd::LinSpaced(24, -2.5, 2.5);
  VectorXd gradient(24);
  for (const auto& [fault, prox] : faults) {
    CAPTURE(fault);
    CHECK(contains(lasry::check_term(term(prox), 24).fault, fault));
    const auto envelope = lasry::envelope(term(prox), {1, 0.5});
    envelope(x, gradient);
    CHECK_FALSE(envelope.certificate().certified);
    CHECK(envelope.certificate().prox_calls <= lasry::EnvelopeOptions{}.max_prox_calls);
  }
  const auto too_short = term([](const VectorXd& w, double /*lambda*/, VectorXd& p) { p = w.head(2); });
  CHECK_REJECTS("the prox's output", lasry::envelope(too_short, {1, 0.5})(x, gradient));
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

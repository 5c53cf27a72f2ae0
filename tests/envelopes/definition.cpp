// Scalar terms against the definition itself, evaluated by search and without any prox.
#include <Eigen/Geometry>

#include "support/term_list.hpp"
#include "support/testing.hpp"

namespace testing {
namespace {

using Scalar = std::function<double(double)>;

double golden_minimum(const Scalar& f, double low, double high) {
  for (int step = 0; step < 62; ++step) {
    const double cut = 0.381966 * (high - low);
    f(low + cut) < f(high - cut) ? high -= cut : low += cut;
  }
  return f((low + high) / 2);
}

// Every isolated point and bound of the listed terms is a multiple of 1/4.
double moreau_by_search(const Scalar& h, double lambda, double w) {
  const Scalar objective = [&](double p) { return h(p) + (p - w) * (p - w) / (2 * lambda); };
  double best = inf;
  for (int quarter = -24; quarter <= 24; ++quarter) {
    const double p = quarter / 4.0;
    best = std::min(best, objective(p));
    if (std::isfinite(h(p + 0.125))) best = std::min(best, golden_minimum(objective, p, p + 0.25));
  }
  return best;
}

}  // namespace

TEST_CASE("scalar envelopes agree with a brute-force evaluation of the definition") {
  for (const auto& term : samples::all_terms<double>(12)) {
    if (!term.scalar_value) continue;
    Random random(5);
    for (int trial = 0; trial < 10; ++trial) {
      const double lambda = random.uniform(0.3, 2);
      const double mu = lambda * random.uniform(0.1, 0.6);
      const double x = random.uniform(-2, 2);
      const double expected = -golden_minimum(
          [&](double w) {
            return (w - x) * (w - x) / (2 * mu) - moreau_by_search(term.scalar_value, lambda, w);
          },
          -6, 6);
      VectorXd gradient(1);
      INFO(term.name << " at " << x);
      CHECK(std::abs(term.closed_form(vec({x}), {lambda, mu}, gradient) - expected) < 1e-9);
    }
  }
}

TEMPLATE_TEST_CASE("the kernel is accurate from mu/lambda = 0.999 down to 1e-19", "", LASRY_ALL_PRECISIONS) {
  using S = TestType;
  const long double tolerance = 50 * lasry::detail::epsilon<S>;
  for (const long double mu : {0.999L, 0.5L, 1e-3L, 1e-10L, 1e-19L}) {
    const long double gap = 1 - mu;
    for (const S entry : {static_cast<S>(mu / 3), S(1.5)}) {
      // 37 entries take both the vector loop and its tail.
      const Vector<S> x = Vector<S>::Constant(37, entry);
      Vector<S> gradient(37);
      const long double u = entry;
      const long double value = lasry::envelope(lasry::Binary{}, {1, mu})(x, gradient) / 37.0L;
      CHECK(std::abs(value / (u > mu ? (1 - u) * (1 - u) / (2 * gap) : 0.5L - u * u / (2 * mu)) - 1) <
            tolerance);
      for (const Index i : {0, 36}) {
        CHECK(std::abs(gradient(i) / (u > mu ? (u - 1) / gap : -u / mu) - 1) < tolerance);
      }
      lasry::envelope(lasry::L0{2}, {1, mu})(x / 4, gradient);
      for (const Index i : {0, 36}) {
        CHECK(std::abs(gradient(i) / std::min(u / 4 / gap, (2 - u / 4) / mu) - 1) < tolerance);
      }
    }
  }
}

TEST_CASE("the proximal hull is the envelope's limit, and infinite outside the hull of the domain") {
  VectorXd gradient(2);
  const VectorXd x = vec({0.3, 0.9});
  const auto limit_gap = [&](const auto& h) {
    return std::abs(lasry::proximal_hull(h, 0.7, x) -
                    lasry::envelope(h, lasry::Smoothing::from_gap(0.7, 1e-9))(x, gradient));
  };
  CHECK(limit_gap(lasry::Binary{}) < 1e-7);
  CHECK(limit_gap(lasry::L0{0.4}) < 1e-7);
  CHECK(limit_gap(lasry::NonnegativeL0{0.4}) < 1e-7);
  CHECK(lasry::proximal_hull(lasry::Binary{}, 1, vec({1.01})) == inf);
}

TEST_CASE("the prox of Rotations is the nearest rotation, and its envelope is that of the prox") {
  Random random(1);
  const lasry::Rotations h{3};
  const auto by_prox =
      lasry::from_prox([&](const VectorXd& w, double lambda, VectorXd& p) { h.prox(w, lambda, p); },
                       [&](const VectorXd& p) { return h.value(p); });
  VectorXd p(9);
  VectorXd gradient(9);
  for (int trial = 0; trial < 20; ++trial) {
    const VectorXd x = (trial % 4) / 3.0 * random.normal_vector(9);
    h.prox(x, 1, p);
    const Eigen::Matrix3d nearest = p.reshaped(3, 3);
    CHECK((nearest.isUnitary(1e-12) && nearest.determinant() > 0));
    double least = inf;
    for (int other = 0; other < 500; ++other) {
      const Eigen::Quaterniond turn(Eigen::Vector4d(random.normal_vector(4).normalized()));
      least = std::min(least, (turn.matrix().reshaped() - x).norm());
    }
    CHECK((p - x).norm() <= least + 1e-12);
    CHECK(std::abs(h.envelope(x, {1, 0.7}, gradient) - lasry::envelope(by_prox, {1, 0.7})(x, p)) < 1e-6);
    CHECK((gradient - p).norm() < 1e-2);
  }
  CHECK(h.value(vec({1, 0, 0, 0, 1, 0, 0, 0, -1})) == inf);
}

TEST_CASE("a truncated loss is half the squared length of each group, up to its threshold") {
  CHECK(lasry::TruncatedLoss{2}.value(vec({1, -3})) == 2.5);
  CHECK(lasry::TruncatedLoss{6, 2}.value(vec({3, 4, 30, 40})) == 30.5);
}

TEST_CASE("with two prox calls an evaluation, the envelope's bounds hold and close in") {
  const lasry::Cardinality h{10};
  const auto by_prox =
      lasry::from_prox([&](const VectorXd& w, double lambda, VectorXd& p) { h.prox(w, lambda, p); },
                       [&](const VectorXd& p) { return h.value(p); });
  const VectorXd x = Random(1).normal_vector(100);
  VectorXd gradient(100);
  auto rough = lasry::envelope(by_prox, {1, 0.9}, {.max_prox_calls = 2});
  for (const double lambda : {1.0, 0.3}) {
    rough.set_smoothing({lambda, 0.9 * lambda});
    const double exact = h.envelope(x, rough.smoothing(), gradient);
    double value = 0;
    for (int call = 0; call < 200; ++call) {
      value = rough(x, gradient);
      CHECK((value >= exact * (1 - 1e-9) && value - rough.certificate().gap <= exact * (1 + 1e-9)));
    }
    CHECK(value < 1.02 * exact);
  }
}

TEST_CASE("the scalar path averages at most 6 prox calls an element") {
  for (const auto& term : samples::all_terms<double>(12)) {
    if (!term.scalar_prox) continue;
    int calls = 0;
    const auto counted = [&](double w, double lambda) { return ++calls, term.scalar_prox(w, lambda); };
    VectorXd gradient(200);
    for (const double mu : {1e-6, 0.1, 0.5, 0.9, 0.999}) {
      lasry::envelope(lasry::from_scalar_prox(counted, term.scalar_value), {1, mu})(
          Random(6).normal_vector(200), gradient);
    }
    INFO(term.name);
    CHECK(calls <= 6 * 1000);
  }
}

}  // namespace testing

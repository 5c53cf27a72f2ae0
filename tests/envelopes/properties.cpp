// The paper's facts about the envelope, for every term of the shared list in every precision.
#include "support/term_list.hpp"
#include "support/testing.hpp"

namespace testing {
namespace {

using lasry::Smoothing;

template <class S>
struct Probe {
  const samples::AnyTerm<S>& term;
  Random& random;

  [[nodiscard]] Vector<S> point() const {
    return static_cast<S>(random.uniform(0.2, 2)) * random.normal_vector<S>(12);
  }

  [[nodiscard]] Vector<S> nearest(const Vector<S>& w, S lambda) const {
    Vector<S> p(w.size());
    term.prox(w, lambda, p);
    return p;
  }

  [[nodiscard]] std::pair<S, Vector<S>> envelope(const Vector<S>& x, const Smoothing& smoothing) const {
    Vector<S> gradient(x.size());
    const S value = term.closed_form(x, smoothing, gradient);
    return {value, gradient};
  }
};

template <class S>
void for_each_probe(const std::function<void(const Probe<S>&, const Smoothing&, S)>& check) {
  for (const auto& term : samples::all_terms<S>(12)) {
    Random random(1);
    for (int trial = 0; trial < 25; ++trial) {
      const double lambda = std::pow(10.0, random.uniform(-1, 0.5));
      const Smoothing smoothing{lambda, lambda * random.uniform(0.05, 0.95)};
      INFO(term.name << ", trial " << trial);
      check({term, random}, smoothing, 4000 * lasry::detail::epsilon<S> * 50 / smoothing.gap<S>());
    }
  }
}

}  // namespace

TEMPLATE_TEST_CASE("a prox is a minimiser, and returns its cost", "", LASRY_ALL_PRECISIONS) {
  for (const auto& term : samples::all_terms<TestType>(12)) {
    const lasry::Diagnosis diagnosis = lasry::check_term<TestType>(term, 12, {.trials = 20});
    INFO(term.name << ": " << diagnosis);
    CHECK(diagnosis.fault.empty());
  }
}

TEMPLATE_TEST_CASE("the envelope lies between two Moreau envelopes, below h", "", LASRY_ALL_PRECISIONS) {
  using S = TestType;
  for_each_probe<S>([](const Probe<S>& probe, const Smoothing& smoothing, S slack) {
    for (const Vector<S>& x : {probe.point(), probe.nearest(probe.point(), 1)}) {
      const S value = probe.envelope(x, smoothing).first;
      CHECK(lasry::moreau_envelope(probe.term, smoothing.lambda<S>(), x) <= value + slack);
      CHECK(value <= lasry::moreau_envelope(probe.term, smoothing.gap<S>(), x) + slack);
      CHECK(value <= probe.term.value(x) + slack);
    }
  });
}

TEMPLATE_TEST_CASE("the envelope has the minimum of h", "", LASRY_ALL_PRECISIONS) {
  using S = TestType;
  for_each_probe<S>([](const Probe<S>& probe, const Smoothing& smoothing, S slack) {
    // The prox of a quadratic well only approaches its bottom.
    Vector<S> minimiser = probe.point();
    for (int step = 0; step < 8; ++step) minimiser = probe.nearest(minimiser, 1e6);
    const auto [value, gradient] = probe.envelope(minimiser, smoothing);
    CHECK(std::abs(value - probe.term.value(minimiser)) <= slack);
    CHECK(gradient.norm() <= slack);
    CHECK(probe.envelope(probe.point(), smoothing).first >= value - slack);
  });
}

TEMPLATE_TEST_CASE("the envelope grows as lambda and the gap shrink", "", LASRY_ALL_PRECISIONS) {
  using S = TestType;
  for_each_probe<S>([](const Probe<S>& probe, const Smoothing& smoothing, S slack) {
    const Vector<S> x = probe.point();
    const double gap = smoothing.gap() * probe.random.uniform(0.3, 1);
    const Smoothing sharper = Smoothing::from_gap(probe.random.uniform(1.01 * gap, smoothing.lambda()), gap);
    CHECK(probe.envelope(x, sharper).first >= probe.envelope(x, smoothing).first - slack);
  });
}

// Both bounds hold for near and far pairs only if the gradient is that of the value.
TEMPLATE_TEST_CASE("the curvature lies between -1/mu and 1/gap", "", LASRY_ALL_PRECISIONS) {
  using S = TestType;
  for_each_probe<S>([](const Probe<S>& probe, const Smoothing& smoothing, S slack) {
    const Vector<S> x = probe.point();
    const auto [value, gradient] = probe.envelope(x, smoothing);
    for (const S reach : {S(1), S(0.01), std::cbrt(lasry::detail::epsilon<S>)}) {
      const Vector<S> step = reach * probe.point();
      const S bend = probe.envelope(x + step, smoothing).first - value - gradient.dot(step);
      CHECK(bend <= step.squaredNorm() / (2 * smoothing.gap<S>()) + slack);
      CHECK(bend >= -step.squaredNorm() / (2 * smoothing.mu<S>()) - slack);
    }
  });
}

TEMPLATE_TEST_CASE("a NaN in x shows in the value", "", LASRY_ALL_PRECISIONS) {
  for (const auto& term : samples::all_terms<TestType>(36)) {
    for (const Index place : {0, 17, 35}) {
      Vector<TestType> x = Random(2).normal_vector<TestType>(36);
      Vector<TestType> gradient(36);
      x(place) = lasry::detail::not_a_number<TestType>;
      INFO(term.name << " at " << place);
      CHECK(std::isnan(term.closed_form(x, {1, 0.5}, gradient)));
    }
  }
}

TEST_CASE("gradients agree with finite differences") {
  for_each_probe<double>([](const Probe<double>& probe, const Smoothing& smoothing, double /*slack*/) {
    const auto envelope = [&](const VectorXd& x, VectorXd& gradient) {
      return probe.term.closed_form(x, smoothing, gradient);
    };
    CHECK(lasry::check_gradient(envelope, probe.point()).fault.empty());
  });
}

TEST_CASE("the path from a prox alone matches every closed form, on jumps and ties too") {
  for (const auto& term : samples::all_terms<double>(12)) {
    Random random(3);
    for (const double ratio : {1e-6, 1e-3, 0.1, 0.5, 0.9, 0.999}) {
      const Smoothing smoothing{0.8, 0.8 * ratio};
      const auto generic = lasry::envelope(term, smoothing);
      const auto scalar =
          lasry::envelope(lasry::from_scalar_prox(term.scalar_prox, term.scalar_value), smoothing);
      for (int trial = 0; trial < 8; ++trial) {
        VectorXd x = random.normal_vector(12);
        if (trial % 4 == 1) x = (2 * x).array().round() / 2;
        if (trial % 4 == 2) x *= ratio;
        if (trial == 3) x.setZero();
        VectorXd expected(12);
        VectorXd gradient(12);
        const double value = term.closed_form(x, smoothing, expected);
        const auto agrees = [&](double other, double tolerance) {
          return std::abs(other - value) <= tolerance * (1 + value) &&
                 (gradient - expected).lpNorm<Eigen::Infinity>() <= tolerance * (1 + expected.norm());
        };
        INFO(term.name << ", ratio " << ratio << ", trial " << trial);
        CHECK(agrees(generic(x, gradient), 1e-7));
        CHECK((!term.scalar_prox || agrees(scalar(x, gradient), 1e-9)));
      }
    }
  }
}

TEST_CASE("every term can be solved with, and ends at a stationary point of its domain") {
  for (const auto& term : samples::all_terms<double>(12)) {
    Random random(4);
    const lasry::LeastSquares g(random.normal_matrix(20, 12), 3 * random.normal_vector(20));
    const auto result = lasry::minimize(g, term, VectorXd::Zero(12));
    VectorXd gradient(12);
    VectorXd stepped(12);
    INFO(term.name << ": " << result);
    CHECK(result.status == Status::converged);
    CHECK(std::abs(g(result.x, gradient) + term.value(result.x) - result.objective) < 1e-9 * result.objective);
    term.prox(result.x - result.step * gradient, result.step, stepped);
    CHECK((stepped - result.x).norm() < 1e-6);
  }
}

TEST_CASE("a projection is right from very far away") {
  VectorXd p(2);
  lasry::SemiContinuous{1, 2}.prox(vec({1e30, -1e30}), 1, p);
  CHECK(p == vec({2, 0}));
  lasry::Sphere{5}.prox(vec({3e200, -4e200}), 1, p);
  CHECK(p.isApprox(vec({3, -4})));
}

}  // namespace testing

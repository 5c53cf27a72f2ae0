#include <lasry/lasry.hpp>

#include "support/testing.hpp"

namespace testing {
namespace {

using lasry::detail::Linearisation;

/// Σ x₀·xⱼ² + xⱼ·xⱼ₊₁ + exp(xⱼ) over j ≥ 1, without rows. Its Hessian is an arrow with a band.
struct Arrow final : lasry::detail::SmoothProgram<double> {
  explicit Arrow(Index size) { low.setConstant(size, -inf), high.setConstant(size, inf); }

  void evaluate(Linearisation<double>& at) override {
    const VectorXd& x = at.values = at.x;
    at.gradient.setZero();
    for (Index j = 1; j + 1 < x.size(); ++j) {
      at.gradient(0) += x(j) * x(j);
      at.gradient(j) += 2 * x(0) * x(j) + x(j + 1) + std::exp(x(j));
      at.gradient(j + 1) += x(j);
    }
  }

  bool proves_infeasible(const VectorXd& /*y*/) override { return false; }
  std::optional<Status> interruption() override { return {}; }
  [[nodiscard]] const lasry::detail::Deadline& deadline() const override { return never; }

  lasry::detail::Deadline never;
};

/// A map whose `fill(x, values, entry)` calls `entry(row, column, slope)` for its Jacobian.
template <class Fill>
auto map_of(Index rows, Fill fill) {
  const auto values = [=](const VectorXd& x, VectorXd& out) { fill(x, out, [](Index, Index, double) {}); };
  const auto jacobian = [=](const VectorXd& x, Eigen::SparseMatrix<double>& out) {
    VectorXd unused(rows);
    std::vector<Eigen::Triplet<double>> entries;
    fill(x, unused, [&](Index i, Index j, double slope) { entries.emplace_back(i, j, slope); });
    out.setFromTriplets(entries.begin(), entries.end());
  };
  return lasry::SmoothMap(rows, values, jacobian);
}

}  // namespace

TEST_CASE("a Hessian by differences is the true one, and takes few evaluations where it is sparse") {
  for (const Index size : {5, 100, 700}) {
    Arrow program(size);
    Linearisation<double> at;
    at.resize(size, 0);
    const VectorXd& x = at.x = Random(1).normal_vector(size);
    program.evaluate(at);
    lasry::detail::DifferenceHessian<double> hessian;
    REQUIRE(hessian.analyse(program, x, {}));
    hessian.evaluate(program, at, nullptr, VectorXd::Ones(size));
    MatrixXd error = hessian.columns.as_columns(size);
    error += error.transpose().eval();
    error.diagonal() /= 2;
    for (Index j = 1; j + 1 < size; ++j)
      error(j, j) -= 2 * x(0) + std::exp(x(j)), error(j, 0) -= 2 * x(j), error(j + 1, j) -= 1;
    CHECK(MatrixXd(error.triangularView<Eigen::Lower>()).cwiseAbs().maxCoeff() < 1e-4);
    CHECK(hessian.evaluations() <= 10);
  }
}

TEST_CASE("a row of logarithms is solved where the variables end many decades apart") {
  // The least cᵀx with Σ log xⱼ ≥ 0 has xⱼ = G/cⱼ, where G is the geometric mean of c.
  constexpr Index size = 12;
  const auto rows = map_of(1, [](const VectorXd& x, VectorXd& out, const auto& entry) {
    out(0) = x.array().log().sum();
    for (Index j = 0; j < size; ++j) entry(0, j, 1 / x(j));
  });
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    const VectorXd logarithms = 4 * Random(seed).normal_vector(size);
    const auto result = lasry::minimize(lasry::Linear(VectorXd(logarithms.array().exp())),
                                        lasry::subject_to(lasry::Box{0, inf}, lasry::nonlinear(rows, 0, inf)),
                                        VectorXd::Ones(size));
    CHECK(result.status == Status::converged);
    CHECK(std::abs(result.objective / (size * std::exp(logarithms.mean())) - 1) < 1e-7);
  }
}

TEST_CASE("a long chain of equations: the hanging chain of the COPS set") {
  // x holds the heights and then the slopes. The published optimum for 200 steps is 5.06891.
  constexpr Index steps = 200;
  constexpr Index points = steps + 1;
  const auto weight = [](Index i) { return (i == 0 || i == steps ? 0.5 : 1.0) / steps; };
  const auto energy = [=](const VectorXd& x, VectorXd& gradient) {
    for (Index i = 0; i < points; ++i) {
      gradient(i) = weight(i) * std::hypot(1, x(points + i));
      gradient(points + i) = weight(i) * x(i) * x(points + i) / std::hypot(1, x(points + i));
    }
    return gradient.head(points).dot(x.head(points));
  };
  const auto rows = map_of(points, [=](const VectorXd& x, VectorXd& out, const auto& entry) {
    out(steps) = -4;
    for (Index i = 0; i < points; ++i) {
      out(steps) += weight(i) * std::hypot(1, x(points + i));
      entry(steps, points + i, weight(i) * x(points + i) / std::hypot(1, x(points + i)));
      if (i == steps) break;
      out(i) = x(i + 1) - x(i) - weight(0) * (x(points + i) + x(points + i + 1));
      entry(i, i, -1), entry(i, i + 1, 1), entry(i, points + i, -weight(0)),
          entry(i, points + i + 1, -weight(0));
    }
  });
  VectorXd low = VectorXd::Constant(2 * points, -inf);
  VectorXd high = -low;
  low(0) = high(0) = 1, low(steps) = high(steps) = 3;
  const Eigen::ArrayXd t = Eigen::ArrayXd::LinSpaced(points, 0, 1);
  VectorXd x0(2 * points);
  x0 << 4 * t * t - 2 * t + 1, 8 * t - 2;
  const auto result =
      lasry::minimize(energy, lasry::subject_to(lasry::Box{low, high}, lasry::nonlinear(rows, 0, 0)), x0);
  CHECK(result.status == Status::converged);
  CHECK(std::abs(result.objective - 5.06891) < 2e-5);
}

TEST_CASE("a dive finds the best units where each has a logarithm for its yield") {
  // Unit j has a flow xⱼ ≤ 1000·bⱼ, and yields log(1 + xⱼ/0.001). For a set of k units the flows are equal.
  constexpr Index units = 6;
  static constexpr double offset = 1e-3;
  const auto rows = map_of(1, [](const VectorXd& x, VectorXd& out, const auto& entry) {
    out(0) = (1 + x.head(units).array() / offset).log().sum();
    for (Index j = 0; j < units; ++j) entry(0, j, 1 / (offset + x(j)));
  });
  MatrixXd ties(units, 2 * units);
  ties << MatrixXd::Identity(units, units), -1000 * MatrixXd::Identity(units, units);
  VectorXd high(2 * units);
  high << VectorXd::Constant(units, inf), VectorXd::Ones(units);
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Random random(seed);
    const double demand = random.uniform(20, 40);
    VectorXd costs = VectorXd::Ones(2 * units);
    for (double& cost : costs.tail(units)) cost = random.uniform(1, 9);
    const auto result =
        lasry::minimize(lasry::Linear(costs),
                        lasry::subject_to(lasry::MixedIntegers(0, high, (high.array() == 1).eval()),
                                          lasry::linear(ties, -inf, 0), lasry::nonlinear(rows, demand, inf)),
                        VectorXd::Zero(2 * units));
    std::sort(costs.begin() + units, costs.end());
    double least = inf;
    for (Index k = 1; k <= units; ++k) {
      const double flow = offset * std::expm1(demand / static_cast<double>(k));
      if (flow <= 1000) least = std::min(least, static_cast<double>(k) * flow + costs.segment(units, k).sum());
    }
    CHECK(result.feasible);
    CHECK(std::abs(result.objective - least) < 1e-6);
  }
}

TEST_CASE("a correct gradient beside a pole is not called wrong") {
  // A logarithmic mean, as models of heat exchangers write it, at equal temperatures.
  const auto mean = [](const VectorXd& x, VectorXd& gradient) {
    const double logarithm = std::log(x(0) / (x(1) + 1e-6));
    const double value = (x(0) - x(1)) / logarithm;
    gradient << (1 - value / x(0)) / logarithm, (value / (x(1) + 1e-6) - 1) / logarithm;
    return value;
  };
  CHECK(!lasry::detail::GradientTest<double>().fails(mean, vec({190, 190})));
}

TEST_CASE("a cancelled solve still says whether its point is feasible") {
  const lasry::MinimizeOptions cancel{.callback = [](const lasry::Progress&) { return false; }};
  for (const double least : {0.0, 3.0}) {
    const auto h = lasry::subject_to(lasry::Box{0, 1}, lasry::linear(MatrixXd::Ones(1, 2).eval(), least, inf));
    const auto result = lasry::minimize(lasry::Linear(vec({1, 1})), h, vec({1, 1}), cancel);
    CHECK(result.status == Status::cancelled);
    CHECK(result.feasible == (least == 0));
  }
}

}  // namespace testing

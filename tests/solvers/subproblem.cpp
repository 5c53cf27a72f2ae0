#include <lasry/lasry.hpp>

#include "support/testing.hpp"

namespace testing {
namespace {

using Sparse = Eigen::SparseMatrix<double>;

/// A convex program whose minimum is planted through its optimality conditions. Some active bounds have no
/// multiplier.
struct Planted {
  /// Q has this rank, and its eigenvalues span so many decades. The units of the variables and the rows span
  /// `units`.
  Planted(std::uint64_t seed, Index n, Index m, Index rank, double decades, double units = 0) {
    Random random(seed);
    const auto powers = [&](Index size, double span) -> VectorXd {
      return VectorXd::NullaryExpr(size, [&] { return std::pow(10, span * random.uniform(-0.5, 0.5)); });
    };
    const VectorXd unit = powers(n, units);
    const VectorXd row_unit = powers(m, units);
    const MatrixXd root = powers(rank, decades / 2).asDiagonal() * random.normal_matrix(rank, n) *
                          unit.cwiseInverse().asDiagonal();
    Q = root.transpose() * root;
    A = row_unit.asDiagonal() * random.normal_matrix(m, n) * unit.cwiseInverse().asDiagonal();
    x = unit.cwiseProduct(random.normal_vector(n).cwiseMax(-0.5));
    low = -0.5 * unit;
    upper = A * x;
    lower = VectorXd::Constant(m, -inf);
    VectorXd y = VectorXd::Zero(m);
    for (Index i = 0; i < m; ++i) {
      if (i % 4 == 0) lower(i) = upper(i);
      if (i % 4 < 2) y(i) = 1 / row_unit(i);
      if (i % 4 == 3) upper(i) += row_unit(i);
    }
    c = -Q * x - A.transpose() * y;
    for (Index j = 0; j < n; j += 2) c(j) += x(j) == low(j) ? 1 / unit(j) : 0;
    least = x.dot(Q * x / 2 + c);
  }

  [[nodiscard]] auto h() const {
    return lasry::subject_to(lasry::Box{low, inf}, lasry::linear(A, lower, upper));
  }

  MatrixXd Q;
  MatrixXd A;
  VectorXd c;
  VectorXd low;
  VectorXd lower;
  VectorXd upper;
  VectorXd x;
  double least;
};

}  // namespace

TEST_CASE(
    "convex programs are solved to many digits: ill conditioned, singular, linear, degenerate, in any units") {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    for (const auto& [rank, decades, units] :
         {std::tuple(30, 8.0, 0.0), {10, 0, 0}, {0, 0, 0}, {30, 2, 8}, {0, 0, 8}}) {
      CAPTURE(seed, rank, decades, units);
      const Planted planted(seed, 30, 20 + 10 * static_cast<Index>(seed), rank, decades, units);
      const auto result =
          lasry::minimize(lasry::Quadratic(planted.Q, planted.c), planted.h(), VectorXd::Zero(30));
      CHECK(result.status == Status::converged);
      CHECK(std::abs(result.objective - planted.least) < 1e-8 * std::abs(planted.least));
      CHECK(result.costs[lasry::Part::homotopy].runs == 0);
    }
  }
}

TEST_CASE("a long chain of rows is solved, in single precision too") {
  // The nearest increasing sequence to a decreasing one is its mean.
  constexpr Index n = 600;
  Sparse differences(n - 1, n);
  for (Index i = 0; i + 1 < n; ++i) differences.insert(i, i) = -1, differences.insert(i, i + 1) = 1;
  Sparse identity(n, n);
  identity.setIdentity();
  const VectorXd data = VectorXd::LinSpaced(n, 3, 1);
  const auto result =
      lasry::minimize(lasry::Quadratic(identity, -data),
                      lasry::subject_to(lasry::Free{}, lasry::linear(differences, 0, inf)), VectorXd::Zero(n));
  CHECK(result.status == Status::converged);
  CHECK((result.x.array() - 2).abs().maxCoeff() < 1e-8);
#ifndef LASRY_ONE_PRECISION
  const auto single =
      lasry::minimize(lasry::Quadratic(identity.cast<float>(), Eigen::VectorXf(-data.cast<float>())),
                      lasry::subject_to(lasry::Free{}, lasry::linear(differences.cast<float>(), 0, inf)),
                      Eigen::VectorXf::Zero(n));
  CHECK(single.status == Status::converged);
  CHECK((single.x.array() - 2).abs().maxCoeff() < 1e-2);
#endif
}

TEST_CASE("an infeasible program comes with a Farkas ray") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Planted planted(seed, 20, 13, static_cast<Index>(seed % 2 * 20), 2);
    // The last row is the sum of two others, and is asked to exceed their bounds.
    planted.A.row(12) = planted.A.row(1) + planted.A.row(2);
    planted.lower(12) = planted.upper(1) + planted.upper(2) + 0.01;
    planted.upper(12) = inf;
    const auto result =
        lasry::minimize(lasry::Quadratic(planted.Q, planted.c), planted.h(), VectorXd::Zero(20), {.starts = 8});
    CHECK(result.status == Status::infeasible);
    CHECK(result.starts == 1);
    CHECK(result.reason.find("prove that no point") != std::string_view::npos);
    const VectorXd y = result.multipliers.normalized();
    const VectorXd slope = planted.A.transpose() * y;
    double margin = slope.dot(planted.low);
    for (Index i = 0; i < y.size(); ++i)
      margin -= y(i) == 0 ? 0 : y(i) * (y(i) > 0 ? planted.upper(i) : planted.lower(i));
    CHECK(slope.minCoeff() > -1e-10);
    CHECK(margin > 1e-4);
  }
}

TEST_CASE("an unbounded program is called so, at a feasible point") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Planted planted(seed, 60, 40, static_cast<Index>(seed % 2 * 5), 0);
    // Neither the rows nor Q see a move of all variables together.
    const MatrixXd centring = MatrixXd::Identity(60, 60) - MatrixXd::Constant(60, 60, 1.0 / 60);
    planted.A = planted.A * centring;
    planted.lower.setConstant(-1), planted.upper.setConstant(1);
    const lasry::Quadratic g(centring * planted.Q * centring, centring * planted.c - VectorXd::Ones(60));
    const auto result = lasry::minimize(g, planted.h(), VectorXd::Zero(60));
    CHECK(result.status == Status::unbounded);
    CHECK((planted.A * result.x).cwiseAbs().maxCoeff() < 1 + 1e-6);
  }
}

TEST_CASE("a Solver takes new bounds of its Box, and resumes from its multipliers") {
  const Planted planted(1, 30, 20, 30, 2);
  lasry::Quadratic g(planted.Q, planted.c);
  lasry::Solver solver(g, planted.h(), VectorXd::Zero(30));
  // The polish calls g at its two ends and once a round, and one round confirms a solution with its
  // multipliers.
  CHECK(solver.solve().costs[lasry::Part::polish].evaluations > 6);
  CHECK(solver.solve().costs[lasry::Part::polish].evaluations <= 4);
  for (int step = 1; step <= 4; ++step) {
    const VectorXd low = planted.low.array() - 0.001 * step;
    const VectorXd high = VectorXd::Constant(30, planted.x.maxCoeff() + 0.01 * step);
    solver.set_bounds(low, high);
    g.set_linear(planted.c * (1 + 0.001 * step));
    const auto& warm = solver.solve();
    const auto fresh = lasry::minimize(
        g, lasry::subject_to(lasry::Box{low, high}, lasry::linear(planted.A, planted.lower, planted.upper)),
        VectorXd::Zero(30));
    CHECK(warm.status == Status::converged);
    CHECK((warm.x - fresh.x).norm() < 1e-7);
  }
  CHECK_REJECTS("the size of lower", solver.set_bounds(vec({0, 0}), 1));
  CHECK_REJECTS("upper", solver.set_bounds(1, 0));
  CHECK(solver.solve().status == Status::converged);

  lasry::Solver plain(lasry::Quadratic(MatrixXd(MatrixXd::Identity(2, 2)), vec({-5, 5})), lasry::Box{-1, 1},
                      VectorXd::Zero(2));
  for (const double end : {2.0, 0.0, 9.0}) {
    plain.set_bounds(-end, end);
    CHECK((plain.solve().x - std::min(end, 5.0) * vec({1, -1})).norm() < 1e-8);
    CHECK(lasry::minimize_globally(plain).proved);
  }
  lasry::Solver signs(g, lasry::Binary{}, VectorXd::Zero(30));
  CHECK_REJECTS("only the bounds of a Box", signs.set_bounds(0, 1));
}

TEST_CASE("options for one solve act as they do in a new call, and only once") {
  Random random(5);
  const lasry::LeastSquares g(random.normal_matrix(20, 30), random.normal_vector(20));
  const VectorXd zero = VectorXd::Zero(30);
  lasry::Solver solver(g, lasry::Binary{}, zero);
  const VectorXd usual = solver.solve(zero).x;
  for (const lasry::MinimizeOptions& options : {lasry::MinimizeOptions{.starts = 20, .seed = 3},
                                                {.refine = false},
                                                {.starts = 3, .threads = 2, .parts = {.search = false}}}) {
    const auto expected = lasry::minimize(g, lasry::Binary{}, zero, options);
    const auto& result = solver.solve(zero, options);
    CHECK(std::tie(result.x, result.starts, result.stages) ==
          std::tie(expected.x, expected.starts, expected.stages));
    CHECK(solver.solve(zero).x == usual);
  }
  CHECK(solver.solve({.time_limit = 0}).status == Status::time_limit);
  CHECK_REJECTS("starts", solver.solve({.starts = 0}));
  CHECK(solver.solve().status == Status::converged);
}

TEST_CASE("a map's Jacobian solves a long nonlinear chain, and is checked") {
  // Unit links with one end at zero, under a constant force, lie along that force.
  constexpr Index links = 70;
  const auto link = [](const VectorXd& x, Index i) -> Eigen::Vector2d {
    return i == 0 ? Eigen::Vector2d(x.head<2>())
                  : Eigen::Vector2d(x.segment<2>(2 * i) - x.segment<2>(2 * i - 2));
  };
  const auto lengths = [&](const VectorXd& x, VectorXd& out) {
    for (Index i = 0; i < links; ++i) out(i) = link(x, i).squaredNorm();
  };
  const auto jacobian_times = [&](double factor) {
    return [&link, factor](const VectorXd& x, Sparse& out) {
      std::vector<Eigen::Triplet<double>> entries;
      for (Index j = 0; j < 2 * links; ++j) {
        const double slope = factor * link(x, j / 2)(j % 2);
        // Entries come and go, as with `sparseView`.
        if (slope == 0) continue;
        entries.emplace_back(j / 2, j, slope);
        if (j >= 2) entries.emplace_back(j / 2, j - 2, -slope);
      }
      out.setFromTriplets(entries.begin(), entries.end());
    };
  };
  const lasry::SmoothMap chain(links, lengths, jacobian_times(2));
  VectorXd x0 = VectorXd::Zero(2 * links);
  for (Index i = 0; i < links; ++i) x0(2 * i) = 0.5 * static_cast<double>(i + 1);
  const auto g = [](const VectorXd& x, VectorXd& gradient) {
    gradient.setZero().tail<2>() << -0.6, -0.8;
    return gradient.dot(x);
  };
  const auto result = lasry::minimize(g, lasry::subject_to(lasry::Free{}, lasry::nonlinear(chain, -inf, 1)), x0,
                                      {.max_refinements = 5000});
  CHECK(result.status == Status::converged);
  CHECK(std::abs(result.objective + links) < 1e-7);

  const auto pullback = [&](const VectorXd& x, const VectorXd& v, VectorXd& out) { chain.pullback(x, v, out); };
  CHECK(lasry::check_derivative(lasry::SmoothMap(links, lengths, pullback, jacobian_times(2)), x0));
  CHECK(lasry::check_derivative(lasry::SmoothMap(links, lengths, pullback, jacobian_times(1)), x0)
            .fault.find("of the Jacobian") != std::string::npos);
  const lasry::SmoothMap misshapen(links, lengths,
                                   [](const VectorXd& /*x*/, Sparse& out) { out.resize(3, 3); });
  CHECK_REJECTS("constraint 0",
                lasry::minimize(g, lasry::subject_to(lasry::Free{}, lasry::nonlinear(misshapen, 0, 1)), x0));
}

TEST_CASE("a variable in which g is flat at the start is no trouble") {
  for (const int power : {4, 6, 10}) {
    const auto g = [power](const VectorXd& x, VectorXd& gradient) {
      gradient = vec({2 * (x(0) - 3), 2 * (x(1) - 3), power * std::pow(x(2), power - 1)});
      return std::pow(x(0) - 3, 2) + std::pow(x(1) - 3, 2) + std::pow(x(2), power);
    };
    const auto result = lasry::minimize(
        g, lasry::subject_to(lasry::Free{}, lasry::linear(MatrixXd(MatrixXd::Ones(1, 3)), 1, 1)),
        VectorXd::Zero(3));
    VectorXd gradient(3);
    g(result.x, gradient);
    CHECK(result.status == Status::converged);
    CHECK(gradient.maxCoeff() - gradient.minCoeff() < 1e-7);
  }
}

TEST_CASE("a g that is defined only within its bounds is solved under rows") {
  // Σ x^1.5 + cᵀx on the simplex has √xᵢ = max(level − cᵢ, 0)/1.5.
  const VectorXd c = vec({0, 0.3, 5, 9});
  const auto g = [&](const VectorXd& x, VectorXd& gradient) {
    gradient = 1.5 * x.cwiseSqrt() + c;
    return x.dot(x.cwiseSqrt() + c);
  };
  const auto result = lasry::minimize(
      g, lasry::subject_to(lasry::Box{0, inf}, lasry::linear(MatrixXd(MatrixXd::Ones(1, 4)), 1, 1)),
      VectorXd::Constant(4, 0.25));
  CHECK(result.status == Status::converged);
  CHECK((result.x - vec({0.64, 0.36, 0, 0})).norm() < 1e-6);
}

}  // namespace testing

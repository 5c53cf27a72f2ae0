#include <Eigen/SparseCholesky>

#include "support/brute_force.hpp"
#include "support/mixed_jobs.hpp"

namespace testing {
namespace {

using samples::MixedProgram;

/// The least value over all bits. What is left of each is solved by the method of multipliers, with no tree or
/// tableau.
double least_over_bits(MixedProgram program) {
  std::vector<Index> bits;
  for (Index j = 0; j < program.c.size(); ++j) {
    if (program.integer.begin()[j]) bits.push_back(j);
  }
  return least_on_grid(std::ssize(bits), {0, 1}, [&](const VectorXd& values) {
    program.low(bits) = program.high(bits) = values;
    const auto h = lasry::subject_to(lasry::Box{program.low, program.high},
                                     lasry::linear(program.A, program.lower, program.upper));
    const auto result = lasry::minimize(program.g(), h, VectorXd::Zero(program.c.size()));
    if (result.status == Status::infeasible) return inf;
    return result.objective;
  });
}

template <class Result>
bool is_at(const Result& result, double least) {
  return result.status == Status::converged &&
         std::abs(result.objective - least) <= 2e-6 * (1e-3 + std::abs(least));
}

/// Plants with a fee for opening, whose outputs a big M ties to their bits.
MixedProgram fixed_charges(double big, Random random) {
  samples::ProgramBuilder builder;
  std::vector<std::pair<Index, double>> outputs;
  for (int plant = 0; plant < 14; ++plant) {
    const double most = std::round(random.uniform(10, 30));
    const Index open = builder.binary(random.uniform(20, 60));
    outputs.emplace_back(builder.variable(0, most, random.uniform(1, 2)), 1);
    builder.row({outputs.back(), {open, -std::max(big, most)}}, -inf, 0);
  }
  builder.row(outputs, 111, inf);
  return builder.program();
}

}  // namespace

TEST_CASE("hybrid control and dense programs agree with enumeration, from one start and by proof") {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const MixedProgram program =
        seed % 2 == 0 ? samples::hybrid_control(4, Random(seed)) : samples::dense_miqp(4, Random(seed));
    const double least = least_over_bits(program);
    const auto one = program.minimize();
    const auto proof = program.minimize_globally();
    INFO("seed " << seed << ", against " << least << '\n' << one << '\n' << proof);
    CHECK(is_at(one, least));
    CHECK(is_at(proof, least));
    CHECK(one.costs[lasry::Part::dive].runs == 1);
  }
}

TEST_CASE("a dive serves rows that are only a map") {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const MixedProgram program = samples::hybrid_control(4, Random(seed));
    const lasry::SmoothMap rows(
        program.A.rows(), [&](const VectorXd& x, VectorXd& out) { out = program.A * x; },
        [&](const VectorXd& /*x*/, const VectorXd& v, VectorXd& out) { out = program.A.transpose() * v; });
    const auto h =
        lasry::subject_to(program.h().first_term(), lasry::nonlinear(rows, program.lower, program.upper));
    const auto result = lasry::minimize(program.g(), h, VectorXd::Zero(program.c.size()));
    INFO("seed " << seed << ": " << result);
    CHECK(is_at(result, least_over_bits(program)));
  }
}

TEST_CASE("one start commits units well, and later ones improve on it whatever the threads") {
  for (std::uint64_t seed = 0; seed < 2; ++seed) {
    const MixedProgram program = samples::unit_commitment(5, 8, Random(seed));
    const auto proof = program.minimize_globally({.threads = 1 + static_cast<int>(seed)});
    const auto one = program.minimize();
    INFO(proof << '\n' << one);
    REQUIRE(proof.proved);
    CHECK(one.status == Status::converged);
    CHECK(one.objective <= 1.005 * proof.objective);
    const auto many = program.minimize({.starts = 10});
    CHECK(is_at(many, proof.objective));
    CHECK(program.minimize({.starts = 10, .threads = 3}).x == many.x);
  }
}

TEST_CASE("a big M is tightened, so its size costs neither nodes nor the proof") {
  const auto tight = fixed_charges(0, Random(1)).minimize_globally();
  REQUIRE(tight.proved);
  for (const double big : {1e3, 1e6, 1e9}) {
    const MixedProgram program = fixed_charges(big, Random(1));
    const auto loose = program.minimize_globally();
    INFO(big << ": " << loose << ", against " << tight);
    CHECK(is_at(loose, tight.objective));
    CHECK(loose.nodes <= 2 * tight.nodes + 10);
    CHECK(program.minimize().objective <= 1.02 * tight.objective);
  }
}

TEMPLATE_TEST_CASE("linear programs are proved, with whole numbers and without bounds", "",
                   LASRY_USUAL_PRECISIONS) {
  using V = Vector<TestType>;
  const lasry::Matrix<TestType> A{{2, 1}, {1, 3}};
  const auto rows = lasry::linear(A, V{{8, 10}}, inf);
  const lasry::Linear g(V{{3, 4}});
  const auto check = [&](const auto& h, double least) {
    const auto result =
        lasry::minimize_globally(g, lasry::subject_to(h, rows), V::Zero(2), {.relative_gap = 1e-4});
    INFO(result);
    CHECK(result.proved);
    CHECK(std::abs(result.objective - least) < 1e-2);
  };
  // The rows meet at (2.8, 2.4).
  check(lasry::MixedIntegers{-inf, inf, {false, false}}, 18);
  check(lasry::MixedIntegers{-inf, inf, {true, false}}, 9 + 28.0 / 3);
  check(lasry::MixedIntegers{-inf, inf, {true, true}}, 20);
  check(lasry::MixedIntegers{vec({5, 0}), inf, {true, true}}, 23);
}

TEST_CASE("a knapsack with a priced overflow agrees with dynamic programming") {
  constexpr Index items = 30;
  Random random(3);
  samples::ProgramBuilder builder;
  std::vector<std::pair<Index, double>> weights;
  VectorXd best = VectorXd::Constant(40 * items, inf);
  best(0) = 0;
  for (Index item = 0; item < items; ++item) {
    const Index weight = 5 + random.below(30);
    const double cost = -static_cast<double>(weight) - random.uniform(0, 10);
    weights.emplace_back(builder.binary(cost), weight);
    for (Index load = best.size() - 1; load >= weight; --load)
      best(load) = std::min(best(load), best(load - weight) + cost);
  }
  weights.emplace_back(builder.variable(0, inf, 1.7), -1);
  builder.row(weights, -inf, 200);
  const auto loads = VectorXd::LinSpaced(best.size(), 0, static_cast<double>(best.size() - 1)).array();
  CHECK(is_at(builder.program().minimize_globally(), (best.array() + 1.7 * (loads - 200).max(0)).minCoeff()));
}

TEST_CASE("order quantities under a budget agree with dynamic programming, from a pole of g") {
  constexpr Index items = 10;
  constexpr Index budget = 500;
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    Random random(seed);
    const VectorXd orders = VectorXd::NullaryExpr(items, [&] { return random.uniform(500, 5000); });
    const VectorXd prices = VectorXd::NullaryExpr(items, [&] { return std::ceil(random.uniform(0, 4)); });
    // The least cost of the items so far, for each budget.
    VectorXd least = VectorXd::Zero(budget + 1);
    for (Index i = 0; i < items; ++i) {
      const VectorXd before = std::exchange(least, VectorXd::Constant(budget + 1, inf));
      const auto price = static_cast<Index>(prices(i));
      for (Index most = 0; most <= budget; ++most) {
        for (Index amount = 1; amount * price <= most; ++amount) {
          const auto x = static_cast<double>(amount);
          least(most) = std::min(least(most), before(most - amount * price) + orders(i) / x + x);
        }
      }
    }
    const auto g = [&](const VectorXd& x, VectorXd& gradient) {
      gradient = 1 - orders.array() / x.array().square();
      return (orders.array() / x.array() + x.array()).sum();
    };
    const auto h =
        subject_to(lasry::Integers{0, inf}, linear(MatrixXd(prices.transpose()), vec({-inf}), vec({budget})));
    CHECK(lasry::minimize(g, h, VectorXd::Zero(items), {.starts = 2}).objective < (1 + 1e-3) * least(budget));
  }
}

TEST_CASE("a sparse problem beyond any dense matrix is proved") {
  constexpr Index size = 6000;
  const std::vector<Index> bits{7, 8, 5000};
  MixedProgram program{.Q = {size, size},
                       .c = Random(1).normal_vector(size),
                       .low = VectorXd::Constant(size, -inf),
                       .high = VectorXd::Constant(size, inf),
                       .integer = std::vector<bool>(size)};
  std::vector<Eigen::Triplet<double>> entries;
  for (Index i = 0; i < size; ++i) {
    entries.emplace_back(i, i, 2.5);
    if (i > 0) entries.emplace_back(i, i - 1, -1), entries.emplace_back(i - 1, i, -1);
  }
  program.Q.setFromTriplets(entries.begin(), entries.end());
  for (const Index j : bits) program.low(j) = 0, program.high(j) = 1, program.integer.begin()[j] = true;
  // A stiff spring holds each bit at its value.
  constexpr double stiff = 1e15;
  MixedProgram::Sparse held = program.Q;
  for (const Index j : bits) held.coeffRef(j, j) = stiff;
  const Eigen::SimplicialLDLT<MixedProgram::Sparse> factor(held);
  const double least = least_on_grid(3, {0, 1}, [&](const VectorXd& values) {
    VectorXd side = -program.c;
    side(bits) = stiff * values;
    return program.g()(VectorXd(factor.solve(side)), side);
  });
  const auto result =
      lasry::minimize_globally(program.g(), program.h().first_term(), VectorXd::Zero(size), {.starts = 0});
  INFO(result);
  CHECK(is_at(result, least));
}

TEST_CASE("holdings with a least size are proved through their perspective") {
  constexpr Index assets = 40;
  Random random(2);
  const VectorXd variances = 2 + 3 * random.normal_vector(assets).array().square();
  const lasry::Quadratic g(MatrixXd(MatrixXd(variances.asDiagonal()).array() + 0.1));
  const auto h =
      lasry::subject_to(lasry::SemiContinuous{0.25, 1}, lasry::linear(MatrixXd::Ones(1, assets), 1, 1));
  // The best four hold a quarter each.
  VectorXd sorted = variances;
  std::sort(sorted.begin(), sorted.end());
  const double least = 0.05 + sorted.head(4).sum() / 32;
  const auto proof = lasry::minimize_globally(g, h, VectorXd::Zero(assets));
  INFO(proof);
  CHECK(is_at(proof, least));
  // The plain relaxation spreads over all forty, and needs thousands.
  CHECK(proof.nodes < 300);
  CHECK(is_at(lasry::minimize(g, h, VectorXd::Zero(assets)), least));
}

TEST_CASE("a term of the user's own gets a dive, declared or not") {
  const MixedProgram program = fixed_charges(0, Random(4));
  const auto prox = [](double w, double /*lambda*/) { return w < 0.5 ? 0.0 : 1.0; };
  const auto value = [](double p) { return p == 0 || p == 1 ? 0 : inf; };
  // Eleven bits whose weights must add up exactly.
  const MatrixXd weights = (1000 * Random(5).normal_matrix(1, 11)).array().round();
  const double sum = weights(0) + weights(3) + weights(4) + weights(9);
  const auto result =
      lasry::minimize(lasry::Linear(program.c.head(11)),
                      lasry::subject_to(lasry::from_scalar_prox(prox, value), lasry::linear(weights, sum, sum)),
                      VectorXd::Zero(11));
  CHECK(result.status == Status::converged);
  CHECK(result.costs[lasry::Part::dive].runs == 1);
}

TEST_CASE("without starts, a proof takes x0 for its incumbent") {
  const lasry::Quadratic g(Random(1).normal_matrix(30, 30));
  const VectorXd x0 = VectorXd::Ones(30);
  const auto best = lasry::minimize(g, lasry::Binary{}, x0, {.starts = 100});
  CHECK(lasry::minimize_globally(g, lasry::Binary{}, best.x, {.max_nodes = 0, .starts = 0}).x == best.x);
  const auto proof = lasry::minimize_globally(g, lasry::Binary{}, x0, {.starts = 0});
  CHECK(is_at(proof, best.objective));
  CHECK_REJECTS("starts", lasry::minimize_globally(g, lasry::Binary{}, x0, {.starts = -1}));
}

TEST_CASE("cut short, a mixed proof keeps a feasible point and a valid bound") {
  const MixedProgram program = samples::unit_commitment(5, 8, Random(1));
  const double least = program.minimize_globally().objective;
  const auto early = program.minimize_globally({.max_nodes = 3, .starts = 1});
  CHECK(early.status == Status::iteration_limit);
  CHECK(early.lower_bound <= least);
  CHECK(early.lower_bound > 0.9 * least);
}

TEST_CASE("a prepared Solver proves one state of a plant after another") {
  const MixedProgram first = samples::hybrid_control(4, Random(0));
  lasry::Solver solver(first.g(), first.h(), VectorXd::Zero(first.c.size()));
  for (std::uint64_t seed = 1; seed < 6; ++seed) {
    const MixedProgram program = samples::hybrid_control(4, Random(seed));
    const double least = program.minimize_globally().objective;
    solver.set_bounds(0, program.lower, program.upper);
    CHECK(is_at(solver.solve(), least));
    CHECK(is_at(lasry::minimize_globally(solver), least));
  }
}

}  // namespace testing

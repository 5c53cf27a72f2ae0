#include <lasry/lasry.hpp>
#include <sstream>

#include "support/testing.hpp"

namespace testing {
namespace {

auto linear_cost(const VectorXd& c) {
  return lasry::Quadratic(MatrixXd(MatrixXd::Zero(c.size(), c.size())), c);
}

/// Whether the printed line has this in it.
template <class Result>
bool says(const Result& result, const std::string& part) {
  std::ostringstream line;
  line << result;
  UNSCOPED_INFO(line.str());
  return contains(line.str(), part);
}

}  // namespace

TEST_CASE("a row on discrete variables is met exactly, whatever g and the other variables are") {
  using namespace lasry;
  for (const double ridge : {0.0, 1e-14, 1e-9, 1e9}) {
    const Quadratic g(MatrixXd(ridge * MatrixXd::Identity(4, 4)), vec({-2, -7, -3, -5}) * (1 + ridge));
    const auto result = minimize_globally(g, subject_to(Binary{0, 1}, linear(MatrixXd::Ones(1, 4), -inf, 1)),
                                          VectorXd::Zero(4));
    CHECK(result.proved);
    CHECK(result.x == vec({0, 1, 0, 0}));
  }
  const auto beside = minimize_globally(
      LeastSquares(MatrixXd::Identity(3, 3), vec({1, 0.9, 3e9})),
      subject_to(blocks(block(2, Binary{0, 1}), block(1, Free{})), linear(MatrixXd{{1, 1, 0}}, -inf, 1)),
      VectorXd::Zero(3));
  CHECK(beside.proved);
  CHECK(beside.x.head(2) == vec({1, 0}));

  // The two best items are one unit too heavy together.
  const auto knapsack =
      minimize_globally(linear_cost(vec({-1, -5, -6})),
                        subject_to(Binary{0, 1}, linear(MatrixXd{{4e15, 4e15 + 1, 4e15 + 2}}, -inf, 8e15 + 2)),
                        VectorXd::Zero(3));
  CHECK(knapsack.proved);
  CHECK(knapsack.objective == -7);
}

TEST_CASE("a big M does not let its switch be ignored") {
  using namespace lasry;
  for (const double big : {1e2, 1e7, 1e12}) {
    // 4z + (x − 3)²/2 with x ≤ big·z is least at z = 1.
    const Quadratic g(MatrixXd{{0, 0}, {0, 1}}, vec({4, -3}), 4.5);
    const auto h =
        subject_to(blocks(block(1, Binary{0, 1}), block(1, Box{0, inf})), linear(MatrixXd{{-big, 1}}, -inf, 0));
    const auto local = minimize(g, h, VectorXd::Zero(2));
    CHECK(local.objective >= 4 - 1e-9);
    const auto global = minimize_globally(g, h, VectorXd::Zero(2));
    CHECK(global.proved);
    CHECK(std::abs(global.objective - 4) < 1e-5);
  }
}

TEST_CASE("rows that contradict each other stay infeasible as x diverges") {
  using namespace lasry;
  const auto apart = subject_to(Box{0, inf}, linear(MatrixXd{{1, -1}, {1, -1}}, vec({0, 0.01}), vec({0, inf})));
  CHECK(minimize(linear_cost(vec({-1, -1})), apart, VectorXd::Zero(2)).status == Status::infeasible);
  const auto product = [](const VectorXd& x, VectorXd& gradient) { return gradient = x.reverse(), x.prod(); };
  const auto curved = subject_to(Box{0, inf}, nonlinear(product, 1, 1), nonlinear(product, 2, 2));
  CHECK(minimize(linear_cost(vec({-1, 0})), curved, VectorXd::Ones(2)).status == Status::infeasible);
}

TEST_CASE("a direction in which g starts flat does not widen a row's tolerance") {
  const auto g = [](const VectorXd& x, VectorXd& gradient) {
    gradient = vec({2 * (x(0) - 4), 8 * std::pow(x(1), 7)});
    return std::pow(x(0) - 4, 2) + std::pow(x(1), 8);
  };
  const auto result = lasry::minimize(
      g, lasry::subject_to(lasry::Free{}, lasry::linear(MatrixXd::Ones(1, 2), 1, 1)), VectorXd::Zero(2));
  CHECK(result.status != Status::infeasible);
  CHECK(std::abs(result.x.sum() - 1) < 1e-7);
}

TEST_CASE("feasibility_tolerance sets what a row may be missed by") {
  using namespace lasry;
  const auto h = subject_to(Box{0, 1}, linear(MatrixXd::Ones(1, 2), 2 + 1e-6, inf));
  const auto g = linear_cost(vec({1, 1}));
  CHECK(minimize(g, h, VectorXd::Zero(2)).status == Status::infeasible);
  CHECK(minimize(g, h, VectorXd::Zero(2), {.feasibility_tolerance = 1e-6}).status != Status::infeasible);
  CHECK(minimize(g, h, VectorXd::Zero(2), {.feasibility_tolerance = 4e-7}).status == Status::infeasible);
  CHECK(minimize_globally(g, h, VectorXd::Zero(2), {.feasibility_tolerance = 1e-6}).proved);
  CHECK_REJECTS("feasibility_tolerance", minimize(g, h, VectorXd::Zero(2), {.feasibility_tolerance = -1}));
}

TEST_CASE("a composed term reads its tolerance alike in both kinds of options") {
  using namespace lasry;
  Random random(2);
  const LeastSquares g(random.normal_matrix(9, 6), random.normal_vector(9));
  const auto h = composed(Binary{}, random.normal_matrix(3, 6));
  for (const double tolerance : {1e-3, 1e-12}) {
    const auto brief = minimize(g, h, VectorXd::Zero(6), {.tolerance = tolerance});
    const auto full = minimize(g, h, VectorXd::Zero(6), {.seed = 0, .tolerance = tolerance});
    CHECK(brief.x == full.x);
    CHECK(brief.infeasibility < 20 * std::min(tolerance, 1.5e-8));
    CHECK(says(brief, "first-order"));
  }
}

TEST_CASE("a long run of zeros is read as flat, though its rows have tiny tolerances") {
  constexpr Index size = 400;
  Eigen::SparseMatrix<double> identity(size, size);
  identity.setIdentity();
  const Eigen::SparseMatrix<double> differences = identity.bottomRows(size - 1) - identity.topRows(size - 1);
  VectorXd y = VectorXd::Zero(size);
  y.tail(size / 2).setConstant(2);
  const VectorXd x0 = y + 0.01 * Random(8).normal_vector(size);
  const lasry::LeastSquares g(identity, y);
  for (const auto& result : {lasry::minimize(g, lasry::composed(lasry::L0{0.5}, differences), x0),
                             lasry::minimize(g, lasry::composed(lasry::Cardinality{1}, differences), x0)}) {
    INFO(result);
    CHECK(result.status != Status::infeasible);
    CHECK((result.image.array() != 0).count() == 1);
  }
}

TEST_CASE("an objective that falls without end is called unbounded") {
  using namespace lasry;
  const Quadratic trough(MatrixXd{{2, 0}, {0, 0}}, vec({1, -3}));
  const VectorXd zero = VectorXd::Zero(2);
  CHECK(minimize(trough, Free{}, zero).status == Status::unbounded);
  CHECK(minimize(Quadratic(MatrixXd{{1, 3}, {3, 1}}, vec({1, 0})), L1{0.1}, zero).status == Status::unbounded);
  CHECK(minimize(linear_cost(vec({-1, -2})), subject_to(Box{0, inf}, linear(MatrixXd{{3, -1}}, 1, 1)), zero)
            .status == Status::unbounded);
  for (const auto& result :
       {minimize_globally(trough, Cardinality{1}, zero), minimize_globally(trough, L0{5}, zero)}) {
    CHECK(says(result, "unbounded"));
    CHECK(result.lower_bound == -inf);
  }
  // A minimum that is only far away is none of that.
  CHECK(minimize(Quadratic(MatrixXd{{2, 0}, {0, 1e-18}}, vec({1, -3})), Free{}, zero).status ==
        Status::converged);
  CHECK(minimize(trough, Box{-1e20, 1e20}, zero).status != Status::unbounded);
}

TEST_CASE("a point beside a pole at which g falls without end has not converged") {
  for (const double x0 : {0.01, 0.5, 1.0}) {
    const auto g = [](const VectorXd& x, VectorXd& gradient) {
      gradient(0) = x(0) > 0 ? 1 / x(0) : NAN;
      return x(0) > 0 ? std::log(x(0)) : NAN;
    };
    CHECK(lasry::minimize(g, lasry::Box{0, 1}, vec({x0})).status != Status::converged);
  }
}

TEST_CASE("infeasible says whether that is proved") {
  using namespace lasry;
  // No sum of even numbers is odd.
  const auto h = subject_to(Binary{0, 1}, linear(MatrixXd::Constant(1, 12, 2), 11, 11));
  const auto g = linear_cost(VectorXd::Ones(12));
  const VectorXd zero = VectorXd::Zero(12);
  CHECK(says(minimize(g, h, zero), "does not prove"));
  CHECK(says(minimize(g, h, zero, {.time_limit = 0}), "time_limit struck"));
  const auto whole = minimize_globally(g, h, zero);
  CHECK(says(whole, "it is proved that no point"));
  const auto cut = minimize_globally(g, h, zero, {.max_nodes = 3});
  CHECK(says(cut, "max_nodes"));
  CHECK((whole.status == Status::infeasible && cut.status == Status::infeasible));
}

TEST_CASE("a right gradient is not called wrong in a box that is narrow and far away") {
  constexpr double far = 1e6;
  for (const double sign : {-1.0, 1.0}) {
    const VectorXd a = vec({1, sign});
    const auto g = [&](const VectorXd& x, VectorXd& gradient) {
      const double r = a.dot(x - VectorXd::Constant(2, far)) - 3;
      gradient = std::sinh(r) * a;
      return std::cosh(r);
    };
    for (const VectorXd& corner : {vec({0, 0}), vec({0, 1}), vec({1, 0}), vec({1, 1})}) {
      const auto result = lasry::minimize(g, lasry::Box{far, far + 1}, VectorXd(corner.array() + far));
      CHECK(result.status == Status::converged);
    }
  }
}

TEST_CASE("a wrong gradient, a start outside the domain and each limit are named") {
  using namespace lasry;
  const VectorXd to = vec({1, -2, 3});
  const VectorXd zero = VectorXd::Zero(3);
  for (const VectorXd& factors : {vec({-1, -1, -1}), vec({2, 2, 2}), vec({1, 0, 1})}) {
    const auto wrong = [&](const VectorXd& x, VectorXd& gradient) {
      gradient = factors.cwiseProduct(x - to);
      return (x - to).squaredNorm() / 2;
    };
    const auto result = minimize(wrong, Box{-5, 5}, zero);
    CHECK(result.status == Status::stalled);
    CHECK(says(result, "gradient is wrong"));
    if (factors(0) < 0) CHECK(says(lbfgs(wrong, zero), "gradient is wrong"));
  }
  const auto half_slope = [](const VectorXd& x, VectorXd& gradient) {
    return gradient = x.cwiseProduct(vec({1, 2, 2})), x.squaredNorm();
  };
  CHECK(says(minimize(linear_cost(to), subject_to(Free{}, nonlinear(half_slope, -inf, 1)), zero),
             "derivative of a nonlinear constraint is wrong"));
  const auto barrier = [](const VectorXd& x, VectorXd& gradient) {
    gradient = 1 - x.array().inverse();
    return (x.array() - x.array().log()).sum();
  };
  CHECK(says(minimize(barrier, lasry::L1{0.1}, -to), "x0 is outside the domain of g"));
  CHECK(says(minimize_globally(barrier, Free{}, -to), "x0 is outside the domain of g"));
  CHECK(says(lbfgs(barrier, -to), "x0 is outside the domain"));
  const LeastSquares g(Random(1).normal_matrix(5, 3), VectorXd::Ones(5));
  CHECK(says(
      minimize(g, subject_to(Free{}, linear(MatrixXd::Ones(2, 3), -inf, 9), nonlinear(barrier, 0, 9)), -to),
      "in row 2; a constraint is not finite"));
  CHECK(says(minimize(g, L1{0.1}, zero, {.max_stages = 1}), "max_stages"));
  CHECK(says(minimize(g, L1{0.1}, zero, {.max_refinements = 0}), "max_refinements"));
  CHECK(says(minimize(g, L1{0.1}, zero, {.callback = [](const Progress&) { return false; }}), "callback"));
  CHECK(says(lbfgs(g, zero, {.max_evaluations = 2}), "max_evaluations"));
}

TEST_CASE("a missing proof has its own reason") {
  using namespace lasry;
  Eigen::SparseMatrix<double> identity(5000, 5000);
  identity.setIdentity();
  const VectorXd zero = VectorXd::Zero(5000);
  CHECK(minimize_globally(Quadratic(identity), Binary{}, zero, {.starts = 1}).proved);
  CHECK(says(minimize_globally(Quadratic(identity, VectorXd::Ones(5000)), LHalf{0.1}, zero, {.starts = 1}),
             "at most 4096 variables"));
  CHECK(
      says(minimize_globally(Quadratic(MatrixXd{{1, 3}, {3, 1}}, vec({1, 1})), Box{0, inf}, VectorXd::Zero(2)),
           "not convex"));
  const auto program = minimize_globally(
      linear_cost(vec({3, 4})), subject_to(Box{0, 5}, linear(MatrixXd{{1, 1}}, 7, inf)), VectorXd::Zero(2));
  CHECK(says(program, "within relative_gap"));
  CHECK(std::abs(program.objective - 23) < 1e-6);
}

TEST_CASE("an error names the constraint at fault, and a user's own passes unchanged") {
  using namespace lasry;
  const auto g = linear_cost(VectorXd::Ones(3));
  const VectorXd zero = VectorXd::Zero(3);
  const auto with = [](auto second) {
    return subject_to(Box{0, 1}, linear(MatrixXd::Ones(1, 3), 0, 1), second);
  };
  CHECK_REJECTS("constraint 1: the size of x0 is 3",
                minimize(g, with(linear(MatrixXd::Ones(1, 4), 0, 1)), zero));
  CHECK_REJECTS("constraint 1: ", minimize(g, with(UnitModulus{}), zero));
  const auto short_gradient = [](const VectorXd& x, VectorXd& gradient) { return gradient.setOnes(2), x(0); };
  CHECK_REJECTS("constraint 1: the size of the gradient",
                minimize(g, with(nonlinear(short_gradient, 0, 1)), zero));
  CHECK_REJECTS("constraint 1: the size of lower", minimize(g, with(nonlinear(g, VectorXd::Zero(2), 1)), zero));
  const auto own = [](const VectorXd& /*x*/, VectorXd& /*gradient*/) -> double {
    throw std::invalid_argument("mine");
  };
  CHECK(message_of([&] { minimize(g, with(nonlinear(own, 0, 1)), zero); }) == "mine");
}

TEST_CASE("a point where g is infinite does not displace one that only misses a row") {
  const auto barrier = [](const VectorXd& x, VectorXd& gradient) {
    return gradient.setOnes(), x(0) < 0.5 ? x(0) : inf;
  };
  const auto result = lasry::minimize(
      barrier, lasry::subject_to(lasry::Binary{0, 1}, lasry::linear(MatrixXd::Ones(1, 1), 1, 1)),
      VectorXd::Zero(1));
  CHECK(result.status == Status::infeasible);
  CHECK(result.objective == 0);
}

TEST_CASE("a linear row that only rounding can meet is infeasible") {
  // The entries of h's only point sum to 1000, which even a compensated sum loses.
  const VectorXd far = vec({1e60, 1e30, 1000, -1e30, -1e60});
  const auto h = lasry::from_prox([&](const VectorXd& /*x*/, double /*lambda*/, VectorXd& out) { out = far; },
                                  [](const VectorXd& /*x*/) { return 0.0; });
  const auto flat = [](const VectorXd& /*x*/, VectorXd& gradient) { return gradient.setZero(), 0.0; };
  CHECK(
      lasry::minimize(flat, lasry::subject_to(h, lasry::linear(MatrixXd::Ones(1, 5), 0, 0)), VectorXd::Zero(5))
          .status == Status::infeasible);
}

TEST_CASE("nonlinear rows that only rounding can meet are infeasible") {
  // Both are exactly zero at x₀ = x₁ = 1e17, and g pulls that way.
  const lasry::SmoothMap rows(
      2, [](const VectorXd& x, VectorXd& out) { out << (x(0) + 1) - x(1), x(0) - x(1); },
      [](const VectorXd& /*x*/, const VectorXd& v, VectorXd& out) { out << v.sum(), -v.sum(); });
  const auto concave = [](const VectorXd& x, VectorXd& gradient) { return (gradient = -x).dot(x) / 2; };
  for (const double start : {1, 2, 3}) {
    CHECK(lasry::minimize(concave, lasry::subject_to(lasry::Free{}, lasry::nonlinear(rows, 0, 0)),
                          VectorXd::Constant(2, start))
              .status == Status::infeasible);
  }
}

}  // namespace testing

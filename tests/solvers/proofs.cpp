#include <lasry/lasry.hpp>

#include "support/brute_force.hpp"

namespace testing {
namespace {

using lasry::minimize_globally;

// With this little help, the tree must often find the optimum itself.
const lasry::GlobalOptions unaided{.starts = 1};

/// By seed: plain, singular, badly scaled, and whole numbers with many ties.
MatrixXd awkward_matrix(std::uint64_t seed, Index size, Random& random) {
  MatrixXd A = random.normal_matrix(seed % 4 == 1 ? size / 2 : size + 2, size);
  for (auto column : A.colwise()) column *= seed % 4 == 2 ? std::pow(10.0, random.uniform(-2, 2)) : 1;
  if (seed % 4 == 3) A = A.array().sign();
  return A;
}

template <class S>
void check_proof(const lasry::GlobalResult<S>& result, double least, double rounding) {
  INFO(result << ", against " << least);
  CHECK(result.lower_bound <= least + rounding);
  CHECK(result.proved == (result.status == Status::converged));
  if (result.proved) CHECK(result.objective <= least + 1e-6 * std::abs(least) + rounding);
}

auto spin_glass(Index size) { return lasry::Quadratic(Random(1).normal_matrix(size, size)); }

}  // namespace

TEMPLATE_TEST_CASE("proofs on grids agree with enumeration", "", LASRY_USUAL_PRECISIONS) {
  int proved = 0;
  for (std::uint64_t seed = 0; seed < 600; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const MatrixXd A = awkward_matrix(seed, 6, random);
    const lasry::Matrix<TestType> Q =
        (A.transpose() * A - (seed % 3 == 0 ? 2 : 0) * MatrixXd::Identity(6, 6)).template cast<TestType>();
    const Vector<TestType> b = (4 * random.normal_vector(6)).array().round().template cast<TestType>();
    const std::vector<double> values =
        seed % 5 < 2 ? std::vector{-1.0, 1.0}
                     : (seed % 5 < 4 ? std::vector{-1.0, 0.0, 1.0} : std::vector{-1.0, 0.25, 2.0});
    const MatrixXd& wide = Q.template cast<double>();
    const double least = least_on_grid(6, values, [&](const VectorXd& x) {
      return x.dot(wide.lazyProduct(x) / 2 + b.template cast<double>());
    });
    const auto result =
        minimize_globally(lasry::Quadratic(Q, b), lasry::FiniteSet(values), Vector<TestType>::Zero(6), unaided);
    check_proof(result, least,
                16 * lasry::detail::epsilon<TestType> * (wide.cwiseAbs().sum() + std::abs(least)));
    proved += result.proved ? 1 : 0;
  }
  CHECK(proved >= (sizeof(TestType) == 4 ? 400 : 590));
}

TEST_CASE("proofs for sparse terms agree with enumeration") {
  int proved = 0;
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const MatrixXd A = awkward_matrix(seed, 7, random);
    const VectorXd y = random.normal_vector(A.rows());
    const lasry::LeastSquares g(A, y);
    const bool priced = seed % 3 == 0;
    const auto result = priced ? minimize_globally(g, lasry::L0{0.1}, VectorXd::Zero(7), unaided)
                               : minimize_globally(g, lasry::Cardinality{2}, VectorXd::Zero(7), unaided);
    check_proof(result, least_on_supports(A, y, priced ? 7 : 2, priced ? 0.1 : 0), 1e-9);
    proved += result.proved ? 1 : 0;
  }
  CHECK(proved >= 380);
}

TEST_CASE("proofs under constraints agree with enumeration, also where nothing is feasible") {
  int settled = 0;
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const MatrixXd A = awkward_matrix(seed, 8, random);
    const lasry::Quadratic g(MatrixXd(A.transpose() * A - (seed % 3 == 0 ? 3 : 0) * MatrixXd::Identity(8, 8)),
                             3 * random.normal_vector(8));
    const MatrixXd rows = (2 * random.normal_matrix(2, 8)).array().round();
    VectorXd gradient(8);
    const double least = least_on_grid(8, {0, 1}, [&](const VectorXd& x) {
      return rows.row(0).dot(x) == 3 && rows.row(1).dot(x) <= -1 ? g(x, gradient) : inf;
    });
    const auto h = lasry::subject_to(lasry::Binary{0, 1}, lasry::linear(rows, vec({3, -inf}), vec({3, -1})));
    const auto result = minimize_globally(g, h, VectorXd::Zero(8), unaided);
    check_proof(result, least, 1e-8);
    CHECK((result.status == Status::infeasible) == (least == inf));
    settled += result.proved || result.lower_bound == inf ? 1 : 0;
  }
  CHECK(settled >= 390);
}

TEST_CASE("a tree over thirty signs finds what many starts find, on any number of threads") {
  const auto g = spin_glass(30);
  const double best = lasry::minimize(g, lasry::Binary{}, VectorXd::Zero(30), {.starts = 100}).objective;
  for (const int threads : {1, 3}) {
    const auto result =
        minimize_globally(g, lasry::Binary{}, VectorXd::Zero(30), {.threads = threads, .starts = 1});
    CHECK(result.proved);
    check_proof(result, best, 1e-9);
  }
}

TEST_CASE("cut short, a proof keeps its point and a valid bound") {
  const auto g = spin_glass(90);
  const auto check = [&](const lasry::GlobalOptions& options, Status status) {
    auto result = minimize_globally(g, lasry::Binary{}, VectorXd::Zero(90), options);
    CHECK(result.status == status);
    CHECK(!result.proved);
    CHECK(result.x.cwiseAbs() == VectorXd::Ones(90));
    CHECK(result.lower_bound < result.objective);
    return result;
  };
  const auto early = check({.max_nodes = 10}, Status::iteration_limit);
  CHECK(early.lower_bound > 1.3 * early.objective);
  check({.memory_limit = 0}, Status::iteration_limit);
  check({.time_limit = 0}, Status::time_limit);
}

TEST_CASE("a proof's callback sees the bound of the tree so far") {
  const auto g = spin_glass(90);
  // The root's own plunge, which has no bound to show, is shorter than this.
  constexpr Index early = 20;
  lasry::GlobalProgress last;
  const auto stop_early = [&](const lasry::GlobalProgress& now) { return (last = now).nodes < early; };
  const auto result = minimize_globally(g, lasry::Binary{}, VectorXd::Zero(90), {.callback = stop_early});
  CHECK(last.lower_bound > 1.3 * result.objective);
  CHECK(last.lower_bound <= result.lower_bound);
}

TEST_CASE("a bound needs convexity, from the Hessian or on the user's word") {
  const VectorXd to = vec({0.5, 2, -3});
  const auto g = [&](const VectorXd& x, VectorXd& gradient) { return (gradient = x - to).squaredNorm() / 2; };
  const auto unknown = minimize_globally(g, lasry::Binary{}, VectorXd::Zero(3));
  CHECK(unknown.lower_bound == -inf);
  CHECK(contains(std::string(unknown.reason), "convex"));
  // The hull of the signs is a box, whose nearest point is 2.5 away in these terms.
  CHECK(std::abs(minimize_globally(g, lasry::Binary{}, VectorXd::Zero(3), {.convex = true}).lower_bound - 2.5) <
        0.05);
  CHECK(minimize_globally(spin_glass(4), lasry::L0{1}, VectorXd::Zero(4)).lower_bound == -inf);
}

TEST_CASE("a prepared Solver proves one right-hand side after another") {
  Random random(5);
  const MatrixXd A = random.normal_matrix(6, 5);
  lasry::LeastSquares g(A, VectorXd::Zero(6));
  lasry::Solver solver(g, lasry::Integers{-1, 1}, VectorXd::Zero(5));
  for (int turn = 0; turn < 20; ++turn) {
    const VectorXd y = random.normal_vector(6);
    g.set_target(y);
    const auto& result = minimize_globally(solver);
    CHECK(result.proved);
    check_proof(result,
                least_on_grid(5, {-1, 0, 1}, [&](const VectorXd& x) { return (A * x - y).squaredNorm() / 2; }),
                1e-10);
  }
}

TEST_CASE("a domain that looks like a simpler one is proved as it is, declared or not") {
  const auto proves = [](const auto& h, const VectorXd& nearest) {
    const Index size = nearest.size();
    const lasry::LeastSquares g(MatrixXd::Identity(size, size), nearest);
    const auto result = minimize_globally(g, h, VectorXd::Zero(size));
    INFO(result);
    CHECK(result.proved);
    CHECK(result.objective < 1e-20);
  };
  const auto hidden = [](const auto& h) {
    return lasry::from_scalar_prox([h](double w, double lambda) { return h.scalar_prox(w, lambda); },
                                   [h](double p) { return h.scalar_value(p); });
  };
  std::vector<double> values{90.3};
  for (int i = 0; i < 100; ++i) values.push_back(i);
  proves(lasry::FiniteSet(values), vec({90.3}));
  proves(hidden(lasry::FiniteSet(values)), vec({90.3}));
  proves(hidden(lasry::FiniteSet{0, 0.9, 1, 1e12}), vec({0.9, 1e12}));
  proves(lasry::blocks(lasry::block(1, lasry::Binary{0, 1}), lasry::block(1, lasry::SemiContinuous{0.7, 1})),
         vec({1, 0.85}));
}

TEST_CASE("the prox alone proves an indefinite g on a finite set") {
  const auto g = spin_glass(10);
  const auto h = lasry::from_scalar_prox([](double w, double) { return w < 0 ? -1.0 : 1.0; },
                                         [](double p) { return std::abs(p) == 1 ? 0 : inf; });
  VectorXd gradient(10);
  const auto result = minimize_globally(g, h, VectorXd::Zero(10));
  CHECK(result.proved);
  check_proof(result, least_on_grid(10, {-1, 1}, [&](const VectorXd& x) { return g(x, gradient); }), 1e-12);
}

}  // namespace testing

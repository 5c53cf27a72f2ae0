// The local search, on each kind of block and of g, against enumeration or a planted answer.
#include "support/brute_force.hpp"
#include "support/search_jobs.hpp"

namespace testing {
namespace {

using Smooth = lasry::StageFunction<double>;

/// No envelope and no walk, so that only the search can have found the answer.
lasry::MinimizeOptions by_search(Index starts) {
  return {.starts = starts, .parts = {.homotopy = false, .walk = false}};
}

/// ½‖x − w‖² + ½‖Uᵀ(x − w)‖². A few stiff directions make rounding each entry by itself very bad.
struct StiffDirections {
  StiffDirections(Index size, Random random)
      : U(random.normal_matrix(size, 4)), w(2 * random.normal_vector(size)) {}

  double operator()(const VectorXd& x, VectorXd& gradient) const {
    gradient = x - w + 100 * U * (U.transpose() * (x - w));
    return gradient.dot(x - w) / 2;
  }

  MatrixXd U;
  VectorXd w;
};

}  // namespace

TEST_CASE("search: blocks of choices, counts, bits and free variables reach the enumerated minimum") {
  const auto h = lasry::blocks(lasry::block(6, lasry::OneHot{3}), lasry::block(4, lasry::KHot{2}),
                               lasry::block(2, lasry::Binary{0, 1}), lasry::block(3, lasry::Free{}));
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Random random(seed);
    const MatrixXd A =
        random.normal_matrix(16, 2) * random.normal_matrix(2, 15) + 0.3 * random.normal_matrix(16, 15);
    const VectorXd y = A * random.normal_vector(15) / 2;
    const MatrixXd free = A.rightCols(3);
    const MatrixXd left =
        MatrixXd::Identity(16, 16) - free * (free.transpose() * free).llt().solve(free.transpose());
    const double least = least_on_grid(12, {0, 1}, [&](const VectorXd& z) {
      const bool is_allowed = z.head(3).sum() == 1 && z.segment(3, 3).sum() == 1 && z.segment(6, 4).sum() == 2;
      return is_allowed ? (left * (A.leftCols(12) * z - y)).squaredNorm() / 2 : inf;
    });
    const lasry::LeastSquares g(A, y);
    CHECK(std::abs(lasry::minimize(g, h, VectorXd::Zero(15), by_search(4)).objective - least) < 1e-8);
    // The logarithm has the same minimiser, and no Hessian.
    const Smooth logarithm = [&](const VectorXd& x, VectorXd& gradient) {
      const double value = 1 + g(x, gradient);
      return gradient /= value, std::log(value);
    };
    CHECK(std::abs(lasry::minimize(logarithm, h, VectorXd::Zero(15), by_search(8)).objective -
                   std::log1p(least)) < 1e-6);
  }
}

TEST_CASE("search: k-means finds clusters that are well apart, in either form") {
  const Index k = 6;
  samples::Clustering job(60, 2, k, k, 0, Random(1));
  double planted = 0;
  for (Index c = 0; c < k; ++c) {
    auto own = job.points.middleCols(10 * c, 10);
    planted += (own.colwise() - own.rowwise().mean()).squaredNorm();
    own.colwise() += 15 * Eigen::Vector2d(static_cast<double>(c % 3), c < 3 ? 0 : 1);
  }
  for (const bool as_product : {false, true})
    CHECK(job.minimize({.starts = 2}, as_product).objective < planted * (1 + 1e-6));
}

TEST_CASE("search: a design of exactly k sensors is the enumerated one, by a row or by KHot") {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const samples::SensorDesign design(12, 4, Random(seed));
    VectorXd unused;
    const double least =
        least_on_grid(12, {0, 1}, [&](const VectorXd& x) { return x.sum() == 5 ? design(x, unused) : inf; });
    const auto by_row = design.minimize(5, by_search(2));
    CHECK((by_row.x.sum() == 5 && by_row.objective < least + 1e-9));
    CHECK(lasry::minimize(design, lasry::KHot{5}, VectorXd::Zero(12), by_search(2)).objective < least + 1e-9);
  }
}

TEST_CASE("search: exchanges pay the right fines where a run's entries share a row") {
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    Random random(seed);
    const MatrixXd Q = random.normal_matrix(12, 12);
    const MatrixXd weights = random.normal_matrix(2, 12).cwiseAbs();
    const VectorXd room = weights.rowwise().mean() * 4;
    const double least = least_on_grid(12, {0, 1}, [&](const VectorXd& x) {
      const bool chooses = x.reshaped(3, 4).colwise().sum().isOnes();
      return chooses && ((weights * x).array() <= room.array()).all() ? x.dot(Q * x) / 2 : inf;
    });
    const auto h = lasry::subject_to(lasry::OneHot{3}, lasry::linear(weights, -inf, room));
    const auto result = lasry::minimize(lasry::Quadratic(Q), h, VectorXd::Zero(12), by_search(3));
    CHECK((result.found_by != lasry::Part::dive && std::abs(result.objective - least) < 1e-9));
  }
}

TEST_CASE("search: two of every four, against all supports") {
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    Random random(seed);
    const MatrixXd A =
        random.normal_matrix(20, 3) * random.normal_matrix(3, 12) + 0.3 * random.normal_matrix(20, 12);
    const VectorXd y = A * random.normal_vector(12);
    const double least = least_on_grid(12, {0, 1}, [&](const VectorXd& z) {
      if (z.head(4).sum() != 2 || z.segment(4, 4).sum() != 2 || z.tail(4).sum() != 2) return inf;
      const MatrixXd part = A * z.asDiagonal();
      return (part * VectorXd(part.colPivHouseholderQr().solve(y)) - y).squaredNorm() / 2;
    });
    const auto h = lasry::repeat(lasry::Cardinality{2}, 4);
    CHECK(std::abs(lasry::minimize(lasry::LeastSquares(A, y), h, VectorXd::Zero(12), by_search(4)).objective -
                   least) < 1e-8);
    const auto proof = lasry::minimize_globally(lasry::LeastSquares(A, y), h, VectorXd::Zero(12));
    CHECK((proof.proved && proof.lower_bound <= least + 1e-9 && proof.objective < least * (1 + 1e-4)));
  }
}

TEST_CASE("search: a support is found among more columns than a window holds") {
  const Index size = 3000;
  Eigen::SparseMatrix<double> A(size + 1, size);
  VectorXd truth = VectorXd::Zero(size);
  for (Index j = 0; j < size; ++j) A.insert(j, j) = 1, A.insert(j + 1, j) = 0.9;
  for (Index j = 100; j < size; j += 300) truth(j) = 1, truth(j + 1) = -1;
  const lasry::LeastSquares g(A, A * truth);
  CHECK((lasry::minimize(g, lasry::Cardinality{20}, VectorXd::Zero(size), by_search(1)).x - truth).norm() <
        1e-6);
  CHECK((lasry::minimize(Smooth(g), lasry::Cardinality{20}, VectorXd::Zero(size), by_search(2)).x - truth)
            .norm() < 1e-6);
}

TEST_CASE("search: a graph with a planted colouring is coloured") {
  auto graph = samples::random_neighbours(60, 0.4, Random(1));
  for (Index i = 0; i < 60; ++i)
    std::erase_if(lasry::detail::at(graph, i), [i](Index j) { return (i - j) % 6 == 0; });
  CHECK(lasry::minimize(lasry::Quadratic(samples::colour_conflicts(graph, 6)), lasry::OneHot{6},
                        VectorXd::Zero(360), by_search(4))
            .objective == 0);
}

TEST_CASE("search: clusters take a ring of spins to its ground state") {
  const Index size = 200;
  Random random(1);
  const VectorXd bonds = random.normal_vector(size);
  MatrixXd J = MatrixXd::Zero(size, size);
  for (Index i = 0; i < size; ++i) J(i, (i + 1) % size) = 2 * bonds(i);
  // All bonds can be satisfied, except the weakest if an odd number of them repel.
  const double ground =
      ((bonds.array() > 0).count() % 2 == 1 ? 2 : 0) * bonds.cwiseAbs().minCoeff() - bonds.cwiseAbs().sum();
  CHECK(lasry::minimize(lasry::Quadratic(J), lasry::Binary{}, VectorXd::Zero(size), {.starts = 12}).objective <
        ground + 1e-9);
}

TEST_CASE("search: a skewed lattice is reduced, for one start and for a proof") {
  const Index size = 20;
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    Random random(seed);
    // Whole row operations keep the lattice, so the minimum is that of rounding y.
    MatrixXd A = MatrixXd::Identity(size, size);
    for (int step = 0; step < 120; ++step) {
      const std::vector<Index> two = random.choose(size, 2);
      A.row(two[0]) += random.sign() * A.row(two[1]);
    }
    const VectorXd errors = 0.2 * random.normal_vector(size).cwiseMax(-2).cwiseMin(2);
    const lasry::LeastSquares g(A,
                                A * (100 + 9 * random.normal_vector(size).array()).round().matrix() + errors);
    for (const lasry::Integers& h : {lasry::Integers{}, lasry::Integers{0, 1000}}) {
      CHECK(std::abs(lasry::minimize(g, h, VectorXd::Zero(size)).objective - errors.squaredNorm() / 2) < 1e-7);
      const auto proof = lasry::minimize_globally(g, h, VectorXd::Zero(size), {.max_nodes = 5000});
      CHECK((proof.proved && std::abs(proof.objective - errors.squaredNorm() / 2) < 1e-7));
    }
  }
}

TEST_CASE("search: a lattice whose minimum lies beyond its bounds is still solved within them") {
  const MatrixXd A{{7, 5.1}, {4, 3}};
  for (const VectorXd& centre : {vec({-40.3, 70.2}), vec({24.6, -5.9}), vec({8.3, 9.4})}) {
    const lasry::LeastSquares g(A, A * centre);
    std::vector<double> values(21);
    std::iota(values.begin(), values.end(), 0);
    const double least =
        least_on_grid(2, values, [&](const VectorXd& x) { return (A * (x - centre)).squaredNorm() / 2; });
    const auto proof = lasry::minimize_globally(g, lasry::Integers{0, 20}, VectorXd::Zero(2));
    CHECK((proof.proved && std::abs(proof.objective - least) < 1e-9 * (1 + least)));
  }
}

TEST_CASE("search: no size switches the beam search off") {
  for (const Index size : {512, 513, 12'000}) {
    const StiffDirections g(size, Random(1));
    // Rounding leaves 1/24 for each variable, and about 400 times that in the stiff directions.
    CHECK(lasry::minimize(g, lasry::Integers{-8, 7}, VectorXd::Zero(size)).objective <
          0.08 * static_cast<double>(size));
  }
}

TEST_CASE("search: a dense QUBO and a very large sparse one find their planted cuts") {
  Random random(1);
  MatrixXd W = MatrixXd::Zero(100, 100);
  W.topRightCorner(50, 50) = random.normal_matrix(50, 50).cwiseAbs();
  W.bottomLeftCorner(50, 50).diagonal().setOnes();
  CHECK(std::abs(lasry::solve(lasry::MaxCut(W), {.starts = 1}).value - W.sum()) < 1e-8);
  const Index half = 70'000;
  std::vector<Eigen::Triplet<double>> edges;
  for (Index k = 0; k < 8 * half; ++k) edges.emplace_back(k % half, half + random.below(half), 1);
  const lasry::Quadratic g(lasry::detail::from_entries(2 * half, edges));
  const auto result = lasry::minimize(g, lasry::Binary{}, VectorXd::Zero(2 * half), {},
                                      lasry::AutomaticSchedule{.effort = 0.2});
  CHECK(result.objective == -4 * half);
}

TEST_CASE("a heuristic of one's own is heard, and the search goes on from its point") {
  // The way to the one low point does not show anywhere else.
  const VectorXd needle = Random(1).normal_vector(40).cwiseSign();
  const Smooth g = [&](const VectorXd& x, VectorXd& gradient) {
    const double well = 300 * std::exp(-(x - needle).squaredNorm() / 4);
    gradient = needle + well * (x - needle) / 2;
    return needle.dot(x) - well;
  };
  const auto hint = [&, calls = 0](lasry::Search<double>& search) mutable {
    VectorXd x = 3 * needle;
    x(search.random().below(40)) *= -1;
    if (search.start() == 2 && ++calls == 1) search.offer(x);
  };
  const auto from_offer = [&](lasry::Search<double>& search) { search.offer(3 * needle); };
  const VectorXd zero = VectorXd::Zero(40);
  const auto only = lasry::minimize(g, lasry::Binary{}, zero, {}, lasry::OwnHeuristic{from_offer, false});
  CHECK((only.x == needle && only.found_by == lasry::Part::own && only.costs[lasry::Part::search].runs == 0));
  for (const int threads : {1, 2}) {
    lasry::Solver solver(g, lasry::Binary{}, zero, {.starts = 4, .threads = threads},
                         lasry::OwnHeuristic{hint});
    CHECK(solver.solve(zero).x == needle);
  }
  const auto wrong = [](lasry::Search<double>& search) { search.offer(VectorXd::Zero(3)); };
  CHECK_REJECTS("the point that is offered",
                lasry::minimize(g, lasry::Binary{}, zero, {}, lasry::OwnHeuristic{wrong}));
}

TEST_CASE("repeat and KHot refuse sizes that do not fit") {
  const lasry::LeastSquares g(MatrixXd::Identity(6, 6), VectorXd::Ones(6));
  CHECK_REJECTS("multiple of 4",
                lasry::minimize(g, lasry::repeat(lasry::Cardinality{2}, 4), VectorXd::Zero(6)));
  CHECK_REJECTS("size", lasry::repeat(lasry::Cardinality{2}, 0));
  CHECK_REJECTS("at most the size of x", lasry::KHot{7}.value(VectorXd::Zero(6)));
  CHECK_REJECTS("k", lasry::KHot{-1});
}

}  // namespace testing

#include <lasry/models/qubo.hpp>

#include "support/testing.hpp"

namespace testing {
namespace {

Eigen::VectorXi bits_of(int code, Index size) {
  return Eigen::VectorXi::NullaryExpr(size, [code](Index i) { return code >> i & 1; });
}

MatrixXd sparse_couplings(Index size, double density, Random& random) {
  return MatrixXd::NullaryExpr(size, size, [&] { return random.uniform() < density ? random.normal() : 0; });
}

}  // namespace

TEST_CASE("the three forms convert without changing a value") {
  Random random(1);
  const MatrixXd Q = random.normal_matrix(5, 5);
  const lasry::Qubo qubo(Q, 2);
  const lasry::Ising ising = lasry::to_ising(qubo);
  const lasry::MaxCut cut(Q);
  for (int code = 0; code < 32; ++code) {
    const Eigen::VectorXi bits = bits_of(code, 5);
    const Eigen::VectorXi spins = 2 * bits.array() - 1;
    const double expected = bits.cast<double>().dot(Q * bits.cast<double>()) + 2;
    CHECK(std::abs(qubo.value(bits) - expected) < 1e-12);
    CHECK(std::abs(ising.value(spins) - expected) < 1e-12);
    CHECK(std::abs(lasry::to_qubo(ising).value(bits) - expected) < 1e-12);
    CHECK(std::abs(lasry::to_ising(cut).value(spins) - cut.value(bits)) < 1e-12);
    CHECK(std::abs(lasry::to_max_cut(ising).value(bits_of(code + 32, 6)) - expected) < 1e-12);
  }
}

TEST_CASE("small problems reach the optimum of exhaustive search, at any scale") {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    Random random(seed);
    const double scale = std::array{1.0, 1e-3, 2e3}[seed % 3];
    MatrixXd Q = scale * sparse_couplings(12, random.uniform(0.05, 0.8), random);
    // A large penalty for anything but one of the first four.
    if (seed % 2 == 0) {
      Q.topLeftCorner(4, 4) += 1e6 * scale * (MatrixXd::Ones(4, 4) - 2 * MatrixXd::Identity(4, 4));
    }
    const lasry::Qubo qubo(Q);
    const lasry::MaxCut cut(Q);
    double lowest = inf;
    double widest = -inf;
    for (int code = 0; code < 4096; ++code) {
      lowest = std::min(lowest, qubo.value(bits_of(code, 12)));
      widest = std::max(widest, cut.value(bits_of(code, 12)));
    }
    INFO("seed " << seed);
    CHECK(lasry::solve(qubo, {.starts = 4}).value <= lowest + 1e-7 * scale);
    CHECK(lasry::solve(cut, {.starts = 4}).value >= widest - 1e-7 * scale);
  }
}

TEST_CASE("problems without couplings are solved at once") {
  for (const Index size : {0, 1, 50}) {
    const auto result = lasry::solve(lasry::Qubo(MatrixXd::Zero(size, size)), {.time_limit = 1e6});
    CHECK(result.status == Status::converged);
    CHECK(result.solution.size() == size);
  }
  CHECK(lasry::solve(lasry::Qubo(MatrixXd{{-2, 0}, {0, 3}}), {.time_limit = 1e6}).solution ==
        Eigen::Vector2i(1, 0));
}

TEST_CASE("mirrored entries add up, and a self-loop is a constant for spins") {
  CHECK(lasry::solve(lasry::Qubo(MatrixXd{{1, -2}, {-3, 1}})).value == -3);
  CHECK(lasry::solve(lasry::Qubo(MatrixXd{{1, -5}, {0, 1}})).value == -3);
  CHECK(lasry::solve(lasry::Ising(MatrixXd{{7, 1}, {0, 0}}, vec({0, 0}))).value == 6);
  CHECK(lasry::solve(lasry::MaxCut(MatrixXd{{7, 1}, {0, 0}})).value == 1);
}

TEST_CASE("QUBO starts only improve, on any number of threads, and stop when told") {
  Random random(2);
  const lasry::MaxCut cut(sparse_couplings(150, 0.03, random));
  const auto few = lasry::solve(cut, {.starts = 2});
  const auto many = lasry::solve(cut, {.starts = 6});
  CHECK(many.value >= few.value);
  CHECK(many.solution == lasry::solve(cut, {.starts = 6, .threads = 2}).solution);
  CHECK(lasry::solve(cut, {.time_limit = 1e6, .target = few.value - 1}).value >= few.value - 1);
  const auto cancelled =
      lasry::solve(cut, {.time_limit = 1e6, .callback = [](const lasry::QuboProgress&) { return false; }});
  CHECK(cancelled.status == Status::cancelled);
  CHECK(cancelled.value == cut.value(cancelled.solution));
  CHECK_REJECTS("of Q is", lasry::Qubo(MatrixXd::Ones(2, 3)));
}

}  // namespace testing

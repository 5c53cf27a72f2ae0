#include <lasry/solvers/subproblem/dual_active_set.hpp>

#include "support/testing.hpp"

namespace testing {
namespace {

void fill(lasry::detail::SparseVectors<double>& vectors, const MatrixXd& columns) {
  vectors.clear();
  for (const auto column : columns.colwise()) {
    for (Index i = 0; i < column.size(); ++i) column(i) != 0 ? vectors.push(i, column(i)) : void();
    vectors.finish_vector();
  }
}

/// The least of slope·v over the ranges, where a slope of about zero counts as none.
double least_over(const VectorXd& slopes, const VectorXd& low, const VectorXd& high) {
  double sum = 0;
  for (Index k = 0; k < slopes.size(); ++k)
    sum += std::abs(slopes(k)) < 1e-7 ? 0 : slopes(k) * (slopes(k) > 0 ? low(k) : high(k));
  return sum;
}

}  // namespace

TEST_CASE(
    "the dual active-set method meets the optimality conditions, or gives a Farkas ray, as its bounds change") {
  using namespace lasry::detail;
  constexpr Index n = 12;
  constexpr Index m = 9;
  std::array<int, 2> endings{};
  int rebuilt = 0;
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    Random random(seed);
    // Whole numbers make it degenerate. By seed, H is zero, singular or definite.
    const MatrixXd root = random.normal_matrix(static_cast<Index>(seed % 3) * 8, n).array().round() / 4;
    const MatrixXd H = root.transpose() * root;
    const MatrixXd A = random.normal_matrix(m, n).array().round();
    const ProgramSizes sizes{n, m, n * m, n * n};
    QuadraticProgram<double> program(sizes);
    fill(program.hessian, H), fill(program.by_columns, A), fill(program.by_rows, A.transpose());
    DualActiveSet<double> solver(sizes, n + m);
    solver.begin(program);
    const auto is_right = [&](Ending ending) {
      const VectorXd x = VectorXd::Map(solver.x(), n);
      const VectorXd y = VectorXd::Map(solver.y(), m);
      VectorXd values(n + m);
      VectorXd slopes(n + m);
      values << x, A * x;
      slopes << A.transpose() * y, -y;
      if (ending == Ending::infeasible) return least_over(slopes, program.low, program.high) > 1e-7;
      slopes.head(n) += H * x + program.cost;
      return ending == Ending::solved &&
             (values - values.cwiseMax(program.low).cwiseMin(program.high)).norm() < 1e-7 &&
             slopes.dot(values) - least_over(slopes, program.low, program.high) < 1e-6;
    };
    for (int turn = 0; turn < 20; ++turn) {
      if (turn % 5 == 0) program.cost = random.normal_vector(n).array().round(), solver.cost_has_changed();
      for (Index k = 0; k < n + m; ++k) {
        if (turn > 0 && random.uniform() > 0.2) continue;
        program.low(k) = static_cast<double>(random.below(3) - 2);
        program.high(k) =
            k >= n && random.sign() > 0 ? inf : program.low(k) + static_cast<double>(random.below(5));
      }
      INFO("seed " << seed << ", turn " << turn);
      Ending ending = solver.solve(inf, Care::usual, Deadline());
      // A tableau that has been through an ill-conditioned basis is built again, as the tree does.
      if (!is_right(ending)) ending = solver.solve(inf, Care::afresh, Deadline()), ++rebuilt;
      CHECK(is_right(ending));
      ++at(endings, ending == Ending::solved ? 0 : 1);
    }
  }
  CHECK(rebuilt < 8);
  CHECK(endings[0] > 300);
  CHECK(endings[1] > 300);
}

}  // namespace testing

// One start with default options, and the homotopy alone, beside the usual method of each field. Parts:
// bisection, change_points, smoothing, registration, max_sat, from_prox.
#include "baselines/path_rivals.hpp"
#include "contest.hpp"
#include "support/families.hpp"

namespace {

using bench::contest;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;
using lasry::MinimizeOptions;
using lasry::Random;

void bisection() {
  const auto row = [](const std::string& name, int count, const auto& draw) {
    contest(
        "Bisection of " + name + ", cut", "METIS", count, draw,
        [](const auto& job, const MinimizeOptions& options) {
          const VectorXd sides = job.solve(options).x;
          return sides.sum() == 0 ? job.cut(sides) : HUGE_VAL;
        },
        [](const auto& job) { return bench::metis_cut(job.laplacian); });
  };
  row("a 100×60 grid", 1,
      [](Random /*random*/) { return samples::Bisection(6000, samples::grid_edges(100, 60)); });
  for (const Index dimension : {2, 3}) {
    row("6000 points in " + std::to_string(dimension) + " dimensions", 20, [=](Random random) {
      return samples::Bisection(6000, samples::geometric_edges(6000, dimension, 10, random));
    });
  }
}

void change_points() {
  struct Job : samples::ChangePoints {
    double least = optimum();
  };
  contest(
      "Change points, % above the optimum", "dynamic programming", 20,
      [](Random random) {
        return Job{{2000, 0.02, 0.5, random}};
      },
      [](const Job& job, const MinimizeOptions& options) {
        return 100 * (job.solve(options).objective / job.least - 1);
      },
      [](const Job& job) { return 100 * (job.optimum() / job.least - 1); });
}

void smoothing() {
  for (const auto& [rival, growth] : {std::pair{"splitting", 2.0}, {"slow splitting", 1.1}}) {
    contest(
        "Smoothing 256×256 pixels, objective", rival, 2,
        [](Random random) { return samples::PictureSmoothing(256, random); },
        [](const auto& job, const MinimizeOptions& options) { return job.solve(options).objective; },
        [growth = growth](const auto& job) { return bench::HalfQuadraticSplitting(job).objective(growth); });
  }
}

void registration() {
  for (const bool lifted : {false, true}) {
    for (const int percent : {50, 70, 90}) {
      contest(
          "Registration by " + std::string(lifted ? "`GroupL0`" : "`TruncatedLoss`") + ", " +
              std::to_string(percent) + "% outliers, % missed",
          "GNC", 50, [=](Random random) { return samples::Registration(100, percent / 100.0, random); },
          [=](const auto& job, const MinimizeOptions& options) {
            return job.is_near((lifted ? job.solve_lifted(options) : job.solve(options)).x) ? 0 : 100;
          },
          [](const auto& job) { return job.is_near(bench::graduated_non_convexity(job)) ? 0 : 100; });
    }
  }
}

void max_sat() {
  for (const bool squared : {false, true}) {
    contest(
        std::string("Max-3-SAT as ") + (squared ? "squared products" : "products") + ", false clauses",
        "WalkSAT", 10, [](Random random) { return samples::MaxSat(2000, 4.2, random); },
        [=](const auto& job, const MinimizeOptions& options) {
          return lasry::minimize(job.g(squared), lasry::Binary{}, VectorXd::Zero(job.size), options).objective;
        },
        [](const auto& job) { return bench::walksat(job, 200'000); });
  }
}

/// The rival is the built-in term. `block_size` is that of `from_prox`.
template <class H>
void beside_built_in(const std::string& name, const H& h, Index rows, Index size, Index nonzeros,
                     Index block_size = 0) {
  const auto own =
      lasry::from_prox([h](const VectorXd& w, double lambda, VectorXd& p) { h.prox(w, lambda, p); },
                       [h](const VectorXd& p) { return h.value(p); }, {.block_size = block_size});
  contest(
      "`from_prox` for " + name + ", " + std::to_string(rows) + "×" + std::to_string(size), "built in", 10,
      [=](Random random) {
        MatrixXd A = samples::unit_columns(rows, size, 0, random);
        const VectorXd y =
            A * samples::sparse_signs(size, nonzeros, random) + 0.02 * random.normal_vector(rows);
        return lasry::LeastSquares(std::move(A), y);
      },
      [&](const auto& g, const MinimizeOptions& options) {
        return lasry::minimize(g, own, VectorXd::Zero(size), options).objective;
      },
      [&](const auto& g) { return lasry::minimize(g, h, VectorXd::Zero(size)).objective; });
}

void from_prox() {
  for (const Index rows : {200, 40}) {
    beside_built_in("`Cardinality`", lasry::Cardinality{rows / 5}, rows, 4 * rows, rows / 5);
    beside_built_in("`L0`", lasry::L0{0.01}, rows, 4 * rows, rows / 5);
  }
  beside_built_in("`Binary`", lasry::Binary{}, 120, 150, 150);
  beside_built_in("`OneHot`", lasry::OneHot{5}, 120, 150, 150);
  beside_built_in("`Sphere`", lasry::Sphere{3}, 120, 150, 150);
  beside_built_in("`RankConstraint`", lasry::RankConstraint{2, 10, 15}, 120, 150, 150);
  beside_built_in("`UnitModulus`", lasry::UnitModulus{}, 120, 150, 150);
  beside_built_in("`UnitModulus` by pairs", lasry::UnitModulus{}, 120, 150, 150, 2);
}

}  // namespace

int main(int argc, char** argv) {
  bench::print_contest_heading();
  return bench::run_parts(argc, argv,
                          {{"bisection", bisection},
                           {"change_points", change_points},
                           {"smoothing", smoothing},
                           {"registration", registration},
                           {"max_sat", max_sat},
                           {"from_prox", from_prox}});
}

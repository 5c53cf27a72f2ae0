// The plain call on users' jobs, beside the simple method of each field. Parts: cut, subset, quantise, control,
// range, picture, columns, trimmed, pca, flat, penalty.
#include "support/jobs.hpp"

#include "baselines/annealer.hpp"
#include "baselines/specialists.hpp"
#include "common/graph_problem.hpp"
#include "io/predictors.hpp"
#include "picture.hpp"
#include "report.hpp"

namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;
using lasry::MinimizeOptions;
using lasry::Random;

/// `score(options)` is asked for one start, and then with the effort `many` for each half and for both.
template <class Score>
void row(const std::string& name, const MinimizeOptions& many, const std::string& rival, double rival_score,
         Score score) {
  double first = 0;
  const double seconds = bench::seconds_of([&] { first = score(MinimizeOptions{}); });
  std::printf("| %s | %.5g (%.2g s) |", name.c_str(), first, seconds);
  for (const lasry::Parts parts :
       {lasry::Parts{.walk = false, .search = false}, {.homotopy = false, .walk = false}, {}}) {
    MinimizeOptions options = many;
    options.parts = parts;
    std::printf(" %.5g |", score(options));
  }
  std::printf(" %s: %.5g |\n", rival.c_str(), rival_score);
  std::fflush(stdout);
}

template <class Trial>
double total(int trials, Trial trial) {
  double sum = 0;
  for (int i = 0; i < trials; ++i) sum += trial(Random(100, static_cast<std::uint64_t>(i)));
  return sum;
}

void cut() {
  const io::Table known = io::read_table(bench::data_file("binary/best_known.csv"));
  const auto mean_share = [&](const auto& solve) {
    std::vector<double> shares;
    for (Index i = 0; i < known.rows() && known.text(i, 0).starts_with("gset"); ++i) {
      const lasry::MaxCut problem(
          experiments::sparse_matrix_of(io::read_graph(bench::data_file("binary/" + known.text(i, 0)))));
      shares.push_back(100 * problem.value(solve(problem)) / known.number(i, 4).value_or(0));
    }
    return bench::mean(shares);
  };
  const double model =
      mean_share([](const auto& problem) { return lasry::solve(problem, {.time_limit = 1}).solution; });
  const auto with = [&](const std::string& name, const auto& h) {
    row(name, {.starts = lasry::unlimited, .time_limit = 1}, "`solve`", model,
        [&](const MinimizeOptions& options) {
          return mean_share([&](const auto& problem) -> Eigen::VectorXi {
            return lasry::minimize(lasry::Quadratic(problem.weights), h, VectorXd::Zero(problem.weights.rows()),
                                   options)
                .x.template cast<int>();
          });
        });
  };
  with("Max-Cut, % of the best known; 1 s", lasry::Binary{});
  with("the same from a scalar prox",
       lasry::from_scalar_prox([](double w, double) { return w < 0 ? -1.0 : 1.0; },
                               [](double p) { return std::abs(p) == 1 ? 0 : HUGE_VAL; }));
}

void subset() {
  const io::Table known = io::read_table(bench::data_file("regression/best_subsets.csv"));
  const auto optima = [&](const auto& rss_of) {
    double count = 0;
    for (Index i = 0; i < known.rows(); ++i) {
      if (known.text(i, 3) != "1") continue;
      auto data = io::regression_data(
          io::read_table(bench::data_file("regression/" + known.text(i, 0) + ".csv")), {.response = "y"});
      data.X.rowwise() -= data.X.colwise().mean().eval();
      data.y.array() -= data.y.mean();
      count +=
          rss_of(data.X, data.y, std::stol(known.text(i, 1))) <= known.number(i, 2).value_or(0) * (1 + 1e-7)
              ? 1
              : 0;
    }
    return count;
  };
  row("Best subsets, of 75; 32 starts", {.starts = 32}, "`best_subset`",
      optima([](const MatrixXd& X, const VectorXd& y, Index k) { return lasry::best_subset(X, y, k).rss; }),
      [&](const MinimizeOptions& options) {
        return optima([&](const MatrixXd& X, const VectorXd& y, Index k) {
          return 2 * lasry::minimize(lasry::LeastSquares(X, y), lasry::Cardinality{k}, VectorXd::Zero(X.cols()),
                                     options)
                         .objective;
        });
      });
}

struct Quantised {
  std::vector<double> ratios;
  std::vector<double> slowdowns;
};

/// The error and the time against GPTQ's, for 20 rows of each kind of layer.
Quantised quantise_layers(Index size, const MinimizeOptions& options) {
  Quantised all;
  Random random(1);
  for (const double decay : {0.0, 0.25, 0.5, 0.75, 1.0}) {
    for (const double damping : {1e-3, 1e-2}) {
      const MatrixXd H = samples::layer_hessian(size, decay, damping, random);
      const bench::Gptq gptq(H);
      lasry::Quadratic g(H);
      lasry::Solver solver(g, lasry::Integers{-8, 7}, VectorXd::Zero(size), options);
      const MatrixXd weights = 2.5 * random.normal_matrix(size, 20);
      const MatrixXd linear = -H * weights;
      std::array<MatrixXd, 2> levels{weights, weights};
      VectorXd work(size);
      const double ours = bench::seconds_of([&] {
        for (Index j = 0; j < weights.cols(); ++j)
          g.set_linear(linear.col(j)), levels[0].col(j) = solver.solve(VectorXd::Zero(size)).x;
      });
      const double theirs = bench::seconds_of([&] {
        for (Index j = 0; j < weights.cols(); ++j)
          gptq.quantise(work = weights.col(j), -8, 7), levels[1].col(j) = work;
      });
      const auto error = [&](const MatrixXd& q) { return (q - weights).cwiseProduct(H * (q - weights)).sum(); };
      all.ratios.push_back(error(levels[0]) / error(levels[1]));
      all.slowdowns.push_back(ours / theirs);
    }
  }
  return all;
}

void quantise() {
  for (const Index size : {128, 512}) {
    row("Quantising " + std::to_string(size) + " weights, mean error; 2 starts", {.starts = 2}, "GPTQ", 1,
        [&](const MinimizeOptions& options) { return bench::mean(quantise_layers(size, options).ratios); });
    const Quantised one = quantise_layers(size, {});
    std::printf("| the worst layer; times GPTQ's time | %.3f; %.1f | | | | |\n",
                *std::max_element(one.ratios.begin(), one.ratios.end()), bench::median(one.slowdowns));
  }
}

void control() {
  for (const Index horizon : {6, 12}) {
    const samples::Control plant(horizon);
    row("Control, horizon " + std::to_string(horizon) + ", % optimal; 8 starts", {.starts = 8},
        "sphere decoder", 100, [&](const MinimizeOptions& options) {
          return total(1000, [&](Random random) {
            const VectorXd y = plant.target(random);
            const double found = lasry::minimize(lasry::LeastSquares(plant.response, y), lasry::Integers{-1, 1},
                                                 VectorXd::Zero(horizon), options)
                                     .objective;
            return found <= (plant.response * plant.optimum(y) - y).squaredNorm() / 2 + 1e-10 ? 0.1 : 0;
          });
        });
  }
}

void range() {
  const auto recovered = [](const auto& solve) {
    return total(10, [&](Random random) {
      const samples::WideRange signal(250, 1000, 90, random);
      return (solve(lasry::LeastSquares(signal.A, signal.A * signal.truth)) - signal.truth).norm() < 1e-5 ? 1
                                                                                                          : 0;
    });
  };
  row("A signal of wide range, of 10; 4 starts", {.starts = 4}, "growing thresholding",
      recovered([](const auto& g) { return bench::growing_thresholding(g, 1000, 90, 1000); }),
      [&](const MinimizeOptions& options) {
        return recovered([&](const auto& g) {
          return lasry::minimize(g, lasry::Cardinality{90}, VectorXd::Zero(1000), options).x;
        });
      });
}

void picture() {
  constexpr Index size = Index{256} * 256;
  const bench::MeasuredPicture picture(256, 4500, Random(1));
  row("A picture, matrix-free, dB; 1 start", {}, "growing thresholding",
      picture.decibels(bench::growing_thresholding(picture.g(), size, 4500, 600)),
      [&](const MinimizeOptions& options) {
        return picture.decibels(
            lasry::minimize(picture.g(), lasry::Cardinality{4500}, VectorXd::Zero(size), options).x);
      });
}

void columns() {
  for (const bool repeated : {true, false}) {
    row(repeated ? "A repeated column, of 20; 8 starts" : "Columns of mean 100, of 20; 8 starts", {.starts = 8},
        "enumeration", 20, [&](const MinimizeOptions& options) {
          return total(20, [&](Random random) {
            return lasry::minimize(samples::AwkwardColumns(repeated, random), lasry::Cardinality{3},
                                   VectorXd::Zero(20), options)
                               .objective < 1e-8
                       ? 1
                       : 0;
          });
        });
  }
}

void trimmed() {
  const auto found = [](const auto& fit) {
    return total(20, [&](Random random) {
      const samples::Contaminated data(200, random);
      return data.is_near(fit(data)) ? 1 : 0;
    });
  };
  row("Trimmed regression, of 20; 64 starts", {.starts = 64}, "FAST-LTS",
      found([](const auto& data) { return bench::fast_lts(data.X, data.y, 150, 64); }),
      [&](const MinimizeOptions& options) {
        return found([&](const auto& data) { return data.trimmed_fit(options); });
      });
}

void pca() {
  const auto found = [](const auto& split) {
    return total(5, [&](Random random) {
      const samples::Corrupted data(60, random);
      return data.is_near(split(data)) ? 1 : 0;
    });
  };
  row("Robust PCA, of 5; 1 start", {}, "principal component pursuit",
      found([](const auto& data) { return bench::principal_component_pursuit(data.seen); }),
      [&](const MinimizeOptions& options) {
        return found([&](const auto& data) { return data.low_rank_part(options); });
      });
}

void flat() {
  row("A flat start, objective; 8 starts", {.starts = 8}, "the optimum", 499.5,
      [](const MinimizeOptions& options) {
        return lasry::minimize(samples::HuberDistance{Eigen::Vector3d(500, 1000, 1500)}, lasry::Cardinality{2},
                               VectorXd::Zero(3), options)
            .objective;
      });
}

/// The mean of `score(value, seed)` over five problems. The annealer's temperatures span the penalty's scale
/// and the objective's, and it is shown the best of them for each problem.
template <class Make, class Score>
void penalty_row(const std::string& name, Make make, Score score) {
  constexpr double seconds = 0.1;
  const double annealed = total(5, [&](Random random) {
    const lasry::Ising<double> problem = make(random);
    double best = lasry::no_limit;
    for (const double hot : {1.0, 1e-2, 1e-4})
      best = std::min(best, bench::Annealer(problem, 1).solve(seconds, {hot, hot / 100, 20}));
    return score(best, random) / 5;
  });
  row(name, {.time_limit = seconds}, "annealing", annealed, [&](const MinimizeOptions& options) {
    lasry::QuboOptions effort{.time_limit = options.time_limit};
    if (options.time_limit == lasry::no_limit) effort.starts = 1;
    if (!options.parts.walk)
      effort.method = options.parts.search ? lasry::Method::search : lasry::Method::homotopy;
    return total(5, [&](Random random) { return score(lasry::solve(make(random), effort).value, random) / 5; });
  });
}

void penalty() {
  penalty_row(
      "Knapsack as a QUBO, % of the optimum; 0.1 s",
      [](Random random) { return lasry::to_ising(samples::PenaltyKnapsack(100, random).qubo()); },
      [](double value, Random random) {
        return std::max(-100 * value / samples::PenaltyKnapsack(100, random).optimum(), 0.0);
      });
  penalty_row(
      "Partitioning 20 numbers, difference; 0.1 s",
      [](Random random) { return samples::partition(20, random); },
      [](double value, Random /*random*/) { return std::sqrt(value); });
}

}  // namespace

int main(int argc, char** argv) {
  std::printf(
      "| Job; the effort of the last three columns | One start | Homotopy alone | Search alone | Both | Rival "
      "|\n|---|---|---|---|---|---|\n");
  return bench::run_parts(argc, argv,
                          {{"cut", cut},
                           {"subset", subset},
                           {"quantise", quantise},
                           {"control", control},
                           {"range", range},
                           {"picture", picture},
                           {"columns", columns},
                           {"trimmed", trimmed},
                           {"pca", pca},
                           {"flat", flat},
                           {"penalty", penalty}});
}

// The driver with default options. Parts: recovery [PLOT], schedule, threads, prox_calls.
#include <Eigen/QR>

#include "baselines/sparse_recovery.hpp"
#include "io/plot.hpp"
#include "report.hpp"
#include "support/families.hpp"
#include "support/term_list.hpp"

namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;
using Recovery = std::function<VectorXd(const MatrixXd&, const VectorXd&, Index)>;

double percent_recovered(const Recovery& method, Index k, std::uint64_t seed, Index trials) {
  std::atomic<int> exact{0};
  lasry::detail::parallel_for(trials, 2, [&](Index trial) {
    lasry::Random random(seed, static_cast<std::uint64_t>(trial));
    const MatrixXd A = samples::unit_columns(200, 800, 0, random);
    const VectorXd truth = samples::sparse_signs(800, k, random);
    VectorXd y = A * truth;
    experiments::add_noise(y, 40, random);
    exact += ((method(A, y, k).array() != 0) == (truth.array() != 0)).all() ? 1 : 0;
  });
  return 100.0 * exact / static_cast<double>(trials);
}

Recovery tuned(VectorXd (*method)(const MatrixXd&, const VectorXd&, Index, double),
               std::initializer_list<double> grid) {
  const auto with = [method](double setting) {
    return [=](const MatrixXd& A, const VectorXd& y, Index k) { return method(A, y, k, setting); };
  };
  std::pair<double, double> best{-1, 0};
  for (const double setting : grid) {
    best = std::max(best, {percent_recovered(with(setting), 45, 1000, 30), setting});
  }
  return with(best.second);
}

void recovery(const char* plot) {
  const auto ours = [](double scale) {
    return [scale](const MatrixXd& A, const VectorXd& y, Index k) {
      return lasry::minimize(lasry::LeastSquares(scale * A, scale * y), lasry::Cardinality{k},
                             VectorXd::Zero(A.cols()))
          .x;
    };
  };
  const std::vector<std::pair<std::string, Recovery>> methods{
      {"lasry", ours(1)},
      {"matching pursuit", bench::matching_pursuit},
      {"hard thresholding", tuned(bench::hard_thresholding, {0.7, 1, 1.3, 1.6, 2})},
      {"lasso, refitted", tuned(bench::lasso, {0.03, 0.01, 0.003, 0.001})}};
  io::Panel panel{"200 measurements of 800 entries, at 40 dB", "nonzeros", "exact support, %"};
  std::printf(
      "Exact support, %% of 100 trials.\n\n| k | 20 | 30 | 40 | 50 | 60 | 70 "
      "|\n|---|---|---|---|---|---|---|\n");
  for (const auto& [name, method] : methods) {
    io::Series& series =
        panel.series.emplace_back(io::Series{.name = name, .style = io::Series::Style::line_and_points});
    std::printf("| %s |", name.c_str());
    for (int k = 20; k <= 70; k += 10) {
      series.add(k, percent_recovered(method, k, 1, 100));
      std::printf(" %.0f |", series.y.back());
    }
    std::printf("\n");
  }
  for (const double scale : {1e-6, 1e6}) {
    std::printf("| lasry, data x %g | | | | %.0f | %.0f | |\n", scale,
                percent_recovered(ours(scale), 50, 1, 100), percent_recovered(ours(scale), 60, 1, 100));
  }
  if (plot != nullptr) io::write_plot(plot, {panel});
}

void schedule() {
  std::array<double, 2> seconds{};
  std::array<std::vector<double>, 2> objectives;
  for (std::uint64_t trial = 0; trial < 100 * experiments::decoding_settings.size(); ++trial) {
    const experiments::DecodingProblem problem(experiments::decoding_settings[trial / 100],
                                               lasry::Random(1, trial));
    const lasry::LeastSquares g(std::sqrt(2.0) * problem.channel, std::sqrt(2.0) * problem.received);
    const VectorXd start = problem.channel.colPivHouseholderQr().solve(problem.received);
    seconds[0] += bench::seconds_of([&] {
      objectives[0].push_back(lasry::minimize(g, lasry::Binary{0, 1}, start).objective);
    });
    seconds[1] += bench::seconds_of([&] {
      objectives[1].push_back(
          lasry::minimize(g, lasry::Binary{0, 1}, start, {.refine = false}, lasry::paper_decoding_schedule())
              .objective);
    });
  }
  std::printf(
      "\nTable I's problems: mean objective %.2f ± %.2f by default, %.2f ± %.2f with the paper's schedule, "
      "which takes %.1f times as long.\n",
      bench::mean(objectives[0]), bench::standard_error(objectives[0]), bench::mean(objectives[1]),
      bench::standard_error(objectives[1]), seconds[1] / seconds[0]);
}

void threads() {
  const samples::Instance problem = samples::families[0].draw(lasry::Random(1));
  std::vector<double> ratios(9);
  const auto time = [&](int count) {
    return bench::seconds_of([&] { problem.minimize({.starts = 200, .threads = count}); });
  };
  for (double& ratio : ratios) ratio = time(1) / time(2);
  std::printf("\n200 starts run %.2f times as fast on two threads (median of 9).\n", bench::median(ratios));
}

void prox_calls() {
  std::printf(
      "\nProx calls of the vector path over all terms that are not separable; warm is after a step of "
      "0.1%%.\n\n"
      "| n | Cold, median | Worst | Warm, median | Worst | Uncertified |\n|---|---|---|---|---|---|\n");
  for (const Index size : {12, 120, 1200}) {
    std::array<std::vector<double>, 2> calls;
    int uncertified = 0;
    lasry::Random random(1);
    VectorXd gradient(size);
    for (const auto& term : samples::all_terms<double>(size)) {
      for (const double mu : {0.01, 0.1, 0.5, 0.9}) {
        if (term.scalar_prox) break;
        const auto envelope = lasry::envelope(term, {1, mu});
        VectorXd x = random.normal_vector(size);
        for (std::vector<double>& counts : calls) {
          envelope(x, gradient);
          counts.push_back(static_cast<double>(envelope.certificate().prox_calls));
          uncertified += envelope.certificate().certified ? 0 : 1;
          x += 1e-3 * random.normal_vector(size);
        }
      }
    }
    std::printf("| %td |", size);
    for (const auto& counts : calls) {
      std::printf(" %.0f | %.0f |", bench::median(counts), *std::max_element(counts.begin(), counts.end()));
    }
    std::printf(" %d of %zu |\n", uncertified, 2 * calls[0].size());
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (bench::wanted(argc, argv, "recovery")) recovery(argc > 2 ? argv[2] : nullptr);
  if (bench::wanted(argc, argv, "schedule")) schedule();
  if (bench::wanted(argc, argv, "threads")) threads();
  if (bench::wanted(argc, argv, "prox_calls")) prox_calls();
  return 0;
}

// best_subset and its halves. Parts: tables, recovery, growth, peers. The peers run if LASRY_PYTHON
// names a Python with abess and scikit-learn.
#include <filesystem>
#include <lasry/models/best_subset.hpp>

#include "common/decoding_problem.hpp"
#include "io/matrix.hpp"
#include "io/predictors.hpp"
#include "report.hpp"

namespace {

using lasry::Index;

struct Planted {
  Eigen::MatrixXd X;
  Eigen::VectorXd y;
  std::vector<Index> support;

  Planted(Index rows, Index columns, Index k, double rho, double snr, lasry::Random random)
      : X(experiments::correlated_rows(rows, columns, rho, random)),
        y(Eigen::VectorXd::Zero(rows)),
        support(random.choose(columns, k)) {
    std::sort(support.begin(), support.end());
    for (const Index column : support) y += random.sign() * X.col(column);
    experiments::add_noise(y, snr, random);
  }
};

/// The default, then each half for as long as the default took.
std::array<lasry::SubsetResult<double>, 3> with_each_method(const Eigen::MatrixXd& X, const Eigen::VectorXd& y,
                                                            Index k, double& total_seconds) {
  std::array<lasry::SubsetResult<double>, 3> results;
  const double seconds = bench::seconds_of([&] { results[0] = lasry::best_subset(X, y, k); });
  for (const std::size_t i : {1U, 2U}) {
    results[i] = lasry::best_subset(
        X, y, k, {.starts = lasry::unlimited, .time_limit = seconds, .method = static_cast<lasry::Method>(i)});
  }
  total_seconds += seconds;
  return results;
}

void tables() {
  const io::Table known = io::read_table(bench::data_file("regression/best_subsets.csv"));
  std::array<std::array<int, 3>, 2> reached{};
  std::array<int, 2> cases{};
  double seconds = 0;
  for (Index row = 0; row < known.rows(); ++row) {
    const io::RegressionData data = io::regression_data(
        io::read_table(bench::data_file("regression/" + known.text(row, 0) + ".csv")), {.response = "y"});
    const double best = known.number(row, 2).value_or(0);
    const auto results = with_each_method(data.X, data.y, std::stol(known.text(row, 1)), seconds);
    const std::size_t kind = known.text(row, 3) == "1" ? 0 : 1;
    ++cases[kind];
    for (std::size_t i = 0; i < 3; ++i) reached[kind][i] += results[i].rss <= best * (1 + 1e-7) ? 1 : 0;
    if (results[0].rss < best * (1 - 1e-7)) {
      std::printf("better than the bound: %s, k = %td: %.9g against %.9g\n", known.text(row, 0).c_str(),
                  results[0].k, results[0].rss, best);
    }
  }
  std::printf("\n| Real tables, %.1f s in all | lasry | Homotopy alone | Swaps alone |\n|---|---|---|---|\n",
              seconds);
  for (const std::size_t kind : {0U, 1U}) {
    std::printf("| %s, of %d | %d | %d | %d |\n", kind == 0 ? "optimum" : "bound", cases[kind],
                reached[kind][0], reached[kind][1], reached[kind][2]);
  }
  const std::vector<double> peer = bench::ask_peer("subset_tables.py", {bench::data_file("regression")});
  if (peer.size() == 2) std::printf("abess reaches %.0f of the optima, in %.2f s\n", peer[0], peer[1]);
}

void recovery() {
  std::printf(
      "\n| Exact support of 30, 200 x 800 at 40 dB | lasry | Homotopy alone | Swaps alone "
      "|\n|---|---|---|---|\n");
  for (const Index k : {40, 50, 60}) {
    std::array<int, 3> exact{};
    double seconds = 0;
    for (std::uint64_t seed = 0; seed < 30; ++seed) {
      const Planted data(200, 800, k, 0, 40, lasry::Random(seed));
      const auto results = with_each_method(data.X, data.y, k, seconds);
      for (std::size_t i = 0; i < 3; ++i) exact[i] += results[i].support == data.support ? 1 : 0;
    }
    std::printf("| k = %td, %.2f s each | %d | %d | %d |\n", k, seconds / 30, exact[0], exact[1], exact[2]);
  }
}

void growth() {
  std::printf("\n| k = 20 | Seconds | MB of X | Peak MB so far |\n|---|---|---|---|\n");
  for (const auto& [rows, columns] :
       {std::pair<Index, Index>{1000, 10'000}, {10'000, 10'000}, {1000, 100'000}}) {
    const Planted data(rows, columns, 20, 0.5, 10, lasry::Random(1));
    const double seconds = bench::seconds_of([&] { lasry::best_subset(data.X, data.y, 20); });
    std::printf("| %td x %td | %.2f | %td | %.0f |\n", rows, columns, seconds, data.X.size() / 125'000,
                bench::peak_megabytes());
  }
}

void peers() {
  const char* python = std::getenv("LASRY_PYTHON");
  const std::string file =
      std::filesystem::temp_directory_path() / ("lasry-" + std::to_string(getpid()) + ".npy");
  std::printf(
      "\n| 1000 x 10000, k = 20, 10 dB | lasry: s | rss | abess: s | rss | Matching pursuit: s | rss "
      "|\n|---|---|---|---|---|---|---|\n");
  for (const double rho : {0.0, 0.7, 0.95}) {
    const Planted data(1000, 10'000, 20, rho, 10, lasry::Random(1));
    double rss = 0;
    double seconds = lasry::no_limit;
    for (int turn = 0; turn < 3; ++turn) {
      seconds = std::min(seconds, bench::seconds_of([&] { rss = lasry::best_subset(data.X, data.y, 20).rss; }));
    }
    std::printf("| correlation %g | %.3f | %.2f |", rho, seconds, rss);
    std::fflush(stdout);
    if (python != nullptr) {
      io::write_matrix(file, {(Eigen::MatrixXd(1000, 10'001) << data.y, data.X).finished(), {}, {}});
    }
    setenv("LASRY_PEER_DATA", file.c_str(), 1);
    if (python == nullptr || std::system("\"$LASRY_PYTHON\" '" LASRY_BENCH_DIR
                                         "/baselines/subset_peers.py' \"$LASRY_PEER_DATA\" 20") != 0) {
      std::printf(" not run |\n");
    }
    std::remove(file.c_str());
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (bench::wanted(argc, argv, "tables")) tables();
  if (bench::wanted(argc, argv, "recovery")) recovery();
  if (bench::wanted(argc, argv, "peers")) peers();
  if (bench::wanted(argc, argv, "growth")) growth();
  return 0;
}

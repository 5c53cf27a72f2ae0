// minimize_globally on one thread. Parts: binary, hard, subsets, small, bounds, threads. SCIP runs if
// LASRY_PYTHON names a Python with PySCIPOpt, and leaps if LASRY_LEAPS is set.
#include "common/graph_problem.hpp"
#include "constrained_sets.hpp"
#include "io/predictors.hpp"
#include "support/jobs.hpp"
#include "support/transmission.hpp"

namespace {

using namespace bench;

/// The value of a cut is negated.
lasry::GlobalResult<double> prove_file(const std::string& name, const lasry::GlobalOptions& options) {
  const io::Graph graph = io::read_graph(data_file(name));
  const Eigen::SparseMatrix<double> matrix = experiments::sparse_matrix_of(graph);
  const VectorXd zero = VectorXd::Zero(graph.size);
  if (!graph.is_cut())
    return lasry::minimize_globally(lasry::Quadratic(2 * matrix), lasry::Binary{0, 1}, zero, options);
  return lasry::minimize_globally(lasry::Quadratic(matrix, zero, -matrix.sum() / 2), lasry::Binary{}, zero,
                                  options);
}

void prove_family(const std::string& prefix, int first, int last, const std::string& suffix, bool with_peer) {
  std::vector<double> seconds;
  std::vector<double> logs;
  std::vector<double> nodes;
  int proved = 0;
  int stopped = 0;
  for (int i = first; i <= last; ++i) {
    const std::string name = (prefix + std::to_string(i)).append(suffix);
    const auto result = prove_file(name, {.time_limit = 150});
    proved += result.proved ? 1 : 0;
    seconds.push_back(result.seconds);
    nodes.push_back(static_cast<double>(result.nodes));
    // The peer takes up to a minute, so it gets the first two of a set.
    const auto theirs = with_peer && i < first + 2 ? ask_peer("proof_peers.py", {data_file(name), "60"})
                                                   : std::vector<double>{};
    if (!theirs.empty())
      logs.push_back(std::log(theirs[0] / result.seconds)), stopped += theirs[0] >= 60 ? 1 : 0;
  }
  std::printf("| %s | %d of %d | %.3f | %.3f | %.0f | %.0f (%d stopped) |\n", prefix.c_str(), proved,
              last - first + 1, mean(seconds), *std::max_element(seconds.begin(), seconds.end()), mean(nodes),
              std::exp(mean(logs)), stopped);
  std::fflush(stdout);
}

constexpr const char* heading =
    "\n| Set | Proved | Mean seconds | Most | Mean nodes | SCIP takes so many times as long "
    "|\n|---|---|---|---|---|---|\n";

void binary() {
  std::printf("%s", heading);
  prove_family("proofs/g05_60.", 0, 4, "", true);
  prove_family("proofs/bqp100-", 1, 5, ".sparse", true);
  prove_family("binary/biqmac/be100.", 1, 5, ".sparse", true);
  prove_family("proofs/g05_80.", 0, 2, "", false);
}

void hard() {
  std::printf("%s", heading);
  prove_family("binary/biqmac/g05_100.", 0, 4, "", false);
}

void subsets() {
  const io::Table known = io::read_table(data_file("regression/best_subsets.csv"));
  std::printf("\n| Table | Sizes | Proved, at the known optimum | Seconds | leaps |\n|---|---|---|---|---|\n");
  for (const std::string name : {"prostate", "hitters", "ozone44", "diabetes64"}) {
    const std::string file = data_file("regression/" + name + ".csv");
    auto data = io::regression_data(io::read_table(file), {.response = "y"});
    data.X.rowwise() -= data.X.colwise().mean().eval();
    data.y.array() -= data.y.mean();
    std::array<Index, 3> counts{};
    double seconds = 0;
    for (Index row = 0; row < known.rows(); ++row) {
      const Index k = std::stol(known.text(row, 1));
      if (known.text(row, 0) != name || known.text(row, 3) != "1" || (name == "diabetes64" && k > 8)) continue;
      const auto result = lasry::minimize_globally(lasry::LeastSquares(data.X, data.y), lasry::Cardinality{k},
                                                   VectorXd::Zero(data.X.cols()));
      const bool right =
          result.proved && std::abs(2 * result.objective / known.number(row, 2).value_or(0) - 1) < 1e-6;
      counts = {counts[0] + 1, counts[1] + (right ? 1 : 0), k};
      seconds += result.seconds;
    }
    const auto theirs = std::getenv("LASRY_LEAPS") != nullptr
                            ? ask_peer("leaps.R", {file, std::to_string(counts[2])})
                            : std::vector<double>{};
    std::printf("| %s | %td | %td | %.3f | %.3f |\n", name.c_str(), counts[0], counts[1], seconds,
                theirs.empty() ? NAN : theirs[0]);
    std::fflush(stdout);
  }
}

/// Both sides start from the channel or the plant, and factorise it for each problem.
template <class Draw>
void beside_sphere_decoder(const char* name, const Draw& draw, const lasry::FiniteSet& alphabet) {
  constexpr int trials = 1000;
  std::array<double, 2> seconds{};
  int agreed = 0;
  for (std::uint64_t trial = 0; trial < trials; ++trial) {
    const samples::Detection problem = draw(lasry::Random(1, trial));
    lasry::GlobalResult<double> ours;
    VectorXd theirs;
    seconds[0] += seconds_of([&] {
      ours = lasry::minimize_globally(lasry::LeastSquares(problem.channel, problem.received), alphabet,
                                      VectorXd::Zero(problem.channel.cols()));
    });
    seconds[1] += seconds_of([&] { theirs = samples::ExactSearch(problem).best(); });
    agreed += ours.proved && ours.x == theirs ? 1 : 0;
  }
  std::printf("| %s | %d of %d | %.1f | %.1f |\n", name, agreed, trials, 1e6 * seconds[0] / trials,
              1e6 * seconds[1] / trials);
}

void small() {
  std::printf("\n| | Proved, and the same | Microseconds | Sphere decoder |\n|---|---|---|---|\n");
  const samples::Control plant(12);
  beside_sphere_decoder(
      "control, horizon 12",
      [&](lasry::Random random) {
        return samples::Detection{plant.response, plant.target(random), 0, Eigen::Vector3d(-1, 0, 1)};
      },
      {-1.0, 0.0, 1.0});
  beside_sphere_decoder(
      "8×8 QPSK at 10 dB",
      [](lasry::Random random) { return samples::Transmission::rayleigh(8, 2, 10, random).detection; },
      {-1.0, 1.0});
}

/// The semidefinite bound on a cut, from below: the value of its low-rank form, solved to convergence.
double semidefinite_value(const std::string& name) {
  const Eigen::SparseMatrix<double> half = experiments::sparse_matrix_of(io::read_graph(data_file(name)));
  const Eigen::SparseMatrix<double> W = half + Eigen::SparseMatrix<double>(half.transpose());
  MatrixXd vectors = lasry::Random(1).normal_matrix(64, W.rows());
  for (Index step = 0; step < 1000 * W.rows(); ++step)
    vectors.col(step % W.rows()) = -VectorXd(vectors * W.col(step % W.rows())).normalized();
  return (W.sum() - (vectors * W).cwiseProduct(vectors).sum()) / 4;
}

void bounds() {
  std::printf("\n| After 10 s | Bound | Beside it | Apart, %% |\n|---|---|---|---|\n");
  for (const char* graph : {"G1", "G11", "G14", "G18", "G22", "G43"}) {
    const std::string name = std::string("binary/gset/") + graph;
    const double bound = -prove_file(name, {.time_limit = 10}).lower_bound;
    const double reference = semidefinite_value(name);
    std::printf("| %s | %.1f | %.1f, semidefinite | %.2f |\n", graph, bound, reference,
                100 * (bound / reference - 1));
  }
  const io::Table known = io::read_table(data_file("constrained/portfolio/best.csv"));
  for (Index row = 0; row < known.rows(); ++row) {
    const BuyIns data(known.text(row, 0));
    const double bound =
        lasry::minimize_globally(data.g(), data.h(), VectorXd::Zero(data.Q.rows()), {.time_limit = 10})
            .lower_bound;
    const double best = known.number(row, 1).value_or(0);
    std::printf("| %s | %.2f | %.2f, best known | %.2f |\n", known.text(row, 0).c_str(), bound, best,
                100 * (1 - bound / best));
  }
}

void threads() {
  std::array<double, 2> seconds{};
  for (const char* name : {"proofs/g05_80.0", "proofs/g05_80.1", "proofs/g05_80.2"}) {
    for (const int count : {1, 2})
      lasry::detail::at(seconds, count - 1) += prove_file(name, {.threads = count}).seconds;
  }
  std::printf("\nTwo threads prove g05_80 %.2f times as fast.\n", seconds[0] / seconds[1]);
}

}  // namespace

int main(int argc, char** argv) {
  return run_parts(argc, argv,
                   {{"binary", binary},
                    {"hard", hard},
                    {"subsets", subsets},
                    {"small", small},
                    {"bounds", bounds},
                    {"threads", threads}});
}

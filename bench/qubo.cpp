// The QUBO solver and its halves beside an annealer, one second each. Parts: gset, libraries, large.
#include "baselines/annealer.hpp"
#include "common/graph_problem.hpp"
#include "io/number.hpp"
#include "report.hpp"

namespace {

double annealed(const io::Graph& graph, double seconds, const bench::Annealer::Setting& setting) {
  const Eigen::SparseMatrix<double> matrix = experiments::sparse_matrix_of(graph);
  const lasry::Ising<double> ising =
      graph.is_cut() ? lasry::to_ising(lasry::MaxCut(matrix)) : lasry::to_ising(lasry::Qubo(matrix));
  return bench::Annealer(ising, graph.usually_maximised() ? -1 : 1).solve(seconds, setting);
}

bench::Annealer::Setting tuned_setting(int runs) {
  std::pair<double, bench::Annealer::Setting> best{0, {}};
  for (const double hot : {0.5, 0.7, 1.0}) {
    for (const double cold : {0.03, 0.1, 0.2}) {
      double sum = 0;
      for (const int degree : {4, 10, 30}) {
        sum += annealed(experiments::random_graph(2000, lasry::Index{1000} * degree, lasry::Random(1)), 0.4,
                        {hot, cold, runs}) /
               std::sqrt(degree);
      }
      if (sum > best.first) best = {sum, {hot, cold, runs}};
    }
  }
  return best.second;
}

void compare(bool gset) {
  // Small problems gain from many short runs.
  const bench::Annealer::Setting setting = tuned_setting(gset ? 2 : 10);
  const io::Table known = io::read_table(bench::data_file("binary/best_known.csv"));
  std::printf(
      "\n| Problem | Best known | lasry | Homotopy alone | Search alone | Annealer "
      "|\n|---|---|---|---|---|---|\n");
  std::array<std::vector<double>, 4> shares;
  for (lasry::Index row = 0; row < known.rows(); ++row) {
    const std::string name = known.text(row, 0);
    if (name.starts_with("gset") != gset || name.starts_with("qbsolv")) continue;
    const std::size_t mark = name.find('#');
    const io::Graph graph =
        io::read_graph(bench::data_file("binary/" + name.substr(0, mark)),
                       {.problem = mark == std::string::npos ? 1 : io::parse_count(name.substr(mark + 1))});
    const double best = known.number(row, 4).value_or(0);
    std::printf("| %s | %.0f |", name.c_str(), best);
    for (std::size_t i = 0; i < shares.size(); ++i) {
      const double value =
          i == 3 ? annealed(graph, 1, setting)
                 : experiments::solve_graph(
                       graph, {.time_limit = 1, .target = best, .method = static_cast<lasry::Method>(i)})
                       .value;
      shares[i].push_back(value / best);
      std::printf(" %.0f |", value);
    }
    std::printf("\n");
  }
  std::printf("| mean, %% (reached) | |");
  for (const auto& own : shares) {
    std::printf(" %.3f (%td) |", 100 * bench::mean(own),
                std::count_if(own.begin(), own.end(), [](double share) { return share >= 1; }));
  }
  std::printf("\n");
}

void large() {
  std::printf("\n| Nodes, degree 6 | Limit, s | Taken, s | Cut | Peak MB |\n|---|---|---|---|---|\n");
  for (const auto& [nodes, limit] :
       {std::pair<lasry::Index, double>{100'000, 1}, {1'000'000, 2}, {1'000'000, 10}}) {
    const auto result = experiments::solve_graph(experiments::random_graph(nodes, 3 * nodes, lasry::Random(1)),
                                                 {.time_limit = limit});
    std::printf("| %td | %.0f | %.2f | %.0f | %.0f |\n", nodes, limit, result.seconds, result.value,
                bench::peak_megabytes());
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (bench::wanted(argc, argv, "large")) large();
  if (bench::wanted(argc, argv, "gset")) compare(true);
  if (bench::wanted(argc, argv, "libraries")) compare(false);
  return 0;
}

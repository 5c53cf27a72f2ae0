// Table II of the paper: one pixel unmixed with each first λ, beside ADMM and the default solver.
#include <nlohmann/json.hpp>

#include "common/paper_methods.hpp"
#include "common/unmixer.hpp"
#include "io/command_line.hpp"
#include "io/number.hpp"
#include "programs/trials.hpp"

namespace {

using lasry::Index;

struct PublishedRow {
  double lambda;
  std::array<double, 4> figures;
};

constexpr std::array<PublishedRow, 7> table_two{{{1e4, {0.035, 38, 95.89, 0.468e-3}},
                                                 {1e3, {0.032, 44, 94.70, 0.445e-3}},
                                                 {1e2, {0.034, 48, 90.36, 0.432e-3}},
                                                 {1e1, {0.047, 54, 82.10, 0.424e-3}},
                                                 {1e0, {0.056, 62, 67.95, 0.426e-3}},
                                                 {1e-1, {0.044, 74, 52.60, 0.464e-3}},
                                                 {1e-2, {0.038, 88, 37.08, 0.513e-3}}}};
constexpr std::array other_rows{"admm", "default", "homotopy", "search"};
constexpr auto row_count = static_cast<Index>(table_two.size() + other_rows.size());

Eigen::VectorXd scores_of(const experiments::UnmixingProblem& problem) {
  Eigen::MatrixXd scores(4, row_count);
  Index row = 0;
  for (const PublishedRow& published : table_two) {
    scores.col(row++) = experiments::score_of_paper_schedule(problem, published.lambda);
  }
  scores.col(row++) = experiments::score_of_admm(problem);
  for (const lasry::Method method : {lasry::Method::both, lasry::Method::homotopy, lasry::Method::search}) {
    const Eigen::VectorXd estimate =
        lasry::unmix(problem.library, problem.pixel, {.method = method}).abundances;
    scores.col(row++) = problem.score(estimate, estimate);
  }
  return scores.reshaped();
}

io::Json named_figures(const Eigen::Vector4d& score) {
  return {{"rmse", score(0)}, {"sensitivity", score(1)}, {"specificity", score(2)}, {"cost", score(3)}};
}

std::vector<std::string> cells(const std::string& label, const Eigen::Vector4d& score) {
  return {label, io::fixed(score(0), 3), io::fixed(score(1), 1), io::fixed(score(2), 2),
          io::fixed(1e3 * score(3), 3)};
}

void report(const Eigen::MatrixXd& scores, io::Json result, bool json) {
  io::TextRows table{{"first lambda", "RMSE (paper)", "sensitivity %", "specificity %", "cost x 1e3"}};
  Index row = 0;
  for (const PublishedRow& published : table_two) {
    const Eigen::Vector4d theirs(published.figures.data());
    io::Json entry{{"lambda", published.lambda}};
    entry.update(named_figures(scores.col(row)));
    entry["paper"] = named_figures(theirs);
    result["rows"].push_back(entry);
    table.push_back(cells(io::rounded(published.lambda), scores.col(row++)));
    for (std::size_t i = 1; i < table.back().size(); ++i) table.back()[i] += " (" + cells("", theirs)[i] + ")";
  }
  for (const char* name : other_rows) {
    result[name] = named_figures(scores.col(row));
    table.push_back(cells(name, scores.col(row++)));
  }
  json ? io::print_json(result) : io::print_table(table);
}

}  // namespace

int main(int argc, char** argv) {
  io::CommonFlags flags;
  io::TableOptions table;
  std::string library;
  Index trials = 20;
  io::CommandLine command("paper_unmixing",
                          "Table II of the paper, beside ADMM, lasry::unmix (default) and its two halves.",
                          "paper_unmixing --library minerals.csv --trials 100 --threads 2", flags);
  command.add("--library", library, "The spectra to mix; synthetic ones without it");
  command.add("--trials", trials, "Pixels to unmix", 1, 1e6);
  command.add(table);
  return command.run(argc, argv, [&] {
    const Eigen::MatrixXd spectra = programs::spectra_to_mix(library, table, flags.seed);
    const auto trial = [&](Index i) {
      return scores_of({spectra, lasry::Random(flags.seed, static_cast<std::uint64_t>(i) + 1)});
    };
    const Eigen::VectorXd means =
        programs::run_trials(trials, 4 * row_count, flags.threads, trial).rowwise().mean();
    report(means.reshaped(4, row_count), {{"trials", trials}, {"synthetic", library.empty()}}, flags.json);
    return 0;
  });
}

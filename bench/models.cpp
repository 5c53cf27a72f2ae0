// Model files, solved as the program `lasry` solves them. Parts: minlplib, maros, miplib. SCIP runs if
// LASRY_PYTHON names a Python with PySCIPOpt.
#include "io/table.hpp"
#include "model/read.hpp"
#include "model/solve.hpp"
#include "report.hpp"

namespace {

using namespace bench;
using lasry::Index;

struct Score {
  void add(double gap) { gaps.push_back(gap); }

  [[nodiscard]] Index within(double most) const {
    return std::count_if(gaps.begin(), gaps.end(), [=](double gap) { return gap < most; });
  }

  /// As shares of the best known value, and infinite without a feasible point.
  std::vector<double> gaps;
};

/// Solves each model of a folder, prints a line for it, and then the totals. `enough` is a gap that counts as
/// none.
void run(const std::string& folder, const std::string& ending, const model::Settings& settings, double enough) {
  const std::string within = data_file("models/" + folder + "/");
  const io::Table known = io::read_table(within + "best.csv");
  std::printf("\n| %s%s | Status | Gap | Seconds | SCIP: gap |\n|---|---|---|---|---|\n", folder.c_str(),
              settings.prove ? " with --prove" : "");
  Score ours;
  Score theirs;
  std::vector<double> seconds;
  int proved = 0;
  for (Index row = 0; row < known.rows(); ++row) {
    const std::string path = within + known.text(row, 0).append(ending);
    const model::Program program = model::read_program(path);
    const double best = known.number(row, 1).value_or(0);
    const auto gap = [&](double value) {
      return program.sign() * (value - best) / std::max(1.0, std::abs(best));
    };
    const model::Solution solution = model::solve(program, settings);
    const std::vector<double> answer =
        ending == ".nl" ? ask_peer("model_peers.py", {path, std::to_string(*settings.seconds)})
                        : std::vector<double>{};
    ours.add(solution.feasible ? gap(solution.objective) : HUGE_VAL);
    theirs.add(answer.empty() ? HUGE_VAL : gap(answer[0]));
    seconds.push_back(solution.seconds);
    proved += solution.proved ? 1 : 0;
    std::printf("| %s | %s | %.1e | %.4f | %.1e |\n", known.text(row, 0).c_str(),
                solution.proved ? "proved" : to_string(solution.status).data(), ours.gaps.back(),
                solution.seconds, theirs.gaps.back());
    std::fflush(stdout);
  }
  std::printf(
      "\nlasry, of %td: %td feasible, %td within 2%%, %td within %g, %d proved; median %.4f s, mean %.4f s.\n",
      known.rows(), ours.within(HUGE_VAL), ours.within(0.02), ours.within(enough), enough, proved,
      median(seconds), mean(seconds));
  if (theirs.within(HUGE_VAL) > 0)
    std::printf("SCIP: %td feasible, %td within 2%%, %td within %g.\n", theirs.within(HUGE_VAL),
                theirs.within(0.02), theirs.within(enough), enough);
}

void minlplib() { run("minlplib", ".nl", {.seconds = 1}, 1e-4); }

void maros() {
  for (const bool prove : {false, true}) run("maros", ".qps.gz", {.prove = prove}, 1e-6);
}

void miplib() {
  for (const bool prove : {false, true}) run("miplib3", ".mps.gz", {.seconds = 2, .prove = prove}, 1e-5);
}

}  // namespace

int main(int argc, char** argv) {
  return run_parts(argc, argv, {{"minlplib", minlplib}, {"maros", maros}, {"miplib", miplib}});
}

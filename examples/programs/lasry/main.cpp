// Solves a model from a .nl, MPS or QPS file.
#include <lasry/core/random.hpp>
#include <nlohmann/json.hpp>

#include "io/command_line.hpp"
#include "io/console.hpp"
#include "io/file.hpp"
#include "io/number.hpp"
#include "io/text.hpp"
#include "model/read.hpp"
#include "programs/lasry/ampl.hpp"

namespace {

using model::Index;
using model::VectorXd;

struct Request {
  io::CommonFlags flags;
  model::Settings settings;
  std::string file, out;
  std::optional<Index> objective;
  bool sol = false;
};

/// The most valuable choice of items that fills at most half of each of three knapsacks.
model::Program random_knapsacks(lasry::Random random) {
  constexpr Index items = 20;
  constexpr Index knapsacks = 3;
  const auto draw = [&] { return std::ceil(100 * random.uniform()); };
  const Eigen::MatrixXd weights = Eigen::MatrixXd::NullaryExpr(knapsacks, items, draw);
  model::Program program{.kinds = std::vector(items, model::Kind::integer),
                         .low = VectorXd::Zero(items),
                         .high = VectorXd::Ones(items),
                         .start = VectorXd::Zero(items),
                         .maximize = true,
                         .Q = {items, items},
                         .c = VectorXd::NullaryExpr(items, draw),
                         .lower = VectorXd::Zero(knapsacks),
                         .upper = weights.rowwise().sum() / 2,
                         .A = weights.sparseView(),
                         .offsets = VectorXd::Zero(knapsacks)};
  for (Index j = 1; j <= items; ++j) program.names.push_back("item" + std::to_string(j));
  return program;
}

void report(const Request& request, const model::Program& program, const model::Solution& solution) {
  const std::string status(lasry::to_string(solution.status));
  if (request.flags.json) {
    return io::print_json({{"status", status},
                           {"reason", solution.reason},
                           {"objective", solution.objective},
                           {"maximized", program.maximize},
                           {"feasible", solution.feasible},
                           {"violation", solution.violation},
                           {"bound", solution.bound},
                           {"proved", solution.proved},
                           {"seconds", solution.seconds},
                           {"x", std::vector(solution.x.begin(), solution.x.end())}});
  }
  if (request.sol) return io::print_line(ampl::message(solution));
  io::print_table({{program.maximize ? "objective (maximised)" : "objective (minimised)",
                    io::rounded(solution.objective, 15)},
                   {"bound", std::isfinite(solution.bound) ? io::rounded(solution.bound, 15) : "none"},
                   {"proved optimal", solution.proved ? "yes" : "no"},
                   {"violation", io::rounded(solution.violation, 2)},
                   {"status", status},
                   {"seconds", io::fixed(solution.seconds, 2)}});
  io::print_line("reason: " + solution.reason);
  if (!request.out.empty()) return;
  io::TextRows values{{""}, {"variable", "value, if not 0"}};
  for (Index j = 0; const std::string& name : program.names) {
    if (const double value = solution.x(j++); value != 0) values.push_back({name, io::rounded(value, 12)});
  }
  io::print_table(values);
}

void solve(const Request& request) {
  if (request.sol && !request.file.ends_with(".nl")) io::fail("--sol", "it needs a .nl file");
  const std::string stub = model::stub_of(request.file);
  const std::string sol = request.sol ? stub + ".sol" : "";
  io::check_outputs({request.out, sol}, {request.file, request.file.ends_with(".nl") ? stub + ".col" : ""});
  if (request.file.empty()) io::inform("no file given: filling seeded random knapsacks");
  const model::Program program = request.file.empty() ? random_knapsacks(lasry::Random(request.flags.seed))
                                                      : model::read_program(request.file, request.objective);
  model::Settings settings = request.settings;
  settings.duals = request.sol;
  settings.seed = request.flags.seed;
  settings.threads = request.flags.threads;
  std::optional<io::ProgressBar> bar(std::in_place, "lasry");
  settings.callback = [&](const model::Progress& now) {
    if (settings.prove && std::isfinite(now.best - now.bound)) {
      bar->update_gap(now.best, now.bound);
    } else {
      bar->update(now.done,
                  (std::isnan(now.best) ? "no feasible point yet" : "best " + io::rounded(now.best, 10)) +
                      (std::isfinite(now.bound) ? ", bound " + io::rounded(now.bound, 10) : ""));
    }
    return !io::interrupted();
  };
  io::catch_interrupts();
  const model::Solution solution = model::solve(program, settings);
  bar.reset();
  // The result is printed first, so that a full disk does not lose it.
  report(request, program, solution);
  if (request.sol) io::write_file(sol, ampl::sol_file(program, solution));
  if (request.out.empty()) return;
  std::string table = "name,value\n";
  for (Index j = 0; const std::string& name : program.names)
    table += io::csv_field(name) + ',' + io::exact(solution.x(j++)) + '\n';
  io::write_file(request.out, table);
}

}  // namespace

int main(int argc, char** argv) {
  Request request;
  model::Settings& settings = request.settings;
  io::CommandLine command("lasry",
                          "Solves a model from a .nl, MPS or QPS file. Ctrl-C prints the best point so far.\n"
                          "AMPL, Pyomo and JuMP call it as 'lasry STUB -AMPL seconds=5'.",
                          "lasry model.nl --seconds 5", request.flags);
  command.add("FILE", request.file, "The model; seeded knapsacks without it");
  command.add("--seconds", settings.seconds, "Search for so long, or until the best point is proved optimal",
              0);
  command.add(
      "--starts", settings.starts,
      "Stop after so many starts; " + std::to_string(model::Settings::usual_starts) + " without --seconds", 1);
  command.add("--target", settings.target, "Stop at an objective this good", -1e300, 1e300);
  command.add("--prove", settings.prove, "Branch until the gap is closed, or --seconds are up");
  command.add("--gap", settings.gap, "Proved when the bound is within this share of the objective", 0, 1);
  command.add("--objno", request.objective, "Of several objectives in a .nl file, from 1; 0 for none", 0);
  command.add("--out", request.out, "Write the variables' names and values as CSV");
  command.add("--sol", request.sol, "Write AMPL's .sol file beside the .nl file, as -AMPL does");
  command.translate(ampl::as_flags);
  return command.run(argc, argv, [&] {
    solve(request);
    return 0;
  });
}

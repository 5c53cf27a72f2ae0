// Solves a QUBO or Max-Cut problem from a file.
#include <nlohmann/json.hpp>

#include "common/graph_problem.hpp"
#include "io/command_line.hpp"
#include "io/console.hpp"
#include "io/file.hpp"
#include "io/matrix.hpp"
#include "io/number.hpp"

namespace {

struct Request {
  io::CommonFlags flags;
  io::GraphOptions reading;
  lasry::QuboOptions options;
  std::string file, out;
  std::optional<double> seconds;
  bool maximize = false, minimize = false;
};

void report(const Request& request, const std::string& format, const lasry::QuboResult<double>& result) {
  const std::string status(lasry::to_string(result.status));
  if (request.flags.json) {
    return io::print_json({{"value", result.value},
                           {"solution", std::vector(result.solution.begin(), result.solution.end())},
                           {"maximized", result.maximized},
                           {"format", format},
                           {"status", status},
                           {"starts", result.starts},
                           {"seconds", result.seconds},
                           {"bound", result.bound},
                           {"proved", result.proved},
                           {"reason", result.reason}});
  }
  io::print_table(
      {{result.maximized ? "value (maximised)" : "value (minimised)", io::rounded(result.value, 15)},
       {"proved optimal",
        result.proved
            ? "yes"
            : (std::isfinite(result.bound) ? "no; the bound is " + io::rounded(result.bound, 15) : "no")},
       {"format", format},
       {"variables", std::to_string(result.solution.size())},
       {"status", status},
       {"reason", std::string(result.reason)},
       {"starts", std::to_string(result.starts)},
       {"seconds", io::fixed(result.seconds, 2)}});
  std::string bits;
  for (const int bit : result.solution) bits += bit == 0 ? '0' : '1';
  if (request.out.empty()) io::print_line("solution  " + bits);
}

void solve(const Request& request) {
  io::check_outputs({request.out}, {io::without_variable(request.file)});
  if (request.file.empty()) io::inform("no file given: cutting a seeded random graph");
  io::Graph graph = request.file.empty()
                        ? experiments::random_graph(200, 1000, lasry::Random(request.flags.seed))
                        : io::read_graph(request.file, request.reading);
  const std::string format = graph.format;

  lasry::QuboOptions options = request.options;
  options.seed = request.flags.seed;
  options.threads = request.flags.threads;
  options.time_limit = request.seconds.value_or(lasry::no_limit);
  if (request.maximize || request.minimize) options.maximize = request.maximize;
  std::optional<io::ProgressBar> bar(std::in_place, "qubo");
  options.callback = [&](const lasry::QuboProgress& progress) {
    const double counted =
        static_cast<double>(progress.starts) /
        static_cast<double>(options.starts.value_or(request.seconds ? lasry::unlimited : 12));
    if (std::isfinite(progress.bound)) {
      bar->update_gap(progress.best_value, progress.bound);
      return !io::interrupted();
    }
    bar->update(std::max(counted, progress.seconds / options.time_limit),
                "best " + io::rounded(progress.best_value, 10));
    return !io::interrupted();
  };
  io::catch_interrupts();
  const lasry::QuboResult<double> result = experiments::solve_graph(std::move(graph), options);
  bar.reset();
  if (!std::isfinite(result.value)) io::fail(request.file, "the weights are so large that their sum overflows");
  // The result is printed first, so that a full disk does not lose it.
  report(request, format, result);
  std::string lines;
  for (const int bit : result.solution) lines += std::to_string(bit) + '\n';
  if (!request.out.empty()) io::write_file(request.out, lines);
}

}  // namespace

int main(int argc, char** argv) {
  Request request;
  io::CommandLine command(
      "qubo", "Searches for the best value of a QUBO or Max-Cut problem. Ctrl-C prints the best so far.",
      "qubo G1 --seconds 1", request.flags);
  command.add("FILE", request.file, "The problem; a seeded graph without it");
  command.add("--format", request.reading.format, "Needed where the file leaves it open",
              {"rudy", "orlib", "biqmac", "qbsolv", "coo", "dimacs", "edges", "matrix"});
  command.add("--problem", request.reading.problem, "Of several in an orlib file, from 1", 1);
  command.add("--ends", request.reading.ends, "The two columns of an edge list that hold the ends, as A,B");
  command.add("--weights", request.reading.weights,
              "The column of an edge list that holds the weights, or none");
  command.add("--mirrored", request.reading.mirrored, "How a pair counts that is listed in both directions",
              {"once", "add"});
  command.add("--vartype", request.reading.vartype, "Of a coo file that does not state it", {"binary", "spin"});
  command.add("--maximize", request.maximize, "The default for graphs and orlib");
  command.add("--minimize", request.minimize, "The default for the other formats");
  command.exclude("--maximize", "--minimize");
  command.add("--seconds", request.seconds, "Search for so long", 0);
  command.add("--starts", request.options.starts, "Stop after so many starts; 12 without --seconds", 1);
  command.add("--target", request.options.target, "Stop at a value this good", -1e300, 1e300);
  command.add("--prove", request.options.prove, "Go on until the value is proved optimal, or --seconds are up");
  command.add("--out", request.out, "Write the solution, a bit a line");
  command.add(request.options.method);
  command.add(request.reading.table);
  return command.run(argc, argv, [&] {
    solve(request);
    return 0;
  });
}

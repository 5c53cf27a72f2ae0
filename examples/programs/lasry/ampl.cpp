#include "programs/lasry/ampl.hpp"

#include <algorithm>
#include <map>

#include "io/number.hpp"
#include "io/text.hpp"
#include "model/read.hpp"

namespace ampl {
namespace {

using lasry::Status;

/// AMPL's solve_result_num. Its hundreds mean solved, perhaps solved, infeasible, unbounded, limit and failure.
int result_code(const model::Solution& solution) {
  if (solution.proved) return 0;
  if (solution.proved_infeasible) return 200;
  if (solution.status == Status::unbounded) return 300;
  if (solution.status == Status::not_finite) return 500;
  if (!solution.feasible) return 470;
  if (solution.status == Status::converged) return 1;
  if (solution.status == Status::stalled) return 100;
  return solution.status == Status::cancelled ? 401 : 400;
}

/// A keyword's value follows an equals sign or a space. Of two values for one keyword, the later counts.
void read_keywords(const std::string& text, std::map<std::string, std::string>& values) {
  const std::vector<std::string_view> words = io::words_of(text, " \t\r\n=\"'");
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::string keyword = io::lower_case(words[i]);
    if (!io::is_one_of(keyword,
                       {"seconds", "starts", "target", "prove", "gap", "seed", "threads", "objno", "wantsol"}))
      io::fail(io::in_quotes(words[i]),
               "not one of the keywords seconds, starts, target, prove, gap, seed, threads and objno");
    const std::string next = i + 1 < words.size() ? io::lower_case(words[i + 1]) : "";
    const bool stands_alone =
        keyword == "prove" && !io::is_one_of(next, {"0", "1", "true", "false", "yes", "no"});
    if (next.empty() && !stands_alone) io::fail(keyword, "the keyword needs a value");
    values[keyword] = stands_alone ? "1" : next;
    i += stands_alone ? 0 : 1;
  }
}

}  // namespace

std::vector<std::string> as_flags(std::vector<std::string> arguments) {
  std::replace(arguments.begin(), arguments.end(), std::string("-v"), std::string("--version"));
  if (arguments.size() < 2 || arguments[1] != "-AMPL") return arguments;
  const auto flags = std::find_if(arguments.begin() + 2, arguments.end(),
                                  [](const std::string& word) { return word.starts_with("--"); });
  std::string keywords;
  std::for_each(arguments.begin() + 2, flags, [&](const std::string& word) { keywords += word + ' '; });
  std::map<std::string, std::string> values;
  const char* const environment = std::getenv("lasry_options");
  read_keywords(environment != nullptr ? environment : "", values);
  read_keywords(keywords, values);
  // The .sol file is always written.
  values.erase("wantsol");
  std::vector<std::string> own{model::stub_of(arguments[0]) + ".nl", "--sol"};
  for (const auto& [keyword, value] : values) own.push_back(("--" + keyword + '=').append(value));
  own.insert(own.end(), flags, arguments.end());
  return own;
}

std::string message(const model::Solution& solution) {
  return "lasry " LASRY_VERSION ": " +
         std::string(solution.proved ? "proved optimal" : to_string(solution.status)) +
         (solution.feasible ? ", objective " + io::rounded(solution.objective, 15) : "") +
         (std::isfinite(solution.bound) ? ", bound " + io::rounded(solution.bound, 15) : "") + "; " +
         solution.reason;
}

std::string sol_file(const model::Program& program, const model::Solution& solution) {
  std::string text = message(solution) + "\n\n";
  const auto add = [&](model::Index count) { text += std::to_string(count) + '\n'; };
  if (const std::vector<model::Index>& options = program.ampl.options; !options.empty()) {
    // A second option of 3 says that the tolerance follows the sizes, and it counts as two more options.
    const bool has_tolerance = options.size() > 1 && options[1] == 3;
    text += "Options\n";
    add(std::ssize(options) + (has_tolerance ? 2 : 0));
    std::for_each(options.begin(), options.end(), add);
    for (const model::Index size :
         {program.rows(), solution.duals.size(), program.variables(), solution.x.size()})
      add(size);
    if (has_tolerance) text += io::exact(program.ampl.bound_tolerance) + '\n';
  }
  for (const model::VectorXd* numbers : {&solution.duals, &solution.x}) {
    for (const double number : *numbers) text += io::exact(number) + '\n';
  }
  return text + "objno " + std::to_string(program.ampl.objective) + ' ' +
         std::to_string(result_code(solution)) + '\n';
}

}  // namespace ampl

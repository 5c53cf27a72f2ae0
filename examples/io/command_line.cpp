#include "io/command_line.hpp"

#include <CLI/CLI.hpp>
#include <csignal>
#include <nlohmann/json.hpp>

#include "io/console.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

template <class Value>
void add_choice(CLI::App& app, const std::string& flag, const std::string& help,
                const std::map<std::string, Value>& choices, const std::function<void(Value)>& store) {
  std::string names;
  for (const auto& choice : choices) {
    names += choice.first.size() > 1 ? (names.empty() ? "" : "|") + choice.first : "";
  }
  const auto convert = [=](const std::string& text) {
    if (!choices.contains(lower_case(text))) fail(flag, in_quotes(text), " is not one of ", names);
    store(choices.at(lower_case(text)));
  };
  app.add_option_function<std::string>(flag, convert, help)->type_name(names);
}

}  // namespace

struct CommandLine::Parser {
  CLI::App app;
  std::function<std::vector<std::string>(std::vector<std::string>)> translation = std::identity();
};

CommandLine::CommandLine(const std::string& name, const std::string& purpose, const std::string& example,
                         CommonFlags& common)
    : parser_(std::make_unique<Parser>()) {
  parser_->app.name(name)->description(purpose)->footer("Example:\n  " + example);
  parser_->app.set_version_flag("--version", "lasry " LASRY_VERSION);
  add("--json", common.json, "Print the result as one JSON object");
  add("--seed", common.seed, "Fixes the result", 0, 0x1p53);
  add("--threads", common.threads, "Changes only the time taken", 1, 1024);
}

CommandLine::~CommandLine() = default;

void CommandLine::add(const std::string& flag, bool& value, const std::string& help) {
  parser_->app.add_flag(flag, value, help);
}

void CommandLine::add(const std::string& flag, std::string& value, const std::string& help,
                      const std::vector<std::string>& choices) {
  if (choices.empty()) {
    const auto filled = [](const std::string& text) {
      return std::string(text.empty() ? "the value is empty" : "");
    };
    parser_->app.add_option(flag, value, help)->capture_default_str()->check(filled);
    return;
  }
  std::map<std::string, std::string> named;
  for (const std::string& choice : choices) named[choice] = choice;
  add_choice<std::string>(parser_->app, flag, help, named,
                          [&value](std::string choice) { value = std::move(choice); });
}

void CommandLine::add(const std::string& flag, std::vector<std::string>& values, const std::string& help) {
  parser_->app.add_option(flag, values, help)->allow_extra_args(false);
}

template <class Number>
void CommandLine::add(const std::string& flag, Number& value, const std::string& help, double least,
                      double most) {
  constexpr bool whole = !std::is_same_v<Number, double> && !std::is_same_v<Number, std::optional<double>>;
  const auto convert = [=, &value](const std::string& text) {
    const std::optional<double> number =
        text.find(',') == std::string::npos ? parse_number(text) : std::nullopt;
    if (!number || !(*number >= least && *number <= most) || (whole && *number != std::floor(*number)))
      fail(flag, in_quotes(text), " is not a ", whole ? "whole " : "", "number from ", rounded(least), " to ",
           rounded(most));
    if constexpr (std::is_arithmetic_v<Number>) {
      value = static_cast<Number>(*number);
    } else {
      value = static_cast<typename Number::value_type>(*number);
    }
  };
  CLI::Option* option =
      parser_->app.add_option_function<std::string>(flag, convert, help)->type_name(whole ? "N" : "X");
  if constexpr (std::is_arithmetic_v<Number>) option->default_str(rounded(static_cast<double>(value)));
}

template void CommandLine::add(const std::string&, Index&, const std::string&, double, double);
template void CommandLine::add(const std::string&, double&, const std::string&, double, double);
template void CommandLine::add(const std::string&, std::optional<Index>&, const std::string&, double, double);
template void CommandLine::add(const std::string&, std::optional<double>&, const std::string&, double, double);

void CommandLine::add(TableOptions& options) {
  add_choice<char>(
      parser_->app, "--separator", "Between the fields of a table",
      {{"comma", ','}, {",", ','}, {"semicolon", ';'}, {";", ';'}, {"tab", '\t'}, {"space", ' '}, {"bar", '|'}},
      [&options](char mark) { options.separator = mark; });
  add_choice<char>(parser_->app, "--decimal", "The decimal mark",
                   {{"comma", ','}, {",", ','}, {"point", '.'}, {".", '.'}},
                   [&options](char mark) { options.decimal = mark; });
  add("--skip", options.skip, "Lines to pass over at the top of a text file", 0);
  add_choice<bool>(parser_->app, "--header", "Whether a table's first row names its columns",
                   {{"yes", true}, {"no", false}}, [&options](bool named) { options.header = named; });
}

void CommandLine::add(lasry::Method& method) {
  using lasry::Method;
  add_choice<Method>(parser_->app, "--method", "The homotopy, the local search, or both (the default)",
                     {{"both", Method::both}, {"homotopy", Method::homotopy}, {"search", Method::search}},
                     [&method](Method choice) { method = choice; });
}

void CommandLine::exclude(const std::string& flag, const std::string& other) {
  parser_->app.get_option(flag)->excludes(other);
}

void CommandLine::needs(const std::string& flag, const std::string& other) {
  parser_->app.get_option(flag)->needs(other);
}

void CommandLine::translate(std::function<std::vector<std::string>(std::vector<std::string>)> translation) {
  parser_->translation = std::move(translation);
}

int CommandLine::run(int argc, char** argv, const std::function<int()>& work) {
  // A closed pipe or a full quota is then an error that can be reported and cleaned up after.
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
  try {
    int code = 0;
    try {
      const std::vector<std::string> arguments = parser_->translation({argv + 1, argv + argc});
      // CLI11 takes them from the back.
      parser_->app.parse(std::vector(arguments.rbegin(), arguments.rend()));
      code = work();
    } catch (const CLI::Success& request) {
      code = parser_->app.exit(request);
    }
    if (!std::cout.flush()) fail("standard output", "cannot write");
    print_descriptions();
    return code;
  } catch (const std::bad_alloc&) {
    inform(parser_->app.get_name() + ": there is not enough memory for this input");
  } catch (const std::exception& error) {
    inform(parser_->app.get_name() + ": " + error.what());
  }
  return 2;
}

void print_json(const Json& object) {
  std::cout << object.dump(-1, ' ', false, Json::error_handler_t::replace) << '\n';
}

}  // namespace io

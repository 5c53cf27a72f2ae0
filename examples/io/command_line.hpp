#pragma once

#include <functional>
#include <lasry/models/method.hpp>
#include <memory>
#include <nlohmann/json_fwd.hpp>

#include "io/table.hpp"

namespace io {

/// The flags that every program has.
struct CommonFlags {
  bool json = false;
  std::uint64_t seed = 0;
  int threads = 1;
};

/// A program's flags and its frame. A variable's value is the flag's default.
class CommandLine {
 public:
  CommandLine(const std::string& name, const std::string& purpose, const std::string& example,
              CommonFlags& common);
  ~CommandLine();

  void add(const std::string& flag, bool& value, const std::string& help);
  void add(const std::string& flag, std::string& value, const std::string& help,
           const std::vector<std::string>& choices = {});
  /// Takes one value each time it is given.
  void add(const std::string& flag, std::vector<std::string>& values, const std::string& help);
  /// For Index, double and their optionals. The value must be finite and in the range.
  template <class Number>
  void add(const std::string& flag, Number& value, const std::string& help, double least, double most = 1e15);
  /// Adds --separator, --decimal, --skip and --header.
  void add(TableOptions& options);
  /// Adds --method.
  void add(lasry::Method& method);
  void exclude(const std::string& flag, const std::string& other);
  void needs(const std::string& flag, const std::string& other);
  /// The arguments after the program's name pass through this before they are parsed.
  void translate(std::function<std::vector<std::string>(std::vector<std::string>)> translation);

  /// Parses, runs `work`, and turns every failure into one line and an exit code.
  int run(int argc, char** argv, const std::function<int()>& work);

 private:
  struct Parser;
  std::unique_ptr<Parser> parser_;
};

using Json = nlohmann::ordered_json;

void print_json(const Json& object);

}  // namespace io

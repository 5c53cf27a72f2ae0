#pragma once

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <lasry/core/deadline.hpp>
#include <numeric>
#include <string>
#include <vector>

// Small helpers for the benchmarks that print their own tables.
namespace bench {

template <class Work>
double seconds_of(Work work) {
  const lasry::detail::Deadline clock;
  work();
  return clock.elapsed();
}

inline double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
}

inline double mean(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

inline double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

inline double standard_error(const std::vector<double>& values) {
  const double centre = mean(values);
  double squares = 0;
  for (const double value : values) squares += (value - centre) * (value - centre);
  return std::sqrt(squares / static_cast<double>(values.size() * (values.size() - 1)));
}

/// A benchmark with several parts runs the one named by its first argument, or all of them.
inline bool wanted(int argc, char** argv, const std::string& part) { return argc < 2 || argv[1] == part; }

inline int run_parts(int argc, char** argv, std::initializer_list<std::pair<const char*, void (*)()>> parts) {
  for (const auto& [name, part] : parts) {
    if (wanted(argc, argv, name)) part();
  }
  return 0;
}

/// The numbers that a script in baselines/ prints. There are none unless LASRY_PYTHON names an interpreter, or,
/// for an R script, Rscript is installed.
inline std::vector<double> ask_peer(const std::string& script, const std::vector<std::string>& arguments) {
  if (script.ends_with(".py") && std::getenv("LASRY_PYTHON") == nullptr) return {};
  // Through the environment, so that the shell reads no name as code.
  setenv("LASRY_PEER", (LASRY_BENCH_DIR "/baselines/" + script).c_str(), 1);
  std::string command =
      script.ends_with(".py") ? R"("$LASRY_PYTHON" "$LASRY_PEER")" : R"(Rscript "$LASRY_PEER")";
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    setenv(("LASRY_PEER_" + std::to_string(i)).c_str(), arguments[i].c_str(), 1);
    command += " \"$LASRY_PEER_" + std::to_string(i) + '"';
  }
  std::vector<double> numbers;
  if (FILE* output = popen(command.c_str(), "r")) {
    for (double number = 0; std::fscanf(output, "%lf", &number) == 1;) numbers.push_back(number);
    pclose(output);
  }
  return numbers;
}

inline std::string data_file(const std::string& name) {
  const char* given = std::getenv("LASRY_DATA_DIR");
  return std::string(given != nullptr ? given : LASRY_DEFAULT_DATA_DIR) + "/" + name;
}

}  // namespace bench

#pragma once

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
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

inline std::string data_file(const std::string& name) {
  const char* given = std::getenv("LASRY_DATA_DIR");
  return std::string(given != nullptr ? given : LASRY_DEFAULT_DATA_DIR) + "/" + name;
}

}  // namespace bench

#pragma once

#include <chrono>
#include <mutex>
#include <vector>

#include "io/error.hpp"

// What the programs say, and where: results to standard output, all else to standard error.
namespace io {

using TextRows = std::vector<std::vector<std::string>>;

/// Aligns the first column left and the others right.
void print_table(const TextRows& rows);
void print_line(const std::string& text);
void inform(const std::string& text);
void warn(const std::string& text);

/// Adds to the line that says what an input was taken for. The lines wait until the work is under way or
/// done, so that a refusal stays a single line.
void add_description(const std::string& path, const std::string& text);
template <class... Parts>
void describe(const std::string& path, const Parts&... parts) {
  add_description(path, joined(parts...));
}
void print_descriptions();
void drop_descriptions();

/// From now on the first Ctrl-C or SIGTERM only makes `interrupted` true.
void catch_interrupts();
bool interrupted();

/// A bar on a terminal, once the work has lasted a moment; elsewhere a line every ten seconds.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label) : label_(std::move(label)) {}
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  /// `done` runs from 0 to 1. Any thread may call this.
  void update(double done, const std::string& detail = {});
  /// Shows how much of the first gap between a value and its bound has been closed.
  void update_gap(double value, double bound);

 private:
  std::string label_;
  std::mutex mutex_;
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
  double first_gap_ = 0;
  bool drawn_ = false;
};

}  // namespace io

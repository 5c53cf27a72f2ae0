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

 private:
  std::string label_;
  std::mutex mutex_;
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
  bool drawn_ = false;
};

}  // namespace io

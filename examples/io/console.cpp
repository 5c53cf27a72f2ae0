#include "io/console.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <iostream>

#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

std::atomic<bool> interrupt_seen{false};
std::vector<std::pair<std::string, std::string>> descriptions;

std::size_t letters_in(const std::string& text) {
  return static_cast<std::size_t>(
      std::count_if(text.begin(), text.end(), [](unsigned char byte) { return byte >> 6U != 2; }));
}

}  // namespace

void print_table(const TextRows& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], letters_in(row[i]));
  }
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - letters_in(row[i]), ' ');
      line += i == 0 ? row[i] + padding : "  " + padding + row[i];
    }
    print_line(line.substr(0, line.find_last_not_of(' ') + 1));
  }
}

void print_line(const std::string& text) { std::cout << printable(text) << '\n'; }

void inform(const std::string& text) { std::cerr << printable(text) + '\n'; }

void warn(const std::string& text) { inform("warning: " + text); }

void add_description(const std::string& path, const std::string& text) {
  if (descriptions.empty() || descriptions.back().first != path) descriptions.emplace_back(path, "");
  descriptions.back().second.append(descriptions.back().second.empty() ? ": " : "; ").append(text);
}

void print_descriptions() {
  for (const auto& [path, text] : descriptions) inform(path + text);
  drop_descriptions();
}

void drop_descriptions() { descriptions.clear(); }

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int) { interrupt_seen = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

bool interrupted() { return interrupt_seen; }

ProgressBar::~ProgressBar() {
  if (drawn_) std::cerr << "\r\033[K";
}

void ProgressBar::update_gap(double value, double bound) {
  const double gap = std::abs(value - bound);
  if (first_gap_ == 0) first_gap_ = gap;
  update(gap > 0 ? 1 - gap / first_gap_ : 1, "best " + rounded(value, 10) + ", bound " + rounded(bound, 10));
}

void ProgressBar::update(double done, const std::string& detail) {
  static const bool terminal = isatty(STDERR_FILENO) != 0;
  const std::lock_guard lock(mutex_);
  const auto now = std::chrono::steady_clock::now();
  if (now - last_ < std::chrono::milliseconds(terminal ? 200 : 10'000)) return;
  last_ = now;
  print_descriptions();
  const auto percent = static_cast<std::size_t>(100 * std::clamp(done, 0.0, 1.0));
  const std::string figure = std::to_string(percent) + "% " + detail;
  if (!terminal) return inform(label_ + ": " + figure);
  std::cerr << "\r\033[K" + label_ + " [" + std::string(percent / 4, '#') + std::string(25 - percent / 4, ' ') +
                   "] " + figure;
  drawn_ = true;
}

}  // namespace io

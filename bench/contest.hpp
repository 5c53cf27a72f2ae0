#pragma once

#include <lasry/core/random.hpp>
#include <lasry/solvers/options.hpp>

#include "report.hpp"

// One start beside a rival, on the same draws and in one run.
namespace bench {

inline void print_contest_heading() {
  std::printf(
      "| Job; lower is better | One start | Homotopy alone | Rival | No worse than it | Times its time | Its "
      "ms |\n"
      "|---|---|---|---|---|---|---|\n");
}

/// One line of means over `count` jobs from `draw(random)`. The scores are `ours(job, options)` and
/// `theirs(job)`.
template <class Draw, class Ours, class Theirs>
void contest(const std::string& name, const std::string& rival, int count, const Draw& draw, const Ours& ours,
             const Theirs& theirs) {
  std::array<std::vector<double>, 3> scores;
  std::array<std::vector<double>, 2> seconds;
  int level = 0;
  for (int trial = 0; trial < count; ++trial) {
    const auto job = draw(lasry::Random(500, static_cast<std::uint64_t>(trial)));
    seconds[0].push_back(seconds_of([&] { scores[0].push_back(ours(job, {})); }));
    scores[1].push_back(ours(job, {.parts = {.walk = false, .search = false}}));
    seconds[1].push_back(seconds_of([&] { scores[2].push_back(theirs(job)); }));
    level += scores[0].back() <= scores[2].back() + 1e-6 * (1e-3 + std::abs(scores[2].back())) ? 1 : 0;
  }
  std::printf("| %s | %.4g | %.4g | %s: %.4g | %d of %d | %.2g | %.3g |\n", name.c_str(), mean(scores[0]),
              mean(scores[1]), rival.c_str(), mean(scores[2]), level, count,
              mean(seconds[0]) / mean(seconds[1]), 1e3 * mean(seconds[1]));
  std::fflush(stdout);
}

inline void print_duel_heading() {
  std::printf(
      "| Job; lower is better | lasry | Rival | No worse than it | At most %% above it | Mean ms | Its ms |\n"
      "|---|---|---|---|---|---|---|\n");
}

/// The same for a call with its own options. The scores are `ours(job)` and `theirs(job)`.
template <class Draw, class Ours, class Theirs>
void duel(const std::string& name, int count, const Draw& draw, const Ours& ours, const Theirs& theirs) {
  std::array<std::vector<double>, 2> scores;
  std::array<std::vector<double>, 2> seconds;
  int level = 0;
  double worst = -lasry::no_limit;
  for (int trial = 0; trial < count; ++trial) {
    const auto job = draw(lasry::Random(700, static_cast<std::uint64_t>(trial)));
    seconds[0].push_back(seconds_of([&] { scores[0].push_back(ours(job)); }));
    seconds[1].push_back(seconds_of([&] { scores[1].push_back(theirs(job)); }));
    const double excess = (scores[0].back() - scores[1].back()) / (1e-3 + std::abs(scores[1].back()));
    level += excess < 1e-7 ? 1 : 0, worst = std::max(worst, excess);
  }
  std::printf("| %s | %.7g | %.7g | %d of %d | %.3g | %.3g | %.3g |\n", name.c_str(), mean(scores[0]),
              mean(scores[1]), level, count, 100 * worst, 1e3 * mean(seconds[0]), 1e3 * mean(seconds[1]));
  std::fflush(stdout);
}

}  // namespace bench

// minimize with nothing tuned, against three tuned rivals at equal time, on eight families.
#include <cstdio>

#include "baselines/splitting.hpp"
#include "report.hpp"

namespace {

using samples::Family;
using samples::Instance;

constexpr double seconds = 0.2;
constexpr std::uint64_t tuning_seed = 1000;
constexpr std::uint64_t scoring_seed = 2000;

struct Method {
  double (bench::Rival::*run)(double);
  std::vector<double> grid;
};

template <class Solve>
std::vector<double> objectives(const Family& family, std::uint64_t seed, std::uint64_t count, Solve solve) {
  std::vector<double> values;
  for (std::uint64_t i = 0; i < count; ++i) values.push_back(solve(family.draw(lasry::Random(seed + i))));
  return values;
}

/// Returns the median objective, and the setting that was best on other instances.
std::pair<double, double> score(const Family& family, const Method& method) {
  const auto solver = [&](double setting) {
    return [&method, setting](const Instance& problem) {
      return (bench::Rival(problem, seconds).*method.run)(setting);
    };
  };
  std::pair<double, double> best{lasry::no_limit, method.grid.front()};
  for (const double setting : method.grid) {
    best = std::min(best, {bench::mean(objectives(family, tuning_seed, 4, solver(setting))), setting});
  }
  return {bench::median(objectives(family, scoring_seed, 15, solver(best.second))), best.second};
}

}  // namespace

int main() {
  const std::array<Method, 3> rivals{{{&bench::Rival::proximal_gradient, {0.5, 1, 1.5, 2.5, 4, 7, 12}},
                                      {&bench::Rival::admm, {0.003, 0.008, 0.02, 0.05, 0.12, 0.3, 1.05, 1.5}},
                                      {&bench::Rival::relax_then_round, {0.003, 0.01, 0.03, 0.1, 0.3, 1}}}};
  std::printf("Median objective of 15 instances, %.1f s each; the tuned setting is in brackets.\n\n", seconds);
  std::printf(
      "| Family | lasry | lasry, one start | Proximal gradient | ADMM | Relax, round "
      "|\n|---|---|---|---|---|---|\n");
  int wins = 0;
  for (const Family& family : samples::families) {
    const auto with = [&](const lasry::MinimizeOptions& options) {
      return bench::median(objectives(family, scoring_seed, 15, [&](const Instance& problem) {
        return problem.minimize(options).objective;
      }));
    };
    const double ours = with({.starts = lasry::unlimited, .time_limit = seconds});
    std::printf("| %s | %.5g | %.5g |", family.name, ours, with({}));
    bool best = true;
    for (const Method& method : rivals) {
      const auto [objective, setting] = score(family, method);
      best = best && ours <= objective + 1e-6 * std::abs(objective);
      std::printf(" %.5g (%g) |", objective, setting);
    }
    wins += best ? 1 : 0;
    std::printf("\n");
    std::fflush(stdout);
  }
  std::printf("\nlasry is best or tied in %d of %zu.\n", wins, samples::families.size());
  return 0;
}

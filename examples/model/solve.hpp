#pragma once

#include <functional>
#include <lasry/core/status.hpp>
#include <optional>

#include "model/program.hpp"

namespace model {

/// Values are in the sense of the file. The best is NaN before a feasible point is found.
struct Progress {
  double best;
  double bound;
  /// The share of the time or of the starts that is spent.
  double done;
};

struct Settings {
  /// Without a limit on the time or the starts.
  static constexpr Index usual_starts = 12;

  std::optional<double> seconds{};
  std::optional<Index> starts{};
  std::optional<double> target{};
  /// Whether branch and bound gets most of the time, and goes on until the gap is closed.
  bool prove = false;
  double gap = 1e-6;
  /// Whether the duals are worth one more solve.
  bool duals = false;
  std::uint64_t seed = 0;
  int threads = 1;
  /// Return false, from then on, to stop.
  std::function<bool(const Progress&)> callback{};
};

/// In the order and the sense of the file.
struct Solution {
  lasry::Status status = lasry::Status::infeasible;
  std::string reason{};
  VectorXd x{};
  /// The rate at which the objective changes with each row's bound. Empty if they are not known.
  VectorXd duals{};
  double objective = NAN;
  double violation = NAN;
  bool feasible = false;
  /// No feasible point is better. It is infinite if nothing is known, or, with the other sign, if there is
  /// none.
  double bound = NAN;
  /// x is feasible, and within the gap of the bound.
  bool proved = false;
  bool proved_infeasible = false;
  double seconds = 0;
};

Solution solve(const Program& program, const Settings& settings);

}  // namespace model

#pragma once

#include <ostream>
#include <string_view>

namespace lasry {

/// How a solve ended. Whatever it says, the result holds the best point reached.
enum class Status {
  converged,        ///< The stopping test held.
  stalled,          ///< No further progress at this precision; or the gradient is wrong.
  iteration_limit,  ///< A limit on iterations, evaluations or stages was reached.
  time_limit,       ///< The time ran out.
  cancelled,        ///< A callback asked to stop.
  not_finite,       ///< A NaN or an infinity could not be backed away from.
  infeasible,       ///< No point was found that meets the constraints.
  unbounded,        ///< The objective falls without end along a ray of feasible points.
};

/// The enumerator's name.
constexpr std::string_view to_string(Status status) {
  switch (status) {
    case Status::converged:
      return "converged";
    case Status::stalled:
      return "stalled";
    case Status::iteration_limit:
      return "iteration_limit";
    case Status::time_limit:
      return "time_limit";
    case Status::cancelled:
      return "cancelled";
    case Status::not_finite:
      return "not_finite";
    case Status::infeasible:
      return "infeasible";
    case Status::unbounded:
      return "unbounded";
  }
  return "unknown";
}

/// Prints one line.
inline std::ostream& operator<<(std::ostream& out, Status status) { return out << to_string(status); }

namespace detail {

/// A status, and in words the test that gave it.
struct Verdict {
  Status status = Status::converged;
  std::string_view reason{};
};

/// For work that the clock or a callback has stopped.
constexpr Verdict interrupted(Status status) {
  return {status, status == Status::cancelled ? "a callback asked to stop" : "time_limit was reached"};
}

}  // namespace detail
}  // namespace lasry

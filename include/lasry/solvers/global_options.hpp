#pragma once

#include <lasry/solvers/options.hpp>

// What goes into `minimize_globally`, and what comes out.
namespace lasry {

/// What the callback of `minimize_globally` is told.
struct GlobalProgress {
  /// Of the best feasible point so far; infinite if there is none.
  double objective = 0;
  /// No feasible point lies below this.
  double lower_bound = 0;
  /// Nodes of the tree so far.
  Index nodes = 0;
  /// Since the call began.
  double seconds = 0;
};

/// The options of `minimize_globally`.
struct GlobalOptions {
  /// Proved when the bound is within this share of |objective|. Default: 1e-6.
  double relative_gap = 1e-6;
  /// In seconds, for the whole call. Default: no limit.
  double time_limit = no_limit;
  /// Reaching it reports `iteration_limit`. Default: no limit.
  Index max_nodes = unlimited;
  /// For the nodes that wait, in bytes. From half of it on, the search goes depth first; reaching it reports
  /// `iteration_limit`. Default: 1 GB.
  double memory_limit = 1e9;
  /// Default: 1.
  int threads = 1;
  /// Called about 20 times a second, never twice at once. Return false to cancel. Default: none.
  std::function<bool(const GlobalProgress&)> callback{};
  /// Your word that g is convex. It is needed only where g does not give its Hessian. Default: no.
  bool convex = false;
  /// Of the homotopy that supplies a good point, where a small tree does not suffice. With none, the tree
  /// begins from x0. Default: 8.
  Index starts = 8;
  /// Default: 0.
  std::uint64_t seed = 0;
  /// Also proved when the bound is this near. Default: the rounding of g + h near x, but no more than 1e-9 or
  /// 4096·ε·|objective|, whichever is larger.
  std::optional<double> absolute_gap{};
  /// As in MinimizeOptions. A Solver keeps its own.
  std::optional<double> feasibility_tolerance{};
};

/// The best point, and how far it can be from the minimum.
template <Real S>
struct GlobalResult {
  /// The best point found. It lies in the domain of h.
  Vector<S> x;
  /// The true g(x) + h(x).
  S objective = detail::not_a_number<S>;
  /// No feasible point lies below this. It is −∞ if nothing is known, and +∞ if there is no feasible point.
  S lower_bound = -detail::infinity<S>;
  /// x is feasible, and objective − lower_bound is within `relative_gap` or `absolute_gap`.
  bool proved = false;
  /// Nodes of the tree.
  Index nodes = 0;
  /// `converged` exactly if proved. `stalled` if the gap cannot be closed however long it runs.
  Status status = Status::stalled;
  /// In words, the test that gave the status: what closed the gap, or why it stays open.
  std::string_view reason{};
  /// As in MinimizeResult.
  S violation = 0;
  /// The time taken.
  double seconds = 0;
  /// As in MinimizeResult.
  bool feasible = false;
};

/// Prints one line.
template <Real S>
std::ostream& operator<<(std::ostream& out, const GlobalResult<S>& result) {
  return out << (result.proved ? "proved" : to_string(result.status)) << ": objective " << result.objective
             << ", lower bound " << result.lower_bound << ", " << result.nodes << " nodes; " << result.reason;
}

namespace detail {

/// Of the time, for finding a good point. The proof that follows needs most of it.
inline constexpr double share_before_proof = 0.25;

}  // namespace detail
}  // namespace lasry

#pragma once

#include <lasry/models/method.hpp>
#include <lasry/solvers/options.hpp>

namespace lasry {

/// What the callback of `solve` is told.
struct QuboProgress {
  /// The best value so far.
  double best_value = 0;
  /// Starts that were begun.
  Index starts = 0;
  /// The time taken.
  double seconds = 0;
  /// No value is better than this. It is not a number until a proof has begun.
  double bound = detail::not_a_number<double>;
};

/// The options of `solve`.
struct QuboOptions {
  /// Default: a MaxCut is maximised, and the other forms are minimised.
  std::optional<bool> maximize{};
  /// In seconds. Default: no limit.
  double time_limit = no_limit;
  /// Each runs eight homotopies, and is longer than the one before up to a cap.
  /// Default: as many as the time limit allows, or 12 without one.
  std::optional<Index> starts{};
  /// Stops at a value this good. Default: none.
  std::optional<double> target{};
  /// Default: 1.
  int threads = 1;
  /// Default: 0.
  std::uint64_t seed = 0;
  /// Default: both.
  Method method = Method::both;
  /// Called after each start and about 20 times a second, never twice at once. Return false to cancel.
  std::function<bool(const QuboProgress&)> callback{};
  /// After the search, branch and bound until the value is proved or the time is up. Default: only up to 18
  /// variables, and only if `starts` and `method` are left alone.
  bool prove = false;
};

/// The best solution of a binary problem.
template <Real S>
struct QuboResult {
  /// Bits for a Qubo, spins for an Ising, sides 0 and 1 for a MaxCut.
  Vector<int> solution;
  /// Recomputed from the solution and the problem as given.
  S value = 0;
  /// Whether a higher value counted as better.
  bool maximized = false;
  /// `converged` if the target was reached, or all starts ended and no single flip helps.
  Status status = Status::converged;
  /// Starts that were begun.
  Index starts = 0;
  /// The time taken.
  double seconds = 0;
  /// No value is better than this. It is not a number unless a proof was tried.
  S bound = detail::not_a_number<S>;
  /// No solution is better, to nine digits. Nothing else in the result says so.
  bool proved = false;
  /// In words, the test that gave the status.
  std::string_view reason{};
};

/// Prints one line.
template <Real S>
std::ostream& operator<<(std::ostream& out, const QuboResult<S>& result) {
  return out << result.status << ": value " << result.value
             << (result.maximized ? " (maximised), " : " (minimised), ") << result.starts << " starts"
             << (result.proved ? ", proved optimal" : "") << "; " << result.reason;
}

}  // namespace lasry

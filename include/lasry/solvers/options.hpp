#pragma once

#include <cstdint>
#include <lasry/core/limits.hpp>
#include <lasry/core/prox_envelope.hpp>
#include <lasry/solvers/lbfgs.hpp>
#include <lasry/solvers/schedule.hpp>
#include <vector>

// What goes into `minimize`, and what comes out.
namespace lasry {

/// The parts of a solve.
enum class Part {
  start,        ///< The start that was given, put in the domain of h. Its cost is the set-up and the check.
  homotopy,     ///< Algorithm 1, on envelopes.
  walk,         ///< Linearised ADMM.
  search,       ///< Local search: it changes values and choices, exchanges two, and flips clusters.
  beam_search,  ///< K-best search along a Cholesky factor, for a convex quadratic g.
  bifurcation,  ///< Simulated bifurcation, for a quadratic g on an even grid.
  polish,       ///< The solve of the smooth problem that is left near a point.
  dive,         ///< Under constraints: a dive to a feasible point, and searches of its neighbourhoods.
  own,          ///< An OwnHeuristic.
};

/// Every part, in order.
inline constexpr std::array all_parts{Part::start,  Part::homotopy,    Part::walk,
                                      Part::search, Part::beam_search, Part::bifurcation,
                                      Part::polish, Part::dive,        Part::own};

/// The enumerator's name.
constexpr std::string_view to_string(Part part) {
  constexpr std::array<std::string_view, all_parts.size()> names{
      "start", "homotopy", "walk", "search", "beam_search", "bifurcation", "polish", "dive", "own"};
  return names.at(static_cast<std::size_t>(part));
}

/// Prints the enumerator's name.
inline std::ostream& operator<<(std::ostream& out, Part part) { return out << to_string(part); }

/// Which parts may run. Switching one off shows what the others achieve without it.
struct Parts {
  /// Default: yes.
  bool homotopy = true;
  /// Default: yes.
  bool walk = true;
  /// The local search, the beam search, the bifurcation and the dive. Default: yes.
  bool search = true;
};

/// What one part spent, over all starts and threads.
struct PartCost {
  /// How often it ran.
  Index runs = 0;
  /// Calls of g.
  Index evaluations = 0;
  /// The time taken.
  double seconds = 0;
};

/// A PartCost for each Part.
class PartCosts {
 public:
  /// That of one part.
  const PartCost& operator[](Part part) const { return costs_.at(static_cast<std::size_t>(part)); }

  /// Counts more work of a part.
  void add(Part part, const PartCost& more) {
    PartCost& cost = costs_.at(static_cast<std::size_t>(part));
    cost = {cost.runs + more.runs, cost.evaluations + more.evaluations, cost.seconds + more.seconds};
  }

 private:
  std::array<PartCost, all_parts.size()> costs_{};
};

/// Prints a line for each part that ran.
inline std::ostream& operator<<(std::ostream& out, const PartCosts& costs) {
  for (const Part part : all_parts) {
    const auto& [runs, evaluations, seconds] = costs[part];
    if (runs > 0)
      out << part << ": " << runs << (runs == 1 ? " run, " : " runs, ") << evaluations << " evaluations, "
          << seconds << " s\n";
  }
  return out;
}

/// What the callback of a solve is told.
struct Progress {
  /// The start that has just finished a stage, from 0.
  Index start = 0;
  /// That stage. A search has none, and repeats the last one, or gives one with only an objective.
  StageRecord stage;
  /// The lowest true objective of all starts so far.
  double best_objective = 0;
  /// Since the solve began.
  double seconds = 0;
  /// The part that is at work.
  Part part = Part::homotopy;
  /// Calls of g that this start's thread has made in the solve.
  Index evaluations = 0;
  /// Earlier calls of the callback in this solve.
  Index reports = 0;
};

/// The options of `minimize` and `Solver`.
struct MinimizeOptions {
  /// Attempts to make; the best wins. `unlimited` needs a time limit or a callback. Default: 1.
  Index starts = 1;
  /// In seconds, for the whole solve. Default: no limit.
  double time_limit = no_limit;
  /// Shared among the starts, or given to the envelope if there is one start. Default: 1.
  int threads = 1;
  /// Default: 0.
  std::uint64_t seed = 0;
  /// Converged when a proximal-gradient step moves x by at most this, relative to ‖x‖.
  /// Default: ε^(2/3), which is 4e-11 in double and 2e-5 in float.
  std::optional<double> tolerance{};
  /// Whether to search and polish on the true problem. Without it, the status is the last stage's.
  /// Default: yes.
  bool refine = true;
  /// Iterations of that polish. Default: 2000.
  Index max_refinements = 2000;
  /// For each start. Default: 1000.
  Index max_stages = 1000;
  /// For a term without a closed form. A stage needs only a rough gradient. Default: a gap of 1e-9 or 2 prox
  /// calls, whichever comes first.
  EnvelopeOptions envelope{.tolerance = 1e-9, .max_prox_calls = 2};
  /// Called after each stage and about 20 times a second during a search, never twice at once. Return false
  /// to cancel. Default: none.
  std::function<bool(const Progress&)> callback{};
  /// Default: all.
  Parts parts{};
  /// No further start begins once a feasible point has an objective this low. Default: none.
  std::optional<double> target{};
  /// A row may be missed by what it changes when each continuous variable in it moves by this times min(|x|,
  /// 1), and by rounding. Default: √ε, which is 1.5e-8 in double and 3.5e-4 in float.
  std::optional<double> feasibility_tolerance{};
};

/// The best point of a solve, and how the solve went.
template <Real S>
struct MinimizeResult {
  /// The best point found. It lies in the domain of h.
  Vector<S> x;
  /// The true g(x) + h(x).
  S objective = 0;
  /// `converged` says that x is feasible and stationary.
  Status status = Status::converged;
  /// Stages solved, over all starts.
  Index stages = 0;
  /// Calls of g, over all starts.
  Index evaluations = 0;
  /// The last smooth iterate of the start that won.
  Vector<S> relaxed_x;
  /// ‖x − prox(x − step·∇g(x), step)‖/step, which is zero at a stationary point. With constraints, Jᵀy is
  /// added to ∇g. It is NaN only without `refine`, or where the objective is not finite.
  S residual = detail::not_a_number<S>;
  /// The step in that formula.
  S step = detail::not_a_number<S>;
  /// Starts that were begun.
  Index starts = 0;
  /// Evaluations of the envelope that ended without a certificate.
  Index uncertified = 0;
  /// The time taken.
  double seconds = 0;
  /// The stages of the start that won.
  std::vector<StageRecord> history;
  /// The part that first reached x, or the point that the polish turned into x.
  Part found_by = Part::start;
  /// The most by which a row of a constraint or further term is missed, in that row's own units.
  S violation = 0;
  /// That row, counted from 0 over all constraints and further terms in turn; −1 if none is missed.
  Index worst_row = -1;
  /// One for each row: ∇g + Σ multiplier·∇row is stationary for h. An upper bound has a positive one.
  Vector<S> multipliers{};
  /// For each row, the point of its range or of its term's domain that the row's value stands for.
  Vector<S> image{};
  /// In words, the test that gave the status.
  std::string_view reason{};
  /// Which parts ran, and what each spent.
  PartCosts costs{};
  /// Whether the objective is finite and every row is met within its tolerance. After `cancelled` the status
  /// does not tell.
  bool feasible = false;
};

/// Prints one line.
template <Real S>
std::ostream& operator<<(std::ostream& out, const MinimizeResult<S>& result) {
  out << result.status << ": objective " << result.objective << ", residual " << result.residual << ", "
      << result.starts << (result.starts == 1 ? " start, " : " starts, ") << result.stages << " stages, "
      << result.evaluations << " evaluations";
  if (result.multipliers.size() > 0) out << ", violation " << result.violation;
  if (result.worst_row >= 0 && (result.status == Status::infeasible || result.status == Status::not_finite))
    out << " in row " << result.worst_row;
  if (result.uncertified > 0) out << " (" << result.uncertified << " with an uncertified envelope)";
  return out << "; " << result.reason;
}

namespace detail {

inline void require_valid(const MinimizeOptions& options) {
  require_valid_effort(options.starts, options.time_limit, options.threads, options.callback || options.target);
  require_finite("target", options.target.value_or(0));
  require_nonnegative("tolerance", options.tolerance.value_or(0));
  require_nonnegative("feasibility_tolerance", options.feasibility_tolerance.value_or(0));
  require_at_least("max_refinements", options.max_refinements, 0);
  require_at_least("max_stages", options.max_stages, 0);
}

template <Real S>
S tolerance_of(const MinimizeOptions& options) {
  return options.tolerance ? static_cast<S>(*options.tolerance) : square(std::cbrt(epsilon<S>));
}

template <Real S>
S feasibility_tolerance_of(const MinimizeOptions& options) {
  return options.feasibility_tolerance ? static_cast<S>(*options.feasibility_tolerance) : std::sqrt(epsilon<S>);
}

/// With one start, the threads go to the envelope.
inline EnvelopeOptions envelope_options_of(const MinimizeOptions& options) {
  EnvelopeOptions envelope = options.envelope;
  if (options.starts == 1) envelope.threads = larger(options.threads, envelope.threads);
  return envelope;
}

}  // namespace detail
}  // namespace lasry

#pragma once

#include <cstdint>
#include <lasry/core/prox_envelope.hpp>
#include <lasry/solvers/lbfgs.hpp>
#include <lasry/solvers/schedule.hpp>
#include <vector>

// What goes into `minimize`, and what comes out.
namespace lasry {

struct Progress {
  /// The start that has just finished a stage, from 0.
  Index start = 0;
  StageRecord stage;
  /// The lowest true objective of all starts so far.
  double best_objective = 0;
  double seconds = 0;
};

struct MinimizeOptions {
  /// Homotopies to run; the best wins. `unlimited` needs a time limit or a callback. Default: 1.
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
  /// Whether to finish on the true problem. Without it, the status is the last stage's. Default: yes.
  bool refine = true;
  /// Iterations of that finish. Default: 2000.
  Index max_refinements = 2000;
  /// For each start. Default: 1000.
  Index max_stages = 1000;
  /// For a term without a closed form. Default: a gap of 1e-9 or 40 prox calls, whichever comes first.
  EnvelopeOptions envelope{.tolerance = 1e-9, .max_prox_calls = 40};
  /// Called after each stage, never twice at once. Return false to cancel. Default: none.
  std::function<bool(const Progress&)> callback{};
};

template <Real S>
struct MinimizeResult {
  /// The best point found. It lies in the domain of h.
  Vector<S> x;
  /// The true g(x) + h(x).
  S objective = 0;
  Status status = Status::converged;
  /// Stages solved and calls of g, over all starts.
  Index stages = 0;
  Index evaluations = 0;
  /// The last smooth iterate of the start that won.
  Vector<S> relaxed_x;
  /// ‖x − prox(x − step·∇g(x), step)‖/step, which is zero at a stationary point. Both are NaN without
  /// the finish, and are in the solver's own variables if it rescaled them.
  S residual = detail::not_a_number<S>;
  S step = detail::not_a_number<S>;
  /// Starts that were begun.
  Index starts = 0;
  /// Evaluations of the envelope that ended without a certificate.
  Index uncertified = 0;
  double seconds = 0;
  /// The stages of the start that won.
  std::vector<StageRecord> history;
};

template <Real S>
std::ostream& operator<<(std::ostream& out, const MinimizeResult<S>& result) {
  out << result.status << ": objective " << result.objective << ", residual " << result.residual << ", "
      << result.starts << (result.starts == 1 ? " start, " : " starts, ") << result.stages << " stages, "
      << result.evaluations << " evaluations";
  if (result.uncertified > 0) out << " (" << result.uncertified << " with an uncertified envelope)";
  return out;
}

namespace detail {

/// The rules that every solver with several starts shares.
inline void require_valid_effort(Index starts, double time_limit, int threads, bool has_callback) {
  require_at_least("starts", starts, 1);
  require_at_least("threads", threads, 1);
  require_limit("time_limit", time_limit);
  require(starts != unlimited || time_limit != no_limit || has_callback, "time_limit", time_limit,
          "finite when starts is unlimited and there is no callback");
}

inline void require_valid(const MinimizeOptions& options) {
  require_valid_effort(options.starts, options.time_limit, options.threads,
                       static_cast<bool>(options.callback));
  require_nonnegative("tolerance", options.tolerance.value_or(0));
  require_at_least("max_refinements", options.max_refinements, 0);
  require_at_least("max_stages", options.max_stages, 0);
}

template <Real S>
S tolerance_of(const MinimizeOptions& options) {
  return options.tolerance ? static_cast<S>(*options.tolerance) : square(std::cbrt(epsilon<S>));
}

}  // namespace detail
}  // namespace lasry

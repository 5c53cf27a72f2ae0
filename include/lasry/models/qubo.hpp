#pragma once

#include <lasry/envelopes/binary.hpp>
#include <lasry/models/qubo/options.hpp>
#include <lasry/models/qubo/spin_problem.hpp>
#include <lasry/solvers/minimize.hpp>

namespace lasry {
namespace detail {

template <Real S, class Form>
QuboResult<S> solve_form(const Form& form, bool maximize, const QuboOptions& options) {
  using Wide = std::common_type_t<S, double>;
  // Starts grow longer, and the twelfth is the second of full length.
  constexpr Index usual_starts = 12;
  const Index starts = options.starts.value_or(options.time_limit == no_limit ? usual_starts : unlimited);
  require_valid_effort(starts, options.time_limit, options.threads, options.callback || options.target);
  require_finite("target", options.target.value_or(0));
  Deadline deadline(options.time_limit);
  const SpinProblem<Wide, Form> spins(form, maximize, deadline);
  // Writing out the solution and its value takes about as long as reading the problem did.
  deadline.reserve(deadline.elapsed());

  MinimizeResult<Wide> found;
  found.x.setOnes(spins.size());
  if (spins.coupled()) {
    MinimizeOptions effort{.starts = starts,
                           .time_limit = deadline.remaining(),
                           .threads = options.threads,
                           .seed = options.seed,
                           .max_stages = unlimited,
                           .parts = parts_of(options.method)};
    if (options.target) effort.target = spins.energy_for(*options.target);
    if (options.callback) {
      effort.callback = [&](const Progress& now) {
        return options.callback({spins.value_for(now.best_objective), now.start, deadline.elapsed()});
      };
    }
    found = minimize(spins.energy(), Binary{}, Vector<Wide>::Zero(spins.size()), effort);
  }
  QuboResult<S> result{.solution = spins.solution(found.x), .maximized = maximize, .status = found.status, .starts = found.starts};
  result.value = form.value(result.solution);
  const bool reached = options.target && (maximize ? result.value >= *options.target : result.value <= *options.target);
  if (result.status == Status::stalled) result.status = Status::iteration_limit;
  if (reached) result.status = Status::converged;
  if (!std::isfinite(result.value)) result.status = Status::not_finite;
  result.seconds = deadline.elapsed();
  return result;
}

}  // namespace detail

/// Searches for the best value.
template <Real S>
QuboResult<S> solve(const Qubo<S>& problem, const QuboOptions& options = {}) {
  return detail::solve_form<S>(problem, options.maximize.value_or(false), options);
}

/// The same for spins.
template <Real S>
QuboResult<S> solve(const Ising<S>& problem, const QuboOptions& options = {}) {
  return detail::solve_form<S>(problem, options.maximize.value_or(false), options);
}

/// The same for a cut, which is maximised by default.
template <Real S>
QuboResult<S> solve(const MaxCut<S>& problem, const QuboOptions& options = {}) {
  return detail::solve_form<S>(problem, options.maximize.value_or(true), options);
}

}  // namespace lasry

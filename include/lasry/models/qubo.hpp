#pragma once

#include <lasry/envelopes/binary.hpp>
#include <lasry/models/qubo/options.hpp>
#include <lasry/models/qubo/spin_problem.hpp>
#include <lasry/solvers/minimize.hpp>
#include <lasry/solvers/minimize_globally.hpp>

namespace lasry {
namespace detail {

template <Real S, class Form>
MinimizeResult<S> search_spins(const SpinProblem<S, Form>& spins, const QuboOptions& options, Index starts,
                               const Deadline& deadline) {
  const double share = options.prove ? share_before_proof : 1;
  MinimizeOptions effort{.starts = starts,
                         .time_limit = share * deadline.remaining(),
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
  return minimize(spins.energy(), Binary{}, Vector<S>::Zero(spins.size()), effort);
}

template <Real S, class Form>
GlobalResult<S> prove_spins(const SpinProblem<S, Form>& spins, const QuboOptions& options,
                            const MinimizeResult<S>& found, const Deadline& deadline) {
  GlobalOptions effort{
      .relative_gap = 1e-9, .time_limit = deadline.remaining(), .threads = options.threads, .starts = 0};
  if (options.callback) {
    effort.callback = [&](const GlobalProgress& now) {
      return options.callback(
          {spins.value_for(now.objective), found.starts, deadline.elapsed(), spins.value_for(now.lower_bound)});
    };
  }
  return minimize_globally(spins.energy(), Binary{}, found.x, effort);
}

template <Real S, class Form>
QuboResult<S> solve_form(const Form& form, bool maximize, const QuboOptions& options) {
  // Starts grow longer, and the twelfth is the second of full length.
  constexpr Index usual_starts = 12;
  // Up to here a proof costs less than those starts. One spin stands for the fields.
  constexpr Index few_spins = 19;
  const Index starts =
      options.starts.value_or(options.time_limit == no_limit || options.prove ? usual_starts : unlimited);
  require_valid_effort(starts, options.time_limit, options.threads, options.callback || options.target);
  require_finite("target", options.target.value_or(0));
  Deadline deadline(options.time_limit);
  const SpinProblem<Wide<S>, Form> spins(form, maximize, deadline);
  // Writing out the solution and its value is one pass over the problem, where reading it was several.
  constexpr double share_of_reading = 0.3;
  deadline.reserve(share_of_reading * deadline.elapsed());

  const bool proof_alone = spins.size() <= few_spins && !options.starts && options.method == Method::both;
  MinimizeResult<Wide<S>> found;
  found.x.setOnes(spins.size());
  if (spins.coupled() && !proof_alone) found = search_spins(spins, options, starts, deadline);
  QuboResult<S> result{.solution = {},
                       .maximized = maximize,
                       .status = found.status,
                       .starts = found.starts,
                       .proved = !spins.coupled(),
                       .reason = spins.coupled()
                                     ? found.reason
                                     : "no coupling is left, so each variable takes its better value"};
  if (spins.coupled() && (proof_alone || options.prove) && found.status != Status::cancelled) {
    const GlobalResult<Wide<S>> proof = prove_spins(spins, options, found, deadline);
    found.x = proof.x;
    if (proof.status != Status::stalled) result.status = proof.status;
    if (result.status == proof.status || result.status == Status::converged) result.reason = proof.reason;
    result.bound = static_cast<S>(spins.value_for(static_cast<double>(proof.lower_bound)));
    result.proved = proof.proved;
  }
  result.solution = spins.solution(found.x);
  result.value = form.value(result.solution);
  const bool reached =
      options.target && (maximize ? result.value >= *options.target : result.value <= *options.target);
  if (result.status == Status::stalled) result.status = Status::iteration_limit;
  if (reached && !result.proved) result.reason = "the target was reached";
  if (reached) result.status = Status::converged;
  if (!std::isfinite(result.value))
    result.status = Status::not_finite, result.proved = false, result.reason = "the value overflows";
  if (result.proved) result.bound = result.value;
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

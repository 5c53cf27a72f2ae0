#pragma once

#include <lasry/models/qubo/forms.hpp>
#include <lasry/models/qubo/reduction.hpp>
#include <lasry/models/qubo/spin_solver.hpp>

namespace lasry {
namespace detail {

/// The graph whose lowest energy is the best value. The fields tie each spin to one more, the last.
template <Real Wide, Real S>
SpinGraph<Wide> spin_graph_of(const Ising<S>& ising, bool maximize) {
  const Wide sign = maximize ? -1 : 1;
  const auto last = static_cast<int>(ising.fields.size());
  std::vector<typename SpinGraph<Wide>::Edge> edges;
  edges.reserve(static_cast<std::size_t>(ising.couplings.nonZeros() + (ising.fields.array() != 0).count()));
  for_each_entry(ising.couplings, [&](int i, int j, S coupling) { edges.push_back({i, j, sign * coupling}); });
  for (int i = 0; i < last; ++i) {
    if (ising.fields(i) != 0) edges.push_back({i, last, sign * ising.fields(i)});
  }
  return {last + 1, edges};
}

/// `low` is what the form writes for the spin −1.
template <Real S, class Form>
QuboResult<S> solve_form(const Form& form, int low, bool maximize, const QuboOptions& options) {
  using Wide = std::common_type_t<S, double>;
  require_valid_effort(SpinSolver<Wide>::starts_wanted(options), options.time_limit, options.threads,
                       options.callback || options.target);
  require_finite("target", options.target.value_or(0));
  Deadline deadline(options.time_limit);
  const auto graph = [&] {
    if constexpr (std::same_as<Form, Ising<S>>) {
      return spin_graph_of<Wide>(form, maximize);
    } else {
      return spin_graph_of<Wide>(to_ising(form), maximize);
    }
  };
  const Reduction<Wide> reduction(graph(), deadline);
  // The last polish and the value are passes over the graph, as setting it up was.
  deadline.reserve(deadline.elapsed());
  const auto solution_of = [&](const Spins& core) {
    const Spins spins = reduction.expand(core);
    Vector<int> solution(size_of(spins) - 1);
    for (Index i = 0; i < solution.size(); ++i) solution(i) = at(spins, i) == spins.back() ? 1 : low;
    return solution;
  };
  SpinSolver<Wide> solver(
      reduction.core(), options, deadline,
      [&](const Spins& core) { return static_cast<double>(form.value(solution_of(core))); },
      [&](double value) {
        return options.target && (maximize ? value >= *options.target : value <= *options.target);
      });
  QuboResult<S> result{.solution = solution_of(solver.solve()), .maximized = maximize};
  result.value = form.value(result.solution);
  result.status = std::isfinite(result.value) ? solver.status() : Status::not_finite;
  result.starts = solver.starts();
  result.seconds = deadline.elapsed();
  return result;
}

}  // namespace detail

/// Searches for the best value. The result is not a proof that none is better.
template <Real S>
QuboResult<S> solve(const Qubo<S>& problem, const QuboOptions& options = {}) {
  return detail::solve_form<S>(problem, 0, options.maximize.value_or(false), options);
}

template <Real S>
QuboResult<S> solve(const Ising<S>& problem, const QuboOptions& options = {}) {
  return detail::solve_form<S>(problem, -1, options.maximize.value_or(false), options);
}

template <Real S>
QuboResult<S> solve(const MaxCut<S>& problem, const QuboOptions& options = {}) {
  return detail::solve_form<S>(problem, 0, options.maximize.value_or(true), options);
}

}  // namespace lasry

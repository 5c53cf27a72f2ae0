#pragma once

#include <lasry/solvers/inner_solver.hpp>
#include <lasry/solvers/model/candidate.hpp>
#include <lasry/solvers/model/constraints.hpp>
#include <lasry/solvers/model/erased_term.hpp>
#include <lasry/solvers/model/stored_hessian.hpp>

namespace lasry::detail {

/// g, the term h in whose domain x lies, and any further terms at maps of x. Each thread has its own.
template <Real S>
struct Problem {
  [[nodiscard]] Problem clone() const {
    return {g->clone(), h->clone(), domain, constraints ? constraints->clone() : nullptr};
  }

  /// Notices changes in borrowed matrices.
  void refresh() {
    const bool is_needed = !g->refreshes_only_hessian();
    if (is_needed) g->refresh();
    hessian.refresh(*g);
    if (!is_needed && hessian.source == StoredHessian<S>::Source::none) g->refresh();
    if (constraints) constraints->refresh();
  }

  S smooth(const Vector<S>& x, Vector<S>& gradient) { return (*g)(x, gradient); }

  /// g plus the envelopes of the further terms, at their present multipliers.
  S augmented(const Vector<S>& x, Vector<S>& gradient) {
    const S value = smooth(x, gradient);
    return constraints ? value + constraints->add_envelopes(x, gradient) : value;
  }

  StageFunction<S> smooth_function() { return std::ref(*g); }
  StageFunction<S> augmented_function() {
    return [this](const Vector<S>& x, Vector<S>& gradient) { return augmented(x, gradient); };
  }

  S project(const Vector<S>& w, Vector<S>& p) { return h->prox(w, projecting_lambda<S>, {}, p); }

  /// Fills in the rest of a candidate whose x has been set, and has h(x) = cost.
  void evaluate(Candidate<S>& candidate, S cost) {
    candidate.objective = candidate.step = not_a_number<S>;
    if (std::isnan(cost) || !all_finite(candidate.x)) return;
    candidate.objective = cost + smooth(candidate.x, candidate.gradient);
    if (constraints) constraints->judge(candidate, *h);
    if (candidate.objective == -infinity<S>) candidate.objective = not_a_number<S>;
  }

  [[nodiscard]] Index rows() const { return constraints ? constraints->multipliers.size() : 0; }

  std::unique_ptr<ErasedSmooth<S>> g;
  std::unique_ptr<ErasedTerm<S>> h;
  /// That of h.
  std::shared_ptr<const Domain> domain;
  /// Null if there are no further terms.
  std::unique_ptr<Constraints<S>> constraints{};
  /// A clone has none: the threads read that of the first problem.
  StoredHessian<S> hessian{};
};

}  // namespace lasry::detail

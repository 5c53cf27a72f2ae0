#pragma once

#include <lasry/solvers/heuristics/heuristic.hpp>
#include <lasry/solvers/heuristics/search/checked_search.hpp>
#include <lasry/solvers/heuristics/search/exact_search.hpp>
#include <lasry/solvers/heuristics/window.hpp>

namespace lasry::detail {

/// The local search on the blocks that have values or choices.
template <Real S>
class ValueSearch : public Cloneable<LocalSearch<S>, ValueSearch<S>> {
 public:
  ValueSearch(const Problem<S>& problem, const Model<S>& model, std::shared_ptr<const Layout<S>> layout)
      : layout_(std::move(layout)), moves_(*layout_, prices_rows(problem, *layout_) ? problem.rows() : 0) {
    const bool is_exact = model.quadratic && (!problem.constraints || moves_.position.has_rows());
    if (is_exact) exact_.emplace(*layout_, model);
    if (!is_exact || (layout_->any_discrete() && !exact_->refits_all(*layout_))) checked_.emplace(*layout_);
  }

  /// Steps and exchanges can pay fines. Under other rows, the search is on the augmented Lagrangian.
  static bool prices_rows(const Problem<S>& problem, const Layout<S>& layout) {
    return problem.constraints && problem.constraints->all_linear() && layout.variables.all_discrete &&
           layout.chosen.empty();
  }

  void run(const Start<S>& start, Budget& budget, Candidates<S>& found) override {
    const bool has_rows = moves_.position.has_rows();
    // An early feasible point outranks the end of a path, but that is nearer to the answer.
    const Candidate<S>& from = has_rows ? found.latest : found.best;
    // Further rounds only make sure that rounding hid no move.
    for (int round = 0; round < most_rounds && exact_ && begin(from); ++round) {
      exact_->improve(start, round == 0 ? budget.operations : 0, found, moves_);
      if (!offer(from, found) || has_rows || start.monitor.must_stop()) break;
    }
    if (!checked_ || !begin(from)) return;
    Constraints<S>* constraints = has_rows ? nullptr : start.problem.constraints.get();
    if (constraints != nullptr) hold_to_rows(*constraints, start.model, from);
    checked_->improve(
        start, constraints != nullptr ? start.problem.augmented_function() : start.problem.smooth_function(),
        budget.gradients, moves_);
    offer(from, found);
  }

 private:
  // Each round improves the point, so this only guards against endless gains at the level of rounding.
  static constexpr int most_rounds = 20;

  bool begin(const Candidate<S>& from) {
    Position<S>& position = moves_.position;
    position.x = from.x, position.gradient = from.gradient, position.objective = from.objective;
    return std::isfinite(from.objective) && all_finite(from.gradient);
  }

  bool offer(const Candidate<S>& from, Candidates<S>& found) const {
    return moves_.position.x != from.x && found.offer(Part::search, moves_.position.x);
  }

  std::shared_ptr<const Layout<S>> layout_;
  Moves<S> moves_;
  std::optional<ExactSearch<S>> exact_;
  std::optional<CheckedSearch<S>> checked_;
};

}  // namespace lasry::detail

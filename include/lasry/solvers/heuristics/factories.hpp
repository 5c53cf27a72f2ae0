// Each returns null if its heuristic does not suit the model.
#pragma once

#include <lasry/solvers/heuristics/beam_search.hpp>
#include <lasry/solvers/heuristics/bifurcation.hpp>
#include <lasry/solvers/heuristics/choice_search.hpp>
#include <lasry/solvers/heuristics/entry_search.hpp>
#include <lasry/solvers/heuristics/row_search.hpp>
#include <lasry/solvers/heuristics/support_search.hpp>

namespace lasry::detail {

template <Real S>
std::unique_ptr<LocalSearch<S>> make_row_search(const Problem<S>& problem, const Model<S>& model) {
  if (!problem.constraints || !model.quadratic || !problem.constraints->all_linear() ||
      !model.variables.all_discrete)
    return nullptr;
  return std::make_unique<RowSearch<S>>(model.start.size(), problem.rows());
}

template <Real S>
std::unique_ptr<LocalSearch<S>> make_support_search(const Problem<S>& problem, const Model<S>& model) {
  if (!SupportSearch<S>::suits(model)) return nullptr;
  return std::make_unique<SupportSearch<S>>(model, problem.constraints != nullptr);
}

template <Real S>
std::unique_ptr<LocalSearch<S>> make_choice_search(const Problem<S>& problem, const Model<S>& model) {
  if (!model.choices || problem.constraints) return nullptr;
  return std::make_unique<ChoiceSearch<S>>(model.start.size(), *model.choices);
}

template <Real S>
std::unique_ptr<LocalSearch<S>> make_entry_search(const Problem<S>& problem, const Model<S>& model) {
  if (problem.h->hints.convex) return nullptr;
  return std::make_unique<EntrySearch<S>>(model.start.size(), model.variables.any_discrete);
}

template <Real S>
std::unique_ptr<Heuristic<S>> make_beam_search(const Model<S>& model, const Deadline& deadline) {
  return model.scaling.shift == 0 ? BeamSearch<S>::make(model, deadline) : nullptr;
}

template <Real S>
std::unique_ptr<Heuristic<S>> make_bifurcation(const Model<S>& model, const Deadline& /*deadline*/) {
  // Steps of one variable at a time are slow along the valley beside a dominant direction.
  if (!Bifurcation<S>::suits(model) || model.scaling.dominated) return nullptr;
  return std::make_unique<Bifurcation<S>>(model);
}

}  // namespace lasry::detail

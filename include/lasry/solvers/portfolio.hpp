#pragma once

#include <lasry/solvers/heuristics/beam_search.hpp>
#include <lasry/solvers/heuristics/bifurcation.hpp>
#include <lasry/solvers/heuristics/choice_search.hpp>
#include <lasry/solvers/heuristics/entry_search.hpp>
#include <lasry/solvers/heuristics/piece_search.hpp>
#include <lasry/solvers/heuristics/row_search.hpp>
#include <lasry/solvers/heuristics/support_search.hpp>

// Which makers each of h's traits allows, and how many starts of a round each gets. The shares give the
// kinds about equal time, as a path or a walk takes several times as long as the others.
namespace lasry::detail {

template <Real S>
void recruit_for_sparsity(Crew<S>& crew, const Brief<S>& brief) {
  const auto& [problem, model, parts, deadline] = brief;
  if (!parts.search || crew.search || !SupportSearch<S>::suits(model)) return;
  crew.search = std::make_unique<SupportSearch<S>>(model.start.size(), *model.sparsity);
  crew.shake_share = model.quadratic ? 8 : 2;
  crew.walk_share = 1;
}

template <Real S>
void recruit_for_choices(Crew<S>& crew, const Brief<S>& brief) {
  const auto& [problem, model, parts, deadline] = brief;
  if (!parts.search || crew.search || !model.choices || problem.constraints) return;
  crew.search = std::make_unique<ChoiceSearch<S>>(model.start.size(), *model.choices);
  // Each prox of a path is then an assignment problem.
  crew.shake_share = model.choices->each_once ? 40 : 2;
}

template <Real S>
void recruit_for_entries(Crew<S>& crew, const Brief<S>& brief) {
  const auto& [problem, model, parts, deadline] = brief;
  if (problem.h->hints.convex) return;
  if (parts.search && !crew.search) {
    crew.search = std::make_unique<EntrySearch<S>>(model.start.size(), model.variables.any_discrete);
  }
  if (!parts.homotopy || problem.constraints) return;
  const bool convex = model.scaling.shift == 0;
  if (auto in_turn = convex ? BeamSearch<S>::make(model, deadline) : nullptr) crew.add(std::move(in_turn), 1);
  // Steps of one variable at a time crawl along the valley beside a dominant direction.
  if (Bifurcation<S>::suits(model) && !model.scaling.dominated) {
    crew.add(std::make_unique<Bifurcation<S>>(model), 6);
    crew.path_share = crew.walk_share = convex ? 1 : 0;
  }
}

template <Real S>
void recruit_for_rows(Crew<S>& crew, const Brief<S>& brief) {
  const auto& [problem, model, parts, deadline] = brief;
  if (!parts.search || !model.quadratic || !problem.constraints->all_linear()) return;
  if (model.variables.all_discrete) {
    crew.search = std::make_unique<RowSearch<S>>(model.start.size(), problem.rows());
  } else if (PieceSearch<S>::suits(problem, model)) {
    crew.search = std::make_unique<PieceSearch<S>>(model.start.size(), problem.rows());
  } else {
    return;
  }
  crew.shake_share = 1;
}

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/homotopy/in_turn.hpp>
#include <lasry/solvers/homotopy/lanes.hpp>
#include <lasry/solvers/search/choice_search.hpp>
#include <lasry/solvers/search/entry_search.hpp>
#include <lasry/solvers/search/piece_search.hpp>
#include <lasry/solvers/search/row_search.hpp>
#include <lasry/solvers/search/support_search.hpp>

// Which makers each of h's traits allows, and how many starts of a round each gets. The shares give the
// kinds about equal time, as a path or a walk takes several times as long as the others.
namespace lasry::detail {

template <Real S>
void recruit_for_sparsity(Crew<S>& crew, const Brief<S>& brief) {
  const auto& [problem, study, parts, deadline] = brief;
  if (!parts.search || crew.search || !SupportSearch<S>::suits(study)) return;
  crew.search = std::make_unique<SupportSearch<S>>(study.start.size(), *study.sparsity);
  crew.shake_share = study.quadratic ? 8 : 2;
  crew.walk_share = 1;
}

template <Real S>
void recruit_for_choices(Crew<S>& crew, const Brief<S>& brief) {
  const auto& [problem, study, parts, deadline] = brief;
  if (!parts.search || crew.search || !study.choices || problem.couplings) return;
  crew.search = std::make_unique<ChoiceSearch<S>>(study.start.size(), *study.choices);
  // Each prox of a path is then an assignment problem.
  crew.shake_share = study.choices->each_once ? 40 : 2;
}

template <Real S>
void recruit_for_entries(Crew<S>& crew, const Brief<S>& brief) {
  const auto& [problem, study, parts, deadline] = brief;
  if (problem.h->hints.convex) return;
  if (parts.search && !crew.search) {
    crew.search = std::make_unique<EntrySearch<S>>(study.start.size(), study.variables.any_discrete);
  }
  if (!parts.homotopy || problem.couplings) return;
  const bool convex = study.landscape.shift == 0;
  if (auto in_turn = convex ? InTurn<S>::make(study, deadline) : nullptr) crew.add(std::move(in_turn), 1);
  // Steps of one variable at a time crawl along the valley beside a dominant direction.
  if (Lanes<S>::suits(study) && !study.landscape.dominated) {
    crew.add(std::make_unique<Lanes<S>>(study), 6);
    crew.path_share = crew.walk_share = convex ? 1 : 0;
  }
}

template <Real S>
void recruit_for_rows(Crew<S>& crew, const Brief<S>& brief) {
  const auto& [problem, study, parts, deadline] = brief;
  if (!parts.search || !study.quadratic || !problem.couplings->all_linear()) return;
  if (study.variables.all_discrete) {
    crew.search = std::make_unique<RowSearch<S>>(study.start.size(), problem.rows());
  } else if (PieceSearch<S>::suits(problem, study)) {
    crew.search = std::make_unique<PieceSearch<S>>(study.start.size(), problem.rows());
  } else {
    return;
  }
  crew.shake_share = 1;
}

}  // namespace lasry::detail

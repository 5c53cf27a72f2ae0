// Each returns null if its heuristic does not suit the model.
#pragma once

#include <lasry/solvers/heuristics/beam_search.hpp>
#include <lasry/solvers/heuristics/bifurcation.hpp>
#include <lasry/solvers/heuristics/search/support_search.hpp>
#include <lasry/solvers/heuristics/search/value_search.hpp>
#include <lasry/solvers/heuristics/windowed_beam_search.hpp>

namespace lasry::detail {

/// A refit needs curvature, which a quadratic g that is not convex lacks on some supports.
template <Real S>
bool searches_supports(const Model<S>& model) {
  return model.counts_nonzeros && !(model.quadratic && model.scaling.shift > 0);
}

template <Real S>
std::unique_ptr<LocalSearch<S>> make_support_search(const Problem<S>& problem, const Model<S>& model) {
  return searches_supports(model) ? std::make_unique<SupportSearch<S>>(problem, model) : nullptr;
}

template <Real S>
std::unique_ptr<LocalSearch<S>> make_value_search(const Problem<S>& problem, const Model<S>& model) {
  if (problem.h->hints.convex) return nullptr;
  auto layout = std::make_shared<const Layout<S>>(problem, model, searches_supports(model));
  if (!layout->any_discrete() && !layout->any_jumps) return nullptr;
  return std::make_unique<ValueSearch<S>>(problem, model, std::move(layout));
}

template <Real S>
std::unique_ptr<Heuristic<S>> make_beam_search(const Model<S>& model, const Deadline& deadline) {
  if (model.scaling.shift > 0 || !model.variables.any_discrete) return nullptr;
  if (model.quadratic && largest_beam(model) == model.start.size()) return BeamSearch<S>::make(model, deadline);
  return std::make_unique<WindowedBeamSearch<S>>(model);
}

template <Real S>
std::unique_ptr<Heuristic<S>> make_bifurcation(const Model<S>& model, const Deadline& /*deadline*/) {
  // Steps of one variable at a time are slow along the valley beside a dominant direction.
  if (!Bifurcation<S>::suits(model) || model.scaling.dominated) return nullptr;
  return std::make_unique<Bifurcation<S>>(model);
}

}  // namespace lasry::detail

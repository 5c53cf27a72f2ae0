#pragma once

#include <lasry/solvers/inner_solver.hpp>
#include <lasry/solvers/model/problem.hpp>

namespace lasry::detail {

template <Real S>
class Model;
template <Real S>
class Heuristic;
template <Real S>
class LocalSearch;
template <Real S>
class Subproblem;

using AnySchedule = std::function<std::optional<Stage>(std::span<const StageRecord>)>;

template <Real S>
using AnyInnerSolver = std::function<InnerReport(const StageFunction<S>&, Vector<S>&, const Stage&, double)>;

/// Hears of every point that a search passes, with its objective.
template <Real S>
using Visitor = std::function<void(const Vector<S>&, S)>;

/// The parts that only some types of h can use. They are reached through these pointers, so that a program
/// compiles no others. Each returns null if it does not suit the model.
template <Real S>
struct Factories {
  using Search = std::unique_ptr<LocalSearch<S>> (*)(const Problem<S>&, const Model<S>&);
  using Proposer = std::unique_ptr<Heuristic<S>> (*)(const Model<S>&, const Deadline&);

  Search value_search = nullptr;
  Search support_search = nullptr;
  Proposer beam_search = nullptr;
  Proposer bifurcation = nullptr;
  std::unique_ptr<Heuristic<S>> (*dive)(Problem<S>&, const Model<S>&) = nullptr;
  std::unique_ptr<Subproblem<S>> (*augmented_lagrangian)(Index) = nullptr;
};

/// What a solve is given beyond its problem and options.
template <Real S>
struct Plan {
  /// Either of these leaves the homotopy as the only heuristic. Empty ones ask for the usual.
  AnySchedule schedule{};
  AnyInnerSolver<S> inner{};
  double effort = 1;
  Factories<S> factories{};
  /// The user's own heuristic.
  std::shared_ptr<const LocalSearch<S>> own_search{};
  /// For a model.
  Visitor<S> visitor{};
  /// Lets a proof hear from the set-up and the first solve, and end them.
  const Poll* poll = nullptr;
};

// With LASRY_COMPILED, these are not compiled for double, but come from the target lasry::compiled.
template <Real S>
std::unique_ptr<LocalSearch<S>> make_value_search(const Problem<S>& problem, const Model<S>& model);
template <Real S>
std::unique_ptr<LocalSearch<S>> make_support_search(const Problem<S>& problem, const Model<S>& model);
template <Real S>
std::unique_ptr<Heuristic<S>> make_beam_search(const Model<S>& model, const Deadline& deadline);
template <Real S>
std::unique_ptr<Heuristic<S>> make_bifurcation(const Model<S>& model, const Deadline& deadline);
template <Real S>
std::unique_ptr<Heuristic<S>> make_dive(Problem<S>& problem, const Model<S>& model);
template <Real S>
std::unique_ptr<Subproblem<S>> make_augmented_lagrangian(Index size);

#ifdef LASRY_COMPILED
extern template std::unique_ptr<LocalSearch<double>> make_value_search(const Problem<double>&,
                                                                       const Model<double>&);
extern template std::unique_ptr<LocalSearch<double>> make_support_search(const Problem<double>&,
                                                                         const Model<double>&);
extern template std::unique_ptr<Heuristic<double>> make_beam_search(const Model<double>&, const Deadline&);
extern template std::unique_ptr<Heuristic<double>> make_bifurcation(const Model<double>&, const Deadline&);
extern template std::unique_ptr<Heuristic<double>> make_dive(Problem<double>&, const Model<double>&);
extern template std::unique_ptr<Subproblem<double>> make_augmented_lagrangian<double>(Index);

// Eigen allocates and frees differently for each alignment, so units that disagree would corrupt memory. Only
// the library's own alignment is defined, and the linker refuses any other by this name.
template <int Bytes>
void lasry_compiled_needs_the_same_vector_flags_as_this_unit();
#endif

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/global_options.hpp>
#include <lasry/solvers/inner_solver.hpp>
#include <lasry/solvers/model/problem.hpp>

// All that a caller needs to know of the engine. With LASRY_COMPILED, the functions declared here are not
// compiled for double, but come from the target lasry::compiled.
namespace lasry::detail {

template <Real S>
class Model;
template <Real S>
class Heuristic;
template <Real S>
struct Crew;

using AnySchedule = std::function<std::optional<Stage>(std::span<const StageRecord>)>;

template <Real S>
using AnyInnerSolver = std::function<InnerReport(const StageFunction<S>&, Vector<S>&, const Stage&, double)>;

/// Hears of every point that a search passes, with its objective.
template <Real S>
using Visitor = std::function<void(const Vector<S>&, S)>;

/// What a crew of makers is chosen from.
template <Real S>
struct Brief {
  const Problem<S>& problem;
  const Model<S>& model;
  Parts parts;
  const Deadline& deadline;
};

/// What a solve is given beyond its problem and options.
template <Real S>
struct Plan {
  /// Adds the makers that one of h's traits allows. They are reached through these pointers, so that a
  /// program compiles only those that its terms could use.
  using Recruit = void (*)(Crew<S>&, const Brief<S>&);

  /// Either of these leaves the general homotopy as the only maker. Empty ones ask for the usual.
  AnySchedule schedule{};
  AnyInnerSolver<S> inner{};
  double effort = 1;
  std::array<Recruit, 4> recruits{};
  /// For a model: a search of its own, and an ear for the points passed.
  std::shared_ptr<const Heuristic<S>> search{};
  Visitor<S> visitor{};
  /// Lets a proof hear from the set-up and the first solve, and end them.
  const Poll* poll = nullptr;
};

template <Real S>
class AnyEngine;

/// Runs the solver for at most so many seconds, or until the poll says to stop.
template <Real S>
using HeuristicSolve = std::function<const AnyEngine<S>&(double, const Poll*)>;

template <Real S>
class AnyProver {
 public:
  virtual ~AnyProver() = default;
  virtual const GlobalResult<S>& prove(Problem<S>& problem, const Vector<S>& x0, const GlobalOptions& options,
                                       const HeuristicSolve<S>& heuristic) = 0;
};

template <Real S>
class AnyEngine {
 public:
  virtual ~AnyEngine() = default;

  /// Solves from `x0`. With `same_clock`, the time since construction counts against the limit.
  virtual MinimizeResult<S>& solve(bool same_clock) = 0;
  /// Solves from `x0` for at most so many seconds, and less if the options say so.
  virtual void solve_within(double seconds, const Poll* poll) = 0;
  [[nodiscard]] virtual Problem<S>& problem() = 0;
  [[nodiscard]] virtual const Model<S>& model() const = 0;

  Vector<S> x0;
  MinimizeOptions options;
  MinimizeResult<S> result;
  /// Null until `minimize_globally` is first called with this solver.
  std::unique_ptr<AnyProver<S>> prover;
};

template <Real S>
std::unique_ptr<AnyEngine<S>> build_engine(Problem<S> problem, const Vector<S>& x0,
                                           const MinimizeOptions& options, Plan<S> plan);

template <Real S>
std::unique_ptr<AnyProver<S>> build_prover(Problem<S>& problem, Index size);

template <Real S>
void recruit_for_sparsity(Crew<S>& crew, const Brief<S>& brief);
template <Real S>
void recruit_for_choices(Crew<S>& crew, const Brief<S>& brief);
template <Real S>
void recruit_for_entries(Crew<S>& crew, const Brief<S>& brief);
template <Real S>
void recruit_for_rows(Crew<S>& crew, const Brief<S>& brief);

#ifdef LASRY_COMPILED
extern template std::unique_ptr<AnyEngine<double>> build_engine(Problem<double>, const Vector<double>&,
                                                                const MinimizeOptions&, Plan<double>);
extern template std::unique_ptr<AnyProver<double>> build_prover(Problem<double>&, Index);
extern template void recruit_for_sparsity(Crew<double>&, const Brief<double>&);
extern template void recruit_for_choices(Crew<double>&, const Brief<double>&);
extern template void recruit_for_entries(Crew<double>&, const Brief<double>&);
extern template void recruit_for_rows(Crew<double>&, const Brief<double>&);

// Eigen allocates and frees differently for each alignment, so units that disagree would corrupt memory. Only
// the library's own alignment is defined, and the linker refuses any other by this name.
template <int Bytes>
void lasry_compiled_needs_the_same_vector_flags_as_this_unit();
#endif

}  // namespace lasry::detail

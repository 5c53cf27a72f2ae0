#pragma once

#include <lasry/solvers/subproblem/quadratic_program.hpp>
#include <lasry/solvers/tree/spans.hpp>

namespace lasry::detail {

/// Solves the continuous problem that a Formulation leaves within a node's spans. Each vector has an entry for
/// each of its variables.
template <Real W>
class NodeSolver {
 public:
  explicit NodeSolver(Index size) : x(Vector<W>::Zero(size)), slopes(x), concavities(x) {}
  virtual ~NodeSolver() = default;

  /// The nodes that follow lie within these spans, and their solutions may be near `x`.
  virtual void begin(const Spans<W>& spans) = 0;
  /// Sets the bound. With `solved` it also sets the rest.
  virtual Ending solve(const Spans<W>& spans, W cutoff, Care care) = 0;

  /// After `not_convex`: narrows each span that lacks an end to what the rows allow, by a linear program. Then
  /// `begin` must follow.
  virtual void bound_variables(Spans<W>& /*spans*/) {}

  /// A measure of the time that it has taken in all, which does not depend on the clock.
  [[nodiscard]] virtual Index work() const = 0;

  W bound = 0;
  /// What that has allowed for rounding.
  W error = 0;
  Vector<W> x;
  /// The reduced costs: the bound rises at least so fast as a variable leaves the end at which they are least.
  Vector<W> slopes;
  /// The objective was made convex by adding concavity·(x − low)(x − high)/2 for each variable.
  Vector<W> concavities;
};

}  // namespace lasry::detail

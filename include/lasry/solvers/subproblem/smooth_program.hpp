#pragma once

#include <lasry/core/deadline.hpp>
#include <lasry/linalg/symmetric_matrix.hpp>
#include <lasry/solvers/subproblem/duals.hpp>
#include <lasry/solvers/subproblem/linearisation.hpp>
#include <optional>

namespace lasry::detail {

/// What the method of multipliers solves: a smooth function, with low ≤ (x, rows) ≤ high.
template <Real S>
class SmoothProgram {
 public:
  virtual ~SmoothProgram() = default;

  /// Fills in the rest of a linearisation whose x has been set.
  virtual void evaluate(Linearisation<S>& at) = 0;
  /// Whether these multipliers of the rows show that no point within the bounds meets them.
  virtual bool proves_infeasible(const Vector<S>& y) = 0;

  /// These are for bounds that stand for one of several pieces. The first takes the piece that is nearest to
  /// the values of the variables and the rows. The second raises the rows' penalties so that it stays. The last
  /// moves to the piece that the multipliers point to, and is true if that is another.
  virtual void choose_piece(const Vector<S>& /*values*/) {}
  virtual void keep_piece(VectorRef<S> /*penalties*/) {}
  virtual bool change_piece(const Vector<S>& /*values*/, const Duals<S>& /*duals*/) { return false; }

  /// Looks at the limits, and says which one has struck.
  virtual std::optional<Status> interruption() = 0;
  [[nodiscard]] virtual const Deadline& deadline() const = 0;

  Vector<S> low;
  Vector<S> high;
  /// Null unless it is constant and known.
  const SymmetricMatrix<S>* hessian = nullptr;
  /// A first guess at the variables' scales.
  const Vector<S>* ranges = nullptr;
  bool has_linear_rows = false;
  bool is_convex = false;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/core/deadline.hpp>
#include <lasry/linalg/sparse_vectors.hpp>

namespace lasry::detail {

/// The most that a program will hold. With these, its solver allocates only once.
struct ProgramSizes {
  Index variables = 0;
  Index rows = 0;
  Index row_entries = 0;
  Index hessian_entries = 0;
};

/// Minimise ½xᵀHx + cᵀx with low ≤ (x, Ax) ≤ high, for a convex H, in units that make the data of size one. The
/// vectors may be longer than the program.
template <Real W>
struct QuadraticProgram {
  explicit QuadraticProgram(const ProgramSizes& most)
      : cost(most.variables), low(most.variables + most.rows), high(low.size()) {
    hessian.reserve(most.variables, most.hessian_entries + most.variables);
    by_rows.reserve(most.rows, most.row_entries), by_columns.reserve(most.variables, most.row_entries);
  }

  [[nodiscard]] Index variables() const { return hessian.count(); }
  [[nodiscard]] Index rows() const { return by_rows.count(); }
  /// About the multiply-adds of one pass over all of it.
  [[nodiscard]] Index pass() const {
    return by_rows.entries() + hessian.entries() + 3 * (variables() + rows());
  }

  SparseVectors<W> hessian;
  SparseVectors<W> by_rows;
  SparseVectors<W> by_columns;
  Vector<W> cost;
  Vector<W> low;
  Vector<W> high;
};

/// How the solve of such a program ended. None of these is a proof before it has been checked.
enum class Ending { solved, cut_off, infeasible, unbounded, not_convex, failed };

/// How much care a solve takes. The last forgets all that earlier solves have left.
enum class Care { usual, accurate, afresh };

/// Solves one program again and again, while its bounds and its c change.
template <Real W>
class ProgramSolver {
 public:
  virtual ~ProgramSolver() = default;

  /// The program has new matrices. It is borrowed.
  virtual void begin(const QuadraticProgram<W>& program) = 0;
  virtual void cost_has_changed() {}
  /// It may stop once it seems that the minimum is above the cutoff.
  virtual Ending solve(W cutoff, Care care, const Deadline& deadline) = 0;

  /// x, and a multiplier for each row. After `infeasible`, those are a Farkas ray.
  [[nodiscard]] virtual const W* x() const = 0;
  [[nodiscard]] virtual const W* y() const = 0;
  /// About the multiply-adds of all its solves.
  [[nodiscard]] virtual Index work() const = 0;
};

}  // namespace lasry::detail

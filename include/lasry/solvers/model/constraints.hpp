#pragma once

#include <Eigen/SparseCore>
#include <lasry/core/bound.hpp>
#include <lasry/core/domain.hpp>
#include <lasry/linalg/symmetric_matrix.hpp>
#include <lasry/solvers/model/candidate.hpp>
#include <lasry/solvers/model/erased_term.hpp>
#include <memory>

namespace lasry::detail {

template <Real S>
using SparseRows = Eigen::SparseMatrix<S, Eigen::RowMajor>;

/// lower ≤ Ax ≤ upper, with rows of unit norm.
template <Real S>
struct LinearRows {
  Eigen::SparseMatrix<S> matrix;
  Eigen::SparseMatrix<S> transposed;
  /// What each row of the user's was multiplied by.
  Vector<S> scales;
  Vector<S> lower;
  Vector<S> upper;
};

/// Sets to zero the multipliers that are at most this share of the largest, once the rows are multiplied by
/// their `scales`. False if there are none.
template <Real S>
bool drop_below(S share, const S* scales, Vector<S>& y) {
  S greatest = 0;
  for (Index i = 0; i < y.size(); ++i) greatest = larger(greatest, std::abs(y(i)) / scales[i]);
  bool dropped = false;
  for (Index i = 0; i < y.size(); ++i) {
    if (y(i) != 0 && std::abs(y(i)) / scales[i] <= share * greatest) y(i) = 0, dropped = true;
  }
  return dropped;
}

struct RestorationEffort {
  /// Each takes a product with the Jacobian and one with its transpose. The default serves a few dozen rows.
  Index iterations = 100;
  /// A row that has a multiplier must also reach that bound.
  bool complementary = false;
};

/// The further terms of a problem, constraints among them. Each is a term hₖ at a map cₖ of x, and adds to the
/// augmented Lagrangian the envelope of hₖ at cₖ(x) + y/σ, with δ = 1/σ. Their rows are stacked.
template <Real S>
class Constraints {
 public:
  virtual ~Constraints() = default;
  [[nodiscard]] virtual std::unique_ptr<Constraints> clone() const = 0;

  /// Scales the rows so that a unit move of x/scales moves each by about one.
  virtual void calibrate(const Vector<S>& x, const Vector<S>& scales, S length) = 0;
  /// Reads again each borrowed matrix that has changed. After a change it is not `calibrated`.
  virtual void refresh() = 0;
  virtual void set_bounds(Index item, const Bound& lower, const Bound& upper) = 0;
  virtual void set_options(const MinimizeOptions& options) = 0;
  /// Takes a new domain of the first term.
  virtual void set_domain(const Domain& domain, const Vector<S>& x0) = 0;
  /// Forgets the multipliers, and what the envelopes remember.
  virtual void restart() = 0;

  /// Returns the sum of the envelopes, and adds its gradient.
  virtual S add_envelopes(const Vector<S>& x, Vector<S>& gradient) = 0;
  /// Gives every row this penalty, once it is scaled.
  virtual void set_penalty(S penalty) = 0;
  /// Adds the terms' values to the objective, and sets the violation, the multipliers and the image. h is the
  /// first term.
  virtual void judge(Candidate<S>& candidate, ErasedTerm<S>& h) = 0;
  /// Moves x, whose h is `cost`, onto the rows within h's domain. False, with x unchanged, if that fails.
  virtual bool restore(Vector<S>& x, S& cost, ErasedTerm<S>& h, const Deadline& deadline,
                       RestorationEffort effort) = 0;
  /// While this is set, a row's rounding grows with x. That is for following a ray, and never for a result.
  virtual void allow_far_points(bool on_ray) = 0;
  /// Adds Jᵀy at x.
  virtual void add_transposed_product(const Vector<S>& x, const Vector<S>& y, Vector<S>& gradient) = 0;
  /// A fixed combination of the nonlinear rows, with its gradient, by which to test their derivatives.
  virtual S sum_curved_rows(const Vector<S>& x, Vector<S>& gradient) = 0;
  /// Makes y fit for a test of stationarity. A bound keeps its multiplier only if the row is on it, or if the
  /// product with the slack is `negligible`. A term's become a subgradient within this `share` of its image.
  virtual void make_complementary(const Candidate<S>& candidate, S negligible, S share, Vector<S>& y) = 0;
  /// Sets the result's violation, worst row and image.
  virtual void report(const Candidate<S>& best, MinimizeResult<S>& result) = 0;
  /// −1 if there is none.
  virtual Index first_row_not_finite(const Vector<S>& x) = 0;

  /// Whether these multipliers of the linear rows show that no point of the hull of h's domain meets them.
  [[nodiscard]] virtual bool proves_infeasible(const Vector<S>& y) = 0;
  /// Whether all rows are linear, and a quadratic g falls without end from the point along the ray.
  [[nodiscard]] virtual bool proves_unbounded(const Domain& domain, const SymmetricMatrix<S>& hessian,
                                              const Candidate<S>& point, const Vector<S>& ray) const = 0;

  /// The rows that are linear constraints, and whether there is nothing else.
  [[nodiscard]] virtual const LinearRows<S>& linear_rows() const = 0;
  [[nodiscard]] virtual bool all_linear() const = 0;
  /// Whether every further term is convex. Bounds on a nonlinear row count as a convex term.
  [[nodiscard]] virtual bool all_convex() const = 0;

  /// y and σ, in the user's units. The rows of a term share the σ of their first.
  Vector<S> multipliers;
  Vector<S> penalties;
  /// 1/μ of the terms that are not convex. Infinity asks for their Moreau envelopes.
  S concavity = infinity<S>;
  /// The factor on them in those envelopes.
  S weight = 1;
  bool calibrated = false;
};

}  // namespace lasry::detail

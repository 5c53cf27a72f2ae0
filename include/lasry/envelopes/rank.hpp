#pragma once

#include <lasry/envelopes/cardinality.hpp>
#include <lasry/envelopes/l0.hpp>
#include <lasry/envelopes/singular_values.hpp>

// For both terms, `value` counts the singular values above 16·ε·max(rows, cols) times the largest.
namespace lasry {

/// weight·rank(X), for a rows × cols matrix stored by columns.
class RankPenalty : public detail::OfSingularValues<L0> {
 public:
  /// x holds a matrix of this shape by columns.
  RankPenalty(Number weight, Index rows, Index cols) : OfSingularValues(L0(weight), rows, cols) {}
};

/// The indicator of rank(X) ≤ rank, for a rows × cols matrix stored by columns.
class RankConstraint : public detail::OfSingularValues<Cardinality> {
 public:
  /// x holds a matrix of this shape by columns.
  RankConstraint(Index rank, Index rows, Index cols)
      : OfSingularValues(Cardinality(detail::require_at_least("rank", rank, 0)), rows, cols) {}
};

}  // namespace lasry

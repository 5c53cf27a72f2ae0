#pragma once

#include <lasry/envelopes/blocks.hpp>
#include <lasry/envelopes/box.hpp>
#include <lasry/envelopes/cardinality.hpp>
#include <lasry/models/subset/regression.hpp>
#include <lasry/smooth/least_squares.hpp>
#include <lasry/solvers/minimize_globally.hpp>

namespace lasry::detail {

/// Half the least-squares objective over centred columns: the first `kept`, and at most `count` of the others.
template <Real S>
GlobalResult<S> prove_subset(const Matrix<S>& columns, const Regression<S>& regression, Index kept, Index count,
                             const Vector<S>& x0, const GlobalOptions& options) {
  const Index penalised = regression.ridge > 0 ? columns.cols() : 0;
  const Vector<S> roots = regression.weights.cwiseSqrt();
  Matrix<S> A = Matrix<S>::Zero(columns.rows() + penalised, columns.cols());
  A.topRows(columns.rows()) = roots.asDiagonal() * columns;
  A.bottomLeftCorner(penalised, penalised).diagonal().setConstant(std::sqrt(regression.ridge));
  Vector<S> b = Vector<S>::Zero(A.rows());
  b.head(columns.rows()) = roots.cwiseProduct(regression.y);
  const auto h = blocks(block(kept, Free{}), block(columns.cols() - kept, Cardinality(count)));
  return minimize_globally(LeastSquares(A, b), h, x0, options);
}

}  // namespace lasry::detail

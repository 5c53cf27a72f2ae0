#pragma once

#include <lasry/core/types.hpp>

namespace lasry::detail {

/// AᵀA, exactly symmetric, in half the work of the full product.
template <Real S, DenseMatrix M>
Matrix<S> gram_of(const M& A) {
  Matrix<S> gram = Matrix<S>::Zero(A.cols(), A.cols());
  if (A.size() > 0) gram.template selfadjointView<Eigen::Lower>().rankUpdate(A.transpose());
  for (Index j = 1; j < gram.cols(); ++j) {
    for (Index i = 0; i < j; ++i) gram(i, j) = gram(j, i);
  }
  return gram;
}

}  // namespace lasry::detail

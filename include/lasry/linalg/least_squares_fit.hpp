#pragma once

#include <lasry/core/arithmetic.hpp>

// Least squares that stays accurate on nearly dependent columns.
namespace lasry::detail {

/// Makes the columns orthonormal by Gram–Schmidt, applied twice, and returns the triangular factor.
/// A column that earlier ones span becomes zero, and so does its diagonal entry.
template <Real S>
Matrix<S> orthonormalise(Matrix<S>& columns) {
  Matrix<S> triangle = Matrix<S>::Zero(columns.cols(), columns.cols());
  for (Index j = 0; j < columns.cols(); ++j) {
    const S before = safe_norm(columns.col(j));
    for (int pass = 0; pass < 2; ++pass) {
      const Vector<S> overlap = columns.leftCols(j).transpose() * columns.col(j);
      columns.col(j).noalias() -= columns.leftCols(j) * overlap;
      triangle.col(j).head(j) += overlap;
    }
    const S after = safe_norm(columns.col(j));
    const bool independent = after > std::sqrt(epsilon<S>) / 10 * before;
    triangle(j, j) = independent ? after : S(0);
    columns.col(j) *= independent ? 1 / after : S(0);
  }
  return triangle;
}

/// Minimises ‖Ax − b‖. A dependent column gets a coefficient of zero.
template <Real S>
Vector<S> solve_least_squares(Matrix<S> A, const Vector<S>& b) {
  const Matrix<S> triangle = orthonormalise(A);
  Vector<S> x = A.transpose() * b;
  for (Index j = x.size() - 1; j >= 0; --j) {
    x(j) = triangle(j, j) == 0 ? S(0) : x(j) / triangle(j, j);
    x.head(j) -= x(j) * triangle.col(j).head(j);
  }
  return x;
}

}  // namespace lasry::detail

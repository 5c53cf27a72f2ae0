#pragma once

#include <Eigen/Cholesky>
#include <lasry/core/types.hpp>

// Eigen's Cholesky factorisation takes seconds to compile for each type of argument, so all callers share one.
namespace lasry::detail {

/// The stride is named, since Clang gives the default one different symbols in different units.
template <Real S>
using MatrixRef = Eigen::Ref<Matrix<S>, 0, Eigen::OuterStride<>>;

/// Overwrites the lower triangle of A with the L of A = L·Lᵀ. False if A is not positive definite.
template <Real S>
bool factorise(MatrixRef<S> A) {
  return Eigen::LLT<MatrixRef<S>>(A).info() == Eigen::Success;
}

/// Overwrites x with A⁻¹x, for an A that has been factorised.
template <Real S>
void solve_factorised(const Matrix<S>& factor, Vector<S>& x) {
  factor.template triangularView<Eigen::Lower>().solveInPlace(x);
  factor.transpose().template triangularView<Eigen::Upper>().solveInPlace(x);
}

/// L⁻¹, for a positive definite A = L·Lᵀ. The squared norms of its columns are the diagonal of A⁻¹.
template <Real S>
Matrix<S> inverse_factor_of(Matrix<S> A) {
  factorise<S>(A);
  Matrix<S> inverse = Matrix<S>::Identity(A.rows(), A.cols());
  A.template triangularView<Eigen::Lower>().solveInPlace(inverse);
  return inverse;
}

#ifdef LASRY_COMPILED
extern template bool factorise(MatrixRef<double>);
extern template void solve_factorised(const Matrix<double>&, Vector<double>&);
extern template Matrix<double> inverse_factor_of(Matrix<double>);
#endif

}  // namespace lasry::detail

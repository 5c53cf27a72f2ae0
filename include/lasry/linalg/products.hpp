#pragma once

#include <lasry/core/types.hpp>

// Products of matrices and vectors. With one type for all arguments, Eigen's are compiled once.
namespace lasry::detail {

template <Real S>
using DenseView = Eigen::Map<const Matrix<S>, 0, Eigen::OuterStride<>>;

/// y += A·x.
template <RealMatrix M>
void add_product(const M& A, const ScalarOf<M>* x, ScalarOf<M>* y) {
  using V = Vector<ScalarOf<M>>;
  Eigen::Map<V>(y, A.rows()).noalias() += A * Eigen::Map<const V>(x, A.cols());
}

/// y += Aᵀ·x.
template <RealMatrix M>
void add_transposed_product(const M& A, const ScalarOf<M>* x, ScalarOf<M>* y) {
  using V = Vector<ScalarOf<M>>;
  Eigen::Map<V>(y, A.cols()).noalias() += A.transpose() * Eigen::Map<const V>(x, A.rows());
}

/// C += A·B, for a C that is stored by columns.
template <Real S>
void add_matrix_product(const DenseView<S>& A, const DenseView<S>& B, S* C) {
  Eigen::Map<Matrix<S>>(C, A.rows(), B.cols()).noalias() += A * B;
}

/// C += Aᵀ·B.
template <Real S>
void add_transposed_matrix_product(const DenseView<S>& A, const DenseView<S>& B, S* C) {
  Eigen::Map<Matrix<S>>(C, A.cols(), B.cols()).noalias() += A.transpose() * B;
}

/// A matrix that is stored by columns, or a block of one.
template <DenseMatrix M>
DenseView<ScalarOf<M>> view_of(const M& A) {
  static_assert(!M::IsRowMajor && M::InnerStrideAtCompileTime == 1);
  return {A.data(), A.rows(), A.cols(), A.outerStride()};
}

/// A·B.
template <DenseMatrix M, DenseMatrix N>
Matrix<ScalarOf<M>> product_of(const M& A, const N& B) {
  Matrix<ScalarOf<M>> product;
  add_matrix_product(view_of(A), view_of(B), product.setZero(A.rows(), B.cols()).data());
  return product;
}

/// Aᵀ·B.
template <DenseMatrix M, DenseMatrix N>
Matrix<ScalarOf<M>> transposed_product_of(const M& A, const N& B) {
  Matrix<ScalarOf<M>> product;
  add_transposed_matrix_product(view_of(A), view_of(B), product.setZero(A.cols(), B.cols()).data());
  return product;
}

#ifdef LASRY_COMPILED
extern template void add_product(const DenseView<double>&, const double*, double*);
extern template void add_transposed_product(const DenseView<double>&, const double*, double*);
extern template void add_matrix_product(const DenseView<double>&, const DenseView<double>&, double*);
extern template void add_transposed_matrix_product(const DenseView<double>&, const DenseView<double>&, double*);
#endif

}  // namespace lasry::detail

#pragma once

#include <complex>
#include <lasry/core/checks.hpp>

// A matrix unknown is stored by columns, and a complex one as interleaved (real, imaginary) pairs.
// These views show such a vector in its own shape. They are writable if the vector is.
namespace lasry {
namespace detail {

template <class V>
concept Contiguous = DenseMatrix<V> && std::remove_cvref_t<V>::InnerStrideAtCompileTime == 1 && requires(V& x) {
  x.data();
};

/// A view may outlive the call only if its argument does, or is itself a view.
template <class V>
concept Viewable = Contiguous<V> &&
    (std::is_lvalue_reference_v<V> ||
     !std::is_same_v<std::remove_cv_t<V>, typename std::remove_cvref_t<V>::PlainObject>);

template <class V, class Target>
using ConstLike =
    std::conditional_t<std::is_const_v<std::remove_pointer_t<decltype(std::declval<V&>().data())>>,
                       const Target, Target>;

}  // namespace detail

/// A view of x as a matrix, by columns.
template <detail::Viewable V>
auto as_matrix(V&& x, Index rows, Index cols) {
  detail::require_size("x", x.size(), detail::require_at_least("rows", rows, 0) * cols);
  return Eigen::Map<detail::ConstLike<V, Matrix<ScalarOf<V>>>>(x.data(), rows, cols);
}

/// A view of x's pairs as complex numbers.
template <detail::Viewable V>
requires Real<ScalarOf<V>>
auto as_complex(V&& x) {
  using Complex = std::complex<ScalarOf<V>>;
  detail::require_multiple("x", x.size(), 2);
  return Eigen::Map<detail::ConstLike<V, Vector<Complex>>>(
      reinterpret_cast<detail::ConstLike<V, Complex>*>(x.data()), x.size() / 2);
}

/// The real vector behind a real or complex matrix: the inverse of both views above.
template <detail::Viewable M>
auto as_vector(M&& matrix) {
  using S = typename Eigen::NumTraits<ScalarOf<M>>::Real;
  detail::require(matrix.outerSize() <= 1 || (matrix.outerStride() == matrix.rows() && !matrix.IsRowMajor),
                  "the outer stride of matrix", matrix.outerStride(), "that of contiguous columns");
  const Index parts = Real<ScalarOf<M>> ? 1 : 2;
  return Eigen::Map<detail::ConstLike<M, Vector<S>>>(reinterpret_cast<detail::ConstLike<M, S>*>(matrix.data()),
                                                     parts * matrix.size());
}

}  // namespace lasry

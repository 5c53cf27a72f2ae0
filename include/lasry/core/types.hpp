#pragma once

#include <Eigen/Core>
#include <complex>
#include <concepts>
#include <type_traits>

static_assert(EIGEN_VERSION_AT_LEAST(3, 4, 0), "lasry needs Eigen 3.4 or later");

// Infinite bounds, the tests for NaN and the compensated sums all need IEEE arithmetic.
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(_M_FP_FAST) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error \
    "lasry needs IEEE arithmetic: compile without -ffast-math, -Ofast, -ffinite-math-only and -fassociative-math"
#endif

/// The whole library. Names in `lasry::detail` are internal, and may change.
namespace lasry {

/// The type of sizes and positions.
using Index = Eigen::Index;

/// The precisions that the library works in: float, double and long double.
template <class S>
concept Real = std::floating_point<S>;

/// A column of any length.
template <class S>
using Vector = Eigen::Matrix<S, Eigen::Dynamic, 1>;

/// A dense matrix, stored by columns whatever Eigen's default is.
template <class S>
using Matrix = Eigen::Matrix<S, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

/// Views that bind to a vector, a map or a segment without a copy.
template <class S>
using VectorRef = Eigen::Ref<Vector<S>>;

/// A view of a vector, for reading.
template <class S>
using ConstVectorRef = Eigen::Ref<const Vector<S>>;

/// The type of the entries.
template <class V>
using ScalarOf = typename std::remove_cvref_t<V>::Scalar;

namespace detail {

template <class Derived>
void accept_dense(const Eigen::MatrixBase<Derived>& /*matrix*/) {}

/// T itself. Naming it so in a template puts off compiling what uses it, until the template is used.
template <class T, class Parameter>
using Deferred = std::conditional_t<sizeof(Parameter) != 0, T, void>;

}  // namespace detail

/// Any dense Eigen matrix or expression.
template <class M>
concept DenseMatrix = requires(const std::remove_cvref_t<M>& matrix) {
  detail::accept_dense(matrix);
};

/// Any Eigen vector or vector expression with real entries.
template <class V>
concept RealVector = DenseMatrix<V> && Real<ScalarOf<V>>;

/// Any Eigen matrix with real entries, dense or sparse.
template <class M>
concept RealMatrix = Real<ScalarOf<M>> && requires(const std::remove_cvref_t<M>& matrix) {
  matrix.derived().transpose();
};

/// Any Eigen matrix or vector with complex entries, dense or sparse.
template <class M>
concept ComplexMatrix = std::same_as<ScalarOf<M>, std::complex<typename std::remove_cvref_t<M>::RealScalar>>;

/// Where a function of `V` writes its vector result. It must already have the right size.
template <class V>
using OutputFor = VectorRef<ScalarOf<V>>;

/// A real parameter. It converts from every arithmetic type, so braces never narrow.
class Number {
 public:
  /// From any arithmetic type.
  template <class T>
  requires std::is_arithmetic_v<T>
  constexpr Number(T value) : value_(static_cast<long double>(value)) {}

  /// The value in another type.
  template <Real S = double>
  [[nodiscard]] constexpr S as() const {
    return static_cast<S>(value_);
  }

 private:
  long double value_;
};

}  // namespace lasry

#pragma once

#include <lasry/core/views.hpp>
#include <utility>

namespace lasry {

/// `void map(const Vector<S>& in, Vector<S>& out)`, where `out` arrives sized.
template <class F, class S>
concept LinearMap = requires(F& map, const Vector<S>& in, Vector<S>& out) {
  map(in, out);
};

/// ½‖Ax − y‖², where A is known only through products with it and with its transpose. With a complex y,
/// the callables are A and its conjugate transpose on complex vectors, and x holds interleaved pairs.
template <class T, LinearMap<T> Apply, LinearMap<T> ApplyTranspose>
requires Real<typename Eigen::NumTraits<T>::Real>
class OperatorLeastSquares {
  using S = typename Eigen::NumTraits<T>::Real;

 public:
  /// It copies both callables and y.
  template <DenseMatrix V>
  OperatorLeastSquares(Apply apply, ApplyTranspose apply_transpose, const V& y)
      : apply_(std::move(apply)),
        apply_transpose_(std::move(apply_transpose)),
        target_(detail::checked_vector("y", y)) {}

  /// Returns the value, and sets the gradient.
  S operator()(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    detail::require_size("gradient", gradient.size(), x.size());
    if constexpr (!Real<T>) detail::require_multiple("x", x.size(), 2);
    const Index size = Real<T> ? x.size() : x.size() / 2;
    work_.resize(size);
    as_vector(work_) = x;
    residual_.resize(target_.size());
    apply_(std::as_const(work_), residual_);
    detail::require_size("the output of apply", residual_.size(), target_.size());
    residual_ -= target_;
    apply_transpose_(std::as_const(residual_), work_);
    detail::require_size("the output of apply_transpose", work_.size(), size);
    gradient = as_vector(work_);
    return residual_.squaredNorm() / 2;
  }

  /// Replaces y by one of the same size, without allocating.
  template <DenseMatrix V>
  void set_target(const V& y) {
    detail::replace_checked("y", y, target_);
  }

 private:
  mutable Apply apply_;
  mutable ApplyTranspose apply_transpose_;
  Vector<T> target_;
  mutable Vector<T> residual_;
  mutable Vector<T> work_;
};

/// The types follow from the arguments.
template <class Apply, class ApplyTranspose, DenseMatrix V>
OperatorLeastSquares(Apply, ApplyTranspose, const V&)
    -> OperatorLeastSquares<ScalarOf<V>, Apply, ApplyTranspose>;

}  // namespace lasry

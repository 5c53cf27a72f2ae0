#pragma once

#include <lasry/core/checks.hpp>
#include <utility>

namespace lasry {

/// `void map(const Vector<S>& in, Vector<S>& out)`, where `out` arrives sized.
template <class F, class S>
concept LinearMap = requires(F& map, const Vector<S>& in, Vector<S>& out) {
  map(in, out);
};

/// ½‖Ax − y‖², where A is known only through products with it and with its transpose.
template <Real S, LinearMap<S> Apply, LinearMap<S> ApplyTranspose>
class OperatorLeastSquares {
 public:
  template <RealVector V>
  OperatorLeastSquares(Apply apply, ApplyTranspose apply_transpose, const V& y)
      : apply_(std::move(apply)),
        apply_transpose_(std::move(apply_transpose)),
        target_(detail::checked_vector("y", y)) {}

  S operator()(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    detail::require_size("gradient", gradient.size(), x.size());
    work_ = x;
    residual_.resize(target_.size());
    apply_(std::as_const(work_), residual_);
    detail::require_size("the output of apply", residual_.size(), target_.size());
    residual_ -= target_;
    apply_transpose_(std::as_const(residual_), work_);
    detail::require_size("the output of apply_transpose", work_.size(), x.size());
    gradient = work_;
    return residual_.squaredNorm() / 2;
  }

 private:
  mutable Apply apply_;
  mutable ApplyTranspose apply_transpose_;
  Vector<S> target_;
  mutable Vector<S> residual_;
  mutable Vector<S> work_;
};

template <class Apply, class ApplyTranspose, RealVector V>
OperatorLeastSquares(Apply, ApplyTranspose, const V&)
    -> OperatorLeastSquares<ScalarOf<V>, Apply, ApplyTranspose>;

}  // namespace lasry

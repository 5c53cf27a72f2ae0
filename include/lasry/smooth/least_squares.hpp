#pragma once

#include <lasry/core/held_matrix.hpp>

namespace lasry {

/// ½‖Ax − y‖², for a dense or sparse A. It borrows an lvalue A, which must outlive it, and owns any
/// other. It copies y. Give each thread its own copy; copies share A.
template <RealMatrix Stored>
class LeastSquares {
  using S = ScalarOf<Stored>;

 public:
  template <RealMatrix M, RealVector V>
  LeastSquares(M&& A, const V& y) : matrix_("A", std::forward<M>(A)), target_(detail::checked_vector("y", y)) {
    detail::require_size("y", target_.size(), matrix_.rows());
  }

  S operator()(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    detail::require_size("x", x.size(), matrix_.cols());
    detail::require_size("gradient", gradient.size(), x.size());
    residual_ = -target_;
    residual_.noalias() += *matrix_ * x;
    gradient.noalias() = (*matrix_).transpose() * residual_;
    return residual_.squaredNorm() / 2;
  }

 private:
  detail::HeldMatrix<Stored> matrix_;
  Vector<S> target_;
  mutable Vector<S> residual_;
};

template <RealMatrix M, RealVector V>
LeastSquares(M&&, const V&) -> LeastSquares<detail::StoredMatrix<M>>;

}  // namespace lasry

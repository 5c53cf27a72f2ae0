#pragma once

#include <Eigen/Cholesky>
#include <lasry/core/deadline.hpp>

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

/// The same a panel at a time, and false also if the time ran out.
template <Real S>
bool factorise_in_time(MatrixRef<S> A, const Deadline& deadline) {
  // As wide as Eigen's own panels.
  constexpr Index panel = 128;
  Index rest = A.rows();
  for (; rest > 2 * panel; rest -= panel) {
    MatrixRef<S> left = A.bottomRightCorner(rest, rest);
    auto head = left.block(0, 0, panel, panel);
    auto below = left.block(panel, 0, rest - panel, panel);
    auto tail = left.block(panel, panel, rest - panel, rest - panel);
    if (deadline.passed() || !factorise<S>(head)) return false;
    head.adjoint().template triangularView<Eigen::Upper>().template solveInPlace<Eigen::OnTheRight>(below);
    tail.template selfadjointView<Eigen::Lower>().rankUpdate(below, S(-1));
  }
  return factorise<S>(A.bottomRightCorner(rest, rest));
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

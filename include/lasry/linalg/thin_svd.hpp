#pragma once

#include <Eigen/Eigenvalues>
#include <lasry/core/views.hpp>

namespace lasry::detail {

/// A thin singular value decomposition, in no particular order. The eigenvectors of the Gram matrix
/// give it cheaply; Jacobi rotations then restore what squaring lost of the small singular values.
template <Real S>
class ThinSvd {
 public:
  ThinSvd(const ConstVectorRef<S>& x, Index rows, Index cols) : transposed_(rows < cols) {
    left_ = as_matrix(x, rows, cols);
    if (transposed_) left_.transposeInPlace();
    const S peak = larger(x.cwiseAbs().maxCoeff(), smallest_normal<S>);
    left_ /= peak;
    const Matrix<S> gram = left_.transpose() * left_;
    right_ = Eigen::SelfAdjointEigenSolver<Matrix<S>>(gram).eigenvectors();
    left_ = left_ * right_;
    constexpr int max_sweeps = 8;
    for (int sweep = 0; sweep < max_sweeps && rotate_once();) ++sweep;
    values_ = left_.colwise().norm();
    for (Index j = 0; j < values_.size(); ++j) left_.col(j) /= larger(values_(j), smallest_normal<S>);
    values_ *= peak;
  }

  [[nodiscard]] const Vector<S>& values() const { return values_; }

  /// The singular values, with zero for those that rounding alone could have made.
  [[nodiscard]] Vector<S> significant_values() const {
    const S floor = noise_floor();
    return values_.unaryExpr([floor](S value) { return value <= floor ? S(0) : value; });
  }

  /// Gives negligible singular values left vectors of their own, orthogonal to all others.
  void complete_basis() {
    const Vector<S> significant = significant_values();
    for (Index j = 0; j < values_.size(); ++j) {
      if (significant(j) == 0) left_.col(j).setZero();
    }
    for (Index j = 0; j < values_.size(); ++j) {
      Vector<S> column = left_.col(j);
      left_.col(j).setZero();
      if (significant(j) == 0) {
        Index least_covered = 0;
        left_.rowwise().squaredNorm().minCoeff(&least_covered);
        column(least_covered) = 1;
      }
      if (significant(j) < values_.maxCoeff() / 8 || significant(j) == 0) {
        for (int pass = 0; pass < 2; ++pass) column -= left_ * (left_.transpose() * column).eval();
      }
      left_.col(j) = column.normalized();
    }
  }

  /// Writes U·diag(values)·Vᵀ.
  void rebuild(const Vector<S>& values, VectorRef<S> out) const {
    Matrix<S> product = (left_ * values.asDiagonal()).eval() * right_.transpose();
    if (transposed_) product.transposeInPlace();
    out = as_vector(product);
  }

 private:
  [[nodiscard]] S noise_floor() const {
    return 16 * epsilon<S> * static_cast<S>(left_.rows()) * values_.maxCoeff();
  }

  bool rotate_once() {
    const Matrix<S> gram = left_.transpose() * left_;
    const S allowed = 16 * epsilon<S> * std::sqrt(gram.trace());
    bool rotated = false;
    for (Index j = 1; j < gram.cols(); ++j) {
      for (Index i = 0; i < j; ++i) {
        if (!(std::abs(gram(i, j)) > allowed * std::sqrt(larger(gram(i, i), gram(j, j))))) continue;
        Eigen::JacobiRotation<S> rotation;
        rotation.makeJacobi(left_.col(i).squaredNorm(), left_.col(i).dot(left_.col(j)),
                            left_.col(j).squaredNorm());
        left_.applyOnTheRight(i, j, rotation);
        right_.applyOnTheRight(i, j, rotation);
        rotated = true;
      }
    }
    return rotated;
  }

  bool transposed_;
  Matrix<S> left_;
  Matrix<S> right_;
  Vector<S> values_;
};

}  // namespace lasry::detail

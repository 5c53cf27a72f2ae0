#pragma once

#include <Eigen/Eigenvalues>
#include <lasry/core/views.hpp>

namespace lasry::detail {

/// A thin singular value decomposition, in no particular order. The eigenvectors of the Gram matrix
/// give it cheaply; Jacobi rotations then restore what squaring lost of the small singular values.
template <Real S>
class ThinSvd {
 public:
  /// After the first call, one with the same shape allocates nothing.
  void compute(const ConstVectorRef<S>& x, Index rows, Index cols) {
    transposed_ = rows < cols;
    if (transposed_) {
      product_ = as_matrix(x, rows, cols).transpose();
    } else {
      product_ = as_matrix(x, rows, cols);
    }
    const S peak = larger(x.cwiseAbs().maxCoeff(), smallest_normal<S>);
    product_ /= peak;
    multiply(product_.transpose(), product_, gram_);
    find_right_vectors();
    multiply(product_, right_, left_);
    constexpr int max_sweeps = 8;
    for (int sweep = 0; sweep < max_sweeps && rotate_once();) ++sweep;
    values_ = left_.colwise().norm();
    for (Index j = 0; j < values_.size(); ++j) left_.col(j) /= larger(values_(j), smallest_normal<S>);
    values_ *= peak;
    const S floor = 16 * epsilon<S> * static_cast<S>(left_.rows()) * values_.maxCoeff();
    significant_ = values_.unaryExpr([floor](S value) { return value <= floor ? S(0) : value; });
    scaled_.resizeLike(right_);
  }

  [[nodiscard]] const Vector<S>& values() const { return values_; }

  /// The singular values, with zero for those that rounding alone could have made.
  [[nodiscard]] const Vector<S>& significant_values() const { return significant_; }

  /// Gives negligible singular values left vectors of their own, orthogonal to all others.
  void complete_basis() {
    auto column = product_.col(0);
    for (Index j = 0; j < values_.size(); ++j) {
      if (significant_(j) == 0) left_.col(j).setZero();
    }
    for (Index j = 0; j < values_.size(); ++j) {
      column = left_.col(j);
      left_.col(j).setZero();
      if (significant_(j) == 0) {
        Index least_covered = 0;
        left_.rowwise().squaredNorm().minCoeff(&least_covered);
        column(least_covered) = 1;
      }
      if (significant_(j) < values_.maxCoeff() / 8 || significant_(j) == 0) {
        for (int pass = 0; pass < 2; ++pass) {
          for (Index k = 0; k < left_.cols(); ++k) column -= left_.col(k).dot(column) * left_.col(k);
        }
      }
      left_.col(j) = column / larger(column.norm(), smallest_normal<S>);
    }
  }

  /// Writes U·diag(values)·Vᵀ.
  void rebuild(const Vector<S>& values, VectorRef<S> out) {
    scaled_ = values.asDiagonal() * right_.transpose();
    multiply(left_, scaled_, product_);
    if (transposed_) {
      as_matrix(out, product_.cols(), product_.rows()) = product_.transpose();
    } else {
      out = as_vector(product_);
    }
  }

 private:
  /// C = A·B, in tiles that are small enough for Eigen to pack them on the stack.
  template <DenseMatrix M>
  static void multiply(const M& A, const Matrix<S>& B, Matrix<S>& C) {
#ifdef _OPENMP
    // From 100,000 multiplications on, Eigen shares a product among threads, and allocates for that.
    constexpr Index tile = 40;
#else
    constexpr Index tile = sizeof(S) > sizeof(double) ? 80 : 120;
#endif
    C.setZero(A.rows(), B.cols());
    for (Index j = 0; j < C.cols(); j += tile) {
      for (Index i = 0; i < C.rows(); i += tile) {
        for (Index k = 0; k < B.rows(); k += tile) {
          const Index rows = smaller(tile, C.rows() - i);
          const Index cols = smaller(tile, C.cols() - j);
          const Index depth = smaller(tile, B.rows() - k);
          C.block(i, j, rows, cols).noalias() += A.block(i, k, rows, depth) * B.block(k, j, depth, cols);
        }
      }
    }
  }

  /// The eigenvectors of gram = Q·T·Qᵀ are Q times those of T. Eigen's own `compute` allocates to form Q, so
  /// its reflections I − τvvᵀ are applied here.
  void find_right_vectors() {
    reduction_.compute(gram_ /= larger(gram_.diagonal().maxCoeff(), S(1)));
    const Matrix<S>& packed = reduction_.packedMatrix();
    const Index size = packed.rows();
    values_ = packed.diagonal();
    beside_ = packed.diagonal(-1);
    right_ = tridiagonal_.computeFromTridiagonal(values_, beside_).eigenvectors();
    for (Index k = size - 2; k >= 0; --k) {
      auto v = gram_.col(0).head(size - k - 1);
      v = packed.col(k).tail(v.size());
      v(0) = 1;
      for (Index j = 0; j < size; ++j) {
        auto column = right_.col(j).tail(v.size());
        column -= reduction_.factor(k) * v.dot(column) * v;
      }
    }
  }

  bool rotate_once() {
    multiply(left_.transpose(), left_, gram_);
    const Matrix<S>& gram = gram_;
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

  /// Eigen hands out the factors τ only as a copy.
  struct Reduction : Eigen::Tridiagonalization<Matrix<S>> {
    [[nodiscard]] S factor(Index k) const { return this->m_hCoeffs(k); }
  };

  bool transposed_ = false;
  Matrix<S> left_;
  Matrix<S> right_;
  Vector<S> values_;
  Vector<S> significant_;
  // Work space.
  Reduction reduction_;
  Eigen::SelfAdjointEigenSolver<Matrix<S>> tridiagonal_;
  Vector<S> beside_;
  Matrix<S> gram_;
  Matrix<S> scaled_;
  Matrix<S> product_;
};

}  // namespace lasry::detail

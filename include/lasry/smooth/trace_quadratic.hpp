#pragma once

#include <lasry/core/hessian.hpp>
#include <lasry/core/views.hpp>

namespace lasry {

/// tr(A·X·B·Xᵀ), for square A and B and a matrix X stored by columns. It never forms their Kronecker product.
/// With a Permutation, and Bᵀ in place of B, it is the quadratic assignment Σ A(i, j)·B(p(i), p(j)).
template <Real S>
class TraceQuadratic {
 public:
  /// It copies both matrices.
  template <DenseMatrix M, DenseMatrix N>
  TraceQuadratic(const M& A, const N& B) : factors_(std::make_shared<const Factors>(A, B)) {}

  /// Returns the value, and sets the gradient.
  S operator()(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    detail::require_size("gradient", gradient.size(), x.size());
    const auto X = as_matrix(x, factors_->rows, factors_->cols);
    auto slopes = as_matrix(gradient, factors_->rows, factors_->cols);
    slopes.setZero();
    for (const auto& [left, right] : factors_->pairs) {
      work_.noalias() = left * X;
      slopes.noalias() += work_ * right.transpose();
    }
    return x.dot(gradient) / 2;
  }

  /// Adds the Hessian, whose entries are worked out when they are needed.
  bool add_hessian(Hessian<S>& hessian) const { return Factors::add(factors_, hessian); }

 private:
  /// The gradient is the sum of left·X·rightᵀ over one or two pairs.
  struct Factors final : detail::ImplicitHessian<S> {
    Factors(const Matrix<S>& A, const Matrix<S>& B) : rows(A.rows()), cols(B.rows()) {
      detail::require_size("a row of A", A.cols(), rows);
      detail::require_size("a row of B", B.cols(), cols);
      detail::require_finite_entries("A", A);
      detail::require_finite_entries("B", B);
      if (A == A.transpose() || B == B.transpose()) {
        pairs.emplace_back((A + A.transpose()) / 2, B + B.transpose());
      } else {
        pairs.emplace_back(A, B.transpose());
        pairs.emplace_back(A.transpose(), B);
      }
      for (Index i = 0; i < rows * cols; ++i) places.emplace_back(i % rows, i / rows);
    }

    [[nodiscard]] S entry(Index row, Index column) const override {
      const auto [i, j] = detail::at(places, row);
      const auto [k, l] = detail::at(places, column);
      S sum = 0;
      for (const auto& [left, right] : pairs) sum += left(i, k) * right(j, l);
      return sum;
    }

    void add_column(Index column, S factor, Vector<S>& to) const override {
      const auto [k, l] = detail::at(places, column);
      for (const auto& [left, right] : pairs) {
        for (Index j = 0; j < cols; ++j) {
          if (right(j, l) != 0) to.segment(j * rows, rows) += factor * right(j, l) * left.col(k);
        }
      }
    }

    Index rows;
    Index cols;
    std::vector<std::pair<Matrix<S>, Matrix<S>>> pairs;
    // Of each entry of x in X, to save a division.
    std::vector<std::pair<Index, Index>> places;
  };

  std::shared_ptr<const Factors> factors_;
  mutable Matrix<S> work_;
};

/// The precision is that of A.
template <DenseMatrix M, DenseMatrix N>
TraceQuadratic(const M&, const N&) -> TraceQuadratic<ScalarOf<M>>;

}  // namespace lasry

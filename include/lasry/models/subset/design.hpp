#pragma once

#include <Eigen/SparseCore>
#include <lasry/core/checks.hpp>
#include <lasry/linalg/products.hpp>
#include <memory>

namespace lasry::detail {

/// X, dense or sparse, by columns. A dense X of that precision and order is borrowed.
template <Real S>
class Columns {
 public:
  template <RealMatrix M>
  explicit Columns(const M& X) : rows_(X.rows()), cols_(X.cols()) {
    if constexpr (DenseMatrix<M>) {
      dense_ = std::make_unique<Eigen::Ref<const Matrix<S>>>(X.template cast<S>());
      require_finite_entries("X", *dense_);
    } else {
      sparse_ = X.template cast<S>();
      sparse_.makeCompressed();
      require_finite_entries("X", sparse_);
    }
  }

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] Vector<S> column(Index j) const {
    return dense_ ? Vector<S>(dense_->col(j)) : Vector<S>(sparse_.col(j));
  }

  [[nodiscard]] Matrix<S> transpose_times(const Matrix<S>& other) const {
    return dense_ ? transposed_product_of(*dense_, other) : Matrix<S>(sparse_.transpose() * other);
  }

  /// The stored entries of a column, and the weights of their rows. All others are zero.
  void stored(Index j, const Vector<S>& row_weights, Vector<S>& values, Vector<S>& weights) const {
    if (dense_) {
      values = dense_->col(j);
      weights = row_weights;
      return;
    }
    const Index first = sparse_.outerIndexPtr()[j];
    values = sparse_.coeffs().segment(first, sparse_.outerIndexPtr()[j + 1] - first);
    weights.resize(values.size());
    for (Index i = 0; i < values.size(); ++i) weights(i) = row_weights(sparse_.innerIndexPtr()[first + i]);
  }

 private:
  Index rows_;
  Index cols_;
  std::unique_ptr<Eigen::Ref<const Matrix<S>>> dense_;
  Eigen::SparseMatrix<S> sparse_;
};

/// The weighted mean, which is exact if the values that have weight are all equal.
template <Real S>
S weighted_mean(const Vector<S>& values, const Vector<S>& weights, S weight_of_zeros = 0) {
  Index first = 0;
  while (first < values.size() && weights(first) == 0) ++first;
  const S origin = first < values.size() && weight_of_zeros == 0 ? values(first) : S(0);
  return origin + (weights.array() * (values.array() - origin)).sum() / (weights.sum() + weight_of_zeros);
}

/// X with each column centred and brought to unit variance, without a copy of the whole.
template <Real S>
class Design {
 public:
  Design(const Columns<S>& X, const Vector<S>& row_weights, bool intercept)
      : raw_(X), intercept_(intercept), means_(Vector<S>::Zero(X.cols())), factors_(X.cols()) {
    const S total = row_weights.sum();
    const Index weighted_rows = (row_weights.array() > 0).count();
    Vector<S> values;
    Vector<S> weights;
    for (Index j = 0; j < X.cols(); ++j) {
      X.stored(j, row_weights, values, weights);
      const bool full = values.size() == X.rows() || (weights.array() > 0).count() == weighted_rows;
      const S rest = full ? S(0) : larger(total - weights.sum(), 0);
      if (intercept) means_(j) = weighted_mean(values, weights, rest);
      values = (values.array() - means_(j)) * weights.array().sqrt();
      const S deviation = std::hypot(safe_norm(values), std::sqrt(rest) * means_(j)) / std::sqrt(total);
      factors_(j) =
          deviation > larger(4 * epsilon<S> * std::abs(means_(j)), smallest_normal<S>) ? 1 / deviation : S(0);
    }
  }

  /// What a column is multiplied by: zero if it is constant.
  [[nodiscard]] S factor(Index j) const { return factors_(j); }
  [[nodiscard]] S mean(Index j) const { return means_(j); }

  /// These columns, after one for the intercept, which is zero if there is none.
  [[nodiscard]] Matrix<S> gather(const std::vector<Index>& columns) const {
    Matrix<S> result(raw_.rows(), size_of(columns) + 1);
    result.col(0).setConstant(intercept_ ? 1 : 0);
    for (Index i = 0; i < size_of(columns); ++i) {
      const Index j = at(columns, i);
      result.col(i + 1) = (raw_.column(j).array() - means_(j)) * factors_(j);
    }
    return result;
  }

  [[nodiscard]] Matrix<S> transpose_times(const Matrix<S>& other) const {
    Matrix<S> product = raw_.transpose_times(other);
    for (Index i = 0; i < other.cols(); ++i) {
      product.col(i) = (product.col(i) - other.col(i).sum() * means_).cwiseProduct(factors_);
    }
    return product;
  }

 private:
  const Columns<S>& raw_;
  bool intercept_;
  Vector<S> means_;
  Vector<S> factors_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/core/hessian.hpp>
#include <lasry/linalg/products.hpp>
#include <lasry/linalg/vectors.hpp>

namespace lasry::detail {

/// A Hessian as the searches read it: dense, sparse or implicit, whichever is cheapest by columns.
template <Real S>
class SymmetricMatrix {
 public:
  SymmetricMatrix() = default;

  /// False, with nothing changed, if the parts cannot be combined.
  bool take(Hessian<S>& given, bool prefer_dense) {
    if (given.implicit_ && (given.dense_.size() > 0 || given.sparse_.nonZeros() > 0)) return false;
    size_ = given.size();
    implicit_ = std::move(given.implicit_);
    dense_ = std::move(given.dense_);
    sparse_.swap(given.sparse_);
    if (!implicit_) choose_storage(prefer_dense);
    note_diagonal();
    return true;
  }

  /// Fills a dense matrix through `column_of(j, pointer)`, and evens out what rounding left asymmetric.
  /// False if that returns false.
  template <class ColumnOf>
  bool measure(Index size, const ColumnOf& column_of) {
    size_ = size;
    implicit_ = nullptr;
    dense_.resize(size, size);
    for (Index j = 0; j < size; ++j) {
      if (!column_of(j, &dense_(0, j))) return false;
      for (Index i = 0; i < j; ++i) dense_(i, j) = dense_(j, i) = (dense_(i, j) + dense_(j, i)) / 2;
    }
    note_diagonal();
    return true;
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] bool is_dense() const { return dense_.size() > 0; }
  [[nodiscard]] bool is_implicit() const { return implicit_ != nullptr; }
  [[nodiscard]] const Matrix<S>& dense() const { return dense_; }
  [[nodiscard]] const Eigen::SparseMatrix<S>& sparse() const { return sparse_; }
  [[nodiscard]] const Vector<S>& diagonal() const { return diagonal_; }
  [[nodiscard]] Index stored() const { return is_dense() ? dense_.size() : sparse_.nonZeros(); }

  [[nodiscard]] bool is_zero() const { return !implicit_ && dense_.isZero(0) && sparse_.coeffs().isZero(0); }

  [[nodiscard]] S entry(Index row, Index column) const {
    if (is_dense()) return dense_(row, column);
    return implicit_ ? implicit_->entry(row, column) : sparse_.coeff(row, column);
  }

  void add_column(Index column, S factor, Vector<S>& to) const {
    if (is_dense()) {
      set_sum(to, to, factor, &dense_.coeffRef(0, column));
    } else if (implicit_) {
      implicit_->add_column(column, factor, to);
    } else {
      for_each_in_column(column, [&](Index row, S value) { to(row) += factor * value; });
    }
  }

  /// Not for an implicit matrix.
  void multiply(const Vector<S>& x, Vector<S>& product) const {
    product.setZero();
    if (is_dense())
      return add_product(DenseView<S>(dense_.data(), size_, size_, size_), x.data(), product.data());
    for (Index column = 0; column < size_; ++column) add_column(column, x(column), product);
  }

  /// Calls `visit(row, value)` for each stored entry. Not for an implicit matrix.
  template <class Visit>
  void for_each_in_column(Index column, const Visit& visit) const {
    if (is_dense()) {
      for (Index row = 0; row < size_; ++row) visit(row, dense_(row, column));
    } else {
      for (typename Eigen::SparseMatrix<S>::InnerIterator it(sparse_, column); it; ++it)
        visit(it.row(), it.value());
    }
  }

 private:
  // A dense column is read about this many times as fast for each entry as a sparse one.
  static constexpr Index dense_advantage = 5;
  // Up to here dense storage costs little whatever the pattern.
  static constexpr Index always_dense = 64;
  static constexpr Index dense_on_request = 2048;

  void note_diagonal() {
    diagonal_.resize(size_);
    for (Index i = 0; i < size_; ++i) diagonal_(i) = entry(i, i);
  }

  void choose_storage(bool prefer_dense) {
    if (is_dense()) move_into_dense();
    const Index nonzeros = is_dense()
                               ? dense_.size() - std::count(dense_.data(), dense_.data() + dense_.size(), S(0))
                               : sparse_.nonZeros();
    const bool wanted =
        size_ <= (prefer_dense ? dense_on_request : always_dense) || nonzeros / size_ * dense_advantage > size_;
    if (wanted && !is_dense()) dense_.setZero(size_, size_), move_into_dense();
    if (!wanted && is_dense()) move_into_sparse(nonzeros);
    sparse_.makeCompressed();
  }

  void move_into_dense() {
    Eigen::SparseMatrix<S> part(size_, size_);
    part.swap(sparse_);
    for (Index column = 0; column < size_; ++column) {
      for (typename Eigen::SparseMatrix<S>::InnerIterator it(part, column); it; ++it)
        dense_(it.row(), column) += it.value();
    }
  }

  void move_into_sparse(Index nonzeros) {
    sparse_.reserve(nonzeros);
    for (Index column = 0; column < size_; ++column) {
      sparse_.startVec(column);
      for_each_in_column(column, [&](Index row, S value) {
        if (value != 0) sparse_.insertBack(row, column) = value;
      });
    }
    sparse_.finalize();
    dense_.resize(0, 0);
  }

  Index size_ = 0;
  Matrix<S> dense_;
  Eigen::SparseMatrix<S> sparse_;
  std::shared_ptr<const ImplicitHessian<S>> implicit_;
  Vector<S> diagonal_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/core/hessian.hpp>
#include <lasry/linalg/products.hpp>
#include <lasry/linalg/vectors.hpp>

namespace lasry::detail {

/// A Hessian as the searches read it: dense, sparse or implicit, whichever is cheapest by columns. Copies share
/// the entries.
template <Real S>
class SymmetricMatrix {
 public:
  static bool is_better_dense(Index size, Index nonzeros) {
    // A dense column is read about this many times as fast for each entry as a sparse one.
    constexpr Index dense_advantage = 5;
    // Up to here dense storage costs little whatever the pattern.
    constexpr Index always_dense = 64;
    return size <= always_dense || nonzeros / size * dense_advantage > size;
  }

  /// False, with nothing changed, if the parts cannot be combined.
  bool take(Hessian<S>& given, bool prefer_dense) {
    if (given.lent_ != nullptr) return *this = *given.lent_, is_lent_ = true;
    if (given.implicit_ && (given.dense_.size() > 0 || given.sparse_.nonZeros() > 0)) return false;
    if (given.implicit_) return take(std::move(given.implicit_), given.size()), true;
    replace(given.size(), [&](Entries& own) {
      own.dense = std::move(given.dense_), own.sparse.swap(given.sparse_);
      choose_storage(own, prefer_dense);
    });
    return true;
  }

  /// Each takes a symmetric matrix as it is.
  void take(Matrix<S> dense) {
    replace(dense.rows(), [&](Entries& own) { own.dense = std::move(dense); });
  }
  void take(Eigen::SparseMatrix<S>& sparse) {
    replace(sparse.rows(), [&](Entries& own) { own.sparse.swap(sparse); });
  }
  void take(std::shared_ptr<const ImplicitHessian<S>> implicit, Index size) {
    replace(size, [&](Entries& own) { own.implicit = std::move(implicit); });
  }

  /// For a g of the library's own that multiplies by this very matrix, and has no other part.
  void lend_to(Hessian<S>& hessian) const { hessian.lent_ = this; }
  [[nodiscard]] bool is_lent() const { return is_lent_; }

  /// Fills a dense matrix through `column_of(j, pointer)`, and evens out what rounding left asymmetric.
  /// False if that returns false.
  template <class ColumnOf>
  bool measure(Index size, const ColumnOf& column_of) {
    Matrix<S> dense(size, size);
    for (Index j = 0; j < size; ++j) {
      if (!column_of(j, &dense(0, j))) return false;
      for (Index i = 0; i < j; ++i) dense(i, j) = dense(j, i) = (dense(i, j) + dense(j, i)) / 2;
    }
    return take(std::move(dense)), true;
  }

  [[nodiscard]] Index size() const { return diagonal().size(); }
  [[nodiscard]] bool is_dense() const { return dense().size() > 0; }
  [[nodiscard]] bool is_implicit() const { return entries_->implicit != nullptr; }
  [[nodiscard]] const Matrix<S>& dense() const { return entries_->dense; }
  [[nodiscard]] const Eigen::SparseMatrix<S>& sparse() const { return entries_->sparse; }
  [[nodiscard]] const Vector<S>& diagonal() const { return entries_->diagonal; }
  [[nodiscard]] Index stored() const { return is_dense() ? dense().size() : sparse().nonZeros(); }

  [[nodiscard]] bool is_zero() const {
    return !is_implicit() && dense().isZero(0) && sparse().coeffs().isZero(0);
  }

  [[nodiscard]] S entry(Index row, Index column) const {
    if (is_dense()) return dense()(row, column);
    return is_implicit() ? entries_->implicit->entry(row, column) : sparse().coeff(row, column);
  }

  void add_column(Index column, S factor, Vector<S>& to) const {
    if (is_dense()) {
      set_sum(to, to, factor, &dense().coeffRef(0, column));
    } else if (is_implicit()) {
      entries_->implicit->add_column(column, factor, to);
    } else {
      for_each_in_column(column, [&](Index row, S value) { to(row) += factor * value; });
    }
  }

  /// Not for an implicit matrix.
  void multiply(const Vector<S>& x, Vector<S>& product) const {
    if (is_dense()) return add_transposed_product(view_of(dense()), x.data(), product.setZero().data());
    const int* const starts = sparse().outerIndexPtr();
    const auto term = [&x, rows = sparse().innerIndexPtr(), values = sparse().valuePtr()](int k) {
      return values[k] * x(rows[k]);
    };
    for (Index column = 0; column < size(); ++column) {
      // Two sums hide the latency of an addition.
      S even = 0;
      S odd = 0;
      int k = starts[column];
      for (; k + 1 < starts[column + 1]; k += 2) even += term(k), odd += term(k + 1);
      product(column) = even + (k < starts[column + 1] ? odd + term(k) : odd);
    }
  }

  /// Calls `visit(row, value)` for each stored entry. Not for an implicit matrix.
  template <class Visit>
  void for_each_in_column(Index column, const Visit& visit) const {
    if (is_dense()) {
      const S* values = &dense().coeffRef(0, column);
      for (Index row = 0, end = size(); row < end; ++row) visit(row, values[row]);
    } else {
      for (typename Eigen::SparseMatrix<S>::InnerIterator it(sparse(), column); it; ++it)
        visit(it.row(), it.value());
    }
  }

 private:
  struct Entries {
    Matrix<S> dense;
    Eigen::SparseMatrix<S> sparse;
    std::shared_ptr<const ImplicitHessian<S>> implicit;
    Vector<S> diagonal;
  };

  template <std::invocable<Entries&> Fill>
  void replace(Index size, const Fill& fill) {
    const auto own = std::make_shared<Entries>();
    own->diagonal.resize(size);
    fill(*own);
    entries_ = own, is_lent_ = false;
    for (Index i = 0; i < size; ++i) own->diagonal(i) = entry(i, i);
  }

  static void choose_storage(Entries& own, bool prefer_dense) {
    // That is 32 MB.
    constexpr Index dense_on_request = 2048;
    const Index size = own.diagonal.size();
    if (own.dense.size() > 0) move_into_dense(own);
    Index nonzeros = own.sparse.nonZeros();
    for (Index j = 0; j < own.dense.cols() && (j == 0 || !is_better_dense(size, nonzeros)); ++j)
      nonzeros += size - std::count(&own.dense(0, j), &own.dense(0, j) + size, S(0));
    const bool wanted = (prefer_dense && size <= dense_on_request) || is_better_dense(size, nonzeros);
    if (wanted && own.dense.size() == 0) own.dense.setZero(size, size), move_into_dense(own);
    if (!wanted && own.dense.size() > 0) move_into_sparse(own, nonzeros);
    own.sparse.makeCompressed();
  }

  static void move_into_dense(Entries& own) {
    Eigen::SparseMatrix<S> part(own.dense.rows(), own.dense.cols());
    part.swap(own.sparse);
    for (Index column = 0; column < part.cols(); ++column) {
      for (typename Eigen::SparseMatrix<S>::InnerIterator it(part, column); it; ++it)
        own.dense(it.row(), column) += it.value();
    }
  }

  static void move_into_sparse(Entries& own, Index nonzeros) {
    own.sparse.reserve(nonzeros);
    for (Index column = 0; column < own.dense.cols(); ++column) {
      own.sparse.startVec(column);
      for (Index row = 0; row < own.dense.rows(); ++row) {
        if (own.dense(row, column) != 0) own.sparse.insertBack(row, column) = own.dense(row, column);
      }
    }
    own.sparse.finalize();
    own.dense.resize(0, 0);
  }

  std::shared_ptr<const Entries> entries_ = std::make_shared<const Entries>();
  bool is_lent_ = false;
};

}  // namespace lasry::detail

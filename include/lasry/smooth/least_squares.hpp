#pragma once

#include <bitset>
#include <lasry/core/containers.hpp>
#include <lasry/core/held_matrix.hpp>
#include <lasry/core/hessian.hpp>
#include <lasry/core/views.hpp>
#include <lasry/linalg/compensated.hpp>
#include <lasry/linalg/gram.hpp>
#include <lasry/linalg/products.hpp>

namespace lasry {
namespace detail {

/// The real matrix that acts on interleaved pairs as A does on complex vectors.
template <ComplexMatrix M>
auto interleaved(const M& A) {
  using S = typename M::RealScalar;
  if constexpr (DenseMatrix<M>) {
    const Matrix<ScalarOf<M>>& given = A;
    require_finite_entries("A", given);
    Matrix<S> real(2 * A.rows(), 2 * A.cols());
    for (Index j = 0; j < A.cols(); ++j) {
      as_complex(real.col(2 * j)) = given.col(j);
      as_complex(real.col(2 * j + 1)) = ScalarOf<M>(0, 1) * given.col(j);
    }
    return real;
  } else {
    const Eigen::SparseMatrix<ScalarOf<M>> given = A;
    require_finite_entries("A", given);
    Eigen::SparseMatrix<S> real(2 * A.rows(), 2 * A.cols());
    for (Index j = 0; j < real.cols(); ++j) {
      real.startVec(j);
      for (typename Eigen::SparseMatrix<ScalarOf<M>>::InnerIterator it(given, j / 2); it; ++it) {
        real.insertBack(2 * it.row(), j) = j % 2 == 0 ? it.value().real() : -it.value().imag();
        real.insertBack(2 * it.row() + 1, j) = j % 2 == 0 ? it.value().imag() : it.value().real();
      }
    }
    real.finalize();
    return real;
  }
}

}  // namespace detail

/// ½‖Ax − y‖², for a dense or sparse A. It borrows an lvalue A, which must outlive it, and owns any
/// other. It copies y. Give each thread its own copy; copies share A.
template <RealMatrix Stored>
class LeastSquares {
  using S = ScalarOf<Stored>;

 public:
  /// y has an entry for each row of A.
  template <RealMatrix M, RealVector V>
  LeastSquares(M&& A, const V& y) : matrix_("A", std::forward<M>(A)), target_(detail::checked_vector("y", y)) {
    detail::require_size("y", target_.size(), matrix_.rows());
  }

  /// For complex A and y, x holds interleaved pairs. It keeps a real copy of A, of twice the size.
  template <ComplexMatrix M, ComplexMatrix V>
  LeastSquares(const M& A, const V& y) : matrix_("A", detail::interleaved(A)), target_(2 * A.rows()) {
    set_target(y);
  }

  /// Returns the value, and sets the gradient.
  S operator()(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    require_sizes(x.size(), gradient.size());
    residual_ = -target_;
    detail::add_product(*matrix_, x.data(), residual_.data());
    return from_residual(gradient);
  }

  /// The same with Ax − y in twice the precision, for a proof at a point where the two cancel.
  S precisely(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    require_sizes(x.size(), gradient.size());
    detail::refill(sums_, target_.size());
    detail::for_each_entry(*matrix_, [&](Index i, Index j, S entry) {
      if (x(j) != 0) detail::at(sums_, i).add_product(entry, x(j));
    });
    residual_.resize(target_.size());
    for (Index i = 0; i < target_.size(); ++i) {
      detail::at(sums_, i).add(-target_(i));
      residual_(i) = detail::at(sums_, i).value();
    }
    return from_residual(gradient);
  }

  /// Replaces y by one of the same size, without allocating. A Solver that borrows this g stays valid.
  template <RealVector V>
  void set_target(const V& y) {
    detail::replace_checked("y", y, target_);
  }

  /// The same for a complex y.
  template <ComplexMatrix V>
  void set_target(const V& y) {
    detail::require_size("y", y.size(), target_.size() / 2);
    if (!y.allFinite()) detail::checked_vector("y", y);
    as_complex(target_) = y;
  }

  /// Adds AᵀA, unless that would be out of proportion to A, or the time runs out.
  bool add_hessian(Hessian<S>& hessian) const {
    if constexpr (DenseMatrix<Stored>) {
      const auto whole = detail::square(static_cast<double>(matrix_.cols()));
      if (!detail::hessian_is_affordable(whole, static_cast<double>((*matrix_).size()))) return false;
      Matrix<S> gram = detail::gram_of<S>(*matrix_, hessian.deadline());
      if (gram.rows() < hessian.size()) return false;
      hessian.add(std::move(gram));
    } else {
      if (!has_affordable_gram()) return false;
      hessian.add(Eigen::SparseMatrix<S>((*matrix_).transpose() * *matrix_));
    }
    return true;
  }

 private:
  /// For a sparse A. Each row takes the square of its length in products, many of which may meet in one entry.
  [[nodiscard]] bool has_affordable_gram() const {
    // A path takes some hundred gradients.
    constexpr double most_gradients = 100;
    // The searches lose more without a sparse Hessian than without a dense one, whose windows hold more of it.
    constexpr double worth = 4;
    constexpr Index samples = 64;
    Vector<double> lengths = Vector<double>::Zero(matrix_.rows());
    detail::for_each_entry(*matrix_, [&](Index row, Index /*column*/, S /*entry*/) { ++lengths(row); });
    const auto size = static_cast<double>(matrix_.cols());
    const double data = worth * lengths.sum();
    if (detail::hessian_is_affordable(detail::smaller(lengths.squaredNorm(), size * size), data)) return true;
    if (lengths.squaredNorm() > most_gradients * lengths.sum()) return false;
    // One bit for each sampled column marks the rows that it reaches, and then the columns that those reach.
    const Index stride = matrix_.cols() / samples + 1;
    std::vector<std::bitset<samples>> rows(static_cast<std::size_t>(matrix_.rows()));
    std::vector<std::bitset<samples>> columns(static_cast<std::size_t>(matrix_.cols()));
    detail::for_each_entry(*matrix_, [&](Index i, Index j, S /*entry*/) {
      if (j % stride == 0) detail::at(rows, i).set(static_cast<std::size_t>(j / stride));
    });
    detail::for_each_entry(
        *matrix_, [&](Index i, Index j, S /*entry*/) { detail::at(columns, j) |= detail::at(rows, i); });
    double entries = 0;
    for (const std::bitset<samples>& reached : columns) entries += static_cast<double>(reached.count());
    return detail::hessian_is_affordable(entries * static_cast<double>(stride), data);
  }

  void require_sizes(Index x, Index gradient) const {
    detail::require_size("x", x, matrix_.cols());
    detail::require_size("y", target_.size(), matrix_.rows());
    detail::require_size("gradient", gradient, x);
  }

  S from_residual(VectorRef<S>& gradient) const {
    std::fill_n(gradient.data(), gradient.size(), S(0));
    detail::add_transposed_product(*matrix_, residual_.data(), gradient.data());
    return residual_.squaredNorm() / 2;
  }

  detail::HeldMatrix<Stored> matrix_;
  Vector<S> target_;
  mutable Vector<S> residual_;
  mutable std::vector<detail::CompensatedSum<S>> sums_;
};

/// The types follow from the arguments.
template <RealMatrix M, RealVector V>
LeastSquares(M&&, const V&) -> LeastSquares<detail::StoredMatrix<M>>;

/// A complex A is stored as a real one.
template <ComplexMatrix M, ComplexMatrix V>
LeastSquares(const M& A, const V&) -> LeastSquares<decltype(detail::interleaved(A))>;

}  // namespace lasry

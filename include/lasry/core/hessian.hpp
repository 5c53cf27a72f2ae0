#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <lasry/core/deadline.hpp>
#include <lasry/core/held_matrix.hpp>
#include <memory>
#include <utility>

namespace lasry {

template <Real S>
class Hessian;

namespace detail {

template <Real S>
class SymmetricMatrix;

/// A Hessian that is too large to store, but whose entries are cheap.
template <Real S>
class ImplicitHessian {
 public:
  virtual ~ImplicitHessian() = default;
  [[nodiscard]] virtual S entry(Index row, Index column) const = 0;
  virtual void add_column(Index column, S factor, Vector<S>& to) const = 0;

  /// False if the Hessian has such a part already.
  static bool add(std::shared_ptr<const ImplicitHessian> part, Hessian<S>& hessian) {
    return std::exchange(hessian.implicit_, std::move(part)) == nullptr;
  }
};

}  // namespace detail

/// The constant second derivative of a quadratic g. A g declares that it is quadratic through a member
/// `bool add_hessian(Hessian<S>& hessian) const`, which adds its matrix, or returns false to decline.
template <Real S>
class Hessian {
 public:
  /// The zero matrix.
  explicit Hessian(Index size = 0, const detail::Deadline& deadline = detail::Deadline())
      : sparse_(size, size), deadline_(deadline) {}

  /// Once `deadline().passed()`, a g that is still forming its matrix should decline.
  [[nodiscard]] const detail::Deadline& deadline() const { return deadline_; }

  /// The number of variables.
  [[nodiscard]] Index size() const { return sparse_.rows(); }

  /// Adds a symmetric matrix, dense or sparse. For one stored triangle, pass its `selfadjointView`.
  template <detail::RealMatrixOrView M>
  void add(const M& matrix) {
    detail::require_size("a column of the Hessian", matrix.rows(), size());
    detail::require_size("a row of the Hessian", matrix.cols(), size());
    if constexpr (detail::SelfAdjointView<M>) {
      add(detail::StoredMatrix<M>(matrix));
    } else if constexpr (DenseMatrix<M>) {
      dense_.size() == 0 ? dense_ = matrix : dense_ += matrix;
    } else if (sparse_.nonZeros() == 0) {
      copy_sparse(matrix);
    } else {
      sparse_ += Eigen::SparseMatrix<S>(matrix);
    }
  }

  /// The same for a matrix that is not needed any more, which saves a copy.
  void add(Matrix<S>&& matrix) {
    const bool fits = dense_.size() == 0 && matrix.rows() == size() && matrix.cols() == size();
    fits ? dense_.swap(matrix) : add(std::as_const(matrix));
  }

  /// Adds weight·I.
  void add_identity(S weight) {
    Eigen::SparseMatrix<S> identity(size(), size());
    identity.setIdentity();
    add(weight * identity);
  }

 private:
  friend class detail::SymmetricMatrix<S>;
  friend class detail::ImplicitHessian<S>;

  // Eigen's assignment grows its storage as it goes, which takes several times as long.
  template <class M>
  void copy_sparse(const M& matrix) {
    if constexpr (requires { matrix.isCompressed(); }) {
      if (matrix.isCompressed() && matrix.outerIndexPtr()[0] == 0) {
        sparse_.resizeNonZeros(matrix.nonZeros());
        std::copy_n(matrix.outerIndexPtr(), size() + 1, sparse_.outerIndexPtr());
        std::copy_n(matrix.innerIndexPtr(), matrix.nonZeros(), sparse_.innerIndexPtr());
        std::copy_n(matrix.valuePtr(), matrix.nonZeros(), sparse_.valuePtr());
        return;
      }
    }
    sparse_ = matrix;
  }

  Matrix<S> dense_;
  Eigen::SparseMatrix<S> sparse_;
  std::shared_ptr<const detail::ImplicitHessian<S>> implicit_;
  // In the place of all those.
  const detail::SymmetricMatrix<S>* lent_ = nullptr;
  detail::Deadline deadline_;
};

namespace detail {

template <class G, class S>
concept GivesHessian = requires(const G& g, Hessian<S>& hessian) {
  g.add_hessian(hessian);
};

template <Real S, class G>
bool add_hessian_of(const G& g, Hessian<S>& hessian) {
  if constexpr (GivesHessian<G, S>) {
    return g.add_hessian(hessian);
  } else {
    return false;
  }
}

/// Whether a Hessian with so many entries is in proportion to a g that holds `data` numbers: it takes no more
/// memory than they do, or at most ten times that and 64 MB. Without it, the searches measure the parts that
/// they need.
inline bool hessian_is_affordable(double entries, double data) {
  constexpr double always = 1 << 18;
  constexpr double most = 1 << 23;
  constexpr double per_datum = 10;
  return entries <= larger(always, larger(data, smaller(per_datum * data, most)));
}

}  // namespace detail
}  // namespace lasry

#pragma once

#include <lasry/core/held_matrix.hpp>
#include <lasry/core/hessian.hpp>
#include <lasry/linalg/compensated.hpp>
#include <lasry/linalg/products.hpp>

namespace lasry {

/// ½xᵀQx + bᵀx + constant, for any square Q, dense or sparse. It holds Q as LeastSquares holds A.
/// A symmetric Q costs one product an evaluation, any other two. For one stored triangle, pass its
/// `selfadjointView`.
template <RealMatrix Stored>
class Quadratic {
  using S = ScalarOf<Stored>;

 public:
  /// Q must be square. What is left out is zero.
  template <detail::RealMatrixOrView M, RealVector V>
  Quadratic(M&& Q, const V& b, Number constant = 0)
      : matrix_("Q", std::forward<M>(Q)),
        linear_(detail::checked_vector("b", b)),
        constant_(detail::require_finite("constant", constant).as<S>()),
        symmetric_(is_symmetric()) {}

  /// Q must be square. What is left out is zero.
  template <detail::RealMatrixOrView M>
  // NOLINTNEXTLINE(bugprone-forwarding-reference-overload): no Quadratic is a RealMatrix.
  explicit Quadratic(M&& Q) : Quadratic(std::forward<M>(Q), Vector<S>::Zero(Q.rows())) {}

  /// Returns the value, and sets the gradient.
  S operator()(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    require_sizes(x.size(), gradient.size());
    // Most solves begin at zero.
    if (x.isZero(0)) return gradient = linear_, constant_;
    gradient.setZero();
    detail::add_product(*matrix_, x.data(), gradient.data());
    if (!symmetric_) {
      detail::add_transposed_product(*matrix_, x.data(), gradient.data());
      gradient /= 2;
    }
    const S value = x.dot(gradient / 2 + linear_) + constant_;
    gradient += linear_;
    return value;
  }

  /// The same in twice the precision, for a proof at a point where the terms cancel. It is NaN if even that is
  /// not enough.
  S precisely(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    require_sizes(x.size(), gradient.size());
    detail::refill(sums_, x.size());
    detail::for_each_entry(*matrix_, [&](Index i, Index j, S entry) {
      detail::at(sums_, i).add_product(entry / 2, x(j));
      detail::at(sums_, j).add_product(entry / 2, x(i));
    });
    detail::CompensatedSum<S> value;
    value.add(constant_);
    for (Index i = 0; i < x.size(); ++i) {
      detail::CompensatedSum<S>& slope = detail::at(sums_, i);
      value.add_product(x(i) / 2, slope);
      value.add_product(x(i), linear_(i));
      slope.add(linear_(i));
      gradient(i) = slope.value();
    }
    return value.is_accurate() ? value.value() : detail::not_a_number<S>;
  }

  /// Replaces b by one of the same size, without allocating. A Solver that borrows this g stays valid.
  template <RealVector V>
  void set_linear(const V& b) {
    detail::replace_checked("b", b, linear_);
  }

  /// For the solver: while it finds the Hessian unchanged, `refresh` has nothing to do.
  static constexpr bool refreshes_only_hessian = true;

  /// Looks again whether a borrowed Q is symmetric. A solve begins with this.
  void refresh() const {
    if (matrix_.is_borrowed() && is_symmetric() != symmetric_) symmetric_ = !symmetric_;
  }

  /// Adds the symmetric part of Q.
  bool add_hessian(Hessian<S>& hessian) const {
    if (symmetric_) {
      hessian.add(*matrix_);
    } else {
      hessian.add(Stored((*matrix_ + Stored((*matrix_).transpose())) / 2));
    }
    return true;
  }

 private:
  void require_shape() const {
    detail::require_size("a row of Q", matrix_.cols(), matrix_.rows());
    detail::require_size("b", linear_.size(), matrix_.rows());
  }

  void require_sizes(Index x, Index gradient) const {
    detail::require_size("x", x, linear_.size());
    require_shape();
    detail::require_size("gradient", gradient, x);
  }

  [[nodiscard]] bool is_symmetric() const {
    require_shape();
    if constexpr (DenseMatrix<Stored>) {
      // By tiles, as reading whole rows misses the cache and takes as long as ten gradients.
      constexpr Index tile = 8;
      const Index size = matrix_.rows();
      Index differences = 0;
      for (Index first = 0; first < size && differences == 0; first += tile) {
        for (Index i = first; i < size; ++i) {
          for (Index j = first; j < detail::smaller(first + tile, size); ++j)
            differences += (*matrix_)(i, j) != (*matrix_)(j, i) ? 1 : 0;
        }
      }
      return differences == 0;
    } else {
      // The entries are sorted, so each one's mirror image is the next of its own vector.
      const Stored& Q = *matrix_;
      mirrors_.assign(Q.outerIndexPtr(), Q.outerIndexPtr() + Q.outerSize());
      for (Index outer = 0; outer < Q.outerSize(); ++outer) {
        for (typename Stored::InnerIterator it(Q, outer); it; ++it) {
          const Index place = detail::at(mirrors_, it.index())++;
          if (place >= Q.outerIndexPtr()[it.index()] + Q.innerVector(it.index()).nonZeros() ||
              Q.innerIndexPtr()[place] != outer || Q.valuePtr()[place] != it.value())
            return false;
        }
      }
      return true;
    }
  }

  detail::HeldMatrix<Stored> matrix_;
  Vector<S> linear_;
  S constant_;
  mutable std::vector<Index> mirrors_;
  mutable bool symmetric_;
  mutable std::vector<detail::CompensatedSum<S>> sums_;
};

/// The types follow from the arguments.
template <detail::RealMatrixOrView M, class... Rest>
Quadratic(M&&, const Rest&...) -> Quadratic<detail::StoredMatrix<M>>;

}  // namespace lasry

#pragma once

#include <lasry/core/deadline.hpp>
#include <lasry/linalg/products.hpp>
#include <lasry/linalg/vectors.hpp>
#include <utility>

namespace lasry::detail {

/// PᵀHP = L·D·Lᵀ with a unit lower triangle L, where each pivot is the one of least rank among those left.
/// Eigen's LDLT takes the largest pivot, which is the worst order for rounding in turn.
template <Real S>
struct SortedCholesky {
  /// `rank(variable, pivot)` orders the candidates. False if H is not clearly positive definite, or time ran
  /// out.
  template <class Rank>
  bool factorise(const Matrix<S>& hessian, const Rank& rank, const Deadline& deadline) {
    const Index size = hessian.rows();
    order = all_indices(size);
    lower.setZero(size, size);
    pivots.resize(size);
    for (Index i = 0; i < size; ++i) pivots(i) = hessian(i, i);
    Vector<S> weighted(size);
    for (Index k = 0; k < size; ++k) {
      Index next = k;
      for (Index j = k + 1; j < size; ++j) {
        if (rank(at(order, j), pivots(j)) < rank(at(order, next), pivots(next))) next = j;
      }
      std::swap(at(order, k), at(order, next));
      std::swap(pivots(k), pivots(next));
      for (Index j = 0; j < k; ++j) std::swap(lower(k, j), lower(next, j));
      const Index variable = at(order, k);
      if (!(pivots(k) > clear_of_rounding * hessian(variable, variable)) || deadline.passed()) return false;

      const Index rest = size - k - 1;
      S* column = &lower(k, k) + 1;
      for (Index j = 0; j < rest; ++j) column[j] = hessian(at(order, k + 1 + j), variable);
      for (Index j = 0; j < k; ++j) weighted(j) = -lower(k, j) * pivots(j);
      add_product(DenseView<S>(&lower(k, 0) + 1, rest, k, size), weighted.data(), column);
      S* later = &pivots(k) + 1;
      set_each(
          rest, later, [own = pivots(k)](auto pivot, auto entry) { return pivot - square(entry) / own; }, later,
          column);
      set_each(
          rest, column, [own = pivots(k)](auto entry) { return entry / own; }, column);
    }
    return true;
  }

  /// Overwrites b, which is in pivot order, with D⁻¹L⁻¹b.
  void forward(Vector<S>& b) const {
    for (Index k = 0; k < b.size(); ++k) {
      S* later = &b(k) + 1;
      set_each(
          b.size() - k - 1, later, [own = b(k)](auto entry, auto weight) { return entry - own * weight; },
          later, &lower.coeffRef(k, k) + 1);
      b(k) /= pivots(k);
    }
  }

  static constexpr S clear_of_rounding = 1000 * epsilon<S>;

  /// The variable of each pivot.
  std::vector<Index> order;
  /// Without its diagonal of ones.
  Matrix<S> lower;
  Vector<S> pivots;
};

}  // namespace lasry::detail

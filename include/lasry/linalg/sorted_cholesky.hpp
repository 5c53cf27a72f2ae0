#pragma once

#include <lasry/core/deadline.hpp>
#include <lasry/linalg/products.hpp>
#include <lasry/linalg/vectors.hpp>
#include <numeric>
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
    order.resize(static_cast<std::size_t>(size));
    std::iota(order.begin(), order.end(), Index{0});
    lower = hessian;
    pivots = hessian.diagonal();
    for (Index k = 0, first = 0; k < size; ++k) {
      Index next = k;
      S least = rank(at(order, k), pivots(k));
      for (Index j = k + 1; j < size; ++j) {
        if (const S own = rank(at(order, j), pivots(j)); own < least) least = own, next = j;
      }
      exchange(k, next);
      const Index variable = at(order, k);
      if (!(pivots(k) > clear_of_rounding * hessian(variable, variable)) || deadline.passed()) return false;

      subtract_panel(first, k, k);
      const Index rest = size - k - 1;
      S* column = &lower(k, k) + 1;
      S* later = &pivots(k) + 1;
      set_each(
          rest, later, [own = pivots(k)](auto pivot, auto entry) { return pivot - square(entry) / own; }, later,
          column);
      set_each(
          rest, column, [own = pivots(k)](auto entry) { return entry / own; }, column);
      if (k + 1 - first < panel) continue;
      for (Index j = k + 1; j < size; ++j) subtract_panel(first, k + 1, j);
      first = k + 1;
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
  /// Only what lies below the diagonal is L.
  Matrix<S> lower;
  Vector<S> pivots;

 private:
  // The later columns are updated after so many pivots, whose own columns then stay in the cache.
  static constexpr Index panel = 32;

  /// Of two rows and columns, for k ≤ j, in the lower triangle.
  void exchange(Index k, Index j) {
    if (k == j) return;
    std::swap(at(order, k), at(order, j)), std::swap(pivots(k), pivots(j));
    for (Index i = 0; i < k; ++i) std::swap(lower(k, i), lower(j, i));
    for (Index i = k + 1; i < j; ++i) std::swap(lower(i, k), lower(j, i));
    std::swap_ranges(&lower(j, k) + 1, &lower(0, k) + lower.rows(), &lower(j, j) + 1);
  }

  /// Eliminates the pivots from `first` to before `end` from column j.
  void subtract_panel(Index first, Index end, Index j) {
    std::array<S, panel> weights;
    for (Index k = first; k < end; ++k) at(weights, k - first) = -lower(j, k) * pivots(k);
    add_product(DenseView<S>(&lower(j, first) + 1, lower.rows() - j - 1, end - first, lower.rows()),
                weights.data(), &lower(j, j) + 1);
  }
};

}  // namespace lasry::detail

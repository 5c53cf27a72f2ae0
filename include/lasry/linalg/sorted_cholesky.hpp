#pragma once

#include <lasry/core/deadline.hpp>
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
    pivots = hessian.diagonal();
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
      auto column = lower.col(k).tail(rest);
      for (Index j = 0; j < rest; ++j) column(j) = hessian(at(order, k + 1 + j), variable);
      for (Index j = 0; j < k; ++j) weighted(j) = lower(k, j) * pivots(j);
      column.noalias() -= lower.bottomLeftCorner(rest, k) * weighted.head(k);
      pivots.tail(rest) -= column.cwiseAbs2() / pivots(k);
      column /= pivots(k);
    }
    return true;
  }

  /// Overwrites b, which is in pivot order, with D⁻¹L⁻¹b.
  void forward(Vector<S>& b) const {
    lower.template triangularView<Eigen::UnitLower>().solveInPlace(b);
    b.array() /= pivots.array();
  }

  static constexpr S clear_of_rounding = 1000 * epsilon<S>;

  /// The variable of each pivot.
  std::vector<Index> order;
  /// Without its diagonal of ones.
  Matrix<S> lower;
  Vector<S> pivots;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/linalg/sorted_cholesky.hpp>

namespace lasry::detail {

/// The reduction of Lenstra, Lenstra and Lovász, on H = L·D·Lᵀ. It finds a basis Z of the same lattice in which
/// no pivot is much below the one before. Rounding in turn, from the last pivot, then seldom goes wrong.
template <Real S>
class LatticeReduction {
 public:
  /// For less, another basis is not worth its products.
  static constexpr S least_useful_gain = S(1.05);

  /// `spacing` is that of each variable's values, or zero for a continuous one. Those must have the first
  /// pivots.
  LatticeReduction(const SortedCholesky<S>& factor, const Vector<S>& spacing)
      : size_(factor.pivots.size()), pivots_(factor.pivots), upper_(size_, size_), basis_(size_, size_) {
    basis_.setZero(), upper_.setZero();
    const auto unit = [&](Index k) {
      return spacing(at(factor.order, k)) > 0 ? spacing(at(factor.order, k)) : 1;
    };
    for (Index k = 0; k < size_; ++k) {
      if (spacing(at(factor.order, k)) == 0) first_ = k + 1;
      basis_(at(factor.order, k), k) = unit(k);
      pivots_(k) *= square(unit(k));
      upper_(k, k) = 1;
      for (Index j = 0; j < k; ++j) upper_(j, k) = factor.lower(k, j) * unit(k) / unit(j);
    }
  }

  /// Returns by what factor the error of rounding in turn has fallen. That is the sum of the pivots.
  S reduce(const Deadline& deadline) {
    // Nearer to one, the basis is a little better and takes many more swaps.
    constexpr S lovasz = S(0.9);
    // This bounds the work by some factorisations.
    const Index most_swaps = 8 * square(size_);
    const S before = error();
    for (Index k = first_, swaps = 0; k + 1 < size_ && swaps < most_swaps;) {
      const S link = upper_(k, k + 1) - std::rint(upper_(k, k + 1));
      if (!(pivots_(k + 1) + square(link) * pivots_(k) < lovasz * pivots_(k))) {
        ++k;
        continue;
      }
      shorten(k + 1);
      swap(k);
      k = larger(k - 1, first_);
      if (++swaps % size_ == 0 && deadline.passed()) break;
    }
    // It changes no pivot, but keeps the numbers small.
    for (Index k = first_ + 1; k < size_ && error() < before; ++k) shorten(k);
    return before / error();
  }

  /// x changes by Z·z for a whole z.
  [[nodiscard]] const Matrix<S>& basis() const { return basis_; }

  /// That of ZᵀHZ, without a change of order.
  [[nodiscard]] SortedCholesky<S> factor() const {
    SortedCholesky<S> reduced;
    reduced.order = all_indices(size_), reduced.pivots = pivots_, reduced.lower = upper_.transpose();
    return reduced;
  }

 private:
  [[nodiscard]] S error() const { return pivots_.tail(size_ - first_).sum(); }

  /// Size reduction: takes whole multiples of the earlier basis vectors from this one.
  void shorten(Index k) {
    for (Index j = k - 1; j >= first_; --j) {
      if (std::abs(upper_(j, k)) <= S(0.5)) continue;
      const auto subtract = [times = std::rint(upper_(j, k))](auto own, auto other) {
        return own - other * times;
      };
      set_each(j + 1, &upper_(0, k), subtract, &upper_(0, k), &upper_(0, j));
      set_each(size_, &basis_(0, k), subtract, &basis_(0, k), &basis_(0, j));
    }
  }

  /// Of the basis vectors k and k + 1.
  void swap(Index k) {
    const S link = upper_(k, k + 1);
    const S pivot = pivots_(k + 1) + square(link) * pivots_(k);
    const S new_link = upper_(k, k + 1) = link * pivots_(k) / pivot;
    pivots_(k + 1) *= pivots_(k) / pivot, pivots_(k) = pivot;
    std::swap_ranges(&upper_(0, k), &upper_(k, k), &upper_(0, k + 1));
    std::swap_ranges(&basis_(0, k), &basis_(0, k) + size_, &basis_(0, k + 1));
    for (Index j = k + 2; j < size_; ++j) {
      const S second = upper_(k + 1, j);
      upper_(k + 1, j) = upper_(k, j) - link * second;
      upper_(k, j) = second + new_link * upper_(k + 1, j);
    }
  }

  Index size_;
  Index first_ = 0;
  Vector<S> pivots_;
  // Lᵀ.
  Matrix<S> upper_;
  Matrix<S> basis_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/core/deadline.hpp>
#include <lasry/linalg/cholesky.hpp>
#include <lasry/linalg/sparse_vectors.hpp>
#include <lasry/linalg/updatable_ldl.hpp>

// Diagonals d for which H − diag(d) is positive semidefinite. Each is verified, never estimated.
namespace lasry::detail {

/// Overwrites the matrix. Where its factorisation succeeds with a slightly smaller diagonal, the rounding
/// errors are within that margin, so the matrix itself is positive definite.
template <Real W>
bool is_surely_convex(MatrixRef<W> matrix, const Deadline& deadline) {
  matrix.diagonal() *= 1 - square(static_cast<W>(matrix.rows() + 2)) * epsilon<W>;
  return factorise_in_time<W>(matrix, deadline) && matrix.diagonal().allFinite();
}

/// Whether a matrix of any size is positive semidefinite, once something is added to its diagonal. Only the
/// variables with entries off the diagonal are factorised, and only if the diagonal does not dominate.
template <Real W>
class ConvexityTest {
 public:
  /// It borrows the columns.
  void take(const SparseVectors<W>& hessian) {
    hessian_ = &hessian;
    is_analysed_ = false;
    coupled_ = 0;
    refill(columns_, hessian.count());
    for (Index k = 0; k < hessian.count(); ++k) {
      Column& own = at(columns_, k);
      hessian.for_each(
          k, [&](Index i, W entry) { i == k ? own.diagonal = entry : own.coupling += std::abs(entry); });
      if (own.coupling > 0) own.place = coupled_++;
    }
  }

  [[nodiscard]] W diagonal(Index k) const { return at(columns_, k).diagonal; }
  /// The sum of the magnitudes of the other entries of a column.
  [[nodiscard]] W coupling(Index k) const { return at(columns_, k).coupling; }

  /// Each diagonal entry counts as larger by the share `margin`. A positive one lets a singular matrix pass,
  /// which is a little indefinite once it is rounded. A negative one leaves no doubt.
  template <std::invocable<Index> Added>
  bool holds(const Added& added, W margin, const Deadline& deadline) {
    bool dominates = true;
    for (Index k = 0; k < hessian_->count(); ++k) {
      Column& own = at(columns_, k);
      own.tried = own.diagonal + added(k) + margin * std::abs(own.diagonal + (margin < 0 ? added(k) : 0));
      if (!(own.tried >= 0)) return false;
      dominates = dominates && own.tried >= own.coupling;
    }
    return dominates || (square(coupled_) <= dense_advantage * hessian_->entries() + always_dense
                             ? factorise_dense(deadline)
                             : factorise_sparse(deadline));
  }

 private:
  // In entries. The dense factorisation is so much quicker for each, and needs no analysis.
  static constexpr Index dense_advantage = 5;
  static constexpr Index always_dense = 1 << 16;
  // About a gigabyte.
  static constexpr Index most_fill = 1 << 26;

  struct Column {
    W diagonal = 0;
    W coupling = 0;
    W tried = 0;
    /// Among the coupled ones.
    Index place = -1;
  };

  template <class Visit>
  void for_each_coupled(const Visit& visit) const {
    for (Index k = 0; k < hessian_->count(); ++k) {
      const Index j = at(columns_, k).place;
      hessian_->for_each(
          k, [&](Index i, W entry) { i > k&& entry != 0 ? visit(at(columns_, i).place, j, entry) : void(); });
    }
  }

  bool factorise_dense(const Deadline& deadline) {
    refill(entries_, square(coupled_));
    Eigen::Map<Matrix<W>> matrix(entries_.data(), coupled_, coupled_);
    for_each_coupled([&](Index i, Index j, W entry) { matrix(i, j) = entry; });
    for (const Column& own : columns_) {
      if (own.place >= 0) matrix(own.place, own.place) = own.tried;
    }
    return factorise_in_time<W>(matrix, deadline) && matrix.diagonal().allFinite();
  }

  bool factorise_sparse(const Deadline& deadline) {
    if (!is_analysed_) {
      std::vector<EntryPlace> positions;
      entries_.clear();
      for_each_coupled(
          [&](Index i, Index j, W entry) { positions.emplace_back(i, j), entries_.push_back(entry); });
      if (!(is_analysed_ = factor_.analyse(static_cast<int>(coupled_), positions, most_fill))) return false;
    }
    Vector<W> diagonal(coupled_);
    for (const Column& own : columns_) {
      if (own.place >= 0) diagonal(own.place) = own.tried;
    }
    return factor_.factorise(entries_, diagonal, deadline) && factor_.positive_pivots() == coupled_;
  }

  const SparseVectors<W>* hessian_ = nullptr;

  std::vector<Column> columns_;
  Index coupled_ = 0;
  std::vector<W> entries_;
  UpdatableLdl<W> factor_;
  bool is_analysed_ = false;
};

/// About the greatest t, up to 1, for which `holds(t)` says that a matrix of this size is convex with t times
/// some diagonal taken off. NaN if none was found in time.
template <Real W, std::predicate<W> Holds>
W greatest_share(const Holds& holds, Index size, const Deadline& deadline) {
  // Powers of this find the magnitude, and a few halvings then come within half a per cent.
  constexpr W factor = 8;
  constexpr int halvings = 10;
  const W least = 64 * epsilon<W>;
  W good = 1 / factor;
  W bad = 1;
  if (holds(least)) {
    for (; good > least && !holds(good); good /= factor) bad = good;
    good = larger(good, least);
  } else {
    for (good = -least * static_cast<W>(square(size)), bad = 0; !holds(good); good *= square(factor)) {
      if (good < -1 / epsilon<W> || deadline.passed()) return not_a_number<W>;
      bad = good;
    }
  }
  for (int halving = 0; halving < halvings; ++halving)
    (holds((good + bad) / 2) ? good : bad) = (good + bad) / 2;
  return good;
}

/// The same for H − diag(base + t·direction). `direction` is not negative.
template <Real W>
W greatest_diagonal(const Matrix<W>& hessian, const Vector<W>& base, const Vector<W>& direction,
                    const Deadline& deadline) {
  Matrix<W> work(hessian.rows(), hessian.cols());
  const auto holds = [&](W t) {
    if (deadline.passed()) return false;
    (work = hessian).diagonal() -= base + t * direction;
    return is_surely_convex<W>(work, deadline);
  };
  return greatest_share<W>(holds, hessian.rows(), deadline);
}

}  // namespace lasry::detail

#pragma once

#include <lasry/core/arithmetic.hpp>
#include <lasry/core/containers.hpp>

namespace lasry::detail {

/// Least squares on a support that changes one column at a time, from G = XᵀX and C = XᵀY. It keeps
/// what is needed to price every addition, removal and swap at once. Y may have several columns.
template <Real S>
class SwapTableau {
 public:
  explicit SwapTableau(Index columns) : floor_(columns), slack_(columns) { make_room(support_, columns); }
  explicit SwapTableau(const Matrix<S>& gram) : SwapTableau(gram.rows()) { use(gram); }

  /// It borrows G.
  void use(const Matrix<S>& gram) {
    gram_ = &gram;
    floor_ = gram.diagonal().array().abs() * (64 * epsilon<S>)+smallest_normal<S>;
  }

  /// Empties the support. From now on `ridge` is added to the diagonal of G.
  void reset(const Matrix<S>& cross, S ridge = 0) {
    ridge_ = ridge;
    support_.clear();
    correlation_ = cross;
    slack_ = gram_->diagonal().array() + ridge;
    coefficients_.resize(inverse_.rows(), cross.cols());
    explained_ = 0;
    has_dropped_ = false;
  }

  [[nodiscard]] Index columns() const { return floor_.size(); }
  [[nodiscard]] Index size() const { return size_of(support_); }
  [[nodiscard]] const std::vector<Index>& support() const { return support_; }
  /// ‖Y‖² minus the residual sum of squares.
  [[nodiscard]] S explained() const { return explained_; }
  /// Whether a column has left since the last reset. Additions alone are as accurate as a fresh fit.
  [[nodiscard]] bool has_dropped() const { return has_dropped_; }
  /// For the first column of Y, in the order of the support.
  [[nodiscard]] auto coefficients() const { return coefficients_.col(0).head(size()); }
  [[nodiscard]] auto coefficients_of(Index slot) const { return coefficients_.row(slot); }
  [[nodiscard]] S loss_of_dropping(Index slot) const {
    return coefficients_.row(slot).squaredNorm() / inverse_(slot, slot);
  }

  /// What each column would explain if it entered once `slot` has left; −1 means that none leaves.
  /// With `positive`, a column that would enter with a negative coefficient explains nothing.
  void gains_of_entering(Index slot, bool positive, Vector<S>& gains) const {
    if (slot < 0) {
      if (positive) {
        gains = correlation_.col(0).cwiseMax(S(0)).cwiseAbs2();
      } else {
        gains.setZero(columns());
        for (Index r = 0; r < correlation_.cols(); ++r) gains += correlation_.col(r).cwiseAbs2();
      }
      gains.array() /= slack_.array().abs() + floor_.array();
      return;
    }
    const S pivot = 1 / inverse_(slot, slot);
    const auto share = shares_.col(slot);
    if (positive) {
      gains = (correlation_.col(0) + share * (coefficients_(slot, 0) * pivot)).cwiseMax(S(0)).cwiseAbs2();
    } else {
      gains.setZero(columns());
      for (Index r = 0; r < correlation_.cols(); ++r) {
        gains += (correlation_.col(r) + share * (coefficients_(slot, r) * pivot)).cwiseAbs2();
      }
    }
    gains.array() /= slack_.array().abs() + share.array().square() * pivot + floor_.array();
  }

  /// False, with nothing changed, if the support already spans the column.
  bool add(Index column) {
    const Index count = size();
    reserve(count + 1);
    auto entering = shares_.col(count);
    auto overlap = work_.head(count);
    for (Index slot = 0; slot < count; ++slot) overlap(slot) = (*gram_)(at(support_, slot), column);
    entering = gram_->col(column);
    entering(column) += ridge_;
    entering.noalias() -= shares_.leftCols(count) * overlap;
    overlap = shares_.row(column).head(count).transpose();
    const S pivot = entering(column);
    if (!(pivot > floor_(column) * (16 + overlap.squaredNorm()))) return false;

    coefficients_.row(count) = correlation_.row(column) / pivot;
    explained_ += pivot * coefficients_.row(count).squaredNorm();
    for (Index r = 0; r < correlation_.cols(); ++r) {
      correlation_.col(r) -= coefficients_(count, r) * entering;
      coefficients_.col(r).head(count) -= coefficients_(count, r) * overlap;
    }
    entering /= pivot;
    slack_ -= pivot * entering.cwiseAbs2();
    for (Index slot = 0; slot < count; ++slot) {
      shares_.col(slot) -= overlap(slot) * entering;
      inverse_.col(slot).head(count) += overlap(slot) / pivot * overlap;
      inverse_(slot, count) = inverse_(count, slot) = -overlap(slot) / pivot;
    }
    inverse_(count, count) = 1 / pivot;
    support_.push_back(column);
    return true;
  }

  /// The last column of the support takes the slot.
  void drop(Index slot) {
    const Index last = size() - 1;
    exchange_slots(slot, last);
    const S pivot = 1 / inverse_(last, last);
    const auto leaving = shares_.col(last);
    const auto overlap = inverse_.col(last).head(last);
    explained_ -= loss_of_dropping(last);
    slack_ += pivot * leaving.cwiseAbs2();
    for (Index r = 0; r < correlation_.cols(); ++r) {
      correlation_.col(r) += pivot * coefficients_(last, r) * leaving;
      coefficients_.col(r).head(last) -= pivot * coefficients_(last, r) * overlap;
    }
    for (Index other = 0; other < last; ++other) {
      shares_.col(other) -= pivot * overlap(other) * leaving;
      inverse_.col(other).head(last) -= pivot * overlap(other) * overlap;
    }
    support_.pop_back();
    has_dropped_ = true;
  }

  void reserve(Index count) {
    if (count <= inverse_.rows()) return;
    const Index room = smaller(2 * count + 14, columns() + 1);
    shares_.conservativeResize(columns(), room);
    inverse_.conservativeResize(room, room);
    coefficients_.conservativeResize(room, larger<Index>(coefficients_.cols(), 1));
    work_.resize(room);
  }

 private:
  void exchange_slots(Index a, Index b) {
    if (a == b) return;
    std::swap(at(support_, a), at(support_, b));
    shares_.col(a).swap(shares_.col(b));
    coefficients_.row(a).swap(coefficients_.row(b));
    inverse_.col(a).head(size()).swap(inverse_.col(b).head(size()));
    inverse_.row(a).head(size()).swap(inverse_.row(b).head(size()));
  }

  const Matrix<S>* gram_ = nullptr;
  // Below this, a column's slack is rounding.
  Vector<S> floor_;
  std::vector<Index> support_;
  // The inverse of G on the support.
  Matrix<S> inverse_;
  // Row j regresses column j on the support, and its slack is the squared norm that is left.
  Matrix<S> shares_;
  Vector<S> slack_;
  // Of each column with the residual.
  Matrix<S> correlation_;
  Matrix<S> coefficients_;
  S explained_ = 0;
  S ridge_ = 0;
  bool has_dropped_ = false;
  Vector<S> work_;
};

}  // namespace lasry::detail

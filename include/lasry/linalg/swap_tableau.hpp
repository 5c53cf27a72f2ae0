#pragma once

#include <lasry/core/containers.hpp>
#include <lasry/linalg/vectors.hpp>

namespace lasry::detail {

/// Least squares on a support that changes one column at a time, from G = XᵀX and C = XᵀY. It keeps
/// what is needed to price every addition, removal and swap at once. Y may have several columns.
template <Real S>
class SwapTableau {
 public:
  explicit SwapTableau(Index columns) : floor_(columns), slack_(columns), entering_(columns) {
    make_room(support_, columns);
  }
  explicit SwapTableau(const Matrix<S>& gram) : SwapTableau(gram.rows()) { use(gram); }

  /// It borrows G.
  void use(const Matrix<S>& gram) {
    gram_ = &gram;
    floor_ = gram.diagonal().array().abs() * (64 * epsilon<S>)+smallest_normal<S>;
    shares_.resize(columns(), shares_.cols());
  }

  /// Empties the support. From now on `ridge` is added to the diagonal of G.
  void reset(const Matrix<S>& cross, S ridge = 0) {
    ridge_ = ridge;
    support_.clear();
    correlation_ = cross;
    slack_ = gram_->diagonal().array() + ridge;
    coefficients_.resize(inverse_.rows(), cross.cols());
    explained_ = turnover_ = 0;
    has_dropped_ = false;
    condition_ = 1;
  }

  [[nodiscard]] Index columns() const { return floor_.size(); }
  [[nodiscard]] Index size() const { return size_of(support_); }
  [[nodiscard]] const std::vector<Index>& support() const { return support_; }
  /// ‖Y‖² minus the residual sum of squares.
  [[nodiscard]] S explained() const { return explained_; }
  /// Differences of that below this may be rounding.
  [[nodiscard]] S rounding() const { return 1000 * epsilon<S> * turnover_; }
  [[nodiscard]] S diagonal(Index column) const { return (*gram_)(column, column); }
  /// How far from that of a fresh fit it may have drifted. Additions alone are as accurate as a fresh fit.
  [[nodiscard]] S drift() const { return has_dropped_ ? rounding() * square(condition_) : 0; }
  /// For the first column of Y, in the order of the support.
  [[nodiscard]] auto coefficients() const { return coefficients_.col(0).head(size()); }
  [[nodiscard]] auto coefficients_of(Index slot) const { return coefficients_.row(slot); }
  [[nodiscard]] S loss_of_dropping(Index slot) const {
    return coefficients_.row(slot).squaredNorm() / inverse_(slot, slot);
  }

  /// What each of `count` columns from `first` would explain if it entered once `slot` has left; −1 means that
  /// none leaves. With `positive`, a column that would enter with a negative coefficient explains nothing.
  void gains_of_entering(Index slot, bool positive, Index first, Index count, S* gains) const {
    const S pivot = slot < 0 ? 0 : 1 / inverse_(slot, slot);
    const S* shares = (slot < 0 ? floor_.data() : &shares_.coeffRef(0, slot)) + first;
    const S least = positive ? 0 : -infinity<S>;
    for (Index r = 0; r < correlation_.cols(); ++r) {
      const S weight = slot < 0 ? 0 : coefficients_(slot, r) * pivot;
      const auto gain = [=](auto correlation, auto share, auto slack, auto floor) {
        return square(larger(correlation + share * weight, decltype(share)(least))) /
               (magnitude(slack) + square(share) * pivot + floor);
      };
      const auto set = [&](const auto& formula, const auto*... more) {
        set_each(count, gains, formula, more..., &correlation_.coeffRef(0, r) + first, shares,
                 slack_.data() + first, floor_.data() + first);
      };
      r == 0 ? set(gain) : set([=](auto sum, auto... in) { return sum + gain(in...); }, gains);
    }
  }

  void gains_of_entering(Index slot, bool positive, Vector<S>& gains) const {
    gains.resize(columns());
    gains_of_entering(slot, positive, 0, columns(), gains.data());
  }

  /// What the columns from `first` to before `end` would explain together, of those that `is_in_use` marks with
  /// 0.
  S gain_of_group(Index first, Index end, bool positive, const Vector<S>& is_in_use) {
    const auto entry = [&](Index a, Index b) {
      S value = (*gram_)(first + a, first + b);
      for (Index slot = 0; slot < size() && a != b; ++slot)
        value -= shares_(first + a, slot) * (*gram_)(at(support_, slot), first + b);
      return a != b ? value : (is_in_use(first + a) != 0 ? 0 : slack_(first + a) - 16 * floor_(first + a));
    };
    return inverse_form(
        end - first, entry, [&](Index a, Index r) { return correlation_(first + a, r); }, positive);
  }

  /// The loss if all columns of the support from `first` to before `end` left.
  S loss_of_group(Index first, Index end) {
    Index count = 0;
    for (Index slot = 0; slot < size(); ++slot) {
      if (at(support_, slot) >= first && at(support_, slot) < end) work_(count++) = static_cast<S>(slot);
    }
    const auto slot_of = [&](Index a) { return static_cast<Index>(work_(a)); };
    return inverse_form(
        count, [&](Index a, Index b) { return inverse_(slot_of(a), slot_of(b)); },
        [&](Index a, Index r) { return coefficients_(slot_of(a), r); }, false);
  }

  /// False, with nothing changed, if the support already spans the column. The residual must already hold the
  /// column times `value`.
  bool add(Index column, S value = 0) {
    const Index count = size();
    reserve(count + 1);
    auto entering = shares_.col(count);
    auto overlap = work_.head(count);
    reduce(column, entering.data());
    const S pivot = entering(column);
    if (!(pivot > floor_(column) * (16 + overlap.squaredNorm()))) return false;

    condition_ = larger(condition_, diagonal(column) / pivot);
    coefficients_.row(count) = correlation_.row(column) / pivot;
    explain(pivot * coefficients_.row(count).squaredNorm());
    for (Index r = 0; r < correlation_.cols(); ++r) {
      correlation_.col(r) -= coefficients_(count, r) * entering;
      coefficients_.col(r).head(count) -= coefficients_(count, r) * overlap;
    }
    coefficients_(count, 0) += value;
    entering /= pivot;
    slack_ -= pivot * entering.cwiseAbs2();
    for (Index slot = 0; slot < count; ++slot) {
      subtract(columns(), &shares_(0, slot), overlap(slot), entering.data());
      subtract(count, &inverse_(0, slot), -overlap(slot) / pivot, overlap.data());
      inverse_(slot, count) = inverse_(count, slot) = -overlap(slot) / pivot;
    }
    inverse_(count, count) = 1 / pivot;
    support_.push_back(column);
    return true;
  }

  /// Changes the coefficient of a column that is not in the support, and refits. Y must have one column.
  void shift(Index column, S length) {
    reduce(column, entering_.data());
    explain(2 * length * correlation_(column, 0)), explain(-entering_(column) * square(length));
    correlation_.col(0) -= length * entering_.head(columns());
    coefficients_.col(0).head(size()) -= length * work_.head(size());
  }

  /// Takes the true correlations at the present coefficients, refits, and returns what that explains.
  S correct(const Matrix<S>& correlation) {
    correlation_ = correlation;
    S gain = 0;
    for (Index slot = 0; slot < size(); ++slot) {
      const S own = correlation(at(support_, slot));
      correlation_.col(0) -= own * shares_.col(slot);
      coefficients_.col(0).head(size()) += own * inverse_.col(slot).head(size());
      for (Index other = 0; other < size(); ++other)
        gain += own * inverse_(other, slot) * correlation(at(support_, other));
    }
    return gain;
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
      subtract(columns(), &shares_(0, other), pivot * overlap(other), leaving.data());
      subtract(last, &inverse_(0, other), pivot * overlap(other), overlap.data());
    }
    support_.pop_back();
    has_dropped_ = true;
  }

  /// As an assignment, for a Y of one column. It copies only the slots in use.
  void copy(const SwapTableau& other) {
    const Index count = other.size();
    gram_ = other.gram_, floor_ = other.floor_, slack_ = other.slack_, correlation_ = other.correlation_;
    shares_.resize(columns(), shares_.cols());
    reserve(count + 1);
    support_ = other.support_;
    std::copy_n(other.shares_.data(), columns() * count, shares_.data());
    for (Index slot = 0; slot < count; ++slot)
      std::copy_n(&other.inverse_.coeffRef(0, slot), count, &inverse_(0, slot));
    std::copy_n(other.coefficients_.data(), count, coefficients_.data());
    explained_ = other.explained_, turnover_ = other.turnover_, condition_ = other.condition_;
    ridge_ = other.ridge_, has_dropped_ = other.has_dropped_;
  }

  void reserve(Index count) {
    if (count <= inverse_.rows()) return;
    const Index room = smaller(count + count / 2 + 14, entering_.size() + 1);
    shares_.conservativeResize(columns(), room);
    inverse_.conservativeResize(room, room);
    coefficients_.conservativeResize(room, larger<Index>(coefficients_.cols(), 1));
    work_.resize(room);
  }

 private:
  static void subtract(Index count, S* from, S factor, const S* other) {
    set_each(
        count, from, [factor](auto own, auto entry) { return own - entry * factor; }, from, other);
  }

  void explain(S more) { explained_ += more, turnover_ += std::abs(more); }

  /// Sets the column of the Schur complement, and leaves the column's regression on the support in `work_`.
  void reduce(Index column, S* to) {
    auto overlap = work_.head(size());
    Eigen::Map<Vector<S>> reduced(to, columns());
    for (Index slot = 0; slot < size(); ++slot) overlap(slot) = (*gram_)(at(support_, slot), column);
    reduced = gram_->col(column);
    reduced(column) += ridge_;
    reduced.noalias() -= shares_.leftCols(size()) * overlap;
    overlap = shares_.row(column).head(size()).transpose();
  }

  /// Σ bᵀA⁻¹b over the right-hand sides, by elimination. It skips a variable without a positive pivot, and with
  /// `positive` also one that would not rise.
  template <class Entry, class Side>
  S inverse_form(Index count, const Entry& entry, const Side& side, bool positive) {
    const Index rows = count + correlation_.cols();
    block_.resize(static_cast<std::size_t>(rows * count));
    const auto own = [&](Index a, Index b) -> S& { return at(block_, a + rows * b); };
    for (Index b = 0; b < count; ++b) {
      for (Index a = b; a < rows; ++a) own(a, b) = a < count ? entry(a, b) : side(b, a - count);
    }
    S form = 0;
    for (Index k = 0; k < count; ++k) {
      if (!(own(k, k) > 0) || (positive && own(count, k) <= 0)) continue;
      for (Index a = count; a < rows; ++a) form += square(own(a, k)) / own(k, k);
      for (Index b = k + 1; b < count; ++b) {
        for (Index a = b; a < rows; ++a) own(a, b) -= own(a, k) * own(b, k) / own(k, k);
      }
    }
    return form;
  }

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
  // The sum of the sizes of what the additions and shifts have explained.
  S turnover_ = 0;
  // The largest ratio of a column's squared norm to its pivot.
  S condition_ = 1;
  S ridge_ = 0;
  bool has_dropped_ = false;
  Vector<S> entering_;
  Vector<S> work_;
  // A group's block of a matrix, with its right-hand sides beside it.
  std::vector<S> block_;
};

}  // namespace lasry::detail

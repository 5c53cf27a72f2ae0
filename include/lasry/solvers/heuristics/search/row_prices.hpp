#pragma once

#include <lasry/solvers/model/constraints.hpp>

namespace lasry::detail {

/// Linear rows as a search sees them: a move pays a fine for each row's violation. A row's price rises while it
/// is broken, and all fall while the point is feasible, so the search keeps crossing the boundary, where the
/// best points lie.
template <Real S>
class RowPrices {
 public:
  using Column = typename Eigen::SparseMatrix<S>::InnerIterator;

  explicit RowPrices(Index rows)
      : values_(rows),
        allowed_(rows),
        rates_(2, rows),
        is_kept_(filled<char>(rows)),
        place_(filled<Index>(rows)) {
    make_room(broken_, rows);
  }

  /// `typical` is a price at which a move's fine is about its change of the objective.
  void begin(const LinearRows<S>& rows, const Vector<S>& x, const Vector<S>& spacing, S typical) {
    rows_ = &rows;
    allowed_.setZero();
    for_each_entry(rows.matrix, [&](Index row, Index i, S a) {
      allowed_(row) += drift * epsilon<S> * std::abs(a) * (std::abs(x(i)) + spacing(i));
    });
    typical_ = typical;
    rates_.setConstant(typical / 2);
    level_ = 1;
    broken_.clear();
    std::fill(place_.begin(), place_.end(), -1), std::fill(is_kept_.begin(), is_kept_.end(), 0);
    sum_rows(x);
  }

  [[nodiscard]] Index count() const { return values_.size(); }
  [[nodiscard]] const LinearRows<S>& rows() const { return *rows_; }
  [[nodiscard]] const std::vector<Index>& broken() const { return broken_; }
  [[nodiscard]] bool holds(Index row) const { return at(place_, row) < 0; }
  /// The factor on all fines.
  [[nodiscard]] S level() const { return level_; }

  /// A row that the moves keep has no fine.
  void keep(Index row) { at(is_kept_, row) = 1, rates_.col(row).setZero(); }
  [[nodiscard]] bool is_kept(Index row) const { return at(is_kept_, row) != 0; }

  [[nodiscard]] S violation() const {
    S most = 0;
    for (const Index row : broken_)
      most = larger(most, larger(values_(row) - rows_->upper(row), rows_->lower(row) - values_(row)));
    return most;
  }

  /// A row's fine, before the level, if its value changed by so much.
  [[nodiscard]] S fine(Index row, S change) const {
    const S value = values_(row) + change;
    return rates_(0, row) * larger(value - rows_->upper(row) - allowed_(row), 0) +
           rates_(1, row) * larger(rows_->lower(row) - allowed_(row) - value, 0);
  }

  /// What a move of one variable adds to all fines.
  [[nodiscard]] S fine_of(Index i, S length) const {
    S total = 0;
    for (Column it(rows_->matrix, i); it; ++it)
      total += fine(it.row(), it.value() * length) - fine(it.row(), 0);
    return level_ * total;
  }

  void shift(Index i, S length) {
    for (Column it(rows_->matrix, i); it; ++it) values_(it.row()) += it.value() * length, note(it.row());
  }

  /// Takes away the rounding that the shifts have gathered.
  void sum_rows(const Vector<S>& x) {
    values_.noalias() = rows_->matrix * x;
    for (Index row = 0; row < count(); ++row) note(row);
  }

  /// Raises the price of a broken row by a share.
  void raise(Index row, S share) {
    S& rate = rates_(values_(row) > rows_->upper(row) ? 0 : 1, row);
    // Where no point is feasible, prices must not overflow.
    if (level_ * rate < typical_ / std::sqrt(epsilon<S>))
      rate += share * (rate + least_rate * typical_ / level_);
  }

  /// Lowers all prices by a share. True if the level has been moved into the rates, to keep it in range.
  bool lower(S share) {
    constexpr S lowest_level = S(1e-4);
    if ((level_ /= 1 + share) >= lowest_level) return false;
    rates_ *= std::exchange(level_, S(1));
    return true;
  }

  /// From now on no move is worth breaking a row.
  void forbid_violations() {
    for (Index row = 0; row < count(); ++row)
      rates_.col(row).setConstant(is_kept(row) ? 0 : typical_ / epsilon<S>);
    level_ = 1;
  }

 private:
  // So that a price that has faded can come back, as a share of a typical one.
  static constexpr S least_rate = S(0.05);
  // The roundings that a row's value gathers before it is summed afresh.
  static constexpr S drift = 8;

  void note(Index row) {
    const bool is_broken = !(values_(row) <= rows_->upper(row) + allowed_(row) &&
                             values_(row) >= rows_->lower(row) - allowed_(row));
    if (is_broken != holds(row)) return;
    if (is_broken) {
      at(place_, row) = size_of(broken_);
      broken_.push_back(row);
    } else {
      at(place_, broken_.back()) = at(place_, row);
      at(broken_, std::exchange(at(place_, row), -1)) = broken_.back();
      broken_.pop_back();
    }
  }

  const LinearRows<S>* rows_ = nullptr;
  // One for each row. The price of passing its upper and its lower bound is level_ times its rate.
  Vector<S> values_;
  Vector<S> allowed_;
  Eigen::Matrix<S, 2, Eigen::Dynamic> rates_;
  std::vector<char> is_kept_;
  S level_ = 1;
  S typical_ = 1;
  // The rows that are broken, and each row's place in that list.
  std::vector<Index> broken_;
  std::vector<Index> place_;
};

}  // namespace lasry::detail

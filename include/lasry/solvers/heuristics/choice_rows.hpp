#pragma once

#include <lasry/solvers/model/constraints.hpp>
#include <lasry/solvers/model/variables.hpp>

namespace lasry::detail {

/// Equations that choose one of some two-valued entries, as Σx = 1 does for bits. An exchange of the chosen
/// entry for another keeps such a row. No entry is in two of those that are taken, and no two of a row's
/// entries share another row, so that the other rows can price each half of an exchange by itself.
template <Real S>
class ChoiceRows {
  using Entries = typename Eigen::SparseMatrix<S>::InnerIterator;

 public:
  ChoiceRows(Index size, Index rows)
      : row_of_(filled<Index>(size)), chosen_(filled<Index>(rows)), seen_by_(chosen_) {}

  /// Takes, beginning at a given row, those that x meets. False if there are none.
  bool find(const LinearRows<S>& rows, const Variables<S>& variables, const Vector<S>& x, Index first) {
    clear();
    std::fill(seen_by_.begin(), seen_by_.end(), -1);
    bool found = false;
    for (Index k = 0; k < size_of(chosen_); ++k) {
      const Index row = (first + k) % size_of(chosen_);
      if (rows.lower(row) != rows.upper(row) || (at(chosen_, row) = sole_choice(rows, variables, x, row)) < 0)
        continue;
      for (Entries it(rows.transposed, row); it; ++it) at(row_of_, it.row()) = row;
      found = true;
    }
    return found;
  }

  void clear() { std::fill(row_of_.begin(), row_of_.end(), -1), std::fill(chosen_.begin(), chosen_.end(), -1); }

  [[nodiscard]] bool has(Index row) const { return at(chosen_, row) >= 0; }
  /// −1 if an entry is in none.
  [[nodiscard]] Index row_of(Index i) const { return at(row_of_, i); }
  [[nodiscard]] Index chosen_in(Index row) const { return at(chosen_, row); }
  [[nodiscard]] Index chosen_beside(Index i) const { return row_of(i) < 0 ? -1 : at(chosen_, row_of(i)); }
  void choose(Index i) { at(chosen_, row_of(i)) = i; }

 private:
  /// The one entry that is at its higher value, or −1 if the row does not suit.
  Index sole_choice(const LinearRows<S>& rows, const Variables<S>& variables, const Vector<S>& x, Index row) {
    Index chosen = -1;
    S value = 0;
    S step = 0;
    for (Entries it(rows.transposed, row); it; ++it) {
      const Index i = it.row();
      const S own = it.value() * variables.spacing(i);
      if (!variables.two_valued(i) || row_of(i) >= 0 || own == 0 || (step != 0 && !is_near(own, step, step)))
        return -1;
      if (x(i) == variables.high(i) && std::exchange(chosen, i) >= 0) return -1;
      step = own, value += it.value() * x(i);
      for (Entries other(rows.matrix, i); other; ++other) {
        if (other.row() != row && std::exchange(at(seen_by_, other.row()), row) == row) return -1;
      }
    }
    return is_near(value, rows.lower(row), step) ? chosen : -1;
  }

  static bool is_near(S a, S b, S size) { return std::abs(a - b) <= std::sqrt(epsilon<S>) * std::abs(size); }

  std::vector<Index> row_of_;
  // For each row: its chosen entry, or −1; and the last row in which one of its entries was found.
  std::vector<Index> chosen_;
  std::vector<Index> seen_by_;
};

}  // namespace lasry::detail

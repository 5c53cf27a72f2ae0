#pragma once

#include <lasry/core/random.hpp>
#include <lasry/models/sparse/swap_tableau.hpp>

namespace lasry::detail {

/// The search minimises the residual sum of squares plus `penalty` for each column in use.
template <Real S>
struct SupportRules {
  /// The most columns in use, not counting the fixed ones.
  Index capacity;
  S penalty = 0;
  bool nonnegative = false;
  /// So many leading columns are always in use, with either sign.
  Index fixed = 0;
  /// The price of the squared norm of the coefficients.
  S ridge = 0;
};

template <Real S>
struct Support {
  /// Without the fixed columns.
  std::vector<Index> columns;
  /// The objective minus ‖Y‖².
  S cost = infinity<S>;
};

/// Tabu search over supports, by additions, removals and swaps.
template <Real S>
class SwapSearch {
 public:
  explicit SwapSearch(const Matrix<S>& gram) : tableau_(gram) {}

  [[nodiscard]] const SwapTableau<S>& tableau() const { return tableau_; }

  /// Fits these columns, and drops any that break the rules.
  Support<S> fit(const Matrix<S>& cross, const std::vector<Index>& columns, const SupportRules<S>& rules) {
    rules_ = rules;
    tableau_.reset(cross, rules.ridge);
    for (Index column = 0; column < rules.fixed; ++column) tableau_.add(column);
    first_free_ = tableau_.size();
    for (const Index column : columns) {
      if (free_count() < rules.capacity) tableau_.add(column);
    }
    drop_negatives();
    return current();
  }

  /// Ends after `patience` moves in a row without a new best.
  Support<S> improve(const Matrix<S>& cross, const std::vector<Index>& start, const SupportRules<S>& rules,
                     Index patience, Random& random) {
    Support<S> best = fit(cross, start, rules);
    if (drop_unprofitable()) best = fit(cross, current().columns, rules);
    // The move from which a column may enter or leave again.
    std::vector<Index> held_until = filled<Index>(tableau_.columns());
    const Index tenure = 1 + random.below(clamped<Index>(tableau_.columns() / 3, 1, 30));
    for (Index move = 0, idle = 0; idle <= patience; ++move, ++idle) {
      const Move step = best_move(held_until, move);
      const S rounding = 1000 * epsilon<S> * std::abs(tableau_.explained());
      if (step.gain == -infinity<S> || (idle == patience && step.gain <= rounding)) break;
      if (step.slot >= 0) {
        at(held_until, at(tableau_.support(), step.slot)) = move + 3 + random.below(tenure);
        tableau_.drop(step.slot);
      }
      if (step.column >= 0) {
        tableau_.add(step.column);
        at(held_until, step.column) = move + 2 + random.below(1 + 2 * free_count() / 3);
      }
      drop_negatives();
      // Updates drift on nearly singular data, so a record counts only if a fresh fit confirms it.
      if (cost() < best.cost - rounding || move % 64 == 63) fit(cross, current().columns, rules);
      if (cost() < best.cost - rounding) {
        best = current();
        held_until.assign(held_until.size(), 0);
        idle = -1;
      }
    }
    return best;
  }

 private:
  struct Move {
    S gain = -infinity<S>;
    Index slot = -1;
    Index column = -1;
  };

  [[nodiscard]] Index free_count() const { return tableau_.size() - first_free_; }
  [[nodiscard]] S cost() const { return rules_.penalty * static_cast<S>(free_count()) - tableau_.explained(); }

  [[nodiscard]] Support<S> current() const {
    return {{tableau_.support().begin() + first_free_, tableau_.support().end()}, cost()};
  }

  void drop_negatives() {
    Index slot = 0;
    while (rules_.nonnegative && free_count() > 0 &&
           tableau_.coefficients().tail(free_count()).minCoeff(&slot) <= 0) {
      tableau_.drop(first_free_ + slot);
    }
  }

  // As moves of the search, each of these removals would price every swap and need a fresh fit.
  bool drop_unprofitable() {
    const Index before = free_count();
    while (rules_.penalty > 0 && free_count() > 0) {
      Index least = first_free_;
      for (Index slot = least + 1; slot < tableau_.size(); ++slot) {
        if (tableau_.loss_of_dropping(slot) < tableau_.loss_of_dropping(least)) least = slot;
      }
      if (!(tableau_.loss_of_dropping(least) < rules_.penalty)) break;
      tableau_.drop(least);
      drop_negatives();
    }
    return free_count() < before;
  }

  Move best_move(const std::vector<Index>& held_until, Index move) {
    allowed_.resize(tableau_.columns());
    for (Index j = 0; j < allowed_.size(); ++j) {
      allowed_(j) = static_cast<S>(j >= rules_.fixed && at(held_until, j) <= move);
    }
    for (const Index column : tableau_.support()) allowed_(column) = 0;
    Move best;
    if (free_count() < rules_.capacity) consider_entering(-1, rules_.penalty, best);
    for (Index slot = first_free_; slot < tableau_.size(); ++slot) {
      if (at(held_until, at(tableau_.support(), slot)) > move) continue;
      const S loss = tableau_.loss_of_dropping(slot);
      if (rules_.penalty > 0 && rules_.penalty - loss > best.gain) best = {rules_.penalty - loss, slot, -1};
      consider_entering(slot, loss, best);
    }
    return best;
  }

  void consider_entering(Index slot, S price, Move& best) {
    tableau_.gains_of_entering(slot, rules_.nonnegative, gains_);
    gains_.array() *= allowed_.array();
    const S gain = gains_.size() > 0 ? gains_.maxCoeff() : S(0);
    if (!(gain > 0 && gain - price > best.gain)) return;
    best = {gain - price, slot, 0};
    while (gains_(best.column) != gain) ++best.column;
  }

  SwapTableau<S> tableau_;
  SupportRules<S> rules_{0};
  Index first_free_ = 0;
  Vector<S> allowed_;
  Vector<S> gains_;
};

/// Keeps a random part of `chosen`, and fills up to `count` with others from `first` to below `end`.
inline std::vector<Index> shaken_support(const std::vector<Index>& chosen, Index count, Index first, Index end,
                                         Random& random) {
  const double share = random.uniform();
  std::vector<bool> used = filled<bool>(end);
  std::vector<Index> result;
  for (const Index column : chosen) {
    at(used, column) = true;
    if (random.uniform() < share) result.push_back(column);
  }
  for (const Index offset : random.choose(end - first, smaller(end - first, 2 * count))) {
    if (size_of(result) < count && !at(used, first + offset)) result.push_back(first + offset);
  }
  return result;
}

}  // namespace lasry::detail

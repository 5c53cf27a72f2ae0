#pragma once

#include <lasry/core/random.hpp>
#include <lasry/linalg/swap_tableau.hpp>
#include <span>

namespace lasry::detail {

/// The search minimises the residual sum of squares plus `penalty` for each unit in use.
template <Real S>
struct SupportRules {
  /// The most units in use.
  Index capacity;
  S penalty = 0;
  bool nonnegative = false;
  /// Columns that are always in use, with either sign, and are not counted.
  std::span<const Index> fixed{};
  /// The unit of each column. Without them, each column is its own.
  std::span<const Index> groups{};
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
  explicit SwapSearch(Index columns)
      : tableau_(columns),
        held_until_(filled<Index>(columns)),
        allowed_(columns),
        gains_(columns),
        worth_(columns) {
    for (std::vector<Index>* list : {&best_.columns, &now_.columns}) make_room(*list, columns);
  }

  explicit SwapSearch(const Matrix<S>& gram) : SwapSearch(gram.rows()) { use(gram); }

  void use(const Matrix<S>& gram) { tableau_.use(gram); }
  void reserve(Index count) { tableau_.reserve(count); }
  [[nodiscard]] const SwapTableau<S>& tableau() const { return tableau_; }

  /// Begins a problem, and borrows its XᵀY.
  const Support<S>& fit(const Matrix<S>& cross, const std::vector<Index>& columns,
                        const SupportRules<S>& rules) {
    cross_ = &cross;
    rules_ = rules;
    return fit(columns);
  }

  /// Fits these columns, and drops any that break the rules. The result lasts until the next call.
  const Support<S>& fit(const std::vector<Index>& columns) {
    tableau_.reset(*cross_, rules_.ridge);
    for (const Index column : rules_.fixed) tableau_.add(column);
    first_free_ = tableau_.size();
    for (const Index column : columns) {
      if (grouped() || free_count() < rules_.capacity) tableau_.add(column);
    }
    drop_negatives();
    return current();
  }

  /// From the last fit. Ends after `patience` moves in a row without a new best, or when `stop()` says so.
  template <std::predicate Stop>
  const Support<S>& improve(Index patience, Random& random, const Stop& stop) {
    if (!grouped() && drop_unprofitable()) fit(current().columns);
    best_ = current();
    std::fill(held_until_.begin(), held_until_.end(), 0);
    const Index tenure = 1 + random.below(larger<Index>(tableau_.columns() / 3, 1));
    for (Index move = 0, idle = 0, since_fit = 0; idle <= patience && !stop(); ++move, ++idle, ++since_fit) {
      const S rounding = 1000 * epsilon<S> * std::abs(tableau_.explained());
      const Hold hold{move, move + 3 + random.below(tenure),
                      move + 2 + random.below(1 + 2 * units_in_use() / 3)};
      if (!(grouped() ? move_group(hold) : move_column(hold, idle == patience ? rounding : -infinity<S>)))
        break;
      drop_negatives();
      // Updates drift on nearly singular data, so a record after a removal counts only if a fresh fit confirms
      // it.
      if ((cost() < best_.cost - rounding && tableau_.has_dropped()) || since_fit >= moves_between_fits) {
        if (tableau_.has_dropped()) fit(current().columns);
        since_fit = 0;
      }
      if (cost() < best_.cost - rounding) {
        best_ = current();
        std::fill(held_until_.begin(), held_until_.end(), 0);
        idle = -1;
      }
    }
    return best_;
  }

  const Support<S>& improve(const Matrix<S>& cross, const std::vector<Index>& start,
                            const SupportRules<S>& rules, Index patience, Random& random) {
    fit(cross, start, rules);
    return improve(patience, random, [] { return false; });
  }

  /// Drops the least useful columns until these two fit in, and returns the price of all that.
  S make_room_for(Index first, Index second) {
    const S before = cost();
    const auto missing = [&] {
      const std::vector<Index>& support = tableau_.support();
      return 2 -
             std::count_if(support.begin(), support.end(), [&](Index j) { return j == first || j == second; });
    };
    while (free_count() > 0 && free_count() + missing() > rules_.capacity) tableau_.drop(least_useful());
    return cost() - before + rules_.penalty * static_cast<S>(missing());
  }

 private:
  struct Move {
    S gain = -infinity<S>;
    Index slot = -1;
    Index column = -1;
  };

  /// This move's number, and those from which what leaves or enters in it may move again.
  struct Hold {
    Index now;
    Index after_leaving;
    Index after_entering;
  };

  // This bounds the drift of the tableau's updates.
  static constexpr Index moves_between_fits = 64;

  [[nodiscard]] bool grouped() const { return !rules_.groups.empty(); }
  [[nodiscard]] Index free_count() const { return tableau_.size() - first_free_; }
  [[nodiscard]] Index group_at(Index slot) const { return at(rules_.groups, at(tableau_.support(), slot)); }
  [[nodiscard]] S cost() { return rules_.penalty * static_cast<S>(units_in_use()) - tableau_.explained(); }

  Index units_in_use() {
    if (!grouped()) return free_count();
    allowed_.setZero();
    for (Index slot = first_free_; slot < tableau_.size(); ++slot) allowed_(group_at(slot)) = 1;
    return static_cast<Index>(allowed_.sum());
  }

  const Support<S>& current() {
    now_.columns.assign(tableau_.support().begin() + first_free_, tableau_.support().end());
    now_.cost = cost();
    return now_;
  }

  void drop_negatives() {
    Index slot = 0;
    while (rules_.nonnegative && free_count() > 0 &&
           tableau_.coefficients().tail(free_count()).minCoeff(&slot) <= 0) {
      tableau_.drop(first_free_ + slot);
    }
  }

  [[nodiscard]] Index least_useful() const {
    Index least = first_free_;
    for (Index slot = least + 1; slot < tableau_.size(); ++slot) {
      if (tableau_.loss_of_dropping(slot) < tableau_.loss_of_dropping(least)) least = slot;
    }
    return least;
  }

  // As moves of the search, each of these removals would price every swap and need a fresh fit.
  bool drop_unprofitable() {
    const Index before = free_count();
    while (rules_.penalty > 0 && free_count() > 0) {
      const Index least = least_useful();
      if (!(tableau_.loss_of_dropping(least) < rules_.penalty)) break;
      tableau_.drop(least);
      drop_negatives();
    }
    return free_count() < before;
  }

  /// Makes the best of all moves, if it gains more than `least`.
  bool move_column(const Hold& hold, S least) {
    for (Index j = 0; j < allowed_.size(); ++j) allowed_(j) = static_cast<S>(at(held_until_, j) <= hold.now);
    for (const Index column : tableau_.support()) allowed_(column) = 0;
    for (const Index column : rules_.fixed) allowed_(column) = 0;
    Move best;
    if (free_count() < rules_.capacity) consider_entering(-1, rules_.penalty, best);
    // Where there is room and an addition pays, it is at least as good as any swap would be.
    for (Index slot = first_free_;
         slot < tableau_.size() && !(best.slot < 0 && best.gain > 0 && rules_.penalty == 0); ++slot) {
      if (at(held_until_, at(tableau_.support(), slot)) > hold.now) continue;
      const S loss = tableau_.loss_of_dropping(slot);
      if (rules_.penalty > 0 && rules_.penalty - loss > best.gain) best = {rules_.penalty - loss, slot, -1};
      consider_entering(slot, loss, best);
    }
    if (!(best.gain > least)) return false;
    if (best.slot >= 0) {
      at(held_until_, at(tableau_.support(), best.slot)) = hold.after_leaving;
      tableau_.drop(best.slot);
    }
    if (best.column < 0) return true;
    at(held_until_, best.column) = hold.after_entering;
    if (!tableau_.add(best.column)) at(held_until_, best.column) = hold.after_leaving + moves_between_fits;
    return true;
  }

  void consider_entering(Index slot, S price, Move& best) {
    tableau_.gains_of_entering(slot, rules_.nonnegative, gains_);
    gains_.array() *= allowed_.array();
    const S gain = gains_.size() > 0 ? gains_.maxCoeff() : S(0);
    if (!(gain > 0 && gain - price > best.gain)) return;
    best = {gain - price, slot, 0};
    while (gains_(best.column) != gain) ++best.column;
  }

  /// A group is priced as the sum of its columns, which only ranks the moves. So the best one enters, and
  /// then the least useful leaves, unless there is room and the newcomer has paid its way.
  bool move_group(const Hold& hold) {
    const Index before = units_in_use();
    const S explained = tableau_.explained();
    tableau_.gains_of_entering(-1, false, gains_);
    worth_.setZero();
    for (Index j = 0; j < gains_.size(); ++j) {
      const Index group = at(rules_.groups, j);
      if (group >= 0 && allowed_(group) == 0 && at(held_until_, group) <= hold.now) worth_(group) += gains_(j);
    }
    Index entering = 0;
    if (!(worth_.maxCoeff(&entering) > 0) || rules_.capacity == 0) return false;
    for (Index j = 0; j < gains_.size(); ++j) {
      if (at(rules_.groups, j) == entering) tableau_.add(j);
    }
    at(held_until_, entering) = hold.after_entering;
    if (before < rules_.capacity && tableau_.explained() - explained > rules_.penalty) return true;
    drop_least_group(hold);
    if (rules_.penalty > 0 && before > 1 && hold.now % 2 == 1) drop_least_group(hold);
    return true;
  }

  void drop_least_group(const Hold& hold) {
    if (free_count() == 0) return;
    worth_.setZero();
    for (Index slot = first_free_; slot < tableau_.size(); ++slot)
      worth_(group_at(slot)) += tableau_.loss_of_dropping(slot);
    const auto rank = [&](Index group) { return std::pair(at(held_until_, group) > hold.now, worth_(group)); };
    Index leaving = group_at(first_free_);
    for (Index slot = first_free_; slot < tableau_.size(); ++slot) {
      if (rank(group_at(slot)) < rank(leaving)) leaving = group_at(slot);
    }
    for (Index slot = tableau_.size() - 1; slot >= first_free_; --slot) {
      if (group_at(slot) == leaving) tableau_.drop(slot);
    }
    at(held_until_, leaving) = hold.after_leaving;
  }

  SwapTableau<S> tableau_;
  const Matrix<S>* cross_ = nullptr;
  SupportRules<S> rules_{0};
  Index first_free_ = 0;
  // For each column or group, the move from which it may enter or leave again.
  std::vector<Index> held_until_;
  Vector<S> allowed_;
  Vector<S> gains_;
  Vector<S> worth_;
  Support<S> best_;
  Support<S> now_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/linalg/swap_tableau.hpp>
#include <lasry/solvers/heuristics/search/tabu.hpp>
#include <numeric>
#include <span>

namespace lasry::detail {

/// The rule for some consecutive columns. A unit is a column, or a group that is in use as a whole.
template <Real S>
struct Quota {
  /// The most units in use.
  Index capacity = unlimited;
  /// What each unit in use adds to the residual sum of squares.
  S penalty = 0;
  bool nonnegative = false;
  /// Its columns begin where those of the quota before it end.
  Index end = unlimited;
};

template <Real S>
struct SupportRules {
  /// So many leading columns are always in use, with either sign, and are not counted.
  Index fixed = 0;
  std::span<const Quota<S>> quotas;
  /// Where each group of the other columns ends. Without them, each column is a unit.
  std::span<const Index> group_ends{};
  /// The price of the squared norm of the coefficients.
  S ridge = 0;
};

template <Real S>
struct Support {
  /// Without the fixed columns.
  std::vector<Index> columns;
  /// The objective, less the residual sum of squares at the origin.
  S cost = infinity<S>;
};

/// The neighbourhood of a support: a unit enters, leaves, or takes the place of another. Each move is priced
/// with a refit of all coefficients, by least squares.
template <Real S>
class SupportMoves {
 public:
  explicit SupportMoves(Index columns) : tableau(columns), allowed_(columns), gains_(columns) {
    for (std::vector<Index>* list : {&best_.columns, &now_.columns, &held_until_, &quota_of_, &in_use_})
      make_room(*list, columns + 1);
    make_room(quotas_, columns + 1);
  }

  explicit SupportMoves(const Matrix<S>& gram) : SupportMoves(gram.rows()) { tableau.use(gram); }

  /// Begins a problem. It borrows the correlations of the columns with the residual at the `origin`, and that
  /// point. Null stands for zero, where they are XᵀY.
  void begin(const Matrix<S>& cross, const SupportRules<S>& rules, const Vector<S>* origin = nullptr) {
    cross_ = &cross, origin_ = origin, rules_ = rules;
    quotas_.assign(rules.quotas.begin(), rules.quotas.end());
    refill(quota_of_, tableau.columns()), refill(held_until_, tableau.columns());
    for (Index q = 0, column = rules.fixed; q < size_of(quotas_); ++q) {
      at(quotas_, q).end = smaller(at(quotas_, q).end, tableau.columns());
      while (column < at(quotas_, q).end) at(quota_of_, column++) = q;
    }
  }

  /// The same for one quota on all columns, followed by a fit.
  const Support<S>& fit(const Matrix<S>& cross, const std::vector<Index>& columns, const Quota<S>& quota,
                        S ridge = 0) {
    begin(cross, {.quotas = {&quota, 1}, .ridge = ridge});
    return fit(columns);
  }

  /// From now on a column keeps its value at the origin, and a place in its quota.
  void freeze(Index column) {
    at(held_until_, column) = unlimited, --at(quotas_, at(quota_of_, column)).capacity;
  }

  /// Fits these columns, and drops any that break the rules. The result lasts until the next call.
  const Support<S>& fit(const std::vector<Index>& columns) {
    tableau.reset(*cross_, rules_.ridge);
    for (Index column = 0; column < rules_.fixed; ++column) tableau.add(column, value_at_origin(column));
    first_counted_ = tableau.size();
    refill(in_use_, size_of(quotas_));
    for (const Index column : columns) {
      const Index q = at(quota_of_, column);
      const bool has_room = grouped() || at(in_use_, q) < at(quotas_, q).capacity;
      if (has_room && !is_frozen(column) && tableau.add(column, value_at_origin(column))) ++at(in_use_, q);
    }
    // The others leave last, so that the refit takes up most of each one's part.
    allowed_.setZero();
    for (const Index column : tableau.support()) allowed_(column) = 1;
    for (Index column = rules_.fixed; column < tableau.columns() && origin_ != nullptr; ++column) {
      if ((*origin_)(column) != 0 && allowed_(column) == 0 && !is_frozen(column))
        tableau.shift(column, -(*origin_)(column));
    }
    drop_negatives();
    return current();
  }

  /// Tabu search from the last fit. It ends after `patience` moves in a row without a new best, or when
  /// `stop()` says so.
  template <std::predicate Stop>
  const Support<S>& improve(Index patience, Random& random, const Stop& stop) {
    // This bounds the drift of the tableau's updates.
    constexpr Index moves_between_fits = 64;
    if (!grouped() && drop_unprofitable()) fit(current().columns);
    best_ = current();
    Index since_fit = 0;
    const auto keep_if_best = [&] {
      // The cost is rounded as the best one was, or that one could beat itself for ever.
      const auto gain = [&] { return best_.cost - (penalties() - tableau.explained()) - tableau.rounding(); };
      // Updates drift on nearly singular data, and a record that may be due to that needs a fresh fit.
      if ((++since_fit >= moves_between_fits && tableau.drift() > 0) ||
          (gain() > 0 && gain() <= tableau.drift()))
        fit(current().columns), since_fit = 0;
      if (!(gain() > 0)) return false;
      best_ = current();
      release_all();
      return true;
    };
    tabu_search(
        begin_tabu(patience), random, [&](const Iteration& iteration) { return move(iteration, random); },
        keep_if_best, stop);
    return best_;
  }

  const Support<S>& improve(Index patience, Random& random) {
    return improve(patience, random, [] { return false; });
  }

  /// Makes nothing tabu, and returns the limits of a search.
  TabuLimits begin_tabu(Index patience) {
    release_all();
    return {.patience = patience, .longest_tenure = larger<Index>(tableau.columns() / 3, 1)};
  }

  /// Makes the best move that is not tabu. False if there is none.
  bool move(const Iteration& iteration, Random& random) {
    count_units();
    const Index units = std::accumulate(in_use_.begin(), in_use_.end(), Index{0});
    const Index stays_until = iteration.now + 2 + random.below(1 + 2 * units / 3);
    left_ = -1;
    const bool moved = grouped() ? move_group(iteration, stays_until) : move_column(iteration, stays_until);
    drop_negatives();
    return moved;
  }

  /// Goes back to the tableau before the last move. The unit that entered stays tabu, so the next move differs.
  void undo(const SwapTableau<S>& before) {
    tableau.copy(before);
    if (left_ >= 0 && has_entered_) at(held_until_, left_) = 0;
  }

  void drop_negatives() {
    for (;;) {
      Index worst = -1;
      for (Index slot = first_counted_; slot < tableau.size(); ++slot) {
        const S own = tableau.coefficients()(slot);
        if (own <= 0 && quota_at(slot).nonnegative && (worst < 0 || own < tableau.coefficients()(worst)))
          worst = slot;
      }
      if (worst < 0) return;
      tableau.drop(worst);
    }
  }

  /// Those of the units in use.
  S penalties() {
    count_units();
    S sum = 0;
    for (Index q = 0; q < size_of(quotas_); ++q) sum += at(quotas_, q).penalty * static_cast<S>(at(in_use_, q));
    return sum;
  }

  /// Sets the coefficients of all columns.
  void write(Vector<S>& values) const {
    for (Index column = 0; column < tableau.columns(); ++column)
      values(column) = column < rules_.fixed || is_frozen(column) ? value_at_origin(column) : 0;
    for (Index slot = 0; slot < tableau.size(); ++slot) values(column_at(slot)) = tableau.coefficients()(slot);
  }

  /// For one quota: drops the least useful columns until these two fit in, and returns the price of all that.
  S make_room_for(Index first, Index second) {
    const S before = current().cost;
    const auto missing = [&] {
      const std::vector<Index>& support = tableau.support();
      return 2 -
             std::count_if(support.begin(), support.end(), [&](Index j) { return j == first || j == second; });
    };
    while (tableau.size() > first_counted_ && tableau.size() - first_counted_ + missing() > quotas_[0].capacity)
      tableau.drop(least_useful());
    return current().cost - before + quotas_[0].penalty * static_cast<S>(missing());
  }

  SwapTableau<S> tableau;

 private:
  struct Swap {
    S gain = -infinity<S>;
    Index slot = -1;
    Index column = -1;
  };

  [[nodiscard]] bool grouped() const { return !rules_.group_ends.empty(); }
  [[nodiscard]] bool is_frozen(Index column) const { return at(held_until_, column) == unlimited; }
  [[nodiscard]] Index column_at(Index slot) const { return at(tableau.support(), slot); }
  [[nodiscard]] const Quota<S>& quota_at(Index slot) const {
    return at(quotas_, at(quota_of_, column_at(slot)));
  }
  [[nodiscard]] Index first_of(Index q) const { return q > 0 ? at(quotas_, q - 1).end : rules_.fixed; }
  [[nodiscard]] S value_at_origin(Index column) const { return origin_ != nullptr ? (*origin_)(column) : 0; }

  void release_all() {
    for (Index& until : held_until_) until = until == unlimited ? until : 0;
  }

  /// Calls `visit(first, end, is_in_use)` for each group. `allowed_` is then 1 for the columns in use.
  template <std::invocable<Index, Index, bool> Visit>
  void for_each_group(const Visit& visit) {
    allowed_.setZero();
    for (const Index column : tableau.support()) allowed_(column) = 1;
    Index first = rules_.fixed;
    for (const Index end : rules_.group_ends) {
      visit(first, end,
            std::any_of(&allowed_(first), &allowed_(first) + (end - first), [](S own) { return own != 0; }));
      first = end;
    }
  }

  void count_units() {
    refill(in_use_, size_of(quotas_));
    if (grouped())
      return for_each_group(
          [&](Index first, Index, bool is_in_use) { at(in_use_, at(quota_of_, first)) += is_in_use ? 1 : 0; });
    for (Index slot = first_counted_; slot < tableau.size(); ++slot)
      ++at(in_use_, at(quota_of_, column_at(slot)));
  }

  const Support<S>& current() {
    now_.columns.assign(tableau.support().begin() + first_counted_, tableau.support().end());
    now_.cost = penalties() - tableau.explained();
    return now_;
  }

  [[nodiscard]] S worth_of(Index slot) const { return tableau.loss_of_dropping(slot) - quota_at(slot).penalty; }

  [[nodiscard]] Index least_useful() const {
    Index least = first_counted_;
    for (Index slot = least + 1; slot < tableau.size(); ++slot)
      least = worth_of(slot) < worth_of(least) ? slot : least;
    return least;
  }

  // As moves of the search, each of these removals would price every swap and need a fresh fit.
  bool drop_unprofitable() {
    const Index before = tableau.size();
    while (tableau.size() > first_counted_ && worth_of(least_useful()) < 0)
      tableau.drop(least_useful()), drop_negatives();
    return tableau.size() < before;
  }

  bool move_column(const Iteration& iteration, Index stays_until) {
    for (Index j = 0; j < tableau.columns(); ++j)
      allowed_(j) = static_cast<S>(at(held_until_, j) <= iteration.now);
    for (const Index column : tableau.support()) allowed_(column) = 0;
    Swap best;
    for (Index q = 0; q < size_of(quotas_); ++q) {
      if (at(in_use_, q) < at(quotas_, q).capacity) consider_entering(q, -1, at(quotas_, q).penalty, best);
    }
    // Where there is room and an addition is free, it is at least as good as any swap would be.
    const bool adds = best.gain > 0 && at(quotas_, at(quota_of_, best.column)).penalty == 0;
    for (Index slot = first_counted_; slot < tableau.size() && !adds; ++slot) {
      if (at(held_until_, column_at(slot)) > iteration.now) continue;
      if (quota_at(slot).penalty > 0 && -worth_of(slot) > best.gain) best = {-worth_of(slot), slot, -1};
      consider_entering(at(quota_of_, column_at(slot)), slot, tableau.loss_of_dropping(slot), best);
    }
    if (!(best.gain > (iteration.is_last ? tableau.rounding() : -infinity<S>))) return false;
    if (best.slot >= 0)
      at(held_until_, left_ = column_at(best.slot)) = iteration.until, tableau.drop(best.slot);
    has_entered_ = best.column >= 0;
    // A column that the others span will do so for a while.
    if (has_entered_)
      at(held_until_, best.column) =
          tableau.add(best.column) ? stays_until : iteration.until + tableau.columns();
    return true;
  }

  void consider_entering(Index q, Index slot, S price, Swap& best) {
    const Index first = first_of(q);
    const Index count = at(quotas_, q).end - first;
    S* gains = gains_.data() + first;
    tableau.gains_of_entering(slot, at(quotas_, q).nonnegative, first, count, gains);
    const auto negated = [](auto gain, auto allowed) { return gain * allowed * S(-1); };
    const S gain = -least_of<S>(count, negated, gains, allowed_.data() + first);
    if (!(gain > 0 && gain - price > best.gain)) return;
    best = {gain - price, slot, first};
    while (gains_(best.column) != gain || allowed_(best.column) == 0) ++best.column;
  }

  /// The group that explains most enters. Then the least useful of its quota leaves, unless there is room and
  /// the newcomer has paid its way.
  bool move_group(const Iteration& iteration, Index stays_until) {
    std::pair<Index, Index> entering;
    S most = 0;
    for_each_group([&](Index first, Index end, bool is_in_use) {
      const Quota<S>& quota = at(quotas_, at(quota_of_, first));
      // A group in use may have columns that were dropped for their signs.
      if ((is_in_use && !quota.nonnegative) || at(held_until_, first) > iteration.now || quota.capacity == 0)
        return;
      const S gain = tableau.gain_of_group(first, end, quota.nonnegative, allowed_);
      if (gain > most) most = gain, entering = {first, end};
    });
    if (!(most > 0)) return false;
    const Index q = at(quota_of_, entering.first);
    for (Index j = entering.first; j < entering.second; ++j) {
      if (allowed_(j) == 0) tableau.add(j);
    }
    at(held_until_, entering.first) = stays_until;
    has_entered_ = true;
    drop_negatives(), count_units();
    const Quota<S>& quota = at(quotas_, q);
    if (at(in_use_, q) <= quota.capacity && most > quota.penalty) return true;
    drop_least_group(q, iteration);
    if (quota.penalty > 0 && at(in_use_, q) > 2 && iteration.now % 2 == 1) drop_least_group(q, iteration);
    return true;
  }

  void drop_least_group(Index q, const Iteration& iteration) {
    std::pair<Index, Index> leaving;
    std::pair least(true, infinity<S>);
    for_each_group([&](Index first, Index end, bool is_in_use) {
      if (!is_in_use || at(quota_of_, first) != q) return;
      const std::pair own(at(held_until_, first) > iteration.now, tableau.loss_of_group(first, end));
      if (own < least || leaving.second == 0) least = own, leaving = {first, end};
    });
    for (Index slot = tableau.size() - 1; slot >= first_counted_; --slot) {
      if (column_at(slot) >= leaving.first && column_at(slot) < leaving.second) tableau.drop(slot);
    }
    if (leaving.second > 0) at(held_until_, left_ = leaving.first) = iteration.until;
  }

  const Matrix<S>* cross_ = nullptr;
  const Vector<S>* origin_ = nullptr;
  SupportRules<S> rules_;
  std::vector<Quota<S>> quotas_;
  std::vector<Index> quota_of_;
  // The units of each quota.
  std::vector<Index> in_use_;
  Index first_counted_ = 0;
  // For each column, or the first of a group: the iteration from which it may enter or leave again.
  std::vector<Index> held_until_;
  // Of the last move.
  Index left_ = -1;
  bool has_entered_ = false;
  Vector<S> allowed_;
  Vector<S> gains_;
  Support<S> best_;
  Support<S> now_;
};

}  // namespace lasry::detail

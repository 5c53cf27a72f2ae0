#pragma once

#include <lasry/solvers/heuristics/search/steps.hpp>

namespace lasry::detail {

/// The neighbourhood that exchanges two. In a group of two-valued variables, one leaves the higher value and
/// another enters it, which keeps their count. A group is a run that h counts, or a row such as Σx = k.
template <Real S>
class Exchanges {
  using Column = typename RowPrices<S>::Column;

 public:
  Exchanges(const Layout<S>& layout, Index rows)
      : group_of_(filled<Index>(rows > 0 || !layout.counted.empty() ? layout.size() : 0)),
        couplings_(size_of(group_of_)),
        seen_by_(filled<Index>(rows)) {
    Index room = rows;
    for (const auto& runs : layout.counted) room += runs.count;
    least_ = LazyMinimum<S>(room);
    make_room(groups_, room), make_room(members_, size_of(group_of_));
  }

  /// Takes the groups of h.
  void begin(const Position<S>& position, Steps<S>& steps) {
    groups_.clear(), members_.clear();
    std::fill(group_of_.begin(), group_of_.end(), -1), std::fill(seen_by_.begin(), seen_by_.end(), -1);
    for (const auto& runs : position.layout->counted) {
      for (Index run = 0; run < runs.count; ++run) {
        for (Index k = 0; k < runs.width; ++k) members_.push_back(runs.first + run * runs.width + k);
        finish_group(position, steps);
      }
    }
  }

  /// Adds the rows that only count and that hold, from a given one on. No variable joins two groups.
  void keep_rows(Position<S>& position, Steps<S>& steps, Index first) {
    const LinearRows<S>& rows = position.rows.rows();
    for (Index k = 0; k < position.rows.count(); ++k) {
      const Index row = (first + k) % position.rows.count();
      if (rows.lower(row) != rows.upper(row) || !position.rows.holds(row) || !only_counts(position, row))
        continue;
      position.rows.keep(row);
      for (Column it(rows.transposed, row); it; ++it) members_.push_back(it.row());
      finish_group(position, steps);
    }
  }

  [[nodiscard]] Index groups() const { return size_of(groups_); }
  [[nodiscard]] Index members() const { return size_of(members_); }
  /// How many of a group have the higher value.
  [[nodiscard]] Index count_in(Index group) const { return at(groups_, group).count; }
  [[nodiscard]] bool has_several_in_use() const {
    return std::any_of(groups_.begin(), groups_.end(), [](const Group& group) { return group.count > 1; });
  }
  /// −1 if the variable is in none.
  [[nodiscard]] Index group_of(Index i) const { return groups_.empty() ? -1 : at(group_of_, i); }

  /// The price of this variable's step has changed. The best partner is sought again only if it may be another.
  void touch(const Position<S>& position, const Steps<S>& steps, Index i) {
    const Index index = group_of(i);
    if (index < 0) return;
    least_.touch(index);
    Group& group = at(groups_, index);
    if (group.known_at != version_) return;
    const S price = steps.price_of(position, i) + couplings_(i);
    if (price < group.second_half) {
      group.second_half = price, group.partner = i;
    } else if (i == group.partner) {
      group.known_at = -1;
    }
  }
  void touch_all() { least_.touch_all(), ++version_; }

  /// The variable itself has changed.
  void note_move(Index i) {
    if (const Index group = group_of(i); group >= 0)
      at(groups_, group).coupled_to = at(groups_, group).known_at = -1, least_.touch(group);
  }

  /// The move's `first` leaves, and its `second` enters. In each group it looks at so many that might leave.
  Move<S> best(Position<S>& position, const Steps<S>& steps, Index candidates) {
    if (groups_.empty()) return {};
    const Index group = least_.find(
        [&](Index own) { return (at(groups_, own).best = best_in(position, steps, own, candidates)).price; });
    return group < 0 ? Move<S>{} : at(groups_, group).best;
  }

  /// Those whose leaving costs least are each priced with every partner.
  Move<S> best_in(Position<S>& position, const Steps<S>& steps, Index index, Index candidates) {
    const Group& group = at(groups_, index);
    if (group.count == 1 && group.coupled_to >= 0) return partner_for(position, steps, group.coupled_to);
    Move<S> best;
    std::pair<S, Index> last{-infinity<S>, -1};
    for (Index k = 0; k < smaller(candidates, group.count); ++k) {
      std::pair<S, Index> next{infinity<S>, -1};
      for (Index place = group.first; place < group.end; ++place) {
        const Index i = at(members_, place);
        if (steps.length(i) >= 0) continue;
        const std::pair own(price_of(position, steps, i, !steps.has_fines()), i);
        if (last < own && own < next) next = own;
      }
      if ((last = next).second < 0) break;
      const Move<S> move = partner_for(position, steps, next.second);
      if (move.price < best.price) best = move;
    }
    return best;
  }

  Move<S> partner_for(Position<S>& position, const Steps<S>& steps, Index leaving) {
    Group& group = at(groups_, group_of(leaving));
    if (group.coupled_to != leaving) couple(position, steps, group, leaving);
    // Fines add up only where no two members share a row.
    const bool afresh = position.has_rows() && (group.shares_rows || !steps.has_fines());
    const S first_half = price_of(position, steps, leaving, afresh);
    if (!(first_half < infinity<S>)) return {};
    if (group.known_at != version_) {
      if (afresh) position.rows.shift(leaving, steps.length(leaving));
      afresh ? find_partner(group, [&](Index i) { return price_of(position, steps, i, true); })
      : position.has_rows()
          ? find_partner(group,
                         [&](Index i) { return steps.price_of(position, i) + steps.fine_of(position, i); })
          : find_partner(group, [&](Index i) { return steps.price_of(position, i); });
      if (afresh) position.rows.shift(leaving, -steps.length(leaving));
      if (!position.has_rows() && group.count == 1) group.known_at = version_;
    }
    return {first_half + group.second_half, Move<S>::Kind::exchange, leaving, group.partner};
  }

 private:
  struct Group {
    /// In `members_`.
    Index first = 0;
    Index end = 0;
    Index count = 0;
    bool shares_rows = false;
    /// The member whose leaving `couplings_` describes, or −1.
    Index coupled_to = -1;
    /// Its best partner, with the price of that half. They hold while this is the present version.
    Index partner = 0;
    S second_half = 0;
    Index known_at = -1;
    Move<S> best{};
  };

  template <std::invocable<Index> PriceOf>
  void find_partner(Group& group, const PriceOf& price_of) {
    Index partner = 0;
    S least = infinity<S>;
    for (Index place = group.first; place < group.end; ++place) {
      const Index i = at(members_, place);
      const S price = price_of(i) + couplings_(i);
      partner = price < least ? i : partner;
      least = smaller(least, price);
    }
    group.partner = partner, group.second_half = least;
  }

  static S price_of(const Position<S>& position, const Steps<S>& steps, Index i, bool afresh) {
    const S price = steps.price_of(position, i);
    if (!position.has_rows()) return price;
    return price + (afresh ? position.rows.fine_of(i, steps.length(i)) : steps.fine_of(position, i));
  }

  [[nodiscard]] bool only_counts(const Position<S>& position, Index row) const {
    const Variables<S>& variables = position.variables();
    S step = 0;
    for (Column it(position.rows.rows().transposed, row); it; ++it) {
      const Index i = it.row();
      const S own = it.value() * variables.spacing(i);
      if (!variables.two_valued(i) || at(group_of_, i) >= 0 || own == 0) return false;
      if (step != 0 && std::abs(own - step) > 4 * epsilon<S> * std::abs(step)) return false;
      if (step == 0) step = own;
    }
    return step != 0;
  }

  void finish_group(const Position<S>& position, Steps<S>& steps) {
    Group group{.first = groups_.empty() ? 0 : groups_.back().end, .end = size_of(members_)};
    for (Index place = group.first; place < group.end; ++place) {
      const Index i = at(members_, place);
      at(group_of_, i) = groups();
      steps.bar(position, i);
      group.count += steps.length(i) < 0 ? 1 : 0;
      if (!position.has_rows()) continue;
      for (Column it(position.rows.rows().matrix, i); it; ++it) {
        if (!position.rows.is_kept(it.row()) && std::exchange(at(seen_by_, it.row()), groups()) == groups())
          group.shares_rows = true;
      }
    }
    groups_.push_back(group);
    least_.resize(groups());
  }

  /// For each member, what its entering costs beyond the two steps. It is ∞ for those that have entered.
  void couple(const Position<S>& position, const Steps<S>& steps, Group& group, Index leaving) {
    const S length = steps.length(group.coupled_to = leaving);
    group.known_at = -1;
    const bool is_sparse = position.is_sparse();
    for (Index place = group.first; place < group.end; ++place) {
      const Index i = at(members_, place);
      couplings_(i) = steps.length(i) < 0
                          ? infinity<S>
                          : (is_sparse ? 0 : position.coupling(i, leaving) * length * steps.length(i));
    }
    if (!is_sparse) return;
    position.hessian->for_each_in_column(leaving, [&](Index i, S entry) {
      if (at(group_of_, i) == at(group_of_, leaving)) couplings_(i) += entry * length * steps.length(i);
    });
  }

  std::vector<Group> groups_;
  std::vector<Index> members_;
  std::vector<Index> group_of_;
  Vector<S> couplings_;
  // For each row, the last group with a member in it.
  std::vector<Index> seen_by_;
  LazyMinimum<S> least_;
  Index version_ = 0;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/heuristics/search/choices.hpp>
#include <lasry/solvers/heuristics/search/exchanges.hpp>
#include <lasry/solvers/heuristics/search/tabu.hpp>
#include <lasry/solvers/starts/start.hpp>

namespace lasry::detail {

/// A position together with the neighbourhoods of all its blocks, which it keeps up to date as it moves.
template <Real S>
class Moves {
  using Kind = typename Move<S>::Kind;
  using Column = typename RowPrices<S>::Column;

 public:
  /// It prices either all rows or none.
  Moves(const Layout<S>& layout, Index rows)
      : position(layout.size(), rows), steps(layout, rows > 0), exchanges(layout, rows) {
    position.layout = &layout;
    Index widest = 4;
    for (const auto& runs : layout.chosen) choices.emplace_back(runs), widest = larger(widest, runs.width);
    make_room(changes_, widest);
  }

  /// The position's point and gradient must have been set. `hessian` may be null.
  void begin(const Start<S>& start, const Vector<S>& diagonal, const SymmetricMatrix<S>* hessian) {
    position.h = start.problem.h.get();
    position.diagonal = &diagonal;
    position.hessian = hessian;
    random_ = &start.random;
    has_steps_ = false;
    if (position.has_rows()) {
      const LinearRows<S>& rows = start.problem.constraints->linear_rows();
      position.rows.begin(rows, position.x, position.variables().spacing, typical_price(rows));
    }
    if (position.has_rows() || !position.layout->counted.empty()) begin_steps();
    for (ChoiceMoves<S>& block : choices) block.read(position), block.release_all();
  }

  /// From now on the exchanges keep the rows that only count, if they hold.
  void keep_rows() {
    if (position.has_rows()) exchanges.keep_rows(position, steps, random_->below(position.rows.count()));
  }

  /// Prepares for calls of `best` and `take`, and returns the limits of a search that makes so many moves.
  TabuLimits begin_tabu(Index count) {
    begin_steps();
    steps.keep_fines(position, true);
    touch_all();
    if (position.has_rows())
      rise_ = static_cast<S>((exchanges.groups() > 0 ? slow_rise : rise).log_uniform(*random_));
    const Index units = position.layout->stepping + exchanges.groups();
    // On a dense QUBO of 5000 bits, the tenure and the period for a sparse one end three times as far from the
    // best.
    const bool is_dense = position.hessian != nullptr && !position.is_sparse();
    Index period = (is_dense && !position.has_rows() ? 1 : 8) * units;
    Index longest =
        clamped<Index>(units / (is_dense ? 30 : 10), clamped<Index>(units / 2, 1, 10), steps.longest_tenure);
    // Changing prices already keep a search under rows from circling. Among groups many moves cost nothing.
    if (exchanges.groups() > 0) longest = clamped<Index>(exchanges.members() / 10, 6, 30);
    if (position.has_rows()) longest = clamped<Index>(position.x.size() / 10, 3, 20);
    for (const ChoiceMoves<S>& block : choices) {
      longest = clamped(2 * block.runs(), longest, steps.longest_tenure);
      period += 2 * block.runs();
    }
    return {.moves = count, .longest_tenure = longest, .tenure_period = period, .moves_between_checks = 128};
  }

  /// Nothing is tabu any more.
  void end_tabu() {
    steps.release(position, unlimited, [this](Index i) { touch(i); });
    steps.keep_fines(position, false);
    for (ChoiceMoves<S>& block : choices) block.release_all();
  }

  /// About the operations of one call of `best` and `take`.
  [[nodiscard]] Index work_of_move() const {
    constexpr Index overhead = 100;
    constexpr Index per_neighbour = 20;
    // A row's fines are taken away and added again, for each variable that a move reaches.
    constexpr Index per_fine = 7;
    constexpr Index per_option = 4;
    const Index size = position.x.size();
    Index work = overhead;
    for (const ChoiceMoves<S>& block : choices) work += per_option * block.runs() * block.options();
    if (position.layout->stepping + exchanges.groups() == 0) return work;
    if (position.has_rows()) {
      const Index entries = position.rows.rows().matrix.nonZeros();
      return work + size + per_fine * (entries / size) * (1 + entries / position.rows.count());
    }
    // Each candidate that might leave takes three passes over its group.
    const Index passes = exchanges.has_several_in_use() ? 3 * (position.is_sparse() ? 1 : dense_candidates) : 1;
    if (!position.is_sparse()) return work + 2 * size + per_option * passes * exchanges.members();
    const Index reach = 1 + position.hessian->stored() / size;
    const Index members = exchanges.groups() > 0 ? exchanges.members() / exchanges.groups() : 0;
    return work + per_neighbour * reach + passes * smaller(reach * members, exchanges.members());
  }

  /// The best move that is not tabu. A choice that is may still be taken if its price is below `record`.
  Move<S> best(Index now, S record) {
    steps.release(position, now, [this](Index i) { touch(i); });
    Move<S> best = steps.best(position);
    const bool is_dense = position.hessian != nullptr && !position.is_sparse();
    const Move<S> exchange = exchanges.best(position, steps, is_dense ? dense_candidates : 1);
    if (exchange.price < best.price) best = exchange;
    for (const ChoiceMoves<S>& block : choices) {
      for (Index run = 0; run < block.runs(); ++run) block.consider(position, run, now, record, best);
    }
    return best;
  }

  /// The list lasts until the next call.
  const std::vector<Change<S>>& changes_of(const Move<S>& move) {
    changes_.clear();
    if (move.kind == Kind::step) {
      changes_.push_back({steps.entry_of(move.first), steps.target(position, move.first)});
    } else if (move.kind == Kind::exchange) {
      for (const Index i : {move.first, move.second}) changes_.push_back({i, position.flipped(i)});
    } else {
      block_of(move).describe(position, move, changes_);
    }
    return changes_;
  }

  /// Makes a move, without a tabu, and returns its changes.
  const std::vector<Change<S>>& make(const Move<S>& move, Index until = 0) {
    for (const auto& [i, to] : changes_of(move)) set(i, to);
    if (move.kind == Kind::choice) block_of(move).note_move(position, move, until);
    return changes_;
  }

  /// The same in a tabu search: the way back becomes tabu, and the rows' prices follow.
  const std::vector<Change<S>>& take(const Move<S>& move, const Iteration& iteration) {
    const S length = move.kind == Kind::step ? steps.length(move.first) : 0;
    make(move, iteration.until);
    if (move.kind == Kind::step)
      steps.hold(steps.reverse(position, changes_[0].entry, length), iteration.until);
    if (move.kind == Kind::exchange) {
      steps.hold(move.first, iteration.until);
      // The newcomer stays for a while too, or one place could go round the members. Graphs are coloured sooner
      // without that.
      const bool stays = position.has_rows() || exchanges.count_in(exchanges.group_of(move.first)) > 1;
      if (stays) steps.hold(move.second, iteration.now + 1 + random_->below(1 + iteration.tenure / 4));
    }
    if (position.has_rows()) update_prices(iteration.now);
    return changes_;
  }

  /// Makes a move tabu that has not been made.
  void hold(const Move<S>& move, Index until) {
    if (move.kind == Kind::choice) return block_of(move).hold(move, until);
    steps.hold(move.first, until);
    touch(steps.entry_of(move.first));
  }

  /// Moves one variable, and the model with it. A block of choices must then be read again.
  void set(Index i, S to) {
    const S length = to - position.x(i);
    position.objective += position.change(i, to);
    if (steps.has_fines()) steps.add_fines_around(position, i, -1);
    position.x(i) = to;
    if (has_steps_) steps.price(position, i), exchanges.note_move(i);
    if (position.has_rows()) position.rows.shift(i, length);
    if (steps.has_fines()) steps.add_fines_around(position, i, 1);
    if (position.hessian == nullptr) {
      position.gradient(i) += length * (*position.diagonal)(i);
      if (position.has_rows()) touch_all();
    } else if (has_steps_ && position.is_sparse() && !position.has_rows()) {
      position.hessian->for_each_in_column(i, [&](Index row, S entry) {
        position.gradient(row) += length * entry;
        touch(row);
      });
    } else {
      position.hessian->add_column(i, length, position.gradient);
      touch_all();
    }
  }

  /// After the gradient has been replaced.
  void touch_all() { steps.touch_all(), exchanges.touch_all(); }

  /// After the diagonal has changed, or chosen variables have been set.
  void price_all() {
    if (has_steps_) steps.price_all(position);
    read_choices();
    touch_all();
  }

  void read_choices() {
    for (ChoiceMoves<S>& block : choices) block.read(position);
  }

  Position<S> position;
  Steps<S> steps;
  Exchanges<S> exchanges;
  std::vector<ChoiceMoves<S>> choices;

 private:
  // While a bound is broken its price grows by this share a move, so it doubles in about a tenure.
  static constexpr Range rise{0.02, 0.2};
  // Exchanges break fewer rows. On assignments from QPLIB, prices that rise as fast keep the search too near.
  static constexpr Range slow_rise{0.007, 0.07};
  // With a dense Hessian the coupling of two variables often outweighs their own prices.
  static constexpr Index dense_candidates = 4;
  static constexpr Index moves_between_sums = 128;

  void touch(Index i) { steps.touch(i), exchanges.touch(position, steps, i); }

  /// A descent of single variables needs no table of steps.
  void begin_steps() {
    if (std::exchange(has_steps_, true)) return;
    steps.begin(position, *random_);
    exchanges.begin(position, steps);
  }

  ChoiceMoves<S>& block_of(const Move<S>& move) {
    return *std::partition_point(choices.begin(), choices.end(),
                                 [&](const ChoiceMoves<S>& block) { return block.end() <= move.first; });
  }

  /// The price at which a typical step of the rows balances a typical change of g.
  [[nodiscard]] S typical_price(const LinearRows<S>& rows) const {
    S changes = 0;
    S lengths = 0;
    for (Index step = 0; step < steps.count(); ++step) {
      const Index i = steps.entry_of(step);
      const S to = steps.target(position, step);
      changes += std::abs(position.change(i, to));
      S widest = 0;
      for (Column it(rows.matrix, i); it; ++it) widest = larger(widest, std::abs(it.value()));
      lengths += widest * std::abs(to - position.x(i));
    }
    return changes > 0 && lengths > 0 ? changes / lengths : S(1);
  }

  void update_prices(Index now) {
    RowPrices<S>& rows = position.rows;
    for (const Index row : rows.broken())
      steps.add_fines(position, row, -1), rows.raise(row, rise_), steps.add_fines(position, row, 1);
    const bool is_due = now % moves_between_sums == moves_between_sums - 1;
    if (is_due) rows.sum_rows(position.x);
    if ((rows.broken().empty() && rows.lower(rise_)) || is_due) steps.keep_fines(position, true);
    touch_all();
  }

  Random* random_ = nullptr;
  bool has_steps_ = false;
  S rise_ = 0;
  std::vector<Change<S>> changes_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/heuristics/choice_rows.hpp>
#include <lasry/solvers/heuristics/heuristic.hpp>

namespace lasry::detail {

/// Tabu search on a grid under linear constraints, for a quadratic g. A step of one entry costs its change
/// in g plus a price for each row's violation. A price rises while its bound is broken, and all fall while
/// the point is feasible, so the search keeps crossing the boundary, where the best points lie. In a row that
/// chooses one entry, a step is an exchange.
template <Real S>
class RowSearch : public Cloneable<LocalSearch<S>, RowSearch<S>> {
  using Column = typename Eigen::SparseMatrix<S>::InnerIterator;

 public:
  RowSearch(Index size, Index rows)
      : x_(size),
        gradient_(size),
        best_(size),
        lengths_(2 * size),
        prices_(2 * size),
        fines_(2 * size),
        keys_(2 * size),
        free_from_(2 * size),
        values_(rows),
        allowed_(rows),
        rates_(2, rows),
        place_(filled<Index>(rows)),
        choices_(size, rows),
        couplings_(size) {
    make_room(broken_, rows);
  }

  void run(const Start<S>& start, Budget& budget, Candidates<S>& found) override {
    const Candidate<S>& from = found.latest;
    if (!std::isfinite(from.objective)) return;
    start_ = &start;
    rows_ = &start.problem.constraints->linear_rows();
    begin(from);
    repair();
    const Index size = x_.size();
    const Index reach =
        rows_->matrix.nonZeros() / size * (1 + rows_->matrix.nonZeros() / larger<Index>(values_.size(), 1));
    tabu_search(budget.operations / (size + per_entry * reach));
    descend();
    if (best_ != from.x) found.offer(Part::search, best_);
  }

 private:
  // While a bound is broken its price grows by this share a move, so it doubles in about a tenure.
  static constexpr Range rise{0.02, 0.2};
  // Exchanges break fewer rows. On assignments from QPLIB, prices that rise as fast keep the search too near.
  static constexpr Range rise_with_exchanges{0.007, 0.07};
  // So that a price that has faded can come back, as a share of a typical one.
  static constexpr S least_rate = S(0.05);
  static constexpr S renormalise_below = S(1e-4);
  // Enough to raise a price by any factor that matters, at one doubling a sweep.
  static constexpr int repair_sweeps = 60;
  // Only a descent along an unbounded lattice takes so many.
  static constexpr int descent_sweeps = 1000;
  static constexpr Index moves_between_checks = 128;
  // A move prices both steps of each entry that it reaches, three or four times over.
  static constexpr Index per_entry = 7;
  // The roundings that a row's value gathers between checks, where it is summed afresh.
  static constexpr S drift = 8;

  [[nodiscard]] const Variables<S>& variables() const { return start_->model.variables; }
  /// Move i steps entry i up, and move i + size steps it down.
  [[nodiscard]] Index down(Index i) const { return i + x_.size(); }
  [[nodiscard]] Index entry_of(Index move) const { return move < x_.size() ? move : move - x_.size(); }
  [[nodiscard]] S direction_of(Index move) const { return move < x_.size() ? 1 : -1; }

  [[nodiscard]] S change(Index move) const {
    return lengths_(move) * gradient_(entry_of(move)) + prices_(move);
  }

  [[nodiscard]] S fine(Index row, S value) const {
    return rates_(0, row) * larger(value - rows_->upper(row), 0) +
           rates_(1, row) * larger(rows_->lower(row) - value, 0);
  }

  [[nodiscard]] bool holds(Index row, S value) const {
    return value <= rows_->upper(row) + allowed_(row) && value >= rows_->lower(row) - allowed_(row);
  }

  void begin(const Candidate<S>& from) {
    choices_.clear();
    x_ = best_ = from.x;
    gradient_ = from.gradient;
    objective_ = from.objective;
    allowed_.setZero();
    for_each_entry(rows_->matrix, [&](Index row, Index i, S a) {
      allowed_(row) += drift * epsilon<S> * std::abs(a) * (std::abs(x_(i)) + variables().spacing(i));
    });
    values_.noalias() = rows_->matrix * x_;
    lowest_ = {infinity<S>, infinity<S>};
    for (Index i = 0; i < x_.size(); ++i) find_steps(i);
    // A typical price lets a typical step of the rows balance a typical change of g.
    S changes = 0;
    S steps = 0;
    for (Index move = 0; move < lengths_.size(); ++move) {
      if (lengths_(move) == 0) continue;
      changes += std::abs(change(move));
      S widest = 0;
      for (Column it(rows_->matrix, entry_of(move)); it; ++it)
        widest = larger(widest, std::abs(it.value() * lengths_(move)));
      steps += widest;
    }
    typical_ = changes > 0 && steps > 0 ? changes / steps : S(1);
    rates_.setConstant(typical_ / 2);
    level_ = 1;
    broken_.clear();
    for (Index row = 0; row < values_.size(); ++row) {
      at(place_, row) = -1;
      note_row(row);
    }
    price_all();
    record();
  }

  /// The change of the objective, beyond that of first order.
  [[nodiscard]] S price(Index i, S to) const {
    ErasedTerm<S>& h = *start_->problem.h;
    const S price = start_->model.hessian.diagonal()(i) * square(to - x_(i)) / 2;
    return variables().all_even ? price : price + (h.entry_value(i, to) - h.entry_value(i, x_(i)));
  }

  void find_steps(Index i) {
    for (const Index move : {i, down(i)}) {
      const S to = variables().neighbour(*start_->problem.h, i, x_(i), direction_of(move));
      lengths_(move) = to - x_(i);
      prices_(move) = to == x_(i) ? infinity<S> : price(i, to);
    }
  }

  void price_all() {
    fines_.setZero();
    for (Index row = 0; row < values_.size(); ++row) add_fines(row, 1);
  }

  /// Adds or takes away what one row contributes to the fine of every move.
  void add_fines(Index row, S sign) {
    if (choices_.has(row)) return;
    const S value = values_(row);
    const S now = fine(row, value);
    for (Column it(rows_->transposed, row); it; ++it) {
      for (const Index move : {it.row(), down(it.row())}) {
        if (lengths_(move) != 0) fines_(move) += sign * (fine(row, value + it.value() * lengths_(move)) - now);
      }
    }
  }

  void note_row(Index row) {
    const bool broken = !holds(row, values_(row));
    if (broken == (at(place_, row) >= 0)) return;
    if (broken) {
      at(place_, row) = size_of(broken_);
      broken_.push_back(row);
    } else {
      at(place_, broken_.back()) = at(place_, row);
      at(broken_, std::exchange(at(place_, row), -1)) = broken_.back();
      broken_.pop_back();
    }
  }

  void sum_rows() {
    values_.noalias() = rows_->matrix * x_;
    for (Index row = 0; row < values_.size(); ++row) note_row(row);
  }

  void raise_broken(S share) {
    for (const Index row : broken_) {
      add_fines(row, -1);
      S& rate = rates_(values_(row) > rows_->upper(row) ? 0 : 1, row);
      // Where no point is feasible, prices must not overflow.
      if (level_ * rate < typical_ / std::sqrt(epsilon<S>))
        rate += share * (rate + least_rate * typical_ / level_);
      add_fines(row, 1);
    }
  }

  void take(Index move, bool keep_fines) {
    const Index i = entry_of(move);
    move_to(i, variables().neighbour(*start_->problem.h, i, x_(i), direction_of(move)), keep_fines);
  }

  /// With `keep_fines`, those of all moves are kept up to date.
  void move_to(Index i, S to, bool keep_fines) {
    const S length = to - x_(i);
    objective_ += length * gradient_(i) + price(i, to);
    for (Column it(rows_->matrix, i); it && keep_fines; ++it) add_fines(it.row(), -1);
    x_(i) = to;
    find_steps(i);
    fines_(i) = fines_(down(i)) = 0;
    start_->model.hessian.add_column(i, length, gradient_);
    for (Column it(rows_->matrix, i); it; ++it) {
      values_(it.row()) += it.value() * length;
      note_row(it.row());
      if (keep_fines) add_fines(it.row(), 1);
    }
  }

  void record() {
    S violation = 0;
    for (const Index row : broken_)
      violation = larger(violation, larger(values_(row) - rows_->upper(row), rows_->lower(row) - values_(row)));
    if (!(std::pair(violation, objective_ + 64 * epsilon<S> * std::abs(objective_)) < lowest_)) return;
    lowest_ = {violation, objective_};
    best_ = x_;
  }

  /// Takes in turn each step that pays, and says whether there was one.
  bool sweep(bool stay_feasible) {
    bool moved = false;
    for (Index move = 0; move < lengths_.size(); ++move) {
      if (lengths_(move) == 0) continue;
      S total = change(move) + 64 * epsilon<S> * std::abs(objective_);
      for (Column it(rows_->matrix, entry_of(move)); it; ++it) {
        const S value = values_(it.row()) + it.value() * lengths_(move);

        total += stay_feasible ? indicator<S>(holds(it.row(), value))
                               : fine(it.row(), value) - fine(it.row(), values_(it.row()));
      }
      if (total < 0) take(move, false), moved = true;
    }
    return moved;
  }

  /// Sweeps cost one pass over the data each, so even a very large problem gets this far.
  void repair() {
    for (int round = 0; round < repair_sweeps && !broken_.empty() && !start_->monitor.must_stop(); ++round) {
      sweep(false);
      record();
      for (const Index row : broken_) rates_(values_(row) > rows_->upper(row) ? 0 : 1, row) *= S(1.3);
    }
    price_all();
  }

  /// From the best point, until no single step is both feasible and better.
  void descend() {
    if (lowest_.first > 0) return;
    for (Index i = 0; i < x_.size(); ++i) {
      if (x_(i) != best_(i)) move_to(i, best_(i), false);
    }
    for (int round = 0; round < descent_sweeps && sweep(true) && !start_->monitor.must_stop();) ++round;
    best_ = x_;
  }

  /// For each entry of a choice's row, what its exchange for the chosen one costs beyond the two steps.
  void set_couplings(Index row) {
    for (Column it(rows_->transposed, row); it; ++it) {
      const Index chosen = choices_.chosen_beside(it.row());
      couplings_(it.row()) = -start_->model.hessian.entry(it.row(), chosen) * variables().spacing(it.row()) *
                             variables().spacing(chosen);
    }
  }

  /// The price of each move that is not tabu. In a choice's row, a step up stands for the exchange.
  void set_keys(S now, bool exchanges) {
    const auto key = [now, level = level_](auto length, auto slope, auto price, auto fine, auto free_from) {
      using T = decltype(length);
      return if_less(T(now), free_from, T(infinity<S>), length * slope + price + fine * level);
    };
    for (const Index first : {Index{0}, down(0)}) {
      set_each(x_.size(), &keys_(first), key, &lengths_(first), gradient_.data(), &prices_(first),
               &fines_(first), &free_from_(first));
    }
    for (Index row = 0; row < values_.size() && exchanges; ++row) {
      const Index chosen = choices_.chosen_in(row);
      if (chosen < 0) continue;
      const S leaving = std::exchange(keys_(down(chosen)), infinity<S>);
      for (Column it(rows_->transposed, row); it; ++it) keys_(it.row()) += leaving + couplings_(it.row());
    }
  }

  void tabu_search(Index moves) {
    Random& random = start_->random;
    const bool exchanges =
        values_.size() > 0 && choices_.find(*rows_, variables(), x_, random.below(values_.size()));
    for (Index row = 0; row < values_.size() && exchanges; ++row) {
      if (choices_.has(row)) set_couplings(row);
    }
    if (exchanges) price_all();
    const Index size = x_.size();
    const auto share = static_cast<S>((exchanges ? rise_with_exchanges : rise).log_uniform(random));
    const Index tenure = 1 + random.below(clamped<Index>(size / 10, 3, 20));
    free_from_.setZero();
    for (Index step = 0; step < moves && (step % moves_between_checks != 0 || !start_->monitor.must_stop());
         ++step) {
      const auto now = static_cast<S>(step % (Index{1} << 20));
      if (now == 0) free_from_.setZero();
      if (step % moves_between_checks == moves_between_checks - 1) sum_rows();
      set_keys(now, exchanges);
      const S least = keys_.minCoeff();
      if (!std::isfinite(least)) continue;
      // Ties are broken by where the scan begins.
      Index move = random.below(keys_.size());
      while (keys_(move) != least) move = move + 1 < keys_.size() ? move + 1 : 0;
      const auto take_for_tenure = [&](Index own) {
        take(own, true);
        free_from_(own < size ? down(own) : entry_of(own)) = now + static_cast<S>(2 + random.below(tenure + 1));
      };
      if (const Index chosen = choices_.chosen_beside(entry_of(move)); chosen >= 0) {
        take_for_tenure(down(chosen));
        choices_.choose(entry_of(move));
        set_couplings(choices_.row_of(chosen));
      }
      take_for_tenure(move);
      // A new choice stays for a while too, or one row could go round its entries.
      if (choices_.row_of(entry_of(move)) >= 0)
        free_from_(down(move)) = now + static_cast<S>(1 + random.below(1 + tenure / 4));
      record();
      raise_broken(share);
      if (broken_.empty()) level_ /= 1 + share;
      if (level_ < renormalise_below) rates_ *= std::exchange(level_, S(1)), price_all();
    }
  }

  const Start<S>* start_ = nullptr;
  const LinearRows<S>* rows_ = nullptr;
  Vector<S> x_;
  Vector<S> gradient_;
  Vector<S> best_;
  S objective_ = 0;
  // The violation and the objective of the best point.
  std::pair<S, S> lowest_;
  // One for each move.
  Vector<S> lengths_;
  Vector<S> prices_;
  Vector<S> fines_;
  Vector<S> keys_;
  Vector<S> free_from_;
  // One for each row. The price of passing its upper and its lower bound is level_ times its rate.
  Vector<S> values_;
  Vector<S> allowed_;
  Eigen::Matrix<S, 2, Eigen::Dynamic> rates_;
  S level_ = 1;
  S typical_ = 1;

  // The rows that are broken, and each row's place in that list.
  std::vector<Index> broken_;
  std::vector<Index> place_;
  ChoiceRows<S> choices_;
  Vector<S> couplings_;
};

}  // namespace lasry::detail

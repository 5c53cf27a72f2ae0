#pragma once

#include <lasry/solvers/heuristics/search/secant_diagonal.hpp>
#include <lasry/solvers/heuristics/search/sweep.hpp>

namespace lasry::detail {

/// The search for any g. Its gradient and a diagonal only rank the moves. g itself judges the best few, each
/// after a refit of the continuous variables.
template <Real S>
class CheckedSearch {
  using Kind = typename Move<S>::Kind;

 public:
  explicit CheckedSearch(const Layout<S>& layout)
      : refit_(layout), diagonal_(layout.size()), best_(layout.size()), kept_(best_), trial_(best_) {
    Index widest = 0;
    for (const auto& runs : layout.counted) widest = larger(widest, runs.is_one_hot ? runs.width : 0);
    regrets_.resize(widest);
  }

  /// It moves the position to the best point that it finds for f + h, in a few times so many calls of f.
  void improve(const Start<S>& start, StageFunction<S> f, Index gradients, Moves<S>& moves) {
    Position<S>& position = moves.position;
    const Layout<S>& layout = *position.layout;
    start_ = &start, moves_ = &moves;
    refit_.begin(std::move(f), layout, start.model.scaling.scales);
    const S value = refit_.evaluate(position.x, position.gradient);
    if (!(value < infinity<S>)) return;
    cost_ = position.objective - value;
    position.h = start.problem.h.get();
    diagonal_.sample(start, position, refit_);
    moves.begin(start, diagonal_.values, nullptr);
    keep(best_);
    if (position.has_rows()) {
      repair(start, moves, [&] { judge(kept_ = best_), keep_if_best(); });
      moves.keep_rows();
    }
    allow(gradients);
    descend(infinity<S>), keep_if_best();
    if (!layout.continuous.empty()) {
      for (const auto& runs : layout.counted) {
        if (runs.is_one_hot && runs.count > 1 && runs.width > 1)
          allow(relocation_share * gradients), relocate(runs);
      }
    }
    if (layout.any_discrete()) allow(gradients), search();
    go_to(best_);
  }

 private:
  struct Point {
    explicit Point(Index size) : x(size), gradient(size) {}

    Vector<S> x;
    Vector<S> gradient;
    S objective = 0;
    /// The part of that which is not f.
    S cost = 0;
    S violation = 0;
  };

  // With two, one design of experiments in twenty ends below Fedorov's exchanges.
  static constexpr Index checked_moves = 4;
  // Relocations may take so many times the calls of the other moves. With half of it, overlapping clusters end
  // 0.2% higher.
  static constexpr Index relocation_share = 8;

  [[nodiscard]] Position<S>& position() const { return moves_->position; }
  [[nodiscard]] S violation() const { return position().has_rows() ? position().rows.violation() : 0; }

  void allow(Index gradients) { last_evaluation_ = start_->problem.g->evaluations + gradients; }
  [[nodiscard]] bool must_stop() const {
    return start_->problem.g->evaluations >= last_evaluation_ || start_->monitor.must_stop() ||
           (best_.violation == 0 && best_.objective <= start_->options.target.value_or(-infinity<double>));
  }

  void keep(Point& point) const {
    point.x = position().x, point.gradient = position().gradient;
    point.objective = position().objective, point.cost = cost_, point.violation = violation();
  }

  [[nodiscard]] bool improves_on(const Point& point) const {
    const S rounding = 64 * epsilon<S> * std::abs(point.objective);
    return position().objective < infinity<S> && std::pair(violation(), position().objective + rounding) <
                                                     std::pair(point.violation, point.objective);
  }

  bool keep_if_best() { return improves_on(best_) && (keep(best_), true); }

  void go_to(const Point& point) {
    for (Index i = 0; i < point.x.size(); ++i) {
      if (position().x(i) != point.x(i)) moves_->set(i, point.x(i));
    }
    position().gradient = point.gradient, position().objective = point.objective, cost_ = point.cost;
    moves_->read_choices(), moves_->touch_all();
  }

  /// Replaces the model's values at the position, which has moved from a known point, by the true ones.
  void judge(const Point& from) {
    Position<S>& now = position();
    cost_ = from.cost;
    for (Index i = 0; i < now.x.size() && !now.layout->costs_nothing; ++i) {
      if (now.x(i) != from.x(i)) cost_ -= now.change_of_h(i, from.x(i));
    }
    now.objective = cost_ + refit_(now.x, now.gradient);
    moves_->touch_all();
  }

  /// Makes all moves at once that the model favours. If f disagrees, it makes fewer, of the better ones. It
  /// gives up when its gains fall short of those that would take it to the `goal`.
  void descend(S goal) {
    // The gains still to come are taken to be at most so many times the last.
    constexpr S hope = 3;
    for (bool improved = true; std::exchange(improved, false) && !must_stop();) {
      if (diagonal_.measure(*start_, position(), refit_)) moves_->price_all();
      keep(kept_);
      S least_gain = 0;
      for (Index most = unlimited; most > 0 && !improved && !must_stop();) {
        const Sweep sweep(*moves_, least_gain, most);
        if (sweep.count == 0) return;
        judge(kept_);
        improved = improves_on(kept_);
        if (!improved) go_to(kept_);
        least_gain = S(0.99) * sweep.gain / static_cast<S>(sweep.count);
        most = sweep.count / 2;
      }
      const S gain = kept_.objective - position().objective;
      if (position().objective - hope * gain > goal || gain < std::sqrt(epsilon<S>) * std::abs(kept_.objective))
        return;
    }
  }

  /// For runs of one 1 whose choices have continuous variables of their own, as clusters have centres. No
  /// single move takes a choice to where it is needed. So all runs that hold a choice leave it, any one other
  /// takes it, and a descent follows.
  void relocate(const typename Layout<S>::Runs& runs) {
    // A choice is tried in each of the others' places about so many times.
    constexpr Index tries = 2;
    // A smaller gain comes from a few runs at a border, and says nothing of the relocation.
    constexpr S notable_gain = S(1e-3);
    for (Index idle = 0; idle < tries * runs.width && !must_stop(); ++idle) {
      go_to(best_);
      if (diagonal_.measure(*start_, position(), refit_)) moves_->price_all();
      const Index choice = least_missed(runs);
      for_each_best_move(runs, [&](Index held, const Move<S>& move) {
        if (held == choice) moves_->make(move);
      });
      const Index first = runs.first + start_->random.below(runs.count) * runs.width;
      for (Index k = 0; k < runs.width; ++k)
        moves_->set(first + k,
                    (k == choice ? position().variables().high : position().variables().low)(first + k));
      judge(best_);
      if (position().objective < infinity<S>) descend(best_.objective);
      const S before = best_.objective;
      if (keep_if_best() && before - best_.objective > notable_gain * std::abs(before)) idle = -1;
    }
    go_to(best_);
  }

  /// Calls `visit(choice, move)` with what each run holds, and its best move to another.
  template <std::invocable<Index, Move<S>> Visit>
  void for_each_best_move(const typename Layout<S>::Runs& runs, const Visit& visit) {
    for (Index run = 0; run < runs.count; ++run) {
      const Index first = runs.first + run * runs.width;
      const Move<S> move =
          moves_->exchanges.best_in(position(), moves_->steps, moves_->exchanges.group_of(first), 1);
      if (move.exists()) visit(move.first - first, move);
    }
  }

  /// A choice that costs little to give up. The costs get random factors, so that it is not always the same.
  Index least_missed(const typename Layout<S>::Runs& runs) {
    regrets_.setZero();
    for_each_best_move(runs, [&](Index held, const Move<S>& move) { regrets_(held) += move.price; });
    for (Index k = 0; k < runs.width; ++k)
      regrets_(k) *= static_cast<S>(Range{1, 3}.log_uniform(start_->random));
    return std::min_element(regrets_.data(), regrets_.data() + runs.width) - regrets_.data();
  }

  void search() {
    TabuLimits limits = moves_->begin_tabu(last_evaluation_ - start_->problem.g->evaluations);
    limits.moves_between_checks = 1;
    tabu_search(
        limits, start_->random, [this](const Iteration& iteration) { return move(iteration), true; },
        [this] { return keep_if_best(); }, [this] { return must_stop(); });
    moves_->end_tabu();
  }

  /// Checks moves in the order of their prices, until one pays or is as good as the model said.
  void move(const Iteration& iteration) {
    Move<S> chosen;
    for (Index k = 0; k < checked_moves; ++k) {
      Move<S> move = moves_->best(iteration.now, -infinity<S>);
      if (!move.exists()) break;
      const S promised = move.price;
      if (move.kind == Kind::exchange && moves_->exchanges.count_in(moves_->exchanges.group_of(move.first)) > 1)
        look_ahead(move);
      moves_->hold(move, iteration.now + 1);
      check(move);
      if (move.price < chosen.price) chosen = move, std::swap(kept_, trial_);
      if (move.price <= larger(promised + moves_->steps.jitter(), -moves_->steps.jitter())) break;
    }
    if (!chosen.exists()) return;
    moves_->take(chosen, iteration);
    go_to(kept_);
  }

  /// The diagonal knows nothing of how two variables are coupled. The gradient after the first has left does.
  void look_ahead(Move<S>& move) {
    trial_.x = position().x;
    trial_.x(move.first) = position().flipped(move.first);
    if (!(refit_.evaluate(trial_.x, trial_.gradient) < infinity<S>)) return;
    position().gradient.swap(trial_.gradient);
    const Move<S> better = moves_->exchanges.partner_for(position(), moves_->steps, move.first);
    position().gradient.swap(trial_.gradient);
    if (better.exists()) move.second = better.second;
  }

  /// Sets `trial_` to where a move leads, and gives the move its true price.
  void check(Move<S>& move) {
    Position<S>& now = position();
    const std::vector<Change<S>>& changes = moves_->changes_of(move);
    trial_.x = now.x, trial_.cost = cost_;
    S fine = 0;
    for (const auto& [i, to] : changes) {
      trial_.x(i) = to, trial_.cost += now.change_of_h(i, to);
      if (now.has_rows()) fine += now.rows.fine_of(i, to - now.x(i)), now.rows.shift(i, to - now.x(i));
    }
    for (const auto& [i, to] : changes) {
      if (now.has_rows()) now.rows.shift(i, now.x(i) - to);
    }
    trial_.objective = trial_.cost + refit_(trial_.x, trial_.gradient);
    const S change = trial_.objective - now.objective;
    move.price = change + fine;
    if (changes.size() > 1 || !std::isfinite(change)) return;
    // The secant that would have priced this step exactly.
    const auto [i, to] = changes[0];
    diagonal_.values(i) += 2 * (change - now.change(i, to)) / square(to - now.x(i));
  }

  const Start<S>* start_ = nullptr;
  Moves<S>* moves_ = nullptr;
  Refit<S> refit_;
  SecantDiagonal<S> diagonal_;
  S cost_ = 0;
  Index last_evaluation_ = 0;
  Point best_;
  Point kept_;
  Point trial_;
  Vector<S> regrets_;
};

}  // namespace lasry::detail

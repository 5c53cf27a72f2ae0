#pragma once

#include <lasry/core/random.hpp>
#include <lasry/linalg/tableau.hpp>
#include <lasry/solvers/subproblem/quadratic_program.hpp>

namespace lasry::detail {

/// The dual active-set method on a Tableau, for small programs. x always minimises the objective with the held
/// bounds and rows as equations, and their multipliers have the right signs. A step raises the multiplier of a
/// violated one until that is met, and frees those whose multipliers reach zero on the way. It is Goldfarb and
/// Idnani's method where H is definite, and the dual simplex method where H is zero.
///
/// Variables and rows are numbered together. A row has a slot only while it is held.
template <Real W>
class DualActiveSet final : public ProgramSolver<W> {
  using Column = typename Tableau<W>::Column;

 public:
  /// The slots of a tableau: no more rows than variables are independent.
  static Index capacity_for(Index variables, Index rows) { return variables + smaller(variables + 1, rows); }

  DualActiveSet(const ProgramSizes& most, Index most_slots) {
    const Index count = most.variables + most.rows;
    const Index capacity = smaller(capacity_for(most.variables, most.rows), most_slots);
    for (Vector<W>* vector : {&values_, &multipliers_, &sides_, &ray_, &work_}) vector->setZero(count);
    summed_.setZero(most.variables), activities_.setZero(most.rows);
    make_room(names_, capacity);
    tableau_.reserve(capacity), entering_.reserve(capacity), leaving_.reserve(capacity);
  }

  void begin(const QuadraticProgram<W>& program) override {
    program_ = &program;
    n_ = program.variables();
    m_ = program.rows();
    random_ = Random(0);
    is_spoilt_ = true;
  }

  void cost_has_changed() override { is_new_cost_ = true; }

  Ending solve(W cutoff, Care care, const Deadline& deadline) override {
    tolerance_ = care == Care::usual ? usual_tolerance : accurate_tolerance;
    const bool is_due = is_new_cost_ || tableau_.pivots() - refined_at_ >= pivots_between_refinements;
    if (is_spoilt_ || care == Care::afresh ||
        ((is_due || care == Care::accurate) && !(refine() <= spoilt_residual)))
      reset();
    reach_ = first_reach;
    make_dual_feasible();
    for (int pass = 0; (ending_ = iterate(cutoff, deadline)) == Ending::solved; ++pass) {
      for (int step = 0; step < refinements && care != Care::usual && refine() > tolerance_;) ++step;
      if (is_held_back()) reach_ *= first_reach;
      if (!make_dual_feasible()) break;
      if (reach_ > last_reach || pass == most_passes) {
        ending_ = reach_ > last_reach ? Ending::unbounded : Ending::failed;
        break;
      }
    }
    is_spoilt_ = ending_ == Ending::failed || ending_ == Ending::unbounded;
    return ending_;
  }

  [[nodiscard]] const W* x() const override { return values_.data(); }
  [[nodiscard]] const W* y() const override {
    return (ending_ == Ending::infeasible ? ray_ : multipliers_).data() + n_;
  }

  [[nodiscard]] Index work() const override { return work_done_ + tableau_.work(); }

 private:
  // Of violations and of multipliers.
  static constexpr W usual_tolerance = W(1e-9);
  static constexpr W accurate_tolerance = W(1e-13);
  // A variable without curvature and without a bound gets one this far away, and further if that holds it back.
  static constexpr W first_reach = 1000;
  static constexpr W last_reach = W(1e12);
  static constexpr int most_passes = 10;
  // A pivot on less curvature than this would cost too many digits, so it is avoided where there is a choice.
  static constexpr W least_pivot = W(1e-6);
  // A refinement costs about as much as a few pivots.
  static constexpr Index pivots_between_refinements = 64;
  static constexpr int refinements = 4;
  // A residual this large shows that the tableau has lost half of its digits.
  static constexpr W spoilt_residual = W(1e-7);
  // In steps for each variable and row. Beyond the first the method is taken to cycle, and chooses at random.
  static constexpr Index steady_steps = 2;
  static constexpr Index most_steps = 20;
  static constexpr Index steps_between_checks = 32;

  [[nodiscard]] W low(Index k) const { return program_->low(k); }
  [[nodiscard]] W high(Index k) const { return program_->high(k); }
  [[nodiscard]] Index name(Index slot) const { return at(names_, slot); }

  void reset() {
    const Index capacity = capacity_for(n_, m_);
    tableau_.reset(program_->hessian, capacity);
    refill(names_, capacity);
    for (Index k = 0; k < n_ + m_; ++k) multipliers_(k) = sides_(k) = 0;
    for (Index j = 0; j < n_; ++j) at(names_, j) = j, values_(j) = clamped(W(0), low(j), high(j));
    refine();
    is_spoilt_ = false;
  }

  /// Adds a multiple of a column to what the tableau gives: the free values, and minus the held multipliers.
  void follow(const Column& column, W step) {
    const auto add = [&](Index slot, W change) {
      tableau_.is_free(slot) ? values_(name(slot)) += change : multipliers_(name(slot)) -= change;
    };
    add(column.slot, step * column.diagonal);
    for (const Index slot : column.places) add(slot, step * column.values(slot));
  }

  /// A column to pivot on. A small diagonal entry may be all noise, so it is worked out again as ±dᵀHd, where d
  /// is the column's change of x. Where that should be zero, an error in d enters only squared.
  void read(Index slot, Column& column) {
    tableau_.read(slot, column);
    if (column.diagonal == 0 || std::abs(column.diagonal) > least_pivot) return;
    const bool is_free = tableau_.is_free(slot);
    const W own = is_free ? column.diagonal : 1;
    const auto d = [&](Index j) { return j == slot ? own : tableau_.is_free(j) ? column.values(j) : 0; };
    W curvature = 0;
    for (Index j = 0; j < n_; ++j) {
      if (d(j) != 0) program_->hessian.for_each(j, [&](Index i, W entry) { curvature += d(i) * entry * d(j); });
    }
    tableau_.set(slot, slot, is_free ? -curvature : curvature);
    tableau_.read(slot, column);
  }

  /// Changes the value of the held slot whose column is in `leaving_`.
  void move(W to) {
    const Index k = name(leaving_.slot);
    const W step = to - std::exchange(values_(k), to);
    objective_ += step * (step * leaving_.diagonal / 2 - multipliers_(k));
    follow(leaving_, step);
  }

  /// After the pivot that has freed a slot.
  void release(Index slot) {
    multipliers_(name(slot)) = sides_(name(slot)) = 0;
    if (name(slot) >= n_) tableau_.remove(slot);
  }

  void sum_rows() {
    for (Index j = 0; j < n_; ++j) {
      if (values_(j) != summed_(j))
        program_->by_columns.add_to(activities_.data(), j, values_(j) - std::exchange(summed_(j), values_(j)));
    }
  }

  /// One step of iterative refinement, on the residuals of the program's own data. It returns the largest,
  /// relative to the solution.
  W refine() {
    const bool is_new_cost = std::exchange(is_new_cost_, false);
    refined_at_ = tableau_.pivots();
    std::fill_n(summed_.data(), n_, W(0)), std::fill_n(activities_.data(), m_, W(0));
    sum_rows();
    std::copy_n(program_->cost.data(), n_, work_.data());
    for (Index j = 0; j < n_; ++j) {
      if (values_(j) != 0) program_->hessian.add_to(work_.data(), j, values_(j));
    }
    W size = 1;
    objective_ = 0;
    for (Index j = 0; j < n_; ++j) {
      objective_ += values_(j) * (work_(j) + program_->cost(j)) / 2;
      size = larger(size, std::abs(values_(j)) + std::abs(work_(j)));
    }
    for (Index i = 0; i < m_; ++i) {
      if (multipliers_(n_ + i) != 0) program_->by_rows.add_to(work_.data(), i, multipliers_(n_ + i));
      work_(n_ + i) = values_(n_ + i) - activities_(i);
    }
    for (Index j = 0; j < n_; ++j) {
      if (!tableau_.is_free(j)) multipliers_(j) = -std::exchange(work_(j), 0);
    }
    W worst = 0;
    for (Index slot = 0; slot < tableau_.size(); ++slot) {
      const W residual = tableau_.is_free(slot) == (slot < n_) ? work_(name(slot)) : 0;
      if (std::abs(residual) <= tolerance_ / 1000) continue;
      if (slot >= n_ || !is_new_cost) worst = larger(worst, std::abs(residual));
      tableau_.read(slot, leaving_);
      follow(leaving_, residual);
    }
    for (Index j = 0; j < n_; ++j) objective_ += work_(j) * (values_(j) - summed_(j)) / 2;
    return std::isfinite(objective_) ? worst / size : infinity<W>;
  }

  /// The bound on one side, or an artificial one if that is out of reach.
  [[nodiscard]] W end(Index k, W side) const {
    return side > 0 ? smaller(high(k), larger(low(k), 0) + reach_)
                    : larger(low(k), smaller(high(k), 0) - reach_);
  }

  /// Whether an artificial bound has a multiplier.
  [[nodiscard]] bool is_held_back() const {
    for (Index slot = 0; slot < tableau_.size(); ++slot) {
      const Index k = name(slot);
      if (!tableau_.is_free(slot) && std::abs(multipliers_(k)) > tolerance_ && values_(k) != low(k) &&
          values_(k) != high(k))
        return true;
    }
    return false;
  }

  /// Puts each held slot on the bound that its multiplier asks for, or frees it. True if anything has changed.
  bool make_dual_feasible() {
    bool changed = false;
    // A move along which there is curvature changes the other multipliers.
    for (Index passes = 1, pass = 0; pass < passes && pass < most_passes + n_; ++pass) {
      for (Index slot = 0; slot < tableau_.size(); ++slot) {
        const Index k = name(slot);
        const W to = tableau_.is_free(slot) ? values_(k) : choose_side(k);
        if (to == values_(k)) continue;
        changed = true;
        read(slot, leaving_);
        const W curvature = leaving_.diagonal;
        if (curvature > 0) passes = pass + 2;
        const W step = multipliers_(k) / curvature;
        const bool frees =
            curvature > 0 && low(k) < high(k) &&
            (curvature > least_pivot || values_(k) + step == clamped(values_(k) + step, end(k, -1), end(k, 1)));
        move(frees ? values_(k) + step : to);
        if (frees) tableau_.pivot(leaving_), release(slot);
      }
    }
    return changed;
  }

  /// Returns where a held one should be. Without a multiplier, it goes to a bound only if that is near.
  W choose_side(Index k) {
    const W y = multipliers_(k);
    if (std::abs(y) > tolerance_) {
      sides_(k) = y > 0 ? 1 : -1;
      return values_(k) == (y > 0 ? high(k) : low(k)) ? values_(k) : end(k, sides_(k));
    }
    const W from = clamped(values_(k), low(k), high(k));
    sides_(k) = high(k) - from < from - low(k) ? 1 : -1;
    const W bound = sides_(k) > 0 ? high(k) : low(k);
    return std::abs(bound - from) <= first_reach ? bound : (sides_(k) = either_side, from);
  }

  /// The free one that is most violated, or −1. Devex weights were no quicker on MIPLIB 3.
  Index most_violated(bool at_random) {
    sum_rows();
    work_done_ += 4 * (n_ + m_);
    const auto violation = [tolerance = tolerance_](auto value, auto from, auto to, auto side) {
      const decltype(value) zero(0);
      const auto own = if_less(zero, magnitude(side), zero, larger(from - value, value - to));
      return if_less(larger(magnitude(value), zero + W(1)) * tolerance, own, own, zero);
    };
    for (const auto& [first, count, values] :
         {std::tuple(Index{0}, n_, values_.data()), {n_, m_, activities_.data()}})
      set_each(count, work_.data() + first, violation, values, program_->low.data() + first,
               program_->high.data() + first, sides_.data() + first);
    for (Index k = 0; k < n_ + m_ && at_random; ++k)
      work_(k) = work_(k) > 0 ? static_cast<W>(1 + random_.uniform()) : 0;
    const W worst = n_ + m_ > 0 ? work_.head(n_ + m_).maxCoeff() : 0;
    return worst > 0 ? std::find(work_.data(), work_.data() + n_ + m_, worst) - work_.data() : -1;
  }

  Ending iterate(W cutoff, const Deadline& deadline) {
    // At a degenerate vertex, rounding can leave a violation that nothing can mend.
    const W most_tolerance = 100 * tolerance_;
    for (Index step = 1; step <= most_steps * (n_ + m_ + 1); ++step) {
      const Index k = most_violated(step > steady_steps * (n_ + m_));
      if (k < 0) return std::isfinite(objective_) ? Ending::solved : Ending::failed;
      if (objective_ >= cutoff) return Ending::cut_off;
      if (step % steps_between_checks == 0 && deadline.passed()) break;
      // Only noise lets more rows be held than there are variables.
      if (k >= n_ && tableau_.is_full()) break;
      const Index slot = k < n_ ? k : tableau_.append(program_->by_rows, k - n_);
      if (k >= n_) at(names_, slot) = k, values_(k) = activities_(k - n_);
      if (enforce(slot)) continue;
      const W miss = larger(low(k) - values_(k), values_(k) - high(k)) / larger(std::abs(values_(k)), 1);
      if (miss > most_tolerance) return Ending::infeasible;
      tolerance_ = larger(tolerance_, 2 * miss);
    }
    return Ending::failed;
  }

  /// Brings a free slot to the bound that it violates, and holds it there. False if nothing can move it.
  bool enforce(Index slot) {
    const Index k = name(slot);
    const W side = values_(k) > high(k) ? 1 : -1;
    const W bound = side > 0 ? high(k) : low(k);
    for (;;) {
      read(slot, entering_);
      const W violation = side * (values_(k) - bound);
      const W full = entering_.diagonal < 0 ? violation / -entering_.diagonal : infinity<W>;
      const auto [blocker, partial] = ratio_test(side);
      if (blocker < 0 && entering_.diagonal == 0) return give_up(side), false;
      const W step = smaller(full, partial);
      follow(entering_, side * step);
      multipliers_(k) += side * step;
      objective_ += step * (violation + entering_.diagonal * step / 2);
      if (blocker < 0 || full <= partial) {
        tableau_.pivot(entering_);
        break;
      }
      multipliers_(name(blocker)) = 0;
      read(blocker, leaving_);
      // As in Bunch and Kaufman's factorisation, a small diagonal entry calls for a pivot on both at once.
      if (leaving_.diagonal * larger(-entering_.diagonal, 1) <=
          least_pivot * square(entering_.values(blocker))) {
        tableau_.exchange(leaving_, entering_);
        objective_ -= multipliers_(k) * (values_(k) - bound);
        tableau_.read(slot, leaving_);
        move(bound);
        release(blocker);
        break;
      }
      tableau_.pivot(leaving_);
      release(blocker);
    }
    values_(k) = bound, sides_(k) = side;
    return true;
  }

  /// The held slot whose multiplier first reaches zero, and the step to there. By Harris's rule, of those
  /// within the tolerance of being first, it takes the largest pivot.
  [[nodiscard]] std::pair<Index, W> ratio_test(W side) const {
    const auto for_each_blocker = [&](const auto& visit) {
      for (const Index slot : entering_.places) {
        const Index k = name(slot);
        const W change = side * entering_.values(slot);
        const W sign = sides_(k) == either_side ? std::copysign(W(1), change) : sides_(k);
        if (sign * change > 10 * tolerance_ && low(k) < high(k))
          visit(slot, sign * multipliers_(k), sign * change);
      }
    };
    W longest = infinity<W>;
    for_each_blocker([&](Index /*slot*/, W room, W rate) {
      longest = smaller(longest, larger(room + tolerance_ / 2, 0) / rate);
    });
    std::pair<Index, W> best{-1, infinity<W>};
    W largest_rate = 0;
    for_each_blocker([&](Index slot, W room, W rate) {
      if (rate > largest_rate && room / rate <= longest)
        largest_rate = rate, best = {slot, larger(room, 0) / rate};
    });
    return best;
  }

  /// The entering column is a Farkas ray. Its multiplier goes back to zero, so that the next solve can go on.
  void give_up(W side) {
    const Index k = name(entering_.slot);
    std::fill_n(ray_.data(), n_ + m_, W(0));
    ray_(k) = side;
    for (const Index slot : entering_.places) ray_(name(slot)) = -side * entering_.values(slot);
    objective_ -= multipliers_(k) * (values_(k) - (side > 0 ? high(k) : low(k)));
    follow(entering_, -multipliers_(k));
    release(entering_.slot);
  }

  // The side of one that is held between its bounds, so that its multiplier must stay zero.
  static constexpr W either_side = 2;

  const QuadraticProgram<W>* program_ = nullptr;
  Index n_ = 0;
  Index m_ = 0;
  Tableau<W> tableau_;
  Column entering_;
  Column leaving_;
  // The variable or row in each slot.
  std::vector<Index> names_;
  // For each variable and row. The side is −1 at a lower bound, 1 at an upper one, and 0 if it is free.
  Vector<W> values_;
  Vector<W> multipliers_;
  Vector<W> sides_;
  Vector<W> ray_;
  Vector<W> work_;
  // Ax, at the x that was last summed.
  Vector<W> activities_;
  Vector<W> summed_;
  W objective_ = 0;
  W tolerance_ = usual_tolerance;
  W reach_ = first_reach;
  Index refined_at_ = 0;
  Index work_done_ = 0;
  bool is_new_cost_ = false;
  bool is_spoilt_ = true;
  Ending ending_ = Ending::failed;
  Random random_{0};
};

}  // namespace lasry::detail

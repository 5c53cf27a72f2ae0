#pragma once

#include <lasry/core/deadline.hpp>
#include <lasry/solvers/constraints/row_block.hpp>

namespace lasry::detail {

/// Feasibility restoration: the least move that takes a point onto its rows, by projected Gauss–Newton steps.
/// The method of multipliers meets rows to a tolerance on their norm; this meets each to its own.
template <Real S>
class Restoration {
 public:
  using Blocks = std::vector<RowBlock<S>>;
  /// Measures every block at a point, and sets the `image` that it is to reach. False if one is not finite.
  using Aim = std::function<bool(const Vector<S>&)>;

  void resize(Index size, Index rows) {
    for (Vector<S>* vector : {&x_, &trial_, &unprojected_, &weights_, &step_, &slope_, &direction_, &work_})
      vector->resize(size);
    for (Vector<S>* vector : {&row_weights_, &active_, &residual_, &product_}) vector->resize(rows);
  }

  /// True if x now meets the rows. It is left alone unless it had to move and that succeeded. `scales` are
  /// those of the variables. It takes its iterations of CGLS off `budget`.
  bool run(Blocks& blocks, Tolerances<S>& tolerances, ErasedTerm<S>& h, const Aim& aim, const Vector<S>& scales,
           const Deadline& deadline, Index& budget, Vector<S>& x, S& cost) {
    budget_ = &budget;
    blocks_ = &blocks;
    deadline_ = &deadline;
    x_ = x;
    cost_ = cost;
    // The solver's own scales condition the steps best. Relative ones reach the rows of variables near zero.
    // Variables at a bound or a kink leave it only if nothing else helps.
    for (const auto& [relative, released] :
         {std::pair(false, false), std::pair(true, false), std::pair(false, true)}) {
      if (!aim(x_)) return false;
      if (is_met() || budget <= 0) break;
      const auto lambda = static_cast<S>(smaller<long double>(1 / std::sqrt(epsilon<S>), h.max_lambda / 2));
      const Vector<S>& held = tolerances.count_held(x_, h, lambda);
      for (Index j = 0; j < x_.size(); ++j) {
        const S unit = relative ? larger(std::abs(x_(j)), Tolerances<S>::linear_floor()) : scales(j);
        weights_(j) = released || held(j) == 0 ? unit * tolerances.continuous(j) : 0;
      }
      if (weigh_rows(tolerances)) descend(h, aim);
    }
    if (!aim(x_) || !is_met()) return false;
    x = x_;
    cost = cost_;
    return true;
  }

 private:
  // At a double root a step halves the distance, and 40 halvings take a unit to the least tolerance.
  static constexpr int max_steps = 40;
  // So many steps that each leave this share of the violation end a pass.
  static constexpr int patience = 3;
  static constexpr S slow = S(0.8);
  static constexpr std::array<S, 3> lengths{S(1), S(0.25), S(0.03)};
  // Each step is solved to this share of its residual, as the next one begins from the true rows anyway.
  static constexpr S accuracy = S(1e-4);

  template <class Visit>
  void for_each_row(const Visit& visit) {
    for (RowBlock<S>& block : *blocks_) {
      for (Index i = 0; i < block.rows(); ++i) visit(block, i, block.first + i);
    }
  }

  [[nodiscard]] bool is_met() const {
    return std::all_of(blocks_->begin(), blocks_->end(),
                       [](const RowBlock<S>& block) { return block.violation(block.image) == 0; });
  }

  /// Gives the rows unit norm. False if one that is missed has no variable that may move.
  bool weigh_rows(const Tolerances<S>& tolerances) {
    S longest = 0;
    for (Index j = 0; j < x_.size(); ++j)
      longest = larger(longest, weights_(j) / larger(std::abs(x_(j)), Tolerances<S>::curved_floor()));
    if (longest == 0) return false;
    for (RowBlock<S>& block : *blocks_)
      block.sensitivity(
          x_, tolerances, [&](Index j) { return weights_(j); }, std::cbrt(epsilon<S>) / longest, block.slopes);
    bool movable = true;
    for_each_row([&](RowBlock<S>& block, Index i, Index row) {
      row_weights_(row) = std::isfinite(1 / block.slopes(i)) ? 1 / block.slopes(i) : 0;
      // A row that is met only within its tolerance would be broken by the first step.
      const bool binds =
          std::abs(block.values(i) - block.image(i)) >
              std::sqrt(Tolerances<S>::linear_floor()) * block.allowed(i) ||
          (block.term ? block.image(i) == 0 && block.values(i) != 0 : block.lower(i) == block.upper(i));
      active_(row) = binds ? row_weights_(row) : 0;
      movable = movable && (row_weights_(row) > 0 || block.excess(i, block.image(i)) == 0);
    });
    return movable;
  }

  S violation() {
    for_each_row([&](RowBlock<S>& block, Index i, Index row) {
      product_(row) = row_weights_(row) * block.excess(i, block.image(i));
    });
    return safe_norm(product_);
  }

  void descend(ErasedTerm<S>& h, const Aim& aim) {
    S now = violation();
    for (int step = 0, idle = 0;
         step < max_steps && idle < patience && now > 0 && *budget_ > 0 && !deadline_->passed(); ++step) {
      bool grew = activate();
      solve_linearised();
      const S before = now;
      for (const S length : lengths) {
        set_step(unprojected_, x_, length, step_, weights_);
        if (!all_finite(unprojected_)) return;
        const S cost = h.prox(unprojected_, projecting_lambda<S>, {}, trial_);
        grew = hold_blocked() || grew;
        if (!aim(trial_)) continue;
        if (const S next = violation(); next < now) {
          now = next, cost_ = cost, x_.swap(trial_);
          break;
        }
        // The rows that this step broke are held in the next one.
        if (length == 1 && activate() && (grew = true)) break;
      }
      if (now == before && !(grew && aim(x_))) return;
      idle = now < slow * before || grew ? 0 : idle + 1;
    }
  }

  /// A row that has been missed once stays in the system. True if there is a new one.
  bool activate() {
    bool grew = false;
    for_each_row([&](RowBlock<S>& block, Index i, Index row) {
      if (active_(row) < row_weights_(row) && block.excess(i, block.image(i)) > 0)
        active_(row) = row_weights_(row), grew = true;
    });
    return grew;
  }

  /// Takes out the variables that the projection put back where they were. True if there is one.
  bool hold_blocked() {
    bool found = false;
    for (Index j = 0; j < x_.size(); ++j) {
      if (trial_(j) == x_(j) && unprojected_(j) != x_(j)) weights_(j) = 0, found = true;
    }
    return found;
  }

  /// CGLS for the least `step_` with M·step = residual, where M = diag(active)·J·diag(weights).
  void solve_linearised() {
    for_each_row([&](RowBlock<S>& block, Index i, Index row) {
      residual_(row) = active_(row) * (block.image(i) - block.values(i));
    });
    const S size = safe_norm(residual_);
    step_.setZero();
    if (!(size > 0)) return;
    residual_ = residual_ / size;
    direction_.setZero();
    S before = 1;
    const Index most = 4 * smaller(x_.size(), residual_.size()) + 8;
    for (Index iteration = 0; iteration < most && --*budget_ >= 0 && !deadline_->passed(); ++iteration) {
      const S left = residual_.squaredNorm();
      const S squared = pull_back().squaredNorm();
      if (left < square(accuracy) || !(squared > square(64 * epsilon<S>) * left)) break;
      set_sum(direction_, slope_, squared / std::exchange(before, squared), direction_);
      const S length = squared / push_forward().squaredNorm();
      if (!std::isfinite(length)) break;
      set_sum(step_, step_, size * length, direction_);
      set_sum(residual_, residual_, -length, product_);
    }
  }

  const Vector<S>& pull_back() {
    slope_.setZero();
    for_each_row(
        [&](RowBlock<S>& block, Index i, Index row) { block.slopes(i) = active_(row) * residual_(row); });
    for (RowBlock<S>& block : *blocks_) {
      if (block.matrix() == nullptr) block.apply(x_, block.values);
      block.add_pullback(x_, slope_);
    }
    // A variable that is held may have an infinite slope.
    for (Index j = 0; j < slope_.size(); ++j) slope_(j) = weights_(j) == 0 ? 0 : slope_(j) * weights_(j);
    return slope_;
  }

  const Vector<S>& push_forward() {
    set_product(work_, direction_, weights_);
    for (RowBlock<S>& block : *blocks_) block.multiply(x_, work_, block.slopes);
    for_each_row(
        [&](RowBlock<S>& block, Index i, Index row) { product_(row) = active_(row) * block.slopes(i); });
    return product_;
  }

  Blocks* blocks_ = nullptr;
  const Deadline* deadline_ = nullptr;
  Index* budget_ = nullptr;
  S cost_ = 0;
  Vector<S> x_;
  Vector<S> trial_;
  Vector<S> unprojected_;
  // Zero for a variable that is held.
  Vector<S> weights_;
  Vector<S> step_;
  Vector<S> slope_;
  Vector<S> direction_;
  Vector<S> work_;
  // One for each row. `active_` is its weight if it is in the system, and else zero.
  Vector<S> row_weights_;
  Vector<S> active_;
  Vector<S> residual_;
  Vector<S> product_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/subproblem/barrier.hpp>
#include <lasry/solvers/subproblem/difference_hessian.hpp>
#include <lasry/solvers/subproblem/filter.hpp>
#include <lasry/solvers/subproblem/metric.hpp>
#include <lasry/solvers/subproblem/relative_units.hpp>

namespace lasry::detail {

/// The size of the first σ. A soft one recovers from poor starts and soon shows that a problem is infeasible. A
/// stiff one is all but a plain interior-point method, which a long chain of equations needs: small residuals
/// add up along it.
enum class Penalty { soft, stiff };

/// The inner solver for rows that are strongly nonlinear, or not defined beyond the variables' bounds. With
/// slacks s, v = (x, s) and the rows' multipliers λ, a round is a barrier problem in which the rows have
/// residuals r:
///
///     minimise g(x) + λᵀr + Σ σᵢrᵢ²/2 + barrier(v),   subject to c(x) − s − r = 0.
///
/// That is Algorithm NCL of Ma, Judd, Orban and Saunders, with μ lowered for each round. The steps are
/// primal-dual Newton steps under a Filter. The multipliers y of the equations give r = (y − λ)/σ.
template <Real S>
class InteriorPoint {
  using Point = typename Filter<S>::Point;

 public:
  static constexpr S penalty_growth = 100;

  /// It borrows the program, and studies it near x within the box of all its pieces. False if it does not suit.
  bool prepare(SmoothProgram<S>& program, const Vector<S>& x, const Bounds<S>& box) {
    program_ = &program;
    size_ = x.size();
    const Index count = program.low.size();
    now_.resize(size_, count - size_), next_.resize(size_, count - size_);
    for (Vector<S>* vector :
         {&v_, &y_, &next_v_, &next_y_, &step_, &y_step_, &gradient_, &residuals_, &weights_, &work_})
      vector->setZero(count);
    of_variables_.setZero(size_);
    metric_.forget();
    return hessian_.analyse(program, x, box);
  }

  /// Begins near x. False if the problem is not finite there.
  bool begin(const Vector<S>& x, Penalty penalty, Duals<S>& duals) {
    opening_ = penalty == Penalty::soft ? soft : stiff;
    duals_ = &duals;
    now_.x = x;
    program_->evaluate(now_);
    if (!all_finite(now_.values)) now_.values.setZero().head(size_) = x;
    program_->choose_piece(now_.values);
    // The units need a Jacobian, so a first push only leaves the bounds themselves.
    for (Index j = 0; j < size_; ++j)
      now_.x(j) = x(j) > program_->low(j) && x(j) < program_->high(j) ? x(j) : pushed_inside(j, x(j), 1);
    if (!evaluate(now_)) return false;
    choose_relative_units(*program_, now_, duals, of_variables_);
    for (Index j = 0; j < size_; ++j) now_.x(j) = pushed_inside(j, x(j), 1 / duals.scales(j));
    if (!evaluate(now_)) return false;
    duals.curvature = choose_relative_units(*program_, now_, duals, of_variables_);
    set_product(duals.penalties, duals.scales, duals.scales) *= opening_.penalty * duals.curvature;
    duals.multipliers.setZero();
    centre();
    return true;
  }

  bool move_to(const Vector<S>& x) { return now_.x = x, evaluate(now_) && (centre(), true); }

  /// Solves one barrier problem roughly, and sets the estimates of the multipliers. `infeasible` says that x is
  /// near a local minimum of the violation.
  RoundReport<S> minimize(S tolerance, Index& budget) {
    if (!now_.is_finite()) return {Status::not_finite};
    begin_round(tolerance);
    // The units follow an x that diverges, until σ would overflow as it grows.
    if (!std::isfinite(duals_->penalties.maxCoeff() / square(epsilon<S>))) return {Status::not_finite};
    Status status = Status::iteration_limit;
    for (int step = 0, failures = 0;; ++step) {
      if ((linearise() || error_ <= tolerance) && step > 0) status = Status::converged;
      if (status == Status::converged || step == steps_in_round || budget <= 0) break;
      if (const std::optional<Status> limit = program_->interruption()) return {*limit};
      --budget;
      if (!factorise() || !find_step(residuals_)) return {Status::not_finite};
      if (search()) continue;
      if (++failures > most_restorations || filter_.now().residual <= least_residual())
        status = Status::converged;
      if (status != Status::converged) restore();
    }
    return {estimate_multipliers() ? status : Status::infeasible, error_};
  }

  /// After the multipliers have moved. True if the next round is on another piece, where the barrier begins
  /// anew.
  bool change_piece() {
    duals_->multipliers.head(size_) = -gradient_.head(size_);
    const bool changed = program_->change_piece(now_.values, *duals_);
    duals_->multipliers.head(size_).setZero();
    if (!changed) return false;
    for (Index j = 0; j < size_; ++j) of_variables_(j) = pushed_inside(j, now_.x(j), 1 / duals_->scales(j));
    move_to(of_variables_);
    return true;
  }

  static bool find_ray(Vector<S>& /*ray*/) { return false; }

  static void adjust_proximal_term(bool /*stationary*/, bool /*violation_lags*/) {}

  /// Sets `out` to x, with each variable on a bound or on zero if that is within `reach` in scaled units, or is
  /// active and near.
  void extract(S reach, Vector<S>& out) const {
    out = now_.x;
    for (Index j = 0; j < size_; ++j) {
      const S most = larger(reach, is_active(j) ? std::sqrt(epsilon<S>) / 16 : 0);
      for (const S end : {S(0), program_->low(j), program_->high(j)})
        out(j) = std::abs(out(j) - end) * coarsest_(j) <= most ? end : out(j);
    }
  }

  /// The most by which x misses a row, in scaled units. After a round that was cut short, r does not tell.
  [[nodiscard]] S violation() const {
    S worst = 0;
    for (Index i = size_; i < v_.size(); ++i) worst = larger(worst, std::abs(miss_of(i)) * duals_->scales(i));
    return worst;
  }

  [[nodiscard]] const Vector<S>& x() const { return now_.x; }
  [[nodiscard]] static bool is_quadratic() { return false; }
  [[nodiscard]] Index evaluations_in_step() const { return hessian_.evaluations() + 1; }

 private:
  /// σ and μ at first, as multiples of g's largest term. μ is also at least a share of the mean penalty term,
  /// or the first steps jam at the bounds.
  struct Opening {
    S penalty;
    S barrier;
    S barrier_share;
  };

  // From random starts on MINLPLib's relaxations, a soft σ of 1e2 or 1e4 ends infeasible more often. It solves
  // half of 15 problems of optimal control with 100 to 2000 steps, and the stiff one solves all.
  static constexpr Opening soft{S(1e3), S(1e-2), S(0.1)};
  static constexpr Opening stiff{S(1e7), S(0.1), S(1e-6)};
  static constexpr int steps_in_round = 60;
  static constexpr int most_restorations = 3;
  // The rest are Wächter and Biegler's, or near them.
  static constexpr S bound_push = S(0.01);
  static constexpr S barrier_fall = S(0.2);
  static constexpr S round_error = 10;
  static constexpr S largest_mean_multiplier = 100;
  static constexpr S first_shift = S(1e-4);
  static constexpr S ridge = S(1e-10);
  static constexpr int most_trials = 20;

  static S least_residual() { return square(std::cbrt(epsilon<S>)); }
  [[nodiscard]] S relative_barrier() const { return barrier_.weight / duals_->curvature; }
  [[nodiscard]] S fraction_to_bound() const { return clamped(1 - relative_barrier(), S(0.99), S(0.9999)); }
  [[nodiscard]] bool is_active(Index i) const {
    return barrier_.curvatures(i) > duals_->curvature * square(coarsest_(i));
  }
  [[nodiscard]] S residual_of(const Vector<S>& y, Index i) const {
    return (y(i) - duals_->multipliers(i)) / duals_->penalties(i);
  }
  [[nodiscard]] S miss_of(Index i) const {
    return now_.values(i) - clamped(now_.values(i), program_->low(i), program_->high(i));
  }
  bool evaluate(Linearisation<S>& at) { return program_->evaluate(at), at.is_finite(); }

  [[nodiscard]] S pushed_inside(Index i, S value, S unit) const {
    const S low = program_->low(i);
    const S high = program_->high(i);
    const auto margin = [&](S bound) {
      return std::isinf(bound) ? 0 : bound_push * smaller(larger(unit, std::abs(bound)), high - low);
    };
    return clamped(value, low + margin(low), high - margin(high));
  }

  /// Chooses s, y, μ and the bounds' multipliers for the present x.
  void centre() {
    const Duals<S>& duals = *duals_;
    S penalty_terms = 0;
    for (Index i = 0; i < v_.size(); ++i) {
      const S value = now_.values(i);
      v_(i) = i < size_ ? value : pushed_inside(i, value, 1 / duals.scales(i));
      penalty_terms += duals.penalties(i) * square(miss_of(i));
    }
    y_ = duals.multipliers;
    barrier_.weight = larger(opening_.barrier * duals.curvature,
                             opening_.barrier_share * penalty_terms / static_cast<S>(v_.size()));
    barrier_.begin(*program_, duals.scales, v_);
    coarsest_ = duals.scales;
    last_shift_ = 0;
    last_violation_ = infinity<S>;
  }

  /// The units follow x, though that of g only grows. σ and μ keep their size in them, and then μ falls.
  void begin_round(S tolerance) {
    constexpr S final_share = S(1e-4);
    // Without a limit, the multiplier of a row whose terms all vanish would pass for noise.
    constexpr S most_shrinkage = S(1e3);
    Duals<S>& duals = *duals_;
    if (last_violation_ < infinity<S>) {
      const S mu = relative_barrier();
      const S least = larger(smaller(mu, final_share * tolerance), 4 * epsilon<S>);
      work_ = duals.scales;
      const S growth =
          larger(choose_relative_units(*program_, now_, duals, of_variables_) / duals.curvature, 1);
      duals.scales = duals.scales.cwiseMin(most_shrinkage * coarsest_);
      for (Index i = 0; i < work_.size(); ++i)
        duals.penalties(i) *= growth * square(duals.scales(i) / work_(i));
      duals.curvature *= growth;
      barrier_.weight =
          duals.curvature * larger(mu * smaller(barrier_fall, std::sqrt(smaller(mu, 1 / mu))), least);
      coarsest_ = coarsest_.cwiseMin(duals.scales);
    }
    filter_.begin(measure(now_, v_, y_, work_));
  }

  /// Also sets `residuals` to c − s − r.
  Point measure(const Linearisation<S>& at, const Vector<S>& v, const Vector<S>& y, Vector<S>& residuals) {
    Point point{0, at.value + barrier_.value(v)};
    for (Index i = size_; i < v.size(); ++i) {
      residuals(i) = at.values(i) - v(i) - residual_of(y, i);
      point.residual += std::abs(residuals(i)) * duals_->scales(i);
      point.objective += residual_of(y, i) * (y(i) + duals_->multipliers(i)) / 2;
    }
    point.objective /= duals_->curvature;
    return point;
  }

  /// Sets the gradient of the Lagrangian without the barrier, the residuals and `error_`. True if the round's
  /// conditions hold to a multiple of μ.
  bool linearise() {
    constexpr S least_share = S(1e-3);
    constexpr S largest_primal_error = S(0.1);
    const Duals<S>& duals = *duals_;
    now_.add_transposed(y_, of_variables_ = now_.gradient);
    for (Index i = 0; i < v_.size(); ++i) gradient_(i) = i < size_ ? of_variables_(i) : -y_(i);
    const S complementarity = barrier_.linearise(v_, work_ = gradient_);
    S primal = 0;
    S sum = 0;
    S largest_term = least_share * duals.curvature;
    for (Index i = 0; i < v_.size(); ++i) {
      sum += (std::abs(y_(i)) + barrier_.multiplier(i)) / duals.scales(i);
      if (!barrier_.is_fixed(i))
        largest_term = larger(
            largest_term,
            larger(std::abs(i < size_ ? now_.gradient(i) : y_(i)), barrier_.multiplier(i)) / duals.scales(i));
      if (i < size_) continue;
      residuals_(i) = now_.values(i) - v_(i) - residual_of(y_, i);
      primal = larger(primal,
                      std::abs(residuals_(i)) / (1 / duals.scales(i) + least_share * std::abs(now_.values(i))));
    }
    const S dual = larger(duals.dual_norm(work_), complementarity);
    error_ = larger((dual + barrier_.weight) / largest_term, primal);
    const S size = larger(duals.curvature, sum / static_cast<S>(v_.size()) / largest_mean_multiplier);
    return larger(dual / size, primal) <= round_error * relative_barrier() && primal <= largest_primal_error;
  }

  /// With s eliminated, a row weighs 1/(1/σ + 1/curvature of its barrier). The Hessian is shifted until the
  /// inertia is that of a minimum.
  bool factorise() {
    const Duals<S>& duals = *duals_;
    hessian_.evaluate(*program_, now_, y_.data() + size_, duals.scales);
    if (!metric_.take(program_->hessian, now_.jacobian, false, &hessian_.columns)) return false;
    for (Index i = size_; i < v_.size(); ++i)
      weights_(i) = 1 / (1 / barrier_.curvatures(i) + 1 / duals.penalties(i));
    for (S shift = 0; shift < 1 / square(epsilon<S>) && !program_->interruption();) {
      for (Index j = 0; j < size_; ++j)
        weights_(j) = hessian_.columns.entry(j, j) + barrier_.curvatures(j) +
                      (ridge + shift) * duals.curvature * square(duals.scales(j));
      if (metric_.set_weights(weights_, program_->deadline()))
        return last_shift_ = shift > 0 ? shift : last_shift_, true;
      shift = shift > 0 ? shift * (last_shift_ > 0 ? 8 : 100)
                        : (last_shift_ > 0 ? larger(last_shift_ / 3, ridge) : first_shift);
    }
    return false;
  }

  /// The Newton step that removes these residuals. False if it is not finite.
  bool find_step(const Vector<S>& residuals) {
    // The step of s for a step of y, from the stationarity of s.
    const auto slack_step = [&](Index i, S y_step) {
      return (y_step - gradient_(i) - barrier_.slopes(i)) / barrier_.curvatures(i);
    };
    for (Index i = 0; i < v_.size(); ++i)
      y_step_(i) = i < size_ ? -gradient_(i) - barrier_.slopes(i)
                             : (weights_(i) > 0 ? slack_step(i, 0) - residuals(i) : 0);
    metric_.solve(y_step_);
    now_.multiply(of_variables_ = y_step_.head(size_), step_);
    y_step_.head(size_).setZero();
    // Far from its bounds the curvature is tiny, and the row's own equation gives s more accurately.
    for (Index i = size_; i < v_.size(); ++i)
      step_(i) = is_active(i) ? slack_step(i, y_step_(i))
                              : step_(i) + residuals(i) - y_step_(i) / duals_->penalties(i);
    return all_finite(step_) && all_finite(y_step_);
  }

  /// Backtracking. If the whole step raises the residual, a second-order correction of it is tried first.
  bool search() {
    const Duals<S>& duals = *duals_;
    S slope = 0;
    for (Index i = 0; i < v_.size(); ++i)
      slope += barrier_.slopes(i) * step_(i) +
               (i < size_ ? now_.gradient(i) * step_(i) : y_(i) * y_step_(i) / duals.penalties(i));
    const S noise = 16 * epsilon<S> *
                    (std::abs(filter_.now().objective) + absolute_dot(now_.gradient, now_.x) / duals.curvature);
    const auto longest = [&] { return barrier_.longest_step(v_, step_, fraction_to_bound()); };
    S length = longest();
    for (int trial = 0; trial < most_trials; ++trial, length /= 2) {
      const auto accept = [&](const Point& point) {
        return filter_.accept(point, length, slope / duals.curvature, noise) && (take_step(), true);
      };
      const Point point = try_step(length);
      if (accept(point)) return true;
      if (trial > 0 || !(point.residual >= filter_.now().residual)) continue;
      set_sum(work_, work_, length, residuals_);
      if (find_step(work_) && accept(try_step(longest()))) return true;
      find_step(residuals_);
    }
    return false;
  }

  /// It leaves the residuals in `work_`. The point is NaN where the program is not finite.
  Point try_step(S length) {
    set_sum(next_v_, v_, length, step_);
    set_sum(next_y_, y_, length, y_step_);
    // Rounding can put an entry on its bound.
    for (Index i = 0; i < v_.size(); ++i)
      next_v_(i) = next_v_(i) > program_->low(i) && next_v_(i) < program_->high(i) ? next_v_(i) : v_(i);
    next_.x = next_v_.head(size_);
    return evaluate(next_) ? measure(next_, next_v_, next_y_, work_) : Point{not_a_number<S>, not_a_number<S>};
  }

  void take_step() {
    barrier_.step_multipliers(v_, step_, fraction_to_bound());
    v_.swap(next_v_), y_.swap(next_y_), now_.swap(next_);
  }

  /// r can always absorb what the equations miss. From there the Newton step lowers the objective.
  void restore() {
    for (Index i = size_; i < v_.size(); ++i) y_(i) += duals_->penalties(i) * residuals_(i);
    filter_.begin(measure(now_, v_, y_, work_));
  }

  /// False if the violation no longer falls, although the multipliers dwarf g and the barrier is low.
  bool estimate_multipliers() {
    constexpr S clear_violation = S(1e-4);
    constexpr S dwarfing = S(1e5);
    Duals<S>& duals = *duals_;
    S violation = 0;
    for (Index i = 0; i < v_.size(); ++i) {
      duals.estimates(i) = is_active(i) ? y_(i) : 0;
      violation = larger(violation, std::abs(residual_of(y_, i)) * duals.scales(i));
    }
    return violation <= larger(std::exchange(last_violation_, violation) / 2, clear_violation) ||
           duals.dual_norm(y_) <= dwarfing * duals.curvature || relative_barrier() > soft.barrier;
  }

  SmoothProgram<S>* program_ = nullptr;
  Duals<S>* duals_ = nullptr;
  Index size_ = 0;
  Opening opening_ = soft;
  // Of the conditions for a minimum with μ = 0, as a share of their terms.
  S error_ = 0;
  S last_shift_ = 0;
  // Infinite in the first round.
  S last_violation_ = 0;

  Linearisation<S> now_;
  Linearisation<S> next_;
  DifferenceHessian<S> hessian_;
  Barrier<S> barrier_;
  Filter<S> filter_;
  Metric<S> metric_;
  Vector<S> of_variables_;
  // For each variable and each row. y and the residuals are zero for the variables.
  Vector<S> v_;
  Vector<S> y_;
  Vector<S> next_v_;
  Vector<S> next_y_;
  Vector<S> step_;
  Vector<S> y_step_;
  Vector<S> gradient_;
  Vector<S> residuals_;
  Vector<S> weights_;
  // The least scale so far. A relative unit shrinks with an entry that tends to zero, and cannot tell that it
  // does.
  Vector<S> coarsest_;
  Vector<S> work_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/check/certificates.hpp>
#include <lasry/solvers/subproblem/equilibration.hpp>
#include <lasry/solvers/subproblem/metric.hpp>
#include <lasry/solvers/subproblem/penalty_terms.hpp>
#include <lasry/solvers/subproblem/secant_pairs.hpp>

namespace lasry::detail {

/// The inner solver with a factorisation. For a SmoothProgram, with c = (x, rows), it minimises
///
///     φ(x) = g(x) + Σ σᵢ·dist(cᵢ(x) + yᵢ/σᵢ, [lowᵢ, highᵢ])²/2 + ρ‖x − x̂‖²/2,
///
/// where x̂ is x at the beginning of the round. It is L-BFGS whose initial matrix is the Metric of all that is
/// known of φ's Hessian. For a quadratic g and linear rows that is all of it, so the step is Newton's, and the
/// line search is exact.
template <Real S>
class Newton {
 public:
  /// The most that a round multiplies a penalty by. The factor makes large ones harmless.
  static constexpr S penalty_growth = 30;

  explicit Newton(Metric<S>& metric) : metric_(metric) {}

  /// Allocates, for a program of so many variables. It is borrowed.
  void prepare(SmoothProgram<S>& program, Index size) {
    const Index count = program.low.size();
    program_ = &program;
    hessian_ = program.hessian;
    now_.resize(size, count - size), next_.resize(size, count - size);
    for (Vector<S>* vector : {&squares_, &centre_, &unknown_, &slope_, &direction_, &product_, &work_})
      vector->setZero(size);
    for (Vector<S>* vector : {&curvatures_, &weights_, &change_}) vector->setZero(count);
    terms_.resize(count);
    pairs_.resize(is_quadratic() ? 0 : size);
  }

  /// Begins at x, with the rows' multipliers y. With `resume`, the units, the penalties and the factor are
  /// those of the last solve. False if the problem is not finite at x, or the factor would be too large.
  bool begin(const Vector<S>& x, const Vector<S>& y, bool resume, Duals<S>& duals) {
    duals_ = &duals;
    not_finite_ = 0;
    if (!move_to(x)) return false;
    program_->choose_piece(now_.values);
    if (!resume) {
      choose_units(*program_, now_, duals);
      set_product(duals.penalties, duals.scales, duals.scales);
      squares_ = duals.penalties.head(x.size());
      duals.penalties *= Duals<S>::first_penalty * duals.curvature;
      rho_ = first_proximal * duals.curvature;
      program_->keep_piece(duals.penalties.tail(y.size()));
    }
    set_sum(unknown_.setZero(), unknown_, is_quadratic() ? 0 : duals.curvature, squares_);
    take_multipliers(y);
    return true;
  }

  bool move_to(const Vector<S>& x) {
    now_.x = x;
    shift_ = 0;
    pairs_.restart();
    return evaluate(now_) && take_jacobian();
  }

  /// Minimises φ, and sets the estimates of the multipliers.
  RoundReport<S> minimize(S /*tolerance*/, Index& budget) {
    centre_ = now_.x;
    value_ = set_terms(now_);
    std::optional<Status> status;
    for (Index step = 0; step < steps_in_round && budget > 0 && !status; ++step, --budget) {
      if (const std::optional<Status> limit = program_->interruption()) return {*limit};
      status = iterate();
    }
    duals_->estimates = terms_.slopes;
    if (status == Status::not_finite || (is_quadratic() && !evaluate(now_))) return {Status::not_finite};
    return {status.value_or(Status::iteration_limit), dual_residual()};
  }

  /// After the multipliers have moved. True if the next round is on another piece.
  bool change_piece() { return program_->change_piece(now_.values, *duals_); }

  /// Lowers ρ unless x is `stationary`. The factor loses ρ in the rounding of a much larger σ, so where the two
  /// are too far apart, the one whose residual is nearer to its tolerance gives way.
  void adjust_proximal_term(bool stationary, bool violation_lags) {
    // On a nonlinear problem the pairs limit the dual residual long before ρ does, so σ never gives way.
    violation_lags = violation_lags || !is_quadratic();
    const S least = duals_->curvature * (is_quadratic() ? epsilon<S> : std::sqrt(epsilon<S>));
    if (!stationary) rho_ = larger(rho_ / proximal_fall, least);
    Vector<S>& penalties = duals_->penalties;
    set_product(weights_, duals_->scales, duals_->scales);
    if (violation_lags) rho_ = larger(rho_, set_quotient(change_, penalties, weights_).maxCoeff() / widest);
    for (Index i = 0; i < penalties.size() && !violation_lags; ++i)
      penalties(i) = smaller(penalties(i), widest * rho_ * weights_(i));
  }

  /// Where a quadratic g falls without end, the rounds' moves tend to a ray that meets no bound. This sets
  /// `ray` to the last one without its noise, and says whether that is such a ray.
  bool find_ray(Vector<S>& ray) {
    if (!is_quadratic()) return false;
    set_sum(ray, now_.x, -1, centre_);
    const S length = duals_->primal_norm(ray);
    if (!(length > duals_->length) || !(now_.gradient.dot(ray) < 0)) return false;
    now_.multiply(ray, change_);
    for (Index i = 0; i < change_.size(); ++i) {
      const bool moves = std::abs(change_(i)) * duals_->scales(i) > certificate_tolerance<S>() / 4 * length;
      if (moves && std::isfinite(change_(i) > 0 ? program_->high(i) : program_->low(i))) return false;
      if (!moves && i < ray.size()) ray(i) = 0;
    }
    hessian_->multiply(ray, product_);
    return ray.dot(product_) <= epsilon<S> * duals_->curvature * square(length);
  }

  /// Sets `out` to x, with each variable on a bound for which it has a multiplier. One within `reach` of a
  /// bound or of zero, in scaled units, goes there too: a row whose terms all vanish is met only if they do so
  /// exactly.
  void extract(S reach, Vector<S>& out) const {
    out = now_.x;
    for (Index j = 0; j < out.size(); ++j) {
      const S y = duals_->multipliers(j);
      const S low = program_->low(j);
      const S high = program_->high(j);
      for (const S end : {S(0), low, high})
        out(j) = std::abs(out(j) - end) * duals_->scales(j) <= reach ? end : out(j);
      if (const S bound = y < 0 ? low : high; y != 0 && std::isfinite(bound)) out(j) = bound;
    }
  }

  [[nodiscard]] const Vector<S>& x() const { return now_.x; }
  [[nodiscard]] bool is_quadratic() const { return program_->has_linear_rows && hessian_ != nullptr; }

  /// The time of a factorisation, as a multiple of that of an iteration of the Descent. Until the factor has
  /// been analysed, it is a lower bound from the Hessian's entries alone.
  [[nodiscard]] double relative_cost(Index gradient_work, bool analysed) const {
    // For each variable: the pairs of L-BFGS, the prox, and a share of the estimates of the curvature.
    constexpr Index overhead = 100;
    const Index size = squares_.size();
    const double work =
        analysed ? metric_.work_of_factorising()
                 : UpdatableLdl<Wide<S>>::least_work(size, hessian_ != nullptr ? hessian_->stored() / 2 : 0);
    return work /
           static_cast<double>(gradient_work + (analysed ? 2 * now_.jacobian.nonZeros() : 0) + overhead * size);
  }

 private:
  // As multiples of the curvature. On Maros–Mészáros a first ρ of 1e-4 takes 80% more steps, and a fall by 20
  // takes 60% more.
  static constexpr S first_proximal = S(0.1);
  static constexpr S proximal_fall = 5;
  // Of σ/ρ. The factor then keeps three digits of ρ.
  static constexpr S widest = static_cast<S>(1e-3 / epsilon<Wide<S>>);
  static constexpr S least_share = S(1e-3);
  // On that set, rounds of 20 take 13% more steps in all, and rounds of 200 about as many.
  static constexpr Index steps_in_round = 50;
  // A round on a nonlinear problem ends once a step is this share of the move of x and y.
  static constexpr S accuracy = S(0.1);
  static constexpr int most_trials = 20;

  /// The largest entry of the Lagrangian's gradient, as a share of the largest of its terms. At a minimum
  /// without active rows these all vanish, so what a small move changes in the entry counts too. That goes by
  /// the variable's own curvature, as a stiff variable must not hide a soft one.
  S dual_residual() {
    const Duals<S>& duals = *duals_;
    now_.add_transposed(terms_.slopes, slope_ = now_.gradient);
    const S size = larger(duals.dual_norm(now_.gradient), duals.dual_norm(terms_.slopes));
    const S move = least_share * (smaller(duals.primal_norm(now_.x), duals.length / least_share) +
                                  least_share * duals.length);
    S worst = 0;
    for (Index j = 0; j < slope_.size(); ++j) {
      const S own = (unknown_(j) + (hessian_ != nullptr ? std::abs(hessian_->diagonal()(j)) : 0)) / squares_(j);
      const S curvature = clamped(own, std::sqrt(epsilon<S>) * duals.curvature, duals.curvature);
      worst = larger(worst, std::abs(slope_(j)) / duals.scales(j) / (size + curvature * move));
    }
    return worst;
  }

  bool evaluate(Linearisation<S>& at) { return program_->evaluate(at), at.is_finite(); }
  bool take_jacobian() { return metric_.take(hessian_, now_.jacobian, program_->has_linear_rows); }

  /// The stages can leave multipliers that are far off. They are kept only if they do not lengthen the gradient
  /// of the Lagrangian. A variable on a bound gets the multiplier that balances its slope.
  void take_multipliers(const Vector<S>& of_rows) {
    Vector<S>& y = duals_->multipliers.setZero();
    y.tail(of_rows.size()) = of_rows;
    now_.add_transposed(y, slope_ = now_.gradient);
    for (Index j = 0; j < slope_.size(); ++j)
      work_(j) = now_.x(j) > program_->low(j) && now_.x(j) < program_->high(j) ? slope_(j) : 0;
    if (!(duals_->dual_norm(work_) <= duals_->dual_norm(now_.gradient))) y.setZero(), slope_ = now_.gradient;
    change_piece();
    for (Index j = 0; j < slope_.size(); ++j) {
      if (now_.x(j) == (slope_(j) > 0 ? program_->low(j) : program_->high(j))) y(j) = -slope_(j);
    }
  }

  /// Returns φ at a point, and leaves the penalty terms there.
  S set_terms(const Linearisation<S>& at) {
    set_quotient(terms_.z, duals_->multipliers, duals_->penalties);
    set_sum(terms_.low, program_->low, -1, at.values);
    set_sum(terms_.high, program_->high, -1, at.values);
    set_sum(work_, at.x, -1, centre_);
    return at.value + terms_.evaluate(duals_->penalties) + rho_ / 2 * weighted_square(work_, squares_);
  }

  /// ∇φ at the point of the penalty terms.
  void set_gradient(const Linearisation<S>& at, Vector<S>& gradient) {
    set_sum(gradient, at.x, -1, centre_);
    set_sum(gradient, at.gradient, rho_, set_product(gradient, gradient, squares_));
    at.add_transposed(terms_.slopes, gradient);
  }

  /// One step. It returns a status if the round is over.
  std::optional<Status> iterate() {
    set_gradient(now_, slope_);
    const auto scaled = [&](const Vector<S>& v) { return scaled_norm(v, duals_->scales); };
    if (scaled(slope_) <= 16 * epsilon<S> * (scaled(now_.gradient) + scaled(terms_.slopes)))
      return Status::converged;
    if (!find_direction()) return Status::not_finite;
    const S slope = slope_.dot(direction_);
    if (slope == 0) return Status::converged;
    if (slope > 0) {
      // Rounding has spoilt the factor or the pairs.
      if (!metric_.discard_updates() && !pairs_.clear()) shift_ = 100 * larger(shift_, rho_);
      return std::nullopt;
    }
    now_.multiply(direction_, change_);
    const bool exact = shift_ == 0;
    shift_ = shift_ > 4 * rho_ ? shift_ / 4 : 0;
    return is_quadratic() ? take_exact_step(slope, exact) : take_inexact_step(slope);
  }

  /// Where the Metric is not positive definite, a multiple of the identity is added until it is.
  bool find_direction() {
    terms_.set_curvatures(duals_->penalties, curvatures_);
    for (;; shift_ = 10 * larger(shift_, rho_)) {
      const auto add_own = [ridge = rho_ + shift_](auto weight, auto square, auto unknown) {
        return weight + ridge * square + unknown;
      };
      weights_ = curvatures_;
      set_each(squares_.size(), weights_.data(), add_own, weights_.data(), squares_.data(), unknown_.data());
      if (metric_.set_weights(weights_, program_->deadline())) break;
      if (!(shift_ < duals_->curvature / square(epsilon<S>)) || program_->interruption()) return false;
    }
    const auto add_known = [&](const Vector<S>& s, Vector<S>& y) {
      now_.multiply(s, change_);
      now_.add_transposed(set_product(change_, change_, curvatures_), y);
      set_sum(y, y, rho_, set_product(product_, s, squares_));
      if (hessian_ != nullptr) hessian_->multiply(s, product_), y += product_;
    };
    pairs_.apply(
        add_known, [&](Vector<S>& v) { metric_.solve(v); }, direction_ = -slope_);
    return all_finite(direction_);
  }

  /// The gradient and the rows follow the step, and are not evaluated again. Their rounding then stays fixed
  /// during the round, and does not reach the multipliers magnified by σ.
  std::optional<Status> take_exact_step(S slope, bool is_newton_step) {
    // Few steps are longer than two, and only the kinks before the horizon are sorted.
    constexpr S farthest = 1 << 13;
    hessian_->multiply(direction_, product_);
    const S curvature = direction_.dot(product_) + rho_ * weighted_square(direction_, squares_) +
                        weighted_square(change_, curvatures_);
    // A Newton step has curvature = −slope, so this is the error of the factor.
    const S error = std::abs(curvature + slope) / std::abs(curvature);
    if (is_newton_step && error > S(0.1)) metric_.discard_updates();
    S horizon = 2;
    auto step = terms_.first_minimum(change_, duals_->penalties, slope, curvature, horizon);
    while (step.length == horizon && horizon < farthest)
      step = terms_.first_minimum(change_, duals_->penalties, slope, curvature, horizon *= 16);
    set_sum(now_.x, now_.x, step.length, direction_);
    set_sum(now_.gradient, now_.gradient, step.length, product_);
    set_sum(terms_.z, terms_.z, step.length, change_);
    terms_.evaluate(duals_->penalties);
    if (step.length == horizon) return Status::unbounded;
    return step.is_smooth && error < least_share ? std::optional(Status::converged) : std::nullopt;
  }

  std::optional<Status> take_inexact_step(S slope) {
    set_sum(work_, now_.x, -1, centre_);
    const S moved = rho_ * weighted_square(work_, squares_) +
                    sum_of([](auto a, auto b, auto penalty) { return square(a - b) / penalty; }, terms_.slopes,
                           duals_->multipliers, duals_->penalties);
    const bool is_short =
        -slope <= square(accuracy) * moved ||
        weighted_square(direction_, squares_) <= square(16 * epsilon<S>) * weighted_square(now_.x, squares_);
    const bool stepped =
        backtrack(terms_.first_minimum(change_, duals_->penalties, slope, -slope, 1).length, slope);
    // The steps may keep leaving the set where g and the rows are finite, as they do at a root or a logarithm.
    if (not_finite_ > most_trials || (stepped && !take_jacobian())) return Status::not_finite;
    return is_short || (!stepped && !pairs_.clear()) ? std::optional(Status::converged) : std::nullopt;
  }

  /// Armijo's rule, from the minimum of the model. Where rounding hides the change, the slopes give it.
  bool backtrack(S length, S slope) {
    constexpr S sufficient_decrease = S(1e-4);
    const S noise =
        16 * epsilon<S> *
        (std::abs(value_) + absolute_dot(now_.gradient, now_.x) + absolute_dot(terms_.slopes, now_.values));
    for (int trial = 0; trial < most_trials && !program_->interruption(); ++trial) {
      set_sum(next_.x = now_.x, now_.x, length, direction_);
      if (!evaluate(next_)) {
        ++not_finite_;
        length /= 4;
        continue;
      }
      const S value = set_terms(next_);
      S change = value - value_;
      if (std::abs(change) <= noise)
        set_gradient(next_, work_), change = length * (slope + work_.dot(direction_)) / 2;
      if (change <= sufficient_decrease * length * slope) return value_ = value, accept_step(), true;
      length *= clamped(-slope * length / (2 * (change - slope * length)), S(0.1), S(0.5));
    }
    set_terms(now_);
    return false;
  }

  /// The pair is that of the Lagrangian at the new estimates, without a Hessian of g that is known.
  void accept_step() {
    next_.add_transposed(terms_.slopes, product_.setZero());
    now_.add_transposed(terms_.slopes, work_.setZero());
    set_sum(product_, product_, -1, work_);
    if (hessian_ == nullptr) set_sum(work_, next_.gradient, -1, now_.gradient), product_ += work_;
    set_sum(work_, next_.x, -1, now_.x);
    pairs_.add(work_, product_, squares_, unknown_);
    now_.swap(next_);
  }

  SmoothProgram<S>* program_ = nullptr;
  Duals<S>* duals_ = nullptr;
  // Null unless g declares it.
  const SymmetricMatrix<S>* hessian_ = nullptr;

  // In scaled units.
  S rho_ = 0;
  // What makes the Metric positive definite.
  S shift_ = 0;
  S value_ = 0;
  Index not_finite_ = 0;

  Linearisation<S> now_;
  Linearisation<S> next_;
  PenaltyTerms<S> terms_;
  Metric<S>& metric_;
  SecantPairs<S> pairs_;
  // For each variable: its squared scale, x̂, and an estimate of the curvature that is not known.
  Vector<S> squares_;
  Vector<S> centre_;
  Vector<S> unknown_;
  Vector<S> slope_;
  Vector<S> direction_;
  Vector<S> product_;
  Vector<S> work_;
  // For each variable and each row.
  Vector<S> curvatures_;
  Vector<S> weights_;
  Vector<S> change_;
};

}  // namespace lasry::detail

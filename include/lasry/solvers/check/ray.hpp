#pragma once

#include <lasry/core/random.hpp>
#include <lasry/solvers/model/problem.hpp>

namespace lasry::detail {

/// Shows that a problem is unbounded, by following feasible points outwards at distances that grow fourfold.
/// The true objective must fall no less at each step than at the one before, until x overflows; or fall in
/// proportion to the distance, until its own rounding is as large as the fall.
template <Real S>
class RayTest {
 public:
  RayTest(const Domain& domain, Index rows) {
    bool bounded = true;
    domain.for_each([&](Index /*i*/, const ValueSet& values, const Domain::Block& /*block*/) {
      bounded = bounded && std::isfinite(values.high() - values.low());
    });
    if (bounded) return;
    now_ = Candidate<S>(domain.size(), rows);
    for (Vector<S>* vector : {&base_, &direction_, &point_, &gradient_}) vector->resize(domain.size());
  }

  /// Tries the ray from `from` through `toward`. The variables that it leaves alone stay as in `best`.
  bool falls(Problem<S>& problem, const Vector<S>& from, const Vector<S>& toward, const Candidate<S>& best,
             const Deadline& deadline) {
    if (base_.size() == 0) return false;
    // Variables that have settled are a small part of a diverged point, and must not be carried along.
    for (const S least : {S(0), S(1e-3)}) {
      if (!aim(*problem.domain, from, toward, best.x, least) || !base_is_feasible(problem, deadline)) continue;
      if (problem.constraints) problem.constraints->allow_far_points(true);
      const bool falls = follow(problem, deadline);
      if (problem.constraints) problem.constraints->allow_far_points(false);
      if (falls) return true;
    }
    return false;
  }

 private:
  static constexpr S growth = 4;
  // The first point is this many times as far out as the base, so that the leading term of g decides.
  static constexpr S first_distance = 1024;
  // Falls that must have been in proportion to the distance, and this many times the rounding. The tolerance of
  // the rows can give smaller ones.
  static constexpr int least_falls = 4;
  static constexpr S clearance = 64;

  bool aim(const Domain& domain, const Vector<S>& from, const Vector<S>& toward, const Vector<S>& rest,
           S least) {
    S longest = 0;
    domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& /*block*/) {
      const S move = toward(i) - from(i);
      direction_(i) = std::isinf(move > 0 ? values.high() : values.low()) ? move : 0;
      longest = larger(longest, std::abs(direction_(i)));
    });
    if (!(longest > 0 && std::isfinite(longest))) return false;
    bool dropped = false;
    for (Index i = 0; i < base_.size(); ++i) {
      direction_(i) /= longest;
      if (direction_(i) != 0 && std::abs(direction_(i)) < least) direction_(i) = 0, dropped = true;
      // Rounding hides a miss of the rows at a diverged point, so the ray must begin nearer.
      const bool settled =
          direction_(i) == 0 && std::sqrt(epsilon<S>) * std::abs(rest(i)) <= 1 + std::abs(from(i));
      base_(i) = settled ? rest(i) : from(i);
    }
    return least == 0 || dropped;
  }

  /// Far along the ray, rounding would hide rows that contradict each other.
  bool base_is_feasible(Problem<S>& problem, const Deadline& deadline) {
    if (!problem.constraints) return true;
    S cost = problem.project(base_, now_.x);
    return problem.constraints->restore(now_.x, cost, *problem.h, deadline, {});
  }

  bool follow(Problem<S>& problem, const Deadline& deadline) {
    S objective = not_a_number<S>;
    S fall = 0;
    int linear = 0;
    for (S distance = first_distance * (1 + safe_norm(base_)); !deadline.passed(); distance *= growth) {
      set_sum(point_, base_, distance, direction_);
      S cost = problem.project(point_, now_.x);
      if (problem.constraints && !problem.constraints->restore(now_.x, cost, *problem.h, deadline, {}))
        return false;
      problem.evaluate(now_, cost);
      // What the projection and the rows changed makes the direction more exact.
      set_sum(point_, now_.x, -1, base_);
      set_sum(direction_.setZero(), direction_, 1 / distance, point_);
      const S last_fall = std::exchange(fall, objective - now_.objective);
      const bool first = std::isnan(std::exchange(objective, now_.objective));
      if (!std::isfinite(objective) || now_.violation > 0) return false;
      if (first) continue;
      const S noise = rounding(problem);
      // A slope or a curvature at the level of rounding proves nothing, so by then the fall must make up most
      // of the objective.
      if (linear >= least_falls && growth * noise >= last_fall) return objective < 0 && 2 * fall > -objective;
      if (!(fall > noise) || fall < S(0.999) * last_fall) return false;
      linear = fall >= (growth - S(0.5)) * last_fall ? linear + (fall > clearance * noise ? 1 : 0) : 0;
      const S horizon = std::sqrt(largest<S>) / first_distance;
      if ((distance > horizon && last_fall > 0) || (linear >= least_falls && objective < -horizon)) return true;
    }
    return false;
  }

  /// ε·|x|ᵀ(|∇g| + |H||x|), with the last from a random move.
  S rounding(Problem<S>& problem) {
    constexpr S share = S(0.01);
    Random random(0);
    for (Index i = 0; i < point_.size(); ++i) point_(i) = now_.x(i) * (1 + share * random_factor<S>(random));
    problem.smooth(point_, gradient_);
    set_sum(gradient_, gradient_, -1, now_.gradient);
    return 4 * epsilon<S> *
           (std::abs(now_.objective) + absolute_dot(now_.gradient, now_.x) +
            absolute_dot(gradient_, now_.x) / share);
  }

  Candidate<S> now_;
  Vector<S> base_;
  Vector<S> direction_;
  Vector<S> point_;
  Vector<S> gradient_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/subproblem/smooth_program.hpp>

namespace lasry::detail {

/// −μ·Σ log(distance of v from each finite bound), with a multiplier z for each bound that tends to μ/distance.
/// A fixed entry has neither.
template <Real S>
class Barrier {
 public:
  /// It borrows the program's bounds, and the scales of the entries.
  void begin(const SmoothProgram<S>& program, const Vector<S>& scales, const Vector<S>& v) {
    program_ = &program, scales_ = &scales;
    for (Vector<S>* vector : {&of_low_, &of_high_, &slopes, &curvatures}) vector->setZero(v.size());
    for_each_bound(v, [&](Index /*i*/, S /*side*/, S distance, S& z) { z = weight / distance; });
  }

  [[nodiscard]] S value(const Vector<S>& v) {
    S sum = 0;
    for_each_bound(
        v, [&](Index i, S /*side*/, S distance, S& /*z*/) { sum += pull(i) * distance - std::log(distance); });
    return weight * sum;
  }

  /// Sets the slopes and the curvatures, and takes the multipliers off the `residual` of stationarity. Returns
  /// the largest |z·distance − μ|.
  S linearise(const Vector<S>& v, Vector<S>& residual) {
    S worst = 0;
    slopes.setZero();
    for (Index i = 0; i < v.size(); ++i) {
      curvatures(i) = is_fixed(i) ? infinity<S> : 0;
      if (is_fixed(i)) residual(i) = 0;
    }
    for_each_bound(v, [&](Index i, S side, S distance, S& z) {
      slopes(i) += side * weight * (pull(i) - 1 / distance);
      curvatures(i) += z / distance;
      residual(i) += side * (weight * pull(i) - z);
      worst = larger(worst, std::abs(z * distance - weight));
    });
    return worst;
  }

  /// The longest share of a step, up to one, that goes at most this `fraction` of the way to any bound.
  [[nodiscard]] S longest_step(const Vector<S>& v, const Vector<S>& step, S fraction) {
    S length = 1;
    for_each_bound(v, [&](Index i, S side, S distance, S& /*z*/) {
      if (side * step(i) < 0) length = smaller(length, fraction * distance / std::abs(step(i)));
    });
    return length;
  }

  /// Newton's step for z·distance = μ, given the whole step of v. It has a length of its own, which keeps z >
  /// 0.
  void step_multipliers(const Vector<S>& v, const Vector<S>& step, S fraction) {
    const auto change = [&](Index i, S side, S distance, S z) {
      return (weight - z * side * step(i)) / distance - z;
    };
    S length = 1;
    for_each_bound(v, [&](Index i, S side, S distance, S& z) {
      if (const S own = change(i, side, distance, z); own < 0) length = smaller(length, -fraction * z / own);
    });
    for_each_bound(v, [&](Index i, S side, S distance, S& z) { z += length * change(i, side, distance, z); });
  }

  [[nodiscard]] S multiplier(Index i) const { return larger(of_low_(i), of_high_(i)); }
  [[nodiscard]] bool is_fixed(Index i) const { return program_->low(i) == program_->high(i); }

  /// μ.
  S weight = 0;
  Vector<S> slopes;
  /// Σ z/distance, and infinite for a fixed entry.
  Vector<S> curvatures;

 private:
  /// Calls `visit(i, side, distance, z)`. The side is 1 for a lower bound and −1 for an upper one.
  template <class Visit>
  void for_each_bound(const Vector<S>& v, const Visit& visit) {
    for (Index i = 0; i < v.size(); ++i) {
      if (is_fixed(i)) continue;
      if (program_->low(i) > -infinity<S>) visit(i, S(1), v(i) - program_->low(i), of_low_(i));
      if (program_->high(i) < infinity<S>) visit(i, S(-1), program_->high(i) - v(i), of_high_(i));
    }
  }

  /// A logarithm alone would drive an entry with one bound to infinity, so a weak linear term pulls it back.
  [[nodiscard]] S pull(Index i) const {
    constexpr S damping = S(1e-5);
    return std::isfinite(program_->high(i) - program_->low(i)) ? 0 : damping * (*scales_)(i);
  }

  const SmoothProgram<S>* program_ = nullptr;
  const Vector<S>* scales_ = nullptr;
  Vector<S> of_low_;
  Vector<S> of_high_;
};

}  // namespace lasry::detail

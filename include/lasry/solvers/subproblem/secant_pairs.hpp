#pragma once

#include <array>
#include <lasry/core/containers.hpp>
#include <lasry/linalg/vectors.hpp>

namespace lasry::detail {

/// Structured L-BFGS, for a Hessian K + W of which K is known. A pair holds a step s and r ≈ W·s, and y = K·s +
/// r is formed anew for each direction. So the pairs stay valid when the penalties or the active rows change K.
template <Real S>
class SecantPairs {
 public:
  void resize(Index size) {
    for (Pair& pair : pairs_) pair.s.resize(size), pair.r.resize(size), pair.y.resize(size);
    for (Vector<S>* vector : {&steps_, &changes_}) vector->resize(size);
  }

  /// Forgets the pairs and the diagonal.
  void restart() { count_ = 0, steps_.setZero(), changes_.setZero(); }

  /// Forgets the pairs. False if there were none.
  bool clear() { return std::exchange(count_, 0) > 0; }

  void add(const Vector<S>& s, const Vector<S>& r) {
    std::rotate(pairs_.begin(), pairs_.end() - 1, pairs_.end());
    pairs_[0].s = s;
    pairs_[0].r = r;
    count_ = smaller(count_ + 1, memory);
  }

  /// Also estimates the diagonal of W, by |Wⱼⱼ|² ≈ Σrⱼ²/Σsⱼ² over the recent steps. It is zero for a variable
  /// in which the problem is linear. `squares` are those of the variables' scales.
  void add(const Vector<S>& s, const Vector<S>& r, const Vector<S>& squares, Vector<S>& diagonal) {
    const S length = weighted_square(s, squares);
    if (!std::isnormal(length)) return;
    add(s, r);
    for (Index j = 0; j < s.size(); ++j) {
      steps_(j) = fading * steps_(j) + square(s(j)) * squares(j) / length;
      changes_(j) = fading * changes_(j) + square(r(j)) / squares(j) / length;
    }
    const S floor = least_step * steps_.mean();
    for (Index j = 0; j < s.size(); ++j)
      diagonal(j) = std::sqrt(changes_(j) / (steps_(j) + floor)) * squares(j);
  }

  /// The two-loop recursion: v ← (K + W)⁻¹v. `add_known(s, y)` adds K·s to y, and `solve(v)` applies the
  /// inverse of the initial matrix. A pair without positive curvature is passed over.
  template <class AddKnown, class Solve>
  void apply(const AddKnown& add_known, const Solve& solve, Vector<S>& v) {
    for (Index k = 0; k < count_; ++k) {
      auto& [s, r, y, curvature, weight] = at(pairs_, k);
      add_known(s, y = r);
      curvature = s.dot(y);
      if (!(curvature > std::sqrt(epsilon<S>) * absolute_dot(s, y))) curvature = infinity<S>;
      weight = s.dot(v) / curvature;
      set_sum(v, v, -weight, y);
    }
    solve(v);
    for (Index k = count_ - 1; k >= 0; --k) {
      const Pair& pair = at(pairs_, k);
      set_sum(v, v, pair.weight - pair.y.dot(v) / pair.curvature, pair.s);
    }
  }

 private:
  static constexpr Index memory = 8;
  // The sums remember about as many steps as the pairs do.
  static constexpr S fading = S(0.8);
  // A variable that hardly moves counts as if it moved by this share of the mean square, or the moves of the
  // others would be taken for its own curvature.
  static constexpr S least_step = S(0.1);

  struct Pair {
    Vector<S> s;
    Vector<S> r;
    Vector<S> y;
    S curvature = 0;
    S weight = 0;
  };

  // The newest first.
  std::array<Pair, memory> pairs_;
  Index count_ = 0;
  Vector<S> steps_;
  Vector<S> changes_;
};

}  // namespace lasry::detail

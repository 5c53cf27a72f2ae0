#pragma once

#include <algorithm>
#include <lasry/core/containers.hpp>
#include <lasry/linalg/vectors.hpp>

namespace lasry::detail {

/// Σ σᵢ·dist(zᵢ, [lowᵢ, highᵢ])²/2, the penalty terms of an augmented Lagrangian. For a row with the value c
/// and the multiplier y, z is y/σ and the range is taken relative to c, so that a large c does not swallow a
/// small y/σ.
template <Real S>
class PenaltyTerms {
 public:
  void resize(Index size) {
    for (Vector<S>* vector : {&z, &low, &high, &slopes}) vector->setZero(size);
    make_room(kinks_, 2 * size);
  }

  /// Sets the slopes σ·(z − proj(z)), which estimate the multipliers, and returns the value.
  S evaluate(const Vector<S>& penalties) {
    set_each(
        slopes,
        [](auto at, auto from, auto to, auto penalty) { return penalty * (at - clamped(at, from, to)); }, z,
        low, high, penalties);
    return sum_of([](auto slope, auto penalty) { return slope * slope / penalty; }, slopes, penalties) / 2;
  }

  /// σ for each row that is not strictly inside its range, and else zero.
  void set_curvatures(const Vector<S>& penalties, Vector<S>& curvatures) const {
    const auto curvature = [](auto at, auto from, auto to, auto penalty) {
      return if_less(from, at, if_less(at, to, decltype(at)(0), penalty), penalty);
    };
    set_each(curvatures, curvature, z, low, high, penalties);
  }

  struct Step {
    S length;
    /// No row has entered or left its range.
    bool is_smooth;
  };

  /// The exact line search: the first minimum, up to `horizon`, of a quadratic plus these terms at z +
  /// t·change. Their sum has this slope and curvature at t = 0. Its curvature changes where a row meets an end
  /// of its range.
  Step first_minimum(const Vector<S>& change, const Vector<S>& penalties, S slope, S curvature, S horizon) {
    kinks_.clear();
    for (Index i = 0; i < z.size(); ++i) {
      const S end = z(i) + horizon * change(i);
      const bool at_low = (z(i) <= low(i)) != (end <= low(i));
      const bool at_high = (z(i) >= high(i)) != (end >= high(i));
      if ((!at_low && !at_high) || low(i) == high(i)) continue;
      const S jump = penalties(i) * change(i) * std::abs(change(i));
      if (at_low) kinks_.emplace_back((low(i) - z(i)) / change(i), -jump);
      if (at_high) kinks_.emplace_back((high(i) - z(i)) / change(i), jump);
    }
    const auto later = [](const Kink& a, const Kink& b) { return a.first > b.first; };
    std::make_heap(kinks_.begin(), kinks_.end(), later);
    S t = 0;
    auto end = kinks_.end();
    for (; end != kinks_.begin() && slope + curvature * (kinks_.front().first - t) < 0; --end) {
      const auto [place, jump] = kinks_.front();
      slope += curvature * (place - t);
      t = place;
      curvature += jump;
      std::pop_heap(kinks_.begin(), end, later);
    }
    return {curvature > 0 ? smaller(t - slope / curvature, horizon) : horizon, end == kinks_.end()};
  }

  Vector<S> z;
  Vector<S> low;
  Vector<S> high;
  Vector<S> slopes;

 private:
  /// A step length, and the change of the curvature there.
  using Kink = std::pair<S, S>;

  std::vector<Kink> kinks_;
};

}  // namespace lasry::detail

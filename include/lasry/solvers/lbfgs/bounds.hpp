#pragma once

#include <lasry/linalg/vectors.hpp>

namespace lasry::detail {

/// low ≤ x ≤ high, for a projected L-BFGS. A variable on a bound is held while the gradient presses on it. The
/// pairs are differences of projected gradients, and the line search follows the projected path.
template <Real S>
struct Bounds {
  [[nodiscard]] bool empty() const { return low.size() == 0; }

  void clamp(Vector<S>& x) const {
    if (empty()) return;
    set_each(
        x, [](auto at, auto from, auto to) { return clamped(at, from, to); }, x, low, high);
  }

  /// Sets to zero the slopes that press on a bound.
  void project_gradient(const Vector<S>& x, Vector<S>& gradient) const {
    const auto projected = [](auto slope, auto at, auto from, auto to) {
      const decltype(slope) zero(0);
      return if_less(from, at, if_less(at, to, slope, if_less(slope, zero, zero, slope)),
                     if_less(zero, slope, zero, slope));
    };
    if (!empty()) set_each(gradient, projected, gradient, x, low, high);
  }

  /// Takes out of a direction the variables that are held, given the projected gradient.
  void hold(const Vector<S>& x, const Vector<S>& gradient, Vector<S>& direction) const {
    const auto allowed = [](auto move, auto slope, auto at, auto from, auto to) {
      const decltype(move) zero(0);
      return if_less(zero, smaller(at - from, to - at), move, if_less(zero, magnitude(slope), move, zero));
    };
    if (!empty()) set_each(direction, allowed, direction, gradient, x, low, high);
  }

  /// Both are empty if there are no bounds.
  Vector<S> low;
  Vector<S> high;
};

}  // namespace lasry::detail

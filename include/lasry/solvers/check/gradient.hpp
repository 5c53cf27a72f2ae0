#pragma once

#include <lasry/core/random.hpp>
#include <lasry/solvers/lbfgs/bounds.hpp>

namespace lasry::detail {

/// Whether the values of f contradict its gradient at x. Over a step v the trapezoid rule errs by O(v³), by
/// rounding, or evenly at a kink. Only a wrong gradient makes it err in proportion to v.
template <Real S>
class GradientTest {
 public:
  /// `unit` is a typical size of a variable that is zero. Outside the box, f need not match its gradient.
  template <class F>
  bool fails(F&& f, const Vector<S>& x, S unit = 1, const Bounds<S>& box = {}) {
    // With these, a gradient from finite differences passes, and an error of 1e-4 at a minimum does not.
    constexpr S length = S(1e-3);
    constexpr S least_error = S(0.05);
    constexpr S agreement = S(0.25);
    resize(x.size());
    const auto value = static_cast<S>(f(x, gradient_));
    S first = 0;
    S ahead = 0;
    for (const S share : {S(1), S(-1), S(0.25), S(-0.0625)}) {
      Random random(0);
      for (Index i = 0; i < x.size(); ++i)
        point_(i) = x(i) + share * length * random_factor<S>(random) * (std::abs(x(i)) + unit);
      box.clamp(point_);
      const S change = static_cast<S>(f(std::as_const(point_), slope_)) - value;
      const S predicted = trapezoid_change(x, gradient_, point_, slope_);
      const S error = (change - predicted) / share;
      // From one side to the other, the rule needs no slope at x itself. That may be right and yet far from its
      // neighbours, beside a pole.
      const S without_x = change - trapezoid_change(x, slope_, point_, slope_);
      if (share == 1) first = error, ahead = without_x;
      if (share == -1 && std::abs(ahead - without_x) < agreement * std::abs(first)) return false;
      const S least =
          least_error * (std::abs(change) + std::abs(predicted)) + 1000 * epsilon<S> * std::abs(value);
      if (!(share == 1 ? std::abs(error) > least : std::abs(error - first) < agreement * std::abs(first)))
        return false;
      // Values that do not change at all may only be too coarse for so short a step.
      if (change == 0) return false;
    }
    return true;
  }

  void resize(Index size) {
    for (Vector<S>* vector : {&gradient_, &point_, &slope_}) vector->resize(size);
  }

 private:
  Vector<S> gradient_;
  Vector<S> point_;
  Vector<S> slope_;
};

inline constexpr std::string_view wrong_gradient =
    "the gradient is wrong: the function's own values contradict it";

}  // namespace lasry::detail

#pragma once

#include <lasry/core/random.hpp>
#include <lasry/solvers/model/erased_term.hpp>

namespace lasry::detail {

/// How far each variable of a point may be taken to be off. A row may be missed by what that changes in it.
///
/// A continuous variable may be off by tolerance·min(|x|, 1): relative, so that small units work, and then
/// absolute, so that nothing is gained by diverging. A discrete one is exact.
template <Real S>
class Tolerances {
 public:
  Tolerances(const Domain& domain, const Vector<S>& x0, S given)
      : tolerance(given),
        low(domain.size()),
        high(low.size()),
        continuous(low.size()),
        reach(low.size()),
        most_reach_(low.size()),
        undeclared_(low.size()),
        nudged_(low.size()),
        answer_(low.size()),
        held_(low.size()) {
    // An unbounded variable brings no more rounding than at this size, where it is 1e-4 of a unit in double, or
    // than at a size of the order of its start.
    const S farthest = 1 / (4 * std::sqrt(epsilon<S>) * curved_floor());
    constexpr S same_order = 16;
    domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& block) {
      low(i) = static_cast<S>(values.low());
      high(i) = static_cast<S>(values.high());
      most_reach_(i) =
          std::isfinite(high(i) - low(i)) ? infinity<S> : larger(farthest, same_order * std::abs(x0(i)));
      continuous(i) = values.is_discrete() || block.choices ? 0 : 1;
      undeclared_(i) = block.declared ? 0 : continuous(i);
    });
  }

  /// Sets `continuous` and `reach`. An undeclared variable is discrete where the projection undoes any nudge.
  void move_to(const Vector<S>& x, ErasedTerm<S>& h) {
    for (Index i = 0; i < x.size(); ++i)
      reach(i) = on_ray ? std::abs(x(i)) : smaller(std::abs(x(i)), most_reach_(i));
    if (undeclared_.sum() == 0) return;
    count_held(x, h, projecting_lambda<S>);
    for (Index i = 0; i < x.size(); ++i) {
      if (undeclared_(i) != 0) continuous(i) = held_(i) == 2 ? 0 : 1;
    }
  }

  /// For each variable, how many of two opposite nudges the prox undoes: one at a bound, two at a kink.
  const Vector<S>& count_held(const Vector<S>& x, ErasedTerm<S>& h, S lambda) {
    held_.setZero();
    for (const S side : {S(-1), S(1)}) {
      Random random(0);
      for (Index i = 0; i < x.size(); ++i) {
        const S size = std::sqrt(epsilon<S>) * unit(x(i), curved_floor()) + 8 * epsilon<S> * std::abs(x(i));
        nudged_(i) = x(i) + side * random_factor<S>(random) * size;
      }
      h.prox(nudged_, lambda, {}, answer_);
      for (Index i = 0; i < x.size(); ++i) held_(i) += answer_(i) == x(i) ? S(1) : S(0);
    }
    return held_;
  }

  /// What the tolerance is multiplied by. Below the floor a variable counts as zero.
  static S unit(S x, S floor) { return clamped(std::abs(x), floor, 1); }
  static S linear_floor() { return std::sqrt(epsilon<S>); }
  /// A nonlinear row can be flat at its root, as x·y is, and then half as many digits can be had.
  static S curved_floor() { return std::sqrt(linear_floor()); }

  S tolerance;
  /// Lets rounding grow with x, for points far out on a ray.
  bool on_ray = false;
  /// The ends of each variable's range.
  Vector<S> low;
  Vector<S> high;
  /// 1 or 0.
  Vector<S> continuous;
  /// The size on which its rounding is reckoned.
  Vector<S> reach;

 private:
  Vector<S> most_reach_;
  Vector<S> undeclared_;
  Vector<S> nudged_;
  Vector<S> answer_;
  Vector<S> held_;
};

}  // namespace lasry::detail

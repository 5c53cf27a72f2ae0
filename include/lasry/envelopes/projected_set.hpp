#pragma once

#include <lasry/core/concepts.hpp>

namespace lasry::detail {

/// Makes a term of a set of whole vectors. `Derived` gives `project(w, p)` for a finite w. `value` allows a
/// distance of √ε times the norm of the nearest point.
template <class Derived>
class ProjectedSet {
 public:
  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    using S = ScalarOf<V>;
    Vector<S> nearest(x.size());
    const S cost = prox(x, 1, nearest);
    return cost + indicator<S>((x - nearest).norm() <= membership_tolerance<S>() * nearest.norm());
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    using S = ScalarOf<V>;
    require_prox_arguments(w.size(), lambda, p.size());
    if (!w.allFinite()) return p.setConstant(not_a_number<S>)(0);
    static_cast<const Derived&>(*this).template project<S>(w, p);
    return 0;
  }
};

}  // namespace lasry::detail

#pragma once

#include <lasry/envelopes/cardinality.hpp>
#include <lasry/envelopes/projected_set.hpp>

namespace lasry {

/// The indicator of ‖x‖ = radius with at most k nonzeros, as in sparse PCA. Its envelope comes from the prox.
class SparseSphere : public detail::ProjectedSet<SparseSphere> {
 public:
  /// k is at least 1, and the radius is positive.
  template <std::integral I>
  explicit SparseSphere(I k, Number radius = 1)
      : few_(detail::require_at_least("k", k, 1)), radius_(detail::require_positive("radius", radius)) {}

  /// No entry exceeds the radius, and a single nonzero reaches it.
  [[nodiscard]] Domain domain(Index size) const {
    const auto radius = radius_.as<long double>();
    const bool single = size == 1 || few_.sparsity(size)->capacity == 1;
    return Domain(size, single ? ValueSet::points({-radius, 0, radius}) : ValueSet::interval(-radius, radius))
        .of_indicator();
  }

 private:
  friend ProjectedSet;

  template <Real S>
  void project(const Vector<S>& w, VectorRef<S> p) const {
    few_.prox(w, 1, p);
    // Zero has no direction: any will do.
    if (p.size() > 0 && p.isZero(0)) p(0) = 1;
    p = p / detail::safe_norm(p) * radius_.as<S>();
  }

  Cardinality few_;
  Number radius_;
};

}  // namespace lasry

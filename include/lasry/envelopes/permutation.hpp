#pragma once

#include <lasry/core/views.hpp>
#include <lasry/envelopes/projected_set.hpp>
#include <lasry/linalg/assignment.hpp>

namespace lasry {

/// The indicator of the n×n permutation matrices, stored by columns. Its envelope comes from the prox.
class Permutation : public detail::ProjectedSet<Permutation> {
 public:
  /// x has n² entries.
  template <std::integral I>
  explicit Permutation(I n) : order_(detail::require_at_least("n", n, 1)) {}

  /// Each entry is 0 or 1.
  [[nodiscard]] static Domain domain(Index size) {
    return Domain(size, ValueSet::points({0, 1})).of_indicator();
  }

  /// Each column is a unit vector, and no two are the same.
  [[nodiscard]] std::optional<Choices> choices() const { return Choices{.width = order_, .each_once = true}; }

 private:
  friend ProjectedSet;

  template <Real S>
  void project(const Vector<S>& w, VectorRef<S> p) const {
    const std::vector<Index> columns = detail::best_assignment<S>(as_matrix(w, order_, order_));
    p.setZero();
    for (Index row = 0; row < order_; ++row) p(detail::at(columns, row) * order_ + row) = 1;
  }

  Index order_;
};

}  // namespace lasry

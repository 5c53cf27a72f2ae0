// The certificates of a convex problem that has no minimum. A sum counts as zero within ε^¾ of its terms, so
// each is exact for a matrix that near to the given one.
#pragma once

#include <lasry/core/domain.hpp>
#include <lasry/linalg/symmetric_matrix.hpp>
#include <lasry/solvers/model/constraints.hpp>

namespace lasry::detail {

template <Real S>
S certificate_tolerance() {
  return std::pow(epsilon<S>, S(0.75));
}

/// Farkas's lemma: no x between `low` and `high` has lower ≤ Ax ≤ upper if, for some y,
///
///     min over x of (Aᵀy)ᵀx  >  max over those values v of yᵀv.
///
/// y is in the user's units, and counts only for the rows that have the bound in question.
template <Real S>
bool is_farkas_ray(const LinearRows<S>& rows, const Vector<S>& low, const Vector<S>& high, const Vector<S>& y) {
  const S rounding = certificate_tolerance<S>();
  const auto bound = [&](Index row) { return y(row) > 0 ? rows.upper(row) : rows.lower(row); };
  const auto weight = [&](Index row) { return std::isfinite(bound(row)) ? y(row) / rows.scales(row) : 0; };
  S margin = 0;
  S size = 0;
  for (Index row = 0; row < y.size(); ++row) {
    if (weight(row) != 0) margin -= weight(row) * bound(row), size += std::abs(weight(row) * bound(row));
  }
  for (Index j = 0; j < rows.matrix.cols(); ++j) {
    S sum = 0;
    S terms = 0;
    for (typename Eigen::SparseMatrix<S>::InnerIterator it(rows.matrix, j); it; ++it)
      sum += it.value() * weight(it.row()), terms += std::abs(it.value() * weight(it.row()));
    if (std::abs(sum) <= rounding * terms) continue;
    const S least = sum * (sum > 0 ? low(j) : high(j));
    margin += least;
    size += std::abs(least);
  }
  // A smaller margin could be that of rows which can be met within their tolerance.
  return margin > std::sqrt(epsilon<S>) * size;
}

/// Whether a quadratic g falls without end from the feasible point along d: no bound or row is ever met, dᵀHd ≤
/// 0, and ∇gᵀd < 0.
template <Real S>
bool is_unbounded_ray(const Domain& domain, const LinearRows<S>& rows, const SymmetricMatrix<S>& hessian,
                      const Candidate<S>& point, const Vector<S>& d) {
  S slope_size = absolute_dot(point.gradient, d);
  S curvature = 0;
  S curvature_size = 0;
  for (Index j = 0; j < d.size(); ++j) {
    if (d(j) == 0) continue;
    const Domain::Block& block = domain.block_of(j);
    const ValueSet::Interval range = block.values_of(j).nearest(point.x(j));
    if (!only_restricts(block) || std::isfinite(d(j) > 0 ? range.high : range.low)) return false;
    hessian.for_each_in_column(j, [&](Index i, S entry) {
      curvature += d(j) * entry * d(i), curvature_size += std::abs(d(j) * entry * d(i));
      slope_size += std::abs(d(j) * entry * point.x(i));
    });
  }
  for (Index row = 0; row < rows.lower.size(); ++row) {
    S sum = 0;
    S terms = 0;
    for (typename Eigen::SparseMatrix<S>::InnerIterator it(rows.transposed, row); it; ++it)
      sum += it.value() * d(it.row()), terms += std::abs(it.value() * d(it.row()));
    if (std::isfinite(sum > 0 ? rows.upper(row) : rows.lower(row)) &&
        !(std::abs(sum) <= certificate_tolerance<S>() * terms))
      return false;
  }
  return curvature <= epsilon<S> * curvature_size &&
         point.gradient.dot(d) < -std::sqrt(epsilon<S>) * slope_size;
}

}  // namespace lasry::detail

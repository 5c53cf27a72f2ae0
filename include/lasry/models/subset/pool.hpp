#pragma once

#include <algorithm>
#include <lasry/envelopes/blocks.hpp>
#include <lasry/envelopes/box.hpp>
#include <lasry/envelopes/group_sparsity.hpp>
#include <lasry/linalg/gram.hpp>
#include <lasry/models/subset/nonnegative.hpp>
#include <lasry/models/subset/regression.hpp>
#include <lasry/solvers/minimize.hpp>

namespace lasry::detail {

/// The candidates that a search chooses among, written out densely. A unit is a column or a group.
/// Unit 0 is the intercept, and the kept units follow it.
template <Real S>
struct Pool {
  Matrix<S> columns;
  /// Unit u has the columns from first[u] to below first[u + 1].
  std::vector<Index> first;
  /// The intercept and the kept units.
  Index fixed = 1;
  /// XᵀWX plus the ridge, XᵀWy and yᵀWy. They are not set for logistic loss.
  Matrix<S> gram{};
  Vector<S> cross{};
  S energy = 0;

  [[nodiscard]] Index units() const { return size_of(first) - 1; }
  [[nodiscard]] Index width(Index unit) const { return at(first, unit + 1) - at(first, unit); }

  void form_products(const Regression<S>& regression) {
    gram = gram_of<S>(Matrix<S>(regression.weights.cwiseSqrt().asDiagonal() * columns));
    gram.diagonal().tail(gram.cols() - 1).array() += regression.ridge;
    cross = columns.transpose() * regression.weights.cwiseProduct(regression.y);
    energy = regression.weights.dot(regression.y.cwiseAbs2());
  }

  /// The columns of the fixed units and of these.
  [[nodiscard]] std::vector<Index> columns_of(const std::vector<Index>& chosen) const {
    std::vector<Index> result = all_indices(at(first, fixed));
    for (const Index unit : chosen) {
      for (Index j = at(first, unit); j < at(first, unit + 1); ++j) result.push_back(j);
    }
    return result;
  }

  /// The units, other than the fixed ones, in which x is not zero.
  [[nodiscard]] std::vector<Index> units_of(const Vector<S>& x) const {
    std::vector<Index> chosen;
    for (Index unit = fixed; unit < units(); ++unit) {
      if (!x.segment(at(first, unit), width(unit)).isZero(0)) chosen.push_back(unit);
    }
    return chosen;
  }

  /// The coefficients of a fit on these units, with zeros for all other columns.
  [[nodiscard]] Vector<S> spread(const std::vector<Index>& chosen, const Vector<S>& coefficients) const {
    Vector<S> x = Vector<S>::Zero(columns.cols());
    Index place = 0;
    for (const Index column : columns_of(chosen)) x(column) = coefficients(place++);
    return x;
  }
};

/// Half the objective over all of a pool's columns.
template <Real S>
struct PoolLoss {
  S operator()(const Vector<S>& x, Vector<S>& gradient) const {
    if (pool.gram.size() > 0 && x.size() < 2 * pool.columns.rows()) {
      gradient.noalias() = pool.gram * x;
      gradient -= pool.cross;
      const S objective = pool.energy + x.dot(gradient - pool.cross);
      // The products serve unless half of the digits cancel.
      if (objective > std::sqrt(epsilon<S>) * (pool.energy + x.cwiseAbs2().dot(pool.gram.diagonal())))
        return objective / 2;
    }
    const Fit<S> fit = regression.evaluate(pool.columns, x);
    gradient.noalias() = pool.columns.transpose() * Vector<S>(-regression.weights.cwiseProduct(fit.residual));
    gradient.tail(x.size() - 1) += regression.ridge * x.tail(x.size() - 1);
    return fit.objective / 2;
  }

  bool add_hessian(Hessian<S>& hessian) const { return pool.gram.size() > 0 && (hessian.add(pool.gram), true); }

  const Pool<S>& pool;
  const Regression<S>& regression;
};

/// The units that the solver chooses, at most `count` beside the fixed ones.
template <Real S>
std::vector<Index> choose_units(const Pool<S>& pool, const Regression<S>& regression, Index count,
                                const Vector<S>& x0, const MinimizeOptions& options) {
  const Index fixed = at(pool.first, pool.fixed);
  std::vector<Index> labels;
  for (Index unit = pool.fixed; unit < pool.units(); ++unit) {
    labels.resize(labels.size() + static_cast<std::size_t>(pool.width(unit)), unit - pool.fixed);
  }
  const GroupCardinality few(count, Groups::from_labels(labels));
  const auto solve = [&](const auto&... parts) {
    return pool.units_of(minimize(PoolLoss<S>{pool, regression}, blocks(parts...), x0, options).x);
  };
  if (!regression.nonnegative) return solve(block(fixed, Deferred<Free, S>{}), block(x0.size() - fixed, few));
  return solve(block(1, Deferred<Free, S>{}), block(fixed - 1, NonnegativeCardinality(fixed - 1)),
               block(x0.size() - fixed, Nonnegative(few)));
}

}  // namespace lasry::detail

#pragma once

#include <algorithm>
#include <lasry/envelopes/blocks.hpp>
#include <lasry/envelopes/box.hpp>
#include <lasry/envelopes/group_sparsity.hpp>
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
  /// XᵀWX plus the ridge, and XᵀWy. Both are empty for logistic loss.
  Matrix<S> gram{};
  Matrix<S> cross{};

  [[nodiscard]] Index units() const { return size_of(first) - 1; }
  [[nodiscard]] Index width(Index unit) const { return at(first, unit + 1) - at(first, unit); }
  [[nodiscard]] bool grouped() const { return units() < columns.cols(); }

  void form_products(const Regression<S>& regression) {
    const Matrix<S> weighted = regression.weights.cwiseSqrt().asDiagonal() * columns;
    gram.setZero(columns.cols(), columns.cols());
    gram.template selfadjointView<Eigen::Lower>().rankUpdate(weighted.transpose());
    for (Index j = 1; j < gram.cols(); ++j) {
      gram.col(j).head(j) = gram.row(j).head(j).transpose();
      gram(j, j) += regression.ridge;
    }
    cross = columns.transpose() * regression.weights.cwiseProduct(regression.y);
  }

  /// The columns of the fixed units and of these.
  [[nodiscard]] std::vector<Index> columns_of(const std::vector<Index>& chosen) const {
    std::vector<Index> result = all_indices(at(first, fixed));
    for (const Index unit : chosen) {
      for (Index j = at(first, unit); j < at(first, unit + 1); ++j) result.push_back(j);
    }
    return result;
  }
};

/// The units that the homotopy chooses, at most `count` beside the fixed ones.
template <Real S>
std::vector<Index> propose_units(const Pool<S>& pool, const Regression<S>& regression, Index count,
                                 const MinimizeOptions& options) {
  const Index size = pool.columns.cols();
  const StageFunction<S> g = [&](const Vector<S>& x, Vector<S>& gradient) {
    if (pool.gram.size() > 0 && size < 2 * pool.columns.rows()) {
      gradient.noalias() = pool.gram * x;
      gradient -= pool.cross;
      return x.dot(gradient - pool.cross) / 2;
    }
    const Fit<S> fit = regression.evaluate(pool.columns, x);
    gradient.noalias() = pool.columns.transpose() * Vector<S>(-regression.weights.cwiseProduct(fit.residual));
    gradient.tail(size - 1) += regression.ridge * x.tail(size - 1);
    return fit.objective / 2;
  };
  const Index fixed = at(pool.first, pool.fixed);
  const auto solve = [&](const auto& sparse) {
    return minimize(g, blocks(block(fixed, Free{}), block(size - fixed, sparse)), Vector<S>::Zero(size),
                    options)
        .x;
  };
  std::vector<Index> labels;
  for (Index unit = pool.fixed; unit < pool.units(); ++unit) {
    labels.resize(labels.size() + static_cast<std::size_t>(pool.width(unit)), unit - pool.fixed);
  }
  const Vector<S> x = regression.nonnegative && !pool.grouped()
                          ? solve(NonnegativeCardinality(count))
                          : solve(GroupCardinality(count, Groups::from_labels(labels)));
  std::vector<Index> chosen;
  for (Index unit = pool.fixed; unit < pool.units() && size_of(chosen) < count; ++unit) {
    if (!x.segment(at(pool.first, unit), pool.width(unit)).isZero(0)) chosen.push_back(unit);
  }
  return chosen;
}

}  // namespace lasry::detail

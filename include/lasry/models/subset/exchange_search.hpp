#pragma once

#include <lasry/linalg/cholesky.hpp>
#include <lasry/linalg/products.hpp>
#include <lasry/models/subset/pool.hpp>
#include <lasry/solvers/heuristics/swap_search.hpp>

namespace lasry::detail {

/// Descent over units for any loss and constraint. The quadratic model at the present fit ranks all
/// exchanges, and the most promising are fitted in earnest.
template <Real S>
class ExchangeSearch : public Cloneable<LocalSearch<S>, ExchangeSearch<S>> {
 public:
  /// The solver's h knows nothing of the signs within groups, so the best fit is kept in `best`, and not by it.
  ExchangeSearch(const Pool<S>& pool, const Regression<S>& regression, Index capacity, Support<S>& best)
      : pool_(pool), regression_(regression), capacity_(capacity), best_(best) {}

  void run(const Start<S>& start, Budget& /*budget*/, Candidates<S>& found) override {
    const Support<S> support = improve(pool_.units_of(found.best.x), start.monitor.deadline());
    found.offer(Part::search, pool_.spread(support.columns, refit(support.columns).coefficients));
    if (support.cost < best_.cost) best_ = support;
  }

 private:
  // The model ranks well enough that an exchange below these seldom helps.
  static constexpr Index trials = 8;

  /// The result lists units, and its cost is the objective.
  Support<S> improve(std::vector<Index> units, const Deadline& deadline) const {
    Fit<S> fit = refit(units);
    for (bool improved = true; std::exchange(improved, false) && !deadline.passed();) {
      for (const Exchange& exchange : promising(units, fit)) {
        std::vector<Index> trial = units;
        std::erase(trial, exchange.leaving);
        trial.push_back(exchange.entering);
        Fit<S> next = refit(trial);
        improved =
            next.objective < fit.objective - std::sqrt(epsilon<S>) / 100 *
                                                 (fit.separable ? regression_.weights.sum() : fit.objective);
        if (!improved) continue;
        units = std::move(trial);
        fit = std::move(next);
        break;
      }
    }
    return {std::move(units), fit.objective};
  }

  struct Exchange {
    S explained;
    Index leaving;
    Index entering;
  };

  /// Half the Hessian, in the rows of the columns in use and in each unit's own block.
  struct LocalModel {
    std::vector<Index> active;
    Matrix<S> rows;
    std::vector<Matrix<S>> blocks;
    Vector<S> linear;
  };

  [[nodiscard]] Matrix<S> gathered(const std::vector<Index>& columns) const {
    Matrix<S> result(pool_.columns.rows(), size_of(columns));
    for (Index i = 0; i < result.cols(); ++i) result.col(i) = pool_.columns.col(at(columns, i));
    return result;
  }

  [[nodiscard]] Fit<S> refit(const std::vector<Index>& units) const {
    return regression_.refit(gathered(pool_.columns_of(units)));
  }

  [[nodiscard]] LocalModel model_at(const std::vector<Index>& units, const Fit<S>& fit) const {
    LocalModel model;
    const std::vector<Index> columns = pool_.columns_of(units);
    for (Index i = 0; i < size_of(columns); ++i) {
      if (fit.coefficients(i) != 0 || (i == 0 && pool_.columns(0, 0) != 0)) {
        model.active.push_back(at(columns, i));
      }
    }
    const Vector<S> curvature = regression_.weights.cwiseProduct(fit.variance);
    model.rows =
        transposed_product_of(Matrix<S>(curvature.asDiagonal() * gathered(model.active)), pool_.columns);
    for (Index i = 0; i < size_of(model.active); ++i) {
      model.rows(i, at(model.active, i)) += at(model.active, i) > 0 ? regression_.ridge : S(0);
    }
    const Vector<S> scores = gathered(columns) * fit.coefficients;
    model.linear = pool_.columns.transpose() *
                   Vector<S>(regression_.weights.cwiseProduct(fit.residual) + curvature.cwiseProduct(scores));
    for (Index unit = 0; unit < pool_.units(); ++unit) {
      const auto own = pool_.columns.middleCols(at(pool_.first, unit), pool_.width(unit));
      Matrix<S> block = transposed_product_of(own, Matrix<S>(curvature.asDiagonal() * own));
      block.diagonal().array() += regression_.ridge + 1e4 * epsilon<S> * block.trace() + smallest_normal<S>;
      model.blocks.push_back(std::move(block));
    }
    return model;
  }

  [[nodiscard]] std::vector<Exchange> promising(const std::vector<Index>& units, const Fit<S>& fit) const {
    const LocalModel model = model_at(units, fit);
    std::vector<Exchange> exchanges;
    if (size_of(units) < capacity_) {
      price(model, units, -1, exchanges);
    } else {
      for (const Index leaving : units) price(model, units, leaving, exchanges);
    }
    const auto end = exchanges.begin() + smaller(trials, size_of(exchanges));
    std::partial_sort(exchanges.begin(), end, exchanges.end(),
                      [](const Exchange& a, const Exchange& b) { return a.explained > b.explained; });
    exchanges.erase(end, exchanges.end());
    return exchanges;
  }

  /// A group that the other columns span gains nothing.
  static S gain_of_group(Matrix<S> curvature, const Vector<S>& pull) {
    if (!factorise<S>(curvature)) return 0;
    Vector<S> step = pull;
    solve_factorised(curvature, step);
    return pull.dot(step);
  }

  void price(const LocalModel& model, const std::vector<Index>& units, Index leaving,
             std::vector<Exchange>& exchanges) const {
    // Eliminates the columns that stay, one after another.
    Matrix<S> rows = model.rows;
    Vector<S> linear = model.linear;
    S explained = 0;
    for (Index i = 0; i < rows.rows(); ++i) {
      const Index column = at(model.active, i);
      const bool leaves =
          leaving >= 0 && column >= at(pool_.first, leaving) && column < at(pool_.first, leaving + 1);
      rows.row(i).noalias() -= Vector<S>(rows.col(column).head(i)).transpose() * rows.topRows(i);
      const S factor = !leaves && rows(i, column) > 1e3 * epsilon<S> * model.rows(i, column)
                           ? 1 / std::sqrt(rows(i, column))
                           : S(0);
      const S step = linear(column) * factor;
      rows.row(i) *= factor;
      linear -= step * rows.row(i).transpose();
      explained += step * step;
    }
    if (regression_.nonnegative) linear = linear.cwiseMax(S(0));
    for (Index unit = pool_.fixed; unit < pool_.units(); ++unit) {
      if (std::find(units.begin(), units.end(), unit) != units.end()) continue;
      const auto overlap = rows.middleCols(at(pool_.first, unit), pool_.width(unit));
      const auto pull = linear.segment(at(pool_.first, unit), pool_.width(unit));
      const Matrix<S>& block = at(model.blocks, unit);
      const S gain = pull.size() == 1 ? square(pull(0)) / (block(0, 0) - overlap.squaredNorm())
                                      : gain_of_group(block - transposed_product_of(overlap, overlap), pull);
      if (gain > 0 && std::isfinite(gain + explained)) exchanges.push_back({explained + gain, leaving, unit});
    }
  }

  const Pool<S>& pool_;
  const Regression<S>& regression_;
  Index capacity_;
  Support<S>& best_;
};

}  // namespace lasry::detail

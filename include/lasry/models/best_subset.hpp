#pragma once

#include <lasry/models/subset/subset_solver.hpp>

namespace lasry {
namespace detail {

template <Real S>
SubsetResult<S> in_precision(const SubsetResult<Wide<S>>& model) {
  return {model.support,
          model.coefficients.template cast<S>(),
          static_cast<S>(model.intercept),
          static_cast<S>(model.rss),
          static_cast<S>(model.deviance),
          model.k,
          model.capped,
          model.separable,
          model.loss,
          model.status,
          static_cast<S>(model.lower_bound),
          model.proved,
          model.reason};
}

/// The rows of positive weight, dealt at random into folds; −1 for the others.
template <Real S>
std::vector<Index> deal_folds(const SubsetProblem<S>& problem, Index folds) {
  std::vector<Index> order = Random(problem.options.seed, 1).choose(problem.y.size(), problem.y.size());
  // Dealing one class after the other puts each class in every fold.
  if (problem.options.loss == Loss::logistic) {
    std::stable_partition(order.begin(), order.end(), [&](Index i) { return problem.y(i) > 0; });
  }
  std::vector<Index> fold_of = filled<Index>(problem.y.size(), -1);
  Index dealt = 0;
  for (const Index row : order) {
    if (problem.weights(row) > 0) at(fold_of, row) = dealt++ % folds;
  }
  require(folds <= dealt, "folds", folds, "at most the number of rows, " + to_text(dealt));
  return fold_of;
}

template <Real S>
std::vector<double> held_out_deviances(SubsetProblem<S>& problem, Index folds, Index first_k, Index count) {
  const std::vector<Index> fold_of = deal_folds(problem, folds);
  Matrix<S> deviances(count, folds);
  parallel_for(folds, problem.options.threads, [&](Index fold) {
    Vector<S> training = problem.weights;
    for (Index i = 0; i < training.size(); ++i) training(i) *= at(fold_of, i) == fold ? 0 : 1;
    SubsetSolver<S> solver(problem, training, false);
    for (Index i = 0; i < count; ++i) {
      solver.solve(first_k + i);
      deviances(i, fold) = solver.deviance_with(problem.weights - training) / problem.weights.sum();
    }
  });
  const Vector<S> sums = deviances.rowwise().sum();
  return {sums.begin(), sums.end()};
}

template <Real S>
double information_criterion(const SubsetProblem<S>& problem, const SubsetResult<S>& model,
                             Criterion criterion) {
  const auto rows = problem.options.counts ? static_cast<double>(problem.weights.sum())
                                           : static_cast<double>((problem.weights.array() > 0).count());
  const auto parameters = static_cast<double>(model.support.size());
  const auto mean_deviance = static_cast<double>(model.deviance / problem.weights.sum());
  if (parameters + 1 >= rows && model.k > problem.kept) return infinity<double>;
  double score =
      rows *
      (model.loss == Loss::logistic ? mean_deviance : std::log(larger(mean_deviance, smallest_normal<double>)));
  if (criterion != Criterion::ebic) return score + parameters * std::log(rows);
  const Index candidates = size_of(problem.units) - problem.kept;
  double choice = 0;
  for (Index i = 0; i < model.k - problem.kept; ++i) {
    choice += 2 * std::log(static_cast<double>(candidates - i) / static_cast<double>(i + 1));
  }
  // With few rows to spare, noise gains more than the limit for many rows allows; this is the corrected AIC's
  // factor.
  const double few_rows = (choice + 2 * parameters) * rows / larger(rows - parameters - 1, 1);
  return score + larger(choice + parameters * std::log(rows), few_rows);
}

template <Real S, std::integral I>
Index checked_size(std::string_view name, I k, const SubsetProblem<S>& problem) {
  const Index size = std::cmp_greater(k, largest<Index>) ? largest<Index> : require_at_least(name, k, 0);
  require(size >= problem.kept, name, k,
          "at least the number of kept columns or groups, " + to_text(problem.kept));
  return size;
}

}  // namespace detail

/// The k columns of X, dense or sparse, that fit y best.
template <RealMatrix M, RealVector V, std::integral I>
SubsetResult<ScalarOf<M>> best_subset(const M& X, const V& y, I k, const SubsetOptions& options = {}) {
  using Wide = detail::Wide<ScalarOf<M>>;
  detail::SubsetProblem<Wide> problem(X, y, options);
  const Index size = detail::checked_size("k", k, problem);
  return detail::in_precision<ScalarOf<M>>(
      detail::SubsetSolver<Wide>(problem, problem.weights, options.prove).solve(size));
}

/// The best subset of each size up to `max_k`, and a choice among them.
template <RealMatrix M, RealVector V, std::integral I>
SubsetPath<ScalarOf<M>> best_subset_path(const M& X, const V& y, I max_k, const SubsetSelection& selection = {},
                                         const SubsetOptions& options = {}) {
  using Wide = detail::Wide<ScalarOf<M>>;
  detail::SubsetProblem<Wide> problem(X, y, options);
  const Index wanted = detail::checked_size("max_k", max_k, problem);
  detail::require_at_least("max_k", wanted, detail::require_at_least("min_k", selection.min_k, 0));
  const Index first = detail::larger(selection.min_k, problem.kept);
  const Index count =
      detail::larger<Index>(detail::smaller(wanted, detail::size_of(problem.units)) - first, 0) + 1;
  const bool validated = selection.criterion == Criterion::cross_validation;
  problem.fits =
      count *
      (validated ? 1 + detail::smaller(detail::require_at_least("folds", selection.folds, 2), X.rows()) : 1);

  SubsetPath<ScalarOf<M>> path;
  detail::SubsetSolver<Wide> solver(problem, problem.weights, options.prove);
  for (Index i = 0; i < count; ++i) {
    const SubsetResult<Wide> model = solver.solve(first + i);
    path.models.push_back(detail::in_precision<ScalarOf<M>>(model));
    path.scores.push_back(detail::information_criterion(problem, model, selection.criterion));
  }
  if (validated) path.scores = detail::held_out_deviances(problem, selection.folds, first, count);
  path.chosen =
      static_cast<std::size_t>(std::min_element(path.scores.begin(), path.scores.end()) - path.scores.begin());
  // A choice made from interrupted folds is interrupted too.
  const std::optional<Status> interruption = problem.interruption(first + count - 1);
  if (validated && interruption) {
    path.models[path.chosen].status = *interruption;
    path.models[path.chosen].reason = detail::interrupted(*interruption).reason;
  }
  return path;
}

}  // namespace lasry

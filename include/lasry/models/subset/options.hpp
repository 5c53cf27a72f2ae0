#pragma once

#include <lasry/models/method.hpp>
#include <lasry/solvers/options.hpp>

// What goes into `best_subset` and `best_subset_path`, and what comes out.
namespace lasry {

/// What a fit minimises.
enum class Loss {
  least_squares,
  logistic,  ///< For a response of 0 and 1; −1 counts as 0.
};

/// What the callback of `best_subset` is told.
struct SubsetProgress {
  /// The size being searched.
  Index k = 0;
  /// The share of all fits that have ended, from 0 to 1.
  double done = 0;
  /// During a proof, the least rss plus ridge so far, and a bound below it. Otherwise not a number.
  double objective = detail::not_a_number<double>;
  /// See `objective`.
  double lower_bound = detail::not_a_number<double>;
};

/// The options of `best_subset` and `best_subset_path`.
struct SubsetOptions {
  /// Default: least squares.
  Loss loss = Loss::least_squares;
  /// It is never penalised or constrained. Default: yes.
  bool intercept = true;
  /// Default: no.
  bool nonnegative = false;
  /// Adds ridge·Σ(coefficient × its column's standard deviation)² to the deviance. Default: 0.
  double ridge = 0;
  /// One for each row, not negative. Default: all 1.
  Vector<double> weights{};
  /// Columns that are always in the support. They count towards k. Default: none.
  std::vector<Index> keep{};
  /// A label for each column. Columns with one label enter together and count once. Default: no groups.
  std::vector<Index> groups{};
  /// Searches for each k; fewer on wide data where the choice is clear. `unlimited` needs a time limit.
  /// Default: 32.
  Index starts = 32;
  /// In seconds, for the whole call. Default: no limit.
  double time_limit = no_limit;
  /// Shared among the folds of cross-validation. Default: 1.
  int threads = 1;
  /// Default: 0.
  std::uint64_t seed = 0;
  /// Default: both.
  Method method = Method::both;
  /// Called between searches, never twice at once. Return false to cancel. Default: none.
  std::function<bool(const SubsetProgress&)> callback{};
  /// A weight is the number of observations that its row stands for, so BIC and EBIC count Σweights
  /// observations. Default: no; only the weights' ratios matter.
  bool counts = false;
  /// Branch and bound until each subset is proved or the time is up. It is for least squares without
  /// groups or signs. Default: no.
  bool prove = false;
};

/// A model on a subset of the columns.
template <Real S>
struct SubsetResult {
  /// The chosen columns, from 0, in increasing order.
  std::vector<Index> support;
  /// One for each column of X, in the units of the data; zero outside the support.
  Vector<S> coefficients;
  /// Zero if none was asked for.
  S intercept = 0;
  /// Σ weight·(y − prediction)².
  S rss = 0;
  /// The rss for least squares; minus twice the log-likelihood for logistic loss.
  S deviance = 0;
  /// The columns or groups in use.
  Index k = 0;
  /// Fewer are in use than were asked for, as no other would improve the fit.
  bool capped = false;
  /// The classes can be separated, so no best coefficients exist; these point the right way.
  bool separable = false;
  /// As in the options.
  Loss loss = Loss::least_squares;
  /// `converged` if all searches ended. That is no proof of the optimum.
  Status status = Status::converged;
  /// No subset of the size asked for has an rss plus ridge below this. It is 0 unless a proof was tried.
  S lower_bound = 0;
  /// This is the best subset. Nothing else in the result says so.
  bool proved = false;
  /// In words, the test that gave the status, or why a proof that was asked for is missing.
  std::string_view reason{};

  /// The fitted response for each row, or the probability of a 1.
  template <RealMatrix M>
  [[nodiscard]] Vector<S> predict(const M& X) const {
    detail::require_size("a row of X", X.cols(), coefficients.size());
    Vector<S> scores = X * coefficients;
    for (S& score : scores) {
      score = loss == Loss::logistic ? 1 / (1 + std::exp(-score - intercept)) : score + intercept;
    }
    return scores;
  }
};

/// Prints one line.
template <Real S>
std::ostream& operator<<(std::ostream& out, const SubsetResult<S>& result) {
  return out << result.status << ": k " << result.k << (result.capped ? " (capped)" : "")
             << (result.loss == Loss::logistic ? ", deviance " : ", rss ") << result.deviance
             << (result.separable ? ", the classes are separable" : "")
             << (result.proved ? ", proved optimal" : "") << "; " << result.reason;
}

/// What the size of a model is chosen by.
enum class Criterion {
  bic,
  ebic,  ///< BIC plus twice the logarithm of the number of supports of that size.
  cross_validation,
};

/// How `best_subset_path` chooses a size.
struct SubsetSelection {
  /// Default: EBIC.
  Criterion criterion = Criterion::ebic;
  /// For cross-validation. Default: 5.
  Index folds = 5;
  /// The path begins here, or at the number of kept columns if that is more. Default: 0.
  Index min_k = 0;
};

/// The models of several sizes, and the choice among them.
template <Real S>
struct SubsetPath {
  /// One for each k in turn. The path ends at the number of columns or groups.
  std::vector<SubsetResult<S>> models;
  /// The criterion for each; for cross-validation, the held-out deviance for a unit of weight.
  std::vector<double> scores;
  /// The first model with the lowest score.
  std::size_t chosen = 0;

  /// The chosen model.
  [[nodiscard]] const SubsetResult<S>& best() const { return models.at(chosen); }
};

}  // namespace lasry

#pragma once

#include <algorithm>
#include <lasry/models/subset/design.hpp>
#include <lasry/models/subset/options.hpp>
#include <lasry/smooth/logistic.hpp>
#include <map>

namespace lasry::detail {

/// The checked arguments of one call, and the clock and callback that all its fits share.
template <Real S>
class SubsetProblem {
  // First, so that reading the arguments counts against the limit.
  Limits limits_;

 public:
  template <RealMatrix M, RealVector V>
  SubsetProblem(const M& matrix, const V& response, const SubsetOptions& given)
      : limits_(given.time_limit),
        options(given),
        X(matrix),
        y(checked_vector("y", response).template cast<S>()) {
    require_valid_effort(options.starts, options.time_limit, options.threads, false);
    require_nonnegative("ridge", options.ridge);
    require_size("y", y.size(), require_at_least("the number of rows of X", X.rows(), 1));
    if (options.loss == Loss::logistic) y = checked_labels(std::move(y));
    read_weights();
    read_groups();
    const bool plain =
        options.loss == Loss::least_squares && !options.nonnegative && size_of(units) == X.cols();
    if (options.prove && !plain)
      throw std::invalid_argument("prove needs least squares, without groups or nonnegative");
  }

  /// Reports progress, and returns why the work must stop, if it must.
  std::optional<Status> interruption(Index k, bool fit_ended = false, double objective = not_a_number<double>,
                                     double lower_bound = not_a_number<double>) {
    fits_ended_ += fit_ended ? 1 : 0;
    if (options.callback) {
      limits_.report([&] {
        return options.callback(
            {k, static_cast<double>(fits_ended_) / static_cast<double>(fits), objective, lower_bound});
      });
    }
    limits_.must_stop();
    return limits_.reason();
  }

  /// An equal share of the time that is left, for the next fit.
  [[nodiscard]] double seconds_for_fit() const {
    return limits_.deadline().remaining() / static_cast<double>(larger<Index>(fits - fits_ended_, 1));
  }

  const SubsetOptions& options;
  const Columns<S> X;
  Vector<S> y;
  Vector<S> weights;
  /// The columns of each unit, the kept units first.
  std::vector<std::vector<Index>> units;
  Index kept = 0;
  /// How many the call will make.
  Index fits = 1;

 private:
  void read_weights() {
    weights = options.weights.size() == 0 ? Vector<S>(Vector<S>::Ones(y.size())) : options.weights.cast<S>();
    require_size("weights", weights.size(), y.size());
    for (Index i = 0; i < weights.size(); ++i) {
      if (!(weights(i) >= 0 && std::isfinite(weights(i)))) {
        require_nonnegative("weights(" + to_text(i) + ")", weights(i));
      }
    }
    require_positive("the sum of weights", weights.sum());
  }

  void read_groups() {
    const std::vector<Index> labels = options.groups.empty() ? all_indices(X.cols()) : options.groups;
    require_size("groups", size_of(labels), X.cols());
    std::map<Index, std::size_t> unit_of;
    for (const Index column : options.keep) {
      require(column >= 0 && column < X.cols(), "an entry of keep", column,
              "a column of X, below " + to_text(X.cols()));
      unit_of.emplace(at(labels, column), unit_of.size());
    }
    kept = size_of(unit_of);
    for (const Index label : labels) unit_of.emplace(label, unit_of.size());
    units.resize(unit_of.size());
    for (Index column = 0; column < X.cols(); ++column) units[unit_of[at(labels, column)]].push_back(column);
  }

  std::atomic<Index> fits_ended_{0};
};

}  // namespace lasry::detail

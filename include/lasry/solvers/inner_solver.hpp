#pragma once

#include <lasry/solvers/lbfgs.hpp>
#include <lasry/solvers/schedule.hpp>

namespace lasry {

/// A stage's smooth function, as an inner solver gets it.
template <Real S>
using StageFunction = std::function<S(const Vector<S>&, Vector<S>&)>;

/// How an inner solver ended a stage.
struct InnerReport {
  /// Why it ended.
  Status status = Status::converged;
  /// Iterations made.
  Index iterations = 0;
};

/// Improves x in place on one stage, within `time_limit` seconds. Each start has its own copy.
template <class T, class S>
concept InnerSolver = std::copy_constructible<T> &&
    requires(T& solver, const StageFunction<S>& f, Vector<S>& x, const Stage& stage, double time_limit) {
  { solver(f, x, stage, time_limit) } -> std::convertible_to<InnerReport>;
};

/// The options of InnerLbfgs.
struct InnerLbfgsOptions {
  /// The pairs of vectors kept. Default: 6.
  Index memory = 6;
  /// Whether the pairs of one stage serve the next. Default: yes.
  bool keep_history = true;
};

/// The default inner solver.
template <Real S>
class InnerLbfgs {
 public:
  /// It copies the options.
  explicit InnerLbfgs(const InnerLbfgsOptions& options = {}) : options_(options) {
    detail::require_at_least("memory", options.memory, 1);
  }

  /// Moves x towards the minimum of one stage.
  InnerReport operator()(const StageFunction<S>& f, Vector<S>& x, const Stage& stage, double time_limit) {
    LbfgsResult<S> result = engine_.solve(f, std::move(x),
                                          {.memory = options_.memory,
                                           .gradient_tolerance = stage.gradient_tolerance,
                                           .max_iterations = stage.max_iterations,
                                           .max_evaluations = stage.max_evaluations,
                                           .relative_tolerance = stage.relative_tolerance,
                                           .time_limit = time_limit},
                                          std::exchange(has_history_, true) && options_.keep_history);
    x = std::move(result.x);
    return {result.status, result.iterations};
  }

  /// The next stage begins without the pairs of those before.
  void forget() { has_history_ = false; }

 private:
  InnerLbfgsOptions options_;
  bool has_history_ = false;
  detail::LbfgsEngine<S> engine_;
};

}  // namespace lasry

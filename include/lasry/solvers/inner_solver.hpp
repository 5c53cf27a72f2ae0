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

namespace detail {

template <Real S, class History>
InnerReport run_stage(LbfgsEngine<S, History>& engine, const StageFunction<S>& f, Vector<S>& x,
                      const Stage& stage, double time_limit, Index memory, bool warm,
                      const Bounds<S>& bounds = {}) {
  LbfgsResult<S> result = engine.solve(f, std::move(x),
                                       {.memory = memory,
                                        .gradient_tolerance = stage.gradient_tolerance,
                                        .max_iterations = stage.max_iterations,
                                        .max_evaluations = stage.max_evaluations,
                                        .relative_tolerance = stage.relative_tolerance,
                                        .time_limit = time_limit},
                                       warm, bounds);
  x = std::move(result.x);
  return {result.status, result.iterations};
}

}  // namespace detail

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
    const bool warm = std::exchange(has_history_, true) && options_.keep_history;
    return detail::run_stage<S>(engine_, f, x, stage, time_limit, options_.memory, warm);
  }

 private:
  InnerLbfgsOptions options_;
  bool has_history_ = false;
  detail::LbfgsEngine<S> engine_;
};

}  // namespace lasry

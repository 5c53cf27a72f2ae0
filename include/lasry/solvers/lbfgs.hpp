#pragma once

#include <functional>
#include <lasry/core/concepts.hpp>
#include <lasry/core/deadline.hpp>
#include <lasry/core/status.hpp>
#include <lasry/linalg/vectors.hpp>
#include <lasry/solvers/check/gradient.hpp>
#include <lasry/solvers/lbfgs/bounds.hpp>
#include <lasry/solvers/lbfgs/history.hpp>
#include <lasry/solvers/lbfgs/line_search.hpp>
#include <optional>

namespace lasry {

/// What the callback of `lbfgs` is told.
struct LbfgsProgress {
  /// Iterations made.
  Index iterations = 0;
  /// Calls of the function.
  Index evaluations = 0;
  /// Of the function at the present point.
  double value = 0;
  /// The size of the gradient.
  double gradient_norm = 0;
};

/// The options of `lbfgs`.
struct LbfgsOptions {
  /// The pairs of vectors kept. The solver holds 2·memory + 5 vectors. Default: 10.
  Index memory = 10;
  /// Converged when ‖∇f‖₂ is at most this. Default: √ε, which is 1.5e-8 in double and 3.5e-4 in float.
  std::optional<double> gradient_tolerance{};
  /// Default: 10000.
  Index max_iterations = 10000;
  /// Calls of f. Reaching it reports `iteration_limit`. Default: no limit.
  Index max_evaluations = unlimited;
  /// Also converged when ‖∇f‖₂ is at most this times its value at the start. Default: 0.
  double relative_tolerance = 0;
  /// In seconds, checked before each call of f. Default: no limit.
  double time_limit = no_limit;
  /// Called after each iteration. Return false to cancel. Default: none.
  std::function<bool(const LbfgsProgress&)> callback{};
};

/// The best point of `lbfgs`, and how the solve went.
template <Real S>
struct LbfgsResult {
  /// The last accepted point, which is the best up to rounding.
  Vector<S> x;
  /// f(x).
  S value = 0;
  /// The size of the gradient.
  S gradient_norm = 0;
  /// Why it ended.
  Status status = Status::converged;
  /// Iterations made.
  Index iterations = 0;
  /// Calls of the function.
  Index evaluations = 0;
  /// In words, the test that gave the status.
  std::string_view reason{};
};

/// Prints one line.
template <Real S>
std::ostream& operator<<(std::ostream& out, const LbfgsResult<S>& result) {
  return out << result.status << ": value " << result.value << ", gradient norm " << result.gradient_norm
             << ", " << result.iterations << " iterations, " << result.evaluations << " evaluations; "
             << result.reason;
}

namespace detail {

inline void require_valid(const LbfgsOptions& options) {
  require_at_least("memory", options.memory, 1);
  require_limit("gradient_tolerance", options.gradient_tolerance.value_or(0));
  require_at_least("max_iterations", options.max_iterations, 0);
  require_at_least("max_evaluations", options.max_evaluations, 1);
  require_nonnegative("relative_tolerance", options.relative_tolerance);
}

/// L-BFGS with its storage, which serves any number of solves. The loop allocates nothing.
template <Real S, class History = LbfgsHistory<S>>
class LbfgsEngine {
 public:
  /// With `warm`, it starts from the curvature pairs of the previous solve.
  template <SmoothFunction<S> F>
  LbfgsResult<S> solve(F& f, Vector<S> x0, const LbfgsOptions& options, bool warm = false,
                       const Bounds<S>& bounds = {}) {
    require_valid(options);
    const Deadline deadline(options.time_limit);
    LbfgsResult<S> result{.x = std::move(x0), .evaluations = 1};
    prepare(result.x.size(), options.memory, warm);
    bounds_ = &bounds;
    bounds.clamp(result.x);
    result.value = static_cast<S>(f(std::as_const(result.x), gradient_));
    require_size("the gradient", gradient_.size(), result.x.size());
    bounds.project_gradient(result.x, gradient_);
    result.gradient_norm = safe_norm(gradient_);
    result.status = iterate(f, result, options, deadline);
    return result;
  }

  History& history() { return history_; }

 private:
  // So many iterations without a new lowest value or gradient norm mean that only rounding is left.
  static constexpr int patience = 20;

  void prepare(Index size, Index memory, bool warm) {
    if (history_.size() != size || history_.memory() != memory) {
      history_.resize(size, memory);
      for (Vector<S>* vector : {&gradient_, &direction_, &trial_, &trial_gradient_}) vector->setZero(size);
    }
    if (!warm) {
      history_.clear();
      known_scale_ = 0;
    }
  }

  template <class F>
  Status iterate(F& f, LbfgsResult<S>& now, const LbfgsOptions& options, const Deadline& deadline) {
    if (!std::isfinite(now.value) || !std::isfinite(now.gradient_norm)) return Status::not_finite;
    const S tolerance =
        larger(options.gradient_tolerance ? static_cast<S>(*options.gradient_tolerance) : std::sqrt(epsilon<S>),
               static_cast<S>(options.relative_tolerance) * now.gradient_norm);
    history_.move_to(gradient_);
    S lowest_value = now.value;
    S lowest_norm = now.gradient_norm;
    int idle = 0;
    while (now.gradient_norm > tolerance) {
      if (now.iterations >= options.max_iterations) return Status::iteration_limit;
      if (idle >= patience) return Status::stalled;
      if (const std::optional<Status> failure = take_step(f, now, options, deadline)) {
        const bool out_of_budget = failure == Status::iteration_limit || failure == Status::time_limit;
        if (out_of_budget || history_.empty()) return *failure;
        history_.clear();
        known_scale_ = 0;
        continue;
      }
      idle = now.value < lowest_value || now.gradient_norm < lowest_norm ? 0 : idle + 1;
      lowest_value = smaller(lowest_value, now.value);
      lowest_norm = smaller(lowest_norm, now.gradient_norm);
      ++now.iterations;
      if (options.callback &&
          !options.callback({now.iterations, now.evaluations, static_cast<double>(now.value),
                             static_cast<double>(now.gradient_norm)})) {
        return Status::cancelled;
      }
    }
    return std::isfinite(now.gradient_norm) ? Status::converged : Status::not_finite;
  }

  LineSearch<S> choose_direction(const LbfgsResult<S>& now) {
    if (!history_.empty()) {
      const S slope = history_.descend(gradient_, direction_);
      bounds_->hold(now.x, gradient_, direction_);
      if (slope < 0 && std::isfinite(slope)) return {now.value, slope, 1};
      history_.clear();
    }
    direction_ = gradient_ / -now.gradient_norm;
    // A unit step, unless x is so large that it would be lost in rounding.
    const S blind_step = larger(S(1), std::sqrt(epsilon<S>) * safe_norm(now.x));
    return {now.value, -now.gradient_norm, known_scale_ > 0 ? known_scale_ * now.gradient_norm : blind_step};
  }

  /// Moves `now` to a better point, or says why not.
  template <class F>
  std::optional<Status> take_step(F& f, LbfgsResult<S>& now, const LbfgsOptions& options,
                                  const Deadline& deadline) {
    using Verdict = typename LineSearch<S>::Verdict;
    LineSearch<S> search = choose_direction(now);
    S value = 0;
    for (Verdict verdict = Verdict::try_again; verdict != Verdict::accept;) {
      if (verdict == Verdict::give_up) {
        return search.saw_only_non_finite() ? Status::not_finite : Status::stalled;
      }
      if (now.evaluations >= options.max_evaluations) return Status::iteration_limit;
      if (deadline.passed()) return Status::time_limit;
      set_sum(trial_, now.x, search.step(), direction_);
      bounds_->clamp(trial_);
      value = static_cast<S>(f(std::as_const(trial_), trial_gradient_));
      bounds_->project_gradient(trial_, trial_gradient_);
      ++now.evaluations;
      verdict = search.judge(value, dot_of(direction_.size(), trial_gradient_.data(), direction_.data()));
    }
    history_.advance(now.x, trial_, gradient_, trial_gradient_);
    if (!history_.empty()) known_scale_ = history_.scale();
    now.x.swap(trial_);
    gradient_.swap(trial_gradient_);
    now.value = value;
    now.gradient_norm = norm_of([](auto entry) { return entry; }, gradient_);
    return std::nullopt;
  }

  History history_;
  const Bounds<S>* bounds_ = nullptr;
  S known_scale_ = 0;
  Vector<S> gradient_;
  Vector<S> direction_;
  Vector<S> trial_;
  Vector<S> trial_gradient_;
};

template <Real S, class F>
std::string_view reason_for(const LbfgsResult<S>& result, const LbfgsOptions& options, F& f) {
  switch (result.status) {
    case Status::converged:
      return "the gradient's norm is within the tolerance";
    case Status::iteration_limit:
      return result.iterations >= options.max_iterations ? "max_iterations was reached"
                                                         : "max_evaluations was reached";
    case Status::not_finite:
      return result.evaluations == 1
                 ? "x0 is outside the domain of f: its value or gradient there is not finite"
                 : "f or its gradient is not finite at any step along the direction";
    case Status::stalled:
      // The test takes up to five calls.
      return result.evaluations <= options.max_evaluations - 5 && GradientTest<S>().fails(f, result.x)
                 ? wrong_gradient
                 : "no step lowers f or its gradient any more";
    default:
      return interrupted(result.status).reason;
  }
}

}  // namespace detail

/// Minimises a smooth function from x0.
template <RealVector V, SmoothFunction<ScalarOf<V>> F>
LbfgsResult<ScalarOf<V>> lbfgs(F&& f, const V& x0, const LbfgsOptions& options = {}) {
  detail::refresh(f);
  using S = ScalarOf<V>;
  LbfgsResult<S> result = detail::LbfgsEngine<S>().solve(f, detail::checked_vector("x0", x0), options);
  Index calls = 0;
  const auto counted = [&](const Vector<S>& x, Vector<S>& gradient) { return ++calls, f(x, gradient); };
  result.reason = detail::reason_for(result, options, counted);
  result.evaluations += calls;
  return result;
}

}  // namespace lasry

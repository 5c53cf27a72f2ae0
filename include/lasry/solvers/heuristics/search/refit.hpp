#pragma once

#include <lasry/solvers/heuristics/search/layout.hpp>
#include <lasry/solvers/lbfgs.hpp>

namespace lasry::detail {

/// Evaluates a point of a search after a few iterations of L-BFGS on its continuous variables.
template <Real S>
class Refit {
 public:
  explicit Refit(const Layout<S>& layout)
      : variables_(layout.continuous),
        packed_(size_of(variables_)),
        lowest_at_(packed_.size()),
        gradient_(variables_.empty() ? 0 : layout.size()) {
    bounds_.low.resize(packed_.size()), bounds_.high.resize(packed_.size());
  }

  void begin(StageFunction<S> f, const Layout<S>& layout, const Vector<S>& scales) {
    f_ = std::move(f);
    scales_ = &scales;
    is_warm_ = false;
    for_each([&](Index k, Index i, S scale) {
      bounds_.low(k) = layout.variables.low(i) / scale, bounds_.high(k) = layout.variables.high(i) / scale;
    });
  }

  /// Returns f at x as it stands, or ∞ if that or its gradient is not finite.
  S evaluate(const Vector<S>& x, Vector<S>& gradient) {
    const S value = f_(x, gradient);
    return std::isfinite(value) && all_finite(gradient) ? value : infinity<S>;
  }

  /// The same after the refit.
  S operator()(Vector<S>& x, Vector<S>& gradient) {
    if (variables_.empty()) return evaluate(x, gradient);
    // A search only compares points, and the polish finishes the best one.
    const LbfgsOptions rough{
        .memory = 6, .gradient_tolerance = 0, .max_evaluations = 8, .relative_tolerance = 0.1};
    S lowest = infinity<S>;
    // It keeps the whole gradient of the lowest point.
    const auto restricted = [&](const Vector<S>& packed, Vector<S>& slopes) {
      const S value = evaluate(unpack(packed, x), gradient_);
      for_each([&](Index k, Index i, S scale) { slopes(k) = gradient_(i) * scale; });
      if (value < lowest) lowest = value, lowest_at_ = packed, gradient.swap(gradient_);
      return value;
    };
    const StageFunction<S> f = std::cref(restricted);
    for_each([&](Index k, Index i, S scale) { lowest_at_(k) = packed_(k) = x(i) / scale; });
    packed_ = lbfgs_.solve(f, std::move(packed_), rough, std::exchange(is_warm_, true), bounds_).x;
    unpack(lowest_at_, x);
    return lowest;
  }

 private:
  /// Calls `visit(k, i, scale)` for the k-th continuous variable, which is i.
  template <std::invocable<Index, Index, S> Visit>
  void for_each(const Visit& visit) const {
    for (Index k = 0; k < size_of(variables_); ++k) visit(k, at(variables_, k), (*scales_)(at(variables_, k)));
  }

  const Vector<S>& unpack(const Vector<S>& packed, Vector<S>& x) const {
    for_each([&](Index k, Index i, S scale) { x(i) = packed(k) * scale; });
    return x;
  }

  const std::vector<Index>& variables_;
  StageFunction<S> f_;
  const Vector<S>* scales_ = nullptr;
  LbfgsEngine<S> lbfgs_;
  bool is_warm_ = false;
  Bounds<S> bounds_;
  Vector<S> packed_;
  Vector<S> lowest_at_;
  Vector<S> gradient_;
};

}  // namespace lasry::detail

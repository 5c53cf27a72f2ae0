#pragma once

#include <lasry/solvers/heuristics/beam.hpp>
#include <lasry/solvers/heuristics/heuristic.hpp>
#include <lasry/solvers/heuristics/window.hpp>
#include <lasry/solvers/lbfgs.hpp>

namespace lasry::detail {

/// The most variables whose dense factor a start can afford. That of a dense Hessian takes no more memory than
/// the Hessian does. The factors of all windows of a sparse one should cost no more than a path, or a few
/// milliseconds.
template <Real S>
Index largest_beam(const Model<S>& model) {
  const Index size = model.start.size();
  if (!model.quadratic)
    return smaller(most_measured_columns(size), model.looks_quadratic ? size : gradients_of_path);
  if (model.hessian.is_dense()) return size;
  const Index work = larger(Index{1} << 24, gradients_of_path * model.gradient_work());
  return smaller(size, static_cast<Index>(std::sqrt(static_cast<double>(work) / static_cast<double>(size))));
}

/// Where no factor of all variables can be had, a beam search decides one window after another. The first start
/// begins at the continuous minimum, and later ones at their own best point. A Hessian that is not stored is
/// measured, and then a start takes only one window and rounds the rest.
template <Real S>
class WindowedBeamSearch : public HeuristicOf<S, WindowedBeamSearch<S>, Part::beam_search> {
 public:
  explicit WindowedBeamSearch(const Model<S>& model)
      : beam_(largest_beam(model)),
        window_(model.start.size(), beam_.target.size(), !model.quadratic),
        bounds_{model.variables.low, model.variables.high},
        x_(model.start.size()),
        gradient_(x_.size()) {}

  [[nodiscard]] bool needs_point() const override { return true; }

  Budget run(const Start<S>& start, Candidates<S>& found) override {
    const Model<S>& model = start.model;
    const Index width = beam_.target.size();
    const bool is_first = start.number == 0;
    if (!std::isfinite(found.best.objective) || start.monitor.stages_end().passed()) return {};
    x_ = found.best.x, gradient_ = found.best.gradient;
    if (is_first && !relax(start)) return {};
    const Index offset = is_first ? 0 : start.random.below(x_.size());
    for (Index first = 0; first < (model.quadratic ? x_.size() : 1) && !start.monitor.must_stop();
         first += width) {
      window_.variables.clear();
      for (Index k = 0; k < width; ++k) window_.variables.push_back((offset + first + k) % x_.size());
      if (model.quadratic) window_.gather(model.hessian);
      if (!model.quadratic && !window_.measure(start, start.problem.smooth_function(), x_)) return {};
      const auto spacing_of = [&](Index k) { return model.variables.spacing(at(window_.variables, k)); };
      if (!Beam<S>::factorise(window_.hessian, spacing_of, start.monitor.stages_end(), factor_)) break;
      decide(start, is_first);
    }
    if (x_ != found.best.x) found.offer(Part::beam_search, x_);
    return {};
  }

 private:
  /// Moves to g's minimum within the bounds, and rounds what no window will hold. False if g is not finite
  /// there.
  bool relax(const Start<S>& start) {
    const StageFunction<S> g = start.problem.smooth_function();
    const LbfgsOptions rough{.gradient_tolerance = 0,
                             .max_evaluations = gradients_of_path / 4,
                             .relative_tolerance = std::sqrt(static_cast<double>(epsilon<S>)),
                             .time_limit = start.monitor.stages_end().remaining()};
    x_ = lbfgs_.solve(g, std::move(x_), rough, false, bounds_).x;
    for (Index i = beam_.target.size(); i < x_.size() && !start.model.quadratic; ++i)
      x_(i) = start.problem.h->entry_nearest(i, x_(i));
    return std::isfinite(g(x_, gradient_)) && all_finite(gradient_);
  }

  /// Unless the old values are only relaxed, they stay if the model finds the new ones no better.
  void decide(const Start<S>& start, bool is_relaxed) {
    const Model<S>& model = start.model;
    ErasedTerm<S>& h = *start.problem.h;
    Vector<S>& moves = beam_.target;
    const auto variable_of = [&](Index k) { return at(window_.variables, at(factor_.order, k)); };
    for (Index k = 0; k < moves.size(); ++k) moves(k) = -gradient_(variable_of(k));
    factor_.forward(moves);
    S change = -weighted_square(moves, factor_.pivots) / 2;
    change += beam_.search(factor_, model.variables, h, x_, variable_of);
    for (Index k = 0; k < moves.size() && !is_relaxed; ++k)
      change -= h.entry_value(variable_of(k), x_(variable_of(k)));
    for (Index k = 0; k < moves.size() && (is_relaxed || change < 0); ++k) {
      if (moves(k) == 0) continue;
      const Index i = variable_of(k);
      x_(i) = h.entry_nearest(i, x_(i) + moves(k));
      if (model.quadratic) model.hessian.add_column(i, moves(k), gradient_);
    }
  }

  Beam<S> beam_;
  Window<S> window_;
  SortedCholesky<S> factor_;
  Bounds<S> bounds_;
  LbfgsEngine<S> lbfgs_;
  Vector<S> x_;
  Vector<S> gradient_;
};

}  // namespace lasry::detail

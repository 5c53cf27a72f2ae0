#pragma once

#include <lasry/solvers/constraints/stack.hpp>
#include <lasry/solvers/model/scaling.hpp>
#include <lasry/solvers/schedule.hpp>

namespace lasry::detail {

/// What the stages of a path do with the rows: it sets their penalties, and follows the terms that are not
/// convex.
template <Real S>
class StageRows {
 public:
  /// Takes the first point of a path, and returns the weight at which those terms have decided nothing there.
  double begin(ConstraintStack<S>& rows, const Vector<S>& x, double curvature) {
    double weight = 1;
    values_.resize(rows.multipliers.size());
    for_each_nonconvex(rows, [&](RowBlock<S>& block) {
      block.apply(x, block.values);
      values_.segment(block.first, block.rows()) = block.values;
      const double lambda = 1 / (curvature * square(static_cast<double>(block.scales(0))));
      weight =
          larger(weight, block.term->collapsing_weight(block.values, lambda, {}, block.image, block.shifted));
    });
    return weight;
  }

  /// A term gets the stage's smoothing. A constraint gets the `least` penalty, or more to keep the stage convex
  /// across it. Only the variables of u that are off their bounds can do that, so a row grows stiffer as they
  /// run out, until it outweighs the last one.
  static void set_penalties(ConstraintStack<S>& rows, const Scaling<S>& scaling, const Stage& stage,
                            double least, const Vector<S>& u, const Bounds<S>& bounds) {
    const auto needed =
        static_cast<S>(margin * (1 / stage.smoothing.mu() + larger(scaling.shift - stage.shift, 0)));
    rows.concavity = 1 / stage.smoothing.mu<S>();
    rows.weight = static_cast<S>(stage.weight);
    rows.set_penalty(larger(static_cast<S>(least), needed));
    for (const RowBlock<S>& block : rows.blocks()) {
      auto penalties = rows.penalties.segment(block.first, block.rows());
      if (block.term)
        penalties = block.scales.cwiseAbs2() * static_cast<S>(larger(least, 1 / stage.smoothing.gap()));
      for (Index i = 0; i < block.rows() && !block.term && block.matrix() != nullptr && !bounds.empty(); ++i) {
        S all = 0;
        S free = 0;
        S count = 0;
        for (typename SparseRows<S>::InnerIterator it(*block.matrix(), i); it; ++it, ++count) {
          const S squared = square(it.value() * scaling.scales(it.col()));
          all += squared;
          if (u(it.col()) > bounds.low(it.col()) && u(it.col()) < bounds.high(it.col())) free += squared;
        }
        if (all > 0) penalties(i) = larger(penalties(i), needed / larger(free, all / count));
      }
    }
  }

  /// After the multipliers have moved, it measures the terms' arguments as a StageRecord does x.
  void measure(ConstraintStack<S>& rows) {
    correction_ = size_ = distance_ = undecided_ = 0;
    for_each_nonconvex(rows, [&](RowBlock<S>& block) {
      const S gap = rows.smoothing(block).template gap<S>();
      const auto length = [&](const auto& v) { return static_cast<double>(block.scales(0) * safe_norm(v)); };
      block.term->prox(block.shifted, gap, {}, block.image);
      auto before = values_.segment(block.first, block.rows());
      correction_ += length(block.values - before);
      size_ += length(block.values);
      distance_ += length(block.shifted - block.image);
      undecided_ += length(block.shifted - gap / rows.weight_of(block) * block.slopes - block.image);
      before = block.values;
    });
  }

  /// Adds those measures to a record. Those of x count only if h has something to decide too.
  void complete(StageRecord& record, bool convex_h) const {
    if (!(size_ > 0)) return;
    const double own = convex_h ? 0 : 1;
    record.correction = own * record.correction + correction_;
    record.size = own * record.size + size_;
    record.distance = own * record.distance + distance_;
    record.undecided = own * record.undecided + undecided_;
  }

 private:
  // With 1, two more of the 18 QPLIB problems end infeasible. With 10, none fewer do.
  static constexpr double margin = 3;

  template <class Visit>
  static void for_each_nonconvex(ConstraintStack<S>& rows, const Visit& visit) {
    for (RowBlock<S>& block : rows.blocks()) {
      if (!block.is_convex() && block.rows() > 0) visit(block);
    }
  }

  // Of the last stage.
  Vector<S> values_;
  double correction_ = 0;
  double size_ = 0;
  double distance_ = 0;
  double undecided_ = 0;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/constraints/stack.hpp>
#include <lasry/solvers/subproblem/duals.hpp>

namespace lasry::detail {

/// Many terms are constant on each of some boxes, whose union is their domain: intervals and points, the
/// supports of a sparse vector, the two sides of a complementarity. With one such box for each term, only a
/// smooth function, bounds and rows are left. This holds those bounds, for the variables and then the rows.
template <Real S>
class Piece {
 public:
  static bool is_constant_on_boxes(const Domain& domain) {
    return std::all_of(domain.blocks().begin(), domain.blocks().end(), [](const Domain::Block& block) {
      return block.declared &&
             (only_restricts(block) || block.choices || block.sparsity || (block.conic && block.shift == 0));
    });
  }

  void resize(Index size, Index rows) {
    for (Vector<S>* vector : {&low, &high}) vector->setZero(size + rows);
    for (Vector<S>* vector : {&shifted_, &metric_, &image_}) vector->resize(size);
  }

  /// Takes the boxes that are nearest to these values of the variables and the rows.
  void choose_nearest(Problem<S>& problem, ConstraintStack<S>& rows, const Vector<S>& values) {
    choose(problem, rows,
           [&](ErasedTerm<S>& h, Index first, Vector<S>& w, Vector<S>& /*metric*/, Vector<S>& p) {
             return h.prox(w = values.segment(first, w.size()), projecting_lambda<S>, {}, p), true;
           });
  }

  /// Takes those that hold prox(values + y/σ, 1/σ), which minimises the augmented Lagrangian over the terms'
  /// own arguments. A term that needs one λ for all entries gets the least. True if a box has changed.
  bool choose_by_prox(Problem<S>& problem, ConstraintStack<S>& rows, const Vector<S>& values,
                      const Duals<S>& duals) {
    return choose(problem, rows,
                  [&](ErasedTerm<S>& h, Index first, Vector<S>& w, Vector<S>& metric, Vector<S>& p) {
                    if (h.hints.convex) return false;
                    const S lambda = 1 / duals.penalties.segment(first, w.size()).maxCoeff();
                    for (Index i = 0; i < w.size(); ++i) {
                      const S own = h.takes_metric() ? 1 / duals.penalties(first + i) : lambda;
                      w(i) = values(first + i) + own * duals.multipliers(first + i);
                      metric(i) = std::sqrt(own / lambda);
                    }
                    const Vector<S> none;
                    return h.prox(w, lambda, h.takes_metric() ? metric : none, p), true;
                  });
  }

  /// Puts on a bound each variable that has a multiplier for it. One within `reach` of a bound or of zero, in
  /// scaled units, goes there too: a row whose terms all vanish is met only if they do so exactly.
  void snap(const Duals<S>& duals, S reach, Vector<S>& x) const {
    for (Index j = 0; j < x.size(); ++j) {
      const S y = duals.multipliers(j);
      for (const S end : {S(0), low(j), high(j)})
        x(j) = std::abs(x(j) - end) * duals.scales(j) <= reach ? end : x(j);
      if (const S bound = y < 0 ? low(j) : high(j); y != 0 && std::isfinite(bound)) x(j) = bound;
    }
  }

  Vector<S> low;
  Vector<S> high;

 private:
  /// `find(h, first, w, metric, p)` sets p to a point of a term's domain, or returns false to keep its box.
  template <class Find>
  bool choose(Problem<S>& problem, ConstraintStack<S>& rows, const Find& find) {
    bool changed = find(*problem.h, 0, shifted_, metric_, image_) && set_box(*problem.domain, image_, 0);
    for (RowBlock<S>& block : rows.blocks()) {
      const Index first = image_.size() + block.first;
      if (!block.term) {
        low.segment(first, block.rows()) = block.lower;
        high.segment(first, block.rows()) = block.upper;
      } else if (block.rows() > 0 && find(*block.term, first, block.shifted, block.slopes, block.image)) {
        changed = set_box(block.domain, block.image, first) || changed;
      }
    }
    return changed;
  }

  bool set_box(const Domain& domain, const Vector<S>& p, Index first) {
    bool changed = false;
    domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& block) {
      const bool fixed = values.is_discrete() || block.choices || (p(i) == 0 && !only_restricts(block));
      const ValueSet::Interval own = fixed ? ValueSet::Interval{p(i), p(i)} : values.nearest(p(i));
      const std::pair box(static_cast<S>(own.low), static_cast<S>(own.high));
      changed = changed || box != std::pair(low(first + i), high(first + i));
      std::tie(low(first + i), high(first + i)) = box;
    });
    return changed;
  }

  Vector<S> shifted_;
  Vector<S> metric_;
  Vector<S> image_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/linalg/column_groups.hpp>
#include <lasry/linalg/hessian_pattern.hpp>
#include <lasry/solvers/lbfgs/bounds.hpp>
#include <lasry/solvers/subproblem/smooth_program.hpp>

namespace lasry::detail {

/// The Hessian of the Lagrangian, by differences of its gradient. One evaluation serves a whole group of
/// columns, so a sparse Hessian takes a few. A Hessian that g declares is left out.
template <Real S>
class DifferenceHessian {
 public:
  /// Finds the pattern near x, within the box. False if the program is not finite there, or if the Hessian
  /// would take too many evaluations.
  bool analyse(SmoothProgram<S>& program, const Vector<S>& x, const Bounds<S>& box) {
    const Index size = x.size();
    Linearisation<S> base;
    for (Linearisation<S>* point : {&base, &probe_}) point->resize(size, program.low.size() - size);
    steps_.resize(size), change_.resize(size);
    Random random(0);
    nudge(box, random, base.x = x);
    nudge(box, random, probe_.x = base.x);
    const Vector<S> nudged = probe_.x;
    program.evaluate(base);
    Vector<S> y(base.jacobian.rows());
    for (S& entry : y) entry = random_factor<S>(random);
    if (!base.is_finite() || !measure_change(program, base, y.data())) return false;
    std::vector<Index> curved;
    const auto for_each_change = [&](const auto& visit) {
      for (Index k = 0; k < size; ++k) change_(k) != 0 ? visit(k) : void();
    };
    for_each_change([&](Index k) { curved.push_back(k); });
    const auto probe = [&](std::span<const Index> moved, const auto& visit) {
      probe_.x = base.x;
      for (const Index j : moved) probe_.x(j) = nudged(j);
      return measure_change(program, base, y.data()) && (for_each_change(visit), true);
    };
    if (!pattern_.find(std::move(curved), size, most_groups, probe)) return false;
    choose_groups(size);
    return groups_.count() <= most_groups;
  }

  /// At a point within the program's bounds, for the multipliers y of its rows.
  void evaluate(SmoothProgram<S>& program, const Linearisation<S>& at, const S* y, const Vector<S>& scales) {
    for (Index j = 0; j < steps_.size(); ++j) steps_(j) = step_from(at.x(j), program.low(j), program.high(j));
    for (Index group = 0; group < groups_.count(); ++group) {
      probe_.x = at.x;
      groups_.for_each(group, [&](Index j, S /*one*/) { probe_.x(j) += steps_(j); });
      if (probe_.x == at.x || !measure_change(program, at, y)) change_.setZero();
      groups_.for_each(group, [&](Index j, S /*one*/) {
        const S own = square(steps_(j) * scales(j));
        columns.edit_each(j, [&](Index k, S& entry) {
          const bool has_copy = k != j && pattern_.is_dense(k) == pattern_.is_dense(j);
          const S share = has_copy ? own / (own + square(steps_(k) * scales(k))) : 1;
          entry = own > 0 ? share * change_(k) / steps_(j) : 0;
        });
      });
    }
  }

  /// Of the program, in one `evaluate`.
  [[nodiscard]] Index evaluations() const { return groups_.count(); }

  /// An entry off the diagonal is the sum of its copies. Of two, that from the longer step has less rounding
  /// and the larger share. A dense column alone holds what it shares with a sparse one.
  SparseVectors<S> columns;

 private:
  // With more, a step would cost as much as a whole solve by secant pairs.
  static constexpr Index most_groups = 256;

  /// Moves each entry by about a hundredth, towards the farther end of its range.
  static void nudge(const Bounds<S>& box, Random& random, Vector<S>& x) {
    box.clamp(x);
    for (Index j = 0; j < x.size(); ++j) {
      const S above = box.empty() ? infinity<S> : box.high(j) - x(j);
      const S below = box.empty() ? infinity<S> : x(j) - box.low(j);
      const S length = smaller(larger(std::abs(x(j)), 1), larger(above, below)) / 100;
      x(j) += std::copysign(random_factor<S>(random) * length, above > below ? S{1} : S{-1});
    }
  }

  /// A bound may be a pole, so near one the step is relative to x. It is zero for a fixed variable.
  static S step_from(S x, S low, S high) {
    const S length = std::sqrt(epsilon<S>) * larger(std::abs(x), smaller(smaller(high - x, x - low), 1));
    return (high - x > x - low ? x + smaller(length, (high - x) / 2) : x - smaller(length, (x - low) / 2)) - x;
  }

  /// Sets `change_` to that of the Lagrangian's gradient from the base to the probe. False if a limit has
  /// struck, the probe is not finite, or its Jacobian has another pattern.
  bool measure_change(SmoothProgram<S>& program, const Linearisation<S>& base, const S* y) {
    if (program.interruption()) return false;
    program.evaluate(probe_);
    const SparseRows<S>& own = probe_.jacobian;
    if (!probe_.is_finite() ||
        !std::equal(own.outerIndexPtr(), own.outerIndexPtr() + own.rows() + 1, base.jacobian.outerIndexPtr()) ||
        !std::equal(own.innerIndexPtr(), own.innerIndexPtr() + own.nonZeros(), base.jacobian.innerIndexPtr()))
      return false;
    change_.setZero();
    if (program.hessian == nullptr) set_sum(change_, probe_.gradient, -1, base.gradient);
    // Subtracting first cancels the linear entries exactly.
    const S* moved = own.valuePtr();
    for_each_entry(base.jacobian, [&](Index i, Index k, S entry) { change_(k) += y[i] * (*moved++ - entry); });
    return true;
  }

  /// Each dense column is a group of its own.
  void choose_groups(Index size) {
    std::vector<std::pair<Index, Index>> places;
    pattern_.for_each_entry([&](Index j, Index k) { places.emplace_back(k, j); });
    std::sort(places.begin(), places.end());
    SparseVectors<S> sparse;
    columns.clear(), sparse.clear();
    auto place = places.begin();
    for (Index k = 0; k < size; ++k) {
      for (; place != places.end() && place->first == k; ++place) {
        columns.push(place->second, 0);
        if (!pattern_.is_dense(k)) sparse.push(place->second, 0);
      }
      columns.finish_vector(), sparse.finish_vector();
    }
    groups_ = column_groups(sparse, size);
    for (Index k = 0; k < size; ++k) {
      if (pattern_.is_dense(k)) groups_.push(k, 1), groups_.finish_vector();
    }
  }

  HessianPattern<S> pattern_;
  SparseVectors<S> groups_;
  Linearisation<S> probe_;
  Vector<S> steps_;
  Vector<S> change_;
};

}  // namespace lasry::detail

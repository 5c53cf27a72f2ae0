#pragma once

#include <lasry/linalg/column_groups.hpp>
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
    if (!base.is_finite() || !evaluate_probe(program, base)) return false;

    // For each row, and last for g, the variables in which it is not linear.
    SparseVectors<S> curved;
    curved.clear();
    for (Index i = 0; i <= base.jacobian.rows(); ++i) {
      for_each_change(program, base, i, [&](Index k) { curved.push(k, 1); });
      curved.finish_vector();
      if (curved.length(i) > longest_row) return false;
    }
    SparseVectors<S> rows_of;
    rows_of.set_transpose(curved, size);
    const SparseVectors<S> probes = column_groups(curved, size);
    std::vector<Eigen::Triplet<S>> entries;
    for (Index group = 0; group < probes.count(); ++group) {
      probe_.x = base.x;
      probes.for_each(group, [&](Index j, S /*one*/) { probe_.x(j) = nudged(j); });
      if (program.interruption() || !evaluate_probe(program, base)) return false;
      Index widest = 0;
      probes.for_each(group, [&](Index j, S /*one*/) {
        rows_of.for_each(j, [&](Index i, S /*one*/) {
          const Index before = size_of(entries);
          for_each_change(program, base, i, [&](Index k) { entries.emplace_back(j, k, 1); });
          widest = larger(widest, size_of(entries) - before);
        });
      });
      if (widest > most_groups) return false;
    }
    return take_pattern(entries, size);
  }

  /// At a point within the program's bounds, for the multipliers y of its rows.
  void evaluate(SmoothProgram<S>& program, const Linearisation<S>& at, const S* y, const Vector<S>& scales) {
    for (Index j = 0; j < steps_.size(); ++j) steps_(j) = step_from(at.x(j), program.low(j), program.high(j));
    for (Index group = 0; group < groups_.count(); ++group) {
      probe_.x = at.x;
      groups_.for_each(group, [&](Index j, S /*one*/) { probe_.x(j) += steps_(j); });
      change_.setZero();
      if (probe_.x != at.x && !program.interruption() && evaluate_probe(program, at)) {
        if (program.hessian == nullptr) set_sum(change_, probe_.gradient, -1, at.gradient);
        // Subtracting first cancels the linear entries exactly.
        const S* moved = probe_.jacobian.valuePtr();
        for_each_entry(at.jacobian,
                       [&](Index i, Index k, S entry) { change_(k) += y[i] * (*moved++ - entry); });
      }
      groups_.for_each(group, [&](Index j, S /*one*/) {
        const S own = square(steps_(j) * scales(j));
        columns.edit_each(j, [&](Index k, S& entry) {
          const S share = k == j ? 1 : own / (own + square(steps_(k) * scales(k)));
          entry = own > 0 ? share * change_(k) / steps_(j) : 0;
        });
      });
    }
  }

  /// Of the program, in one `evaluate`.
  [[nodiscard]] Index evaluations() const { return groups_.count(); }

  /// An entry off the diagonal is the sum of its two copies. The one from the longer step has less rounding,
  /// and the larger share.
  SparseVectors<S> columns;

 private:
  // Limits on the evaluations for the pattern, and for each Hessian.
  static constexpr Index longest_row = 2048;
  static constexpr Index most_groups = 256;

  /// Moves each entry by about a hundredth, towards the farther end of its range.
  static void nudge(const Bounds<S>& box, Random& random, Vector<S>& x) {
    box.clamp(x);
    for (Index j = 0; j < x.size(); ++j) {
      const S above = box.empty() ? infinity<S> : box.high(j) - x(j);
      const S below = box.empty() ? infinity<S> : x(j) - box.low(j);
      const S length = smaller(larger(std::abs(x(j)), 1), larger(above, below)) / 100;
      x(j) += std::copysign(random_factor<S>(random) * length, above > below ? 1 : -1);
    }
  }

  /// A bound may be a pole, so near one the step is relative to x. It is zero for a fixed variable.
  static S step_from(S x, S low, S high) {
    const S length = std::sqrt(epsilon<S>) * larger(std::abs(x), smaller(smaller(high - x, x - low), 1));
    return (high - x > x - low ? x + smaller(length, (high - x) / 2) : x - smaller(length, (x - low) / 2)) - x;
  }

  /// False unless it is finite, and its Jacobian has the pattern of the base's.
  bool evaluate_probe(SmoothProgram<S>& program, const Linearisation<S>& base) {
    program.evaluate(probe_);
    const SparseRows<S>& own = probe_.jacobian;
    return probe_.is_finite() &&
           std::equal(own.outerIndexPtr(), own.outerIndexPtr() + own.rows() + 1,
                      base.jacobian.outerIndexPtr()) &&
           std::equal(own.innerIndexPtr(), own.innerIndexPtr() + own.nonZeros(), base.jacobian.innerIndexPtr());
  }

  /// Calls `visit(k)` for each entry of row i's gradient that differs between the base and the probe.
  template <class Visit>
  void for_each_change(const SmoothProgram<S>& program, const Linearisation<S>& base, Index i,
                       const Visit& visit) const {
    if (i < base.jacobian.rows()) {
      for (int e = base.jacobian.outerIndexPtr()[i]; e < base.jacobian.outerIndexPtr()[i + 1]; ++e) {
        if (probe_.jacobian.valuePtr()[e] != base.jacobian.valuePtr()[e])
          visit(base.jacobian.innerIndexPtr()[e]);
      }
    } else if (program.hessian == nullptr) {
      for (Index k = 0; k < base.x.size(); ++k) {
        if (probe_.gradient(k) != base.gradient(k)) visit(k);
      }
    }
  }

  bool take_pattern(const std::vector<Eigen::Triplet<S>>& entries, Index size) {
    SparseRows<S> pattern(size, size);
    pattern.setFromTriplets(entries.begin(), entries.end());
    pattern += SparseRows<S>(pattern.transpose());
    columns.clear();
    for (Index j = 0; j < size; ++j) {
      for (typename SparseRows<S>::InnerIterator it(pattern, j); it; ++it) columns.push(it.col(), 0);
      columns.finish_vector();
      if (columns.length(j) > most_groups) return false;
    }
    groups_ = column_groups(columns, size);
    return groups_.count() <= most_groups;
  }

  SparseVectors<S> groups_;
  Linearisation<S> probe_;
  Vector<S> steps_;
  Vector<S> change_;
};

}  // namespace lasry::detail

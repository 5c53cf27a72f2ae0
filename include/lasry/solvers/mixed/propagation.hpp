#pragma once

#include <lasry/solvers/mixed/formulation.hpp>

namespace lasry::detail {

/// Bound propagation. For a row aᵀx ≤ b whose least value within the spans is L, no term aⱼxⱼ can rise by more
/// than b − L. Each new bound is rounded outwards, and then moved to the variable's next value.
template <Real S>
class Propagation {
  using W = Wide<S>;

 public:
  explicit Propagation(const Formulation<S>& formulation) : formulation_(formulation) {}

  /// Looks at every row. False if the spans hold no feasible point.
  bool run(Spans<W>& spans) {
    refill(is_queued_, formulation_.rows());
    make_room(queue_, formulation_.rows()), make_room(visiting_, formulation_.rows());
    for (Index row = 0; row < formulation_.rows(); ++row) enqueue(row);
    for (Index j = 0; j < spans.size(); ++j) follow_indicators(spans, j);
    return run_from(spans, 0);
  }

  /// The same for the rows that the spans' changes reach, from one of them on.
  bool run_from(Spans<W>& spans, Index change) {
    bool feasible = true;
    for (Index visits = most_passes * (formulation_.rows() + most_passes); feasible; visiting_.clear()) {
      for (; change < spans.changes() && feasible; ++change) {
        const Index j = spans.changed(change);
        feasible = spans[j].low <= spans[j].high;
        if (feasible) follow_indicators(spans, j);
        formulation_.by_columns.for_each(j, [&](Index row, W /*a*/) { enqueue(row); });
      }
      if (queue_.empty() || (visits -= size_of(queue_)) < 0) break;
      visiting_.swap(queue_);
      for (const Index row : visiting_) at(is_queued_, row) = 0, feasible = feasible && tighten(spans, row);
    }
    for (const Index row : queue_) at(is_queued_, row) = 0;
    queue_.clear();
    return feasible;
  }

  /// Takes a new bound for a variable, on the side of the sign, unless it gains little. Within the `leeway`, a
  /// value counts as meeting it.
  void limit(Spans<W>& spans, Index j, W side, W bound, W leeway) const {
    const Variable<W>& own = formulation_[j];
    const Span<W>& span = spans[j];
    const auto [own_end, other_end] =
        side > 0 ? std::pair(span.high, span.low) : std::pair(span.low, span.high);
    if (!(side * (own_end - bound) > 0) || !(std::abs(bound) < farthest) ||
        (bound != 0 && std::abs(bound) < 1 / farthest))
      return;
    bound = clamped(bound, span.low, span.high);
    if (own.has_gaps()) {
      const Span<W> values = own.around(clamped(bound + side * leeway, span.low, span.high));
      if (own.step > 0 || !values.fixed()) bound = side > 0 ? values.low : values.high;
    }

    const W size = std::isfinite(other_end) ? std::abs(bound - other_end) : std::abs(bound);
    if (bound == own_end || (own.step == 0 && std::abs(own_end - bound) <= least_gain * size)) return;
    spans.narrow(j, side > 0 ? Span<W>{-infinity<W>, bound} : Span<W>{bound, infinity<W>});
  }

 private:
  // Two rows can push the bounds of their variables on without end. In visits for each row.
  static constexpr Index most_passes = 16;
  // Of the range that is left to a continuous variable.
  static constexpr W least_gain = W(0.05);
  // Beyond this size, or below its inverse, a product could overflow or underflow.
  static constexpr W farthest = W(1e100);

  /// The least value of a row times a sign.
  struct Activity {
    void add(W a, const Span<W>& span, bool is_continuous) {
      const W term = a * (a > 0 ? span.low : span.high);
      if (std::isinf(term)) return void(++infinite);
      least += term;
      (is_continuous ? continuous_size : discrete_size) += std::abs(term);
    }

    /// Of the terms that are finite.
    W least = 0;
    Index infinite = 0;
    W discrete_size = 0;
    W continuous_size = 0;
  };

  void enqueue(Index row) {
    if (std::exchange(at(is_queued_, row), 1) == 0) queue_.push_back(row);
  }

  void follow_indicators(Spans<W>& spans, Index j) const {
    const Variable<W>& own = formulation_[j];
    if (own.indicator >= 0 && !spans[j].holds(own.rest) && spans[own.indicator].low < 1)
      spans.narrow(own.indicator, {1, 1});
    if (spans[j].high > 0) return;
    formulation_.members.for_each(j, [&](Index member, W rest) {
      if (!spans[member].fixed() || spans[member].low != rest) spans.narrow(member, {rest, rest});
    });
  }

  bool tighten(Spans<W>& spans, Index row) const {
    const Span<W>& range = at(formulation_.ranges, row);
    return (range.high == infinity<W> || tighten(spans, row, 1, range.high)) &&
           (range.low == -infinity<W> || tighten(spans, row, -1, -range.low));
  }

  /// For sign·row ≤ bound.
  bool tighten(Spans<W>& spans, Index row, W sign, W bound) const {
    Activity activity;
    W widest = 0;
    formulation_.by_rows.for_each_while(row, [&](Index j, W a) {
      activity.add(sign * a, spans[j], formulation_[j].step == 0);
      widest = larger(widest, std::abs(a) * (spans[j].high - spans[j].low));
      return activity.infinite < 2;
    });
    if (activity.infinite > 1) return true;
    const auto terms = static_cast<W>(formulation_.by_rows.length(row));
    const W rounding = (4 + std::sqrt(terms)) * W(epsilon<S>) + terms * epsilon<W>;
    const W slack = bound - activity.least +
                    rounding * (activity.discrete_size + activity.continuous_size + std::abs(bound));
    // Continuous variables meet a row only within a tolerance, so a smaller miss excludes nothing.
    const W leeway = std::sqrt(W(epsilon<S>)) / 16 * activity.continuous_size;
    if (activity.infinite == 0 && slack + leeway < 0) return false;
    if (activity.infinite == 0 && widest <= slack) return true;
    formulation_.by_rows.for_each(row, [&](Index j, W a) {
      a *= sign;
      const W end = a > 0 ? spans[j].low : spans[j].high;
      if (spans[j].fixed() || std::isinf(end) != (activity.infinite == 1)) return;
      limit(spans, j, std::copysign(W(1), a), (std::isinf(end) ? 0 : end) + slack / a, leeway / std::abs(a));
    });
    return true;
  }

  const Formulation<S>& formulation_;
  std::vector<unsigned char> is_queued_;
  std::vector<Index> queue_;
  std::vector<Index> visiting_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/core/value_set.hpp>
#include <lasry/solvers/tree/spans.hpp>

namespace lasry::detail {

/// One variable of a Formulation, with its values and its own part of the objective.
template <Real W>
struct Variable {
  static Variable binary(W cost = 0) { return {.low = 0, .high = 1, .step = 1, .cost = cost}; }

  /// The set is borrowed.
  static Variable of(const ValueSet& values) {
    Variable own{static_cast<W>(values.low()), static_cast<W>(values.high())};
    if (values.is_evenly_spaced()) {
      own.step = static_cast<W>(values.spacing());
      own.origin = static_cast<W>(values.nearest(0).low);
      own.low = own.nearest_on_lattice(own.low), own.high = own.nearest_on_lattice(own.high);
    } else if (!values.is_interval() && own.low < own.high) {
      own.pieces = &values;
    }
    return own;
  }

  [[nodiscard]] bool has_gaps() const { return step > 0 || pieces != nullptr; }

  /// The values next to x on either side, for an x within the range. Both are x if that is a value.
  [[nodiscard]] Span<W> around(W x) const {
    if (step > 0) {
      const W value = nearest_on_lattice(x);
      if (value == x) return {x, x};
      return value < x ? Span<W>{value, nearest_on_lattice(value + step)}
                       : Span<W>{nearest_on_lattice(value - step), value};
    }
    const Span<W> piece = piece_near(x);
    if (piece.holds(x)) return {x, x};
    const auto next = static_cast<W>(pieces->next(x, x > piece.high));
    return x > piece.high ? Span<W>{piece.high, next} : Span<W>{next, piece.low};
  }

  /// The interval or the point of its values that is nearest to x.
  [[nodiscard]] Span<W> piece_near(W x) const {
    if (step > 0) return x = nearest_on_lattice(clamped(x, low, high)), Span<W>{x, x};
    if (pieces == nullptr) return {low, high};
    const ValueSet::Interval piece = pieces->nearest(x);
    return {static_cast<W>(piece.low), static_cast<W>(piece.high)};
  }

  W low = -infinity<W>;
  W high = infinity<W>;
  /// Zero unless the values are origin + k·step.
  W step = 0;
  W origin = 0;
  /// Null unless the values are any other set with gaps.
  const ValueSet* pieces = nullptr;
  /// It adds cost·(x − rest) + curvature·(x − rest)²/2.
  W cost = 0;
  W curvature = 0;
  /// A binary variable that must be 1 unless this one is at `rest`, or −1.
  Index indicator = -1;
  W rest = 0;
  /// Its values may have gaps that only the prox shows.
  bool is_undeclared = false;

 private:
  [[nodiscard]] W nearest_on_lattice(W x) const { return origin + step * std::rint((x - origin) / step); }
};

}  // namespace lasry::detail

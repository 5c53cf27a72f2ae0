#pragma once

#include <lasry/solvers/mixed/formulation.hpp>
#include <lasry/solvers/mixed/node_solver.hpp>

// The ways to split a node of a Formulation. In each Split, the first child lies below the second.
namespace lasry::detail {

/// Across a gap. The distances are shares of it.
template <Real W>
Split<W> split_across(Index j, const Span<W>& gap, W x) {
  const W share = (x - gap.low) / (gap.high - gap.low);
  return {{j, {-infinity<W>, gap.low}, -share}, {j, {gap.high, infinity<W>}, 1 - share}};
}

/// Calls `visit(split)` for each variable that lies in a gap by more than the `tolerance` of it, and for each
/// indicator that is not 1 although its variable has left its rest.
template <Real S, Real W, class Visit>
void for_each_violation(const Formulation<S>& formulation, const Spans<W>& spans, const Vector<W>& x,
                        W tolerance, const Visit& visit) {
  W farthest = 0;
  const auto unpaid = [&](Index j) {
    const Index indicator = formulation[j].indicator;
    return indicator >= 0 && x(indicator) <= tolerance && !spans[indicator].fixed()
               ? std::abs(x(j) - formulation[j].rest)
               : 0;
  };
  for (Index j = 0; j < formulation.size(); ++j) {
    farthest = larger(farthest, unpaid(j));
    if (!formulation[j].has_gaps() || x(j) <= spans[j].low || x(j) >= spans[j].high) continue;
    const Span<W> gap = formulation[j].around(x(j));
    if (smaller(x(j) - gap.low, gap.high - x(j)) > tolerance * (gap.high - gap.low))
      visit(split_across(j, gap, x(j)));
  }
  // Such an indicator is in no row with its variable, so the variable says how far it is on.
  constexpr W most_share = W(0.9);
  for (Index j = 0; j < formulation.size() && farthest > 0; ++j) {
    if (unpaid(j) > 0)
      visit(split_across<W>(formulation[j].indicator, {0, 1}, most_share * unpaid(j) / farthest));
  }
}

/// For a variable at one of its values, or within an interval: it keeps x in one child.
template <Real W>
Split<W> split_at(Index j, const Variable<W>& variable, const Span<W>& span, W x) {
  Span<W> gap;
  if (variable.step > 0) {
    x = variable.piece_near(x).low;
    gap = variable.around(x + (x < span.high ? variable.step : -variable.step) / 2);
  } else {
    // So that each child is smaller by a fair share.
    const W margin = (span.high - span.low) / 8;
    gap = variable.around(clamped(x, span.low + margin, span.high - margin));
  }
  return {{j, {-infinity<W>, gap.low}}, {j, {gap.high, infinity<W>}}};
}

/// The variable at which the convexification gives away most, or −1 if all together give away at most
/// `harmless`.
template <Real W>
Index loosest_secant(const NodeSolver<W>& solver, const Spans<W>& spans, W harmless) {
  std::pair<W, Index> worst{0, -1};
  W total = 0;
  for (Index j = 0; j < spans.size(); ++j) {
    if (solver.concavities(j) == 0) continue;
    const W loss = solver.concavities(j) * (solver.x(j) - spans[j].low) * (spans[j].high - solver.x(j)) / 2;
    total += loss;
    if (loss > worst.first) worst = {loss, j};
  }
  return total > harmless ? worst.second : -1;
}

/// For a node about which nothing is known: any split that a finite number of others can follow.
template <Real S, Real W>
bool split_anywhere(const Formulation<S>& formulation, const Spans<W>& spans, const Vector<W>& x,
                    Split<W>& split) {
  for (Index j = 0; j < formulation.size(); ++j) {
    const Variable<W>& own = formulation[j];
    const Span<W>& span = spans[j];
    if (own.step > 0 && !span.fixed() && std::isfinite(span.high - span.low))
      return split = split_at(j, own, span, clamped(x(j), span.low, span.high)), true;
    if (const W end = own.pieces != nullptr ? own.piece_near(span.low).high : span.high; end < span.high)
      return split = split_across<W>(j, {end, static_cast<W>(own.pieces->next(end, true))}, end), true;
  }
  return false;
}

}  // namespace lasry::detail

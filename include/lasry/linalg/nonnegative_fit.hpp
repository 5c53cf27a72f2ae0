#pragma once

#include <lasry/linalg/swap_tableau.hpp>

namespace lasry::detail {

/// Lawson and Hanson's active-set method. It leaves in the tableau the least-squares fit in which only the
/// first `free` columns may have a negative coefficient. The coefficients move from one feasible point to the
/// next, and a column leaves when its coefficient reaches zero.
template <Real S>
void fit_nonnegative(SwapTableau<S>& tableau, const Matrix<S>& cross, Index free = 0) {
  tableau.reset(cross);
  for (Index column = 0; column < free; ++column) tableau.add(column);
  const Index first = tableau.size();
  Vector<S> feasible = Vector<S>::Zero(tableau.columns());
  Vector<S> gains;
  for (Index round = 0; round < 3 * tableau.columns(); ++round) {
    tableau.gains_of_entering(-1, true, gains);
    for (const Index column : tableau.support()) gains(column) = 0;
    Index entering = 0;
    const S gain = gains.maxCoeff();
    if (!(gain > epsilon<S> * std::sqrt(epsilon<S>) * tableau.explained())) return;
    while (gains(entering) != gain) ++entering;
    feasible(tableau.size()) = 0;
    if (!tableau.add(entering)) return;
    while (tableau.size() > first && tableau.coefficients().tail(tableau.size() - first).minCoeff() <= 0) {
      const auto wanted = tableau.coefficients();
      std::pair<S, Index> stop{infinity<S>, first};
      for (Index slot = first; slot < wanted.size(); ++slot) {
        const S reach = feasible(slot) / larger(feasible(slot) - wanted(slot), smallest_normal<S>);
        if (wanted(slot) <= 0 && reach < stop.first) stop = {reach, slot};
      }
      feasible.head(wanted.size()) += smaller(stop.first, 1) * (wanted - feasible.head(wanted.size()));
      feasible(stop.second) = feasible(wanted.size() - 1);
      tableau.drop(stop.second);
    }
    feasible.head(tableau.size()) = tableau.coefficients();
  }
}

}  // namespace lasry::detail

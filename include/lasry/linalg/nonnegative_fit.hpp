#pragma once

#include <lasry/linalg/swap_tableau.hpp>

namespace lasry::detail {

/// Leaves in the tableau the least-squares fit without a negative coefficient. The coefficients move
/// from one feasible point to the next, and a column leaves when its coefficient reaches zero.
template <Real S>
void fit_nonnegative(SwapTableau<S>& tableau, const Matrix<S>& cross) {
  tableau.reset(cross);
  Vector<S> feasible(tableau.columns());
  Vector<S> gains;
  for (Index round = 0; round < 3 * tableau.columns(); ++round) {
    tableau.gains_of_entering(-1, true, gains);
    for (const Index column : tableau.support()) gains(column) = 0;
    Index entering = 0;
    const S gain = gains.maxCoeff();
    if (!(gain > epsilon<S> * tableau.explained())) return;
    while (gains(entering) != gain) ++entering;
    feasible(tableau.size()) = 0;
    if (!tableau.add(entering)) return;
    while (tableau.size() > 0 && tableau.coefficients().minCoeff() <= 0) {
      const auto wanted = tableau.coefficients();
      std::pair<S, Index> stop{infinity<S>, 0};
      for (Index slot = 0; slot < wanted.size(); ++slot) {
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

#pragma once

#include <lasry/core/random.hpp>
#include <lasry/core/traits.hpp>

namespace lasry::detail {

/// One iteration of a tabu search.
struct Iteration {
  /// Counted from 0.
  Index now = 0;
  /// The iteration from which its move may be undone.
  Index until = 0;
  /// The present bound on that wait.
  Index tenure = 1;
  /// Only a move that gives a new best point is of any use.
  bool is_last = false;
};

struct TabuLimits {
  Index moves = unlimited;
  /// The most moves in a row without a new best point.
  Index patience = unlimited;
  Index longest_tenure = 1;
  /// No one tenure suits all problems, so it is drawn again after this many moves.
  Index tenure_period = unlimited;
  Index moves_between_checks = 1;
};

/// Tabu search. `move(iteration)` makes the best move that is not tabu, even uphill, and returns false to end
/// the search. `keep_if_best()` returns whether the point is a new best one.
template <std::predicate<Iteration> Move, std::predicate Keep, std::predicate Stop>
void tabu_search(const TabuLimits& limits, Random& random, const Move& move, const Keep& keep_if_best,
                 const Stop& stop) {
  // A shorter wait lets the search circle among three points.
  constexpr Index shortest_tenure = 3;
  Index tenure = 1;
  for (Index now = 0, idle = 0, next_draw = 0, next_check = 0; now < limits.moves && idle <= limits.patience;
       ++now) {
    if (now == next_check && (next_check += limits.moves_between_checks, stop())) return;
    if (now == next_draw) next_draw += limits.tenure_period, tenure = 1 + random.below(limits.longest_tenure);
    if (!move({now, now + shortest_tenure + random.below(tenure), tenure, idle == limits.patience})) return;
    idle = keep_if_best() ? 0 : idle + 1;
  }
}

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/tree/convexity.hpp>

namespace lasry::detail {

/// Adds to the diagonal of H until it is convex, and notes that in `added`. Only variables whose `rank(k)` is
/// positive may take any, and those of rank 2 are tried alone first. False if that is not enough. The `margin`
/// is the test's. A large addition would let it pass a saddle, so with any addition it is negative.
template <Real W, class Rank>
bool convexify(SparseVectors<W>& hessian, const Rank& rank, ConvexityTest<W>& test, W margin,
               const Deadline& deadline, Vector<W>& added) {
  test.take(hessian);
  // With more than this multiple of what makes the diagonal dominant, a bound is of no use.
  constexpr W most_share = W(1e6);
  for (const int least_rank : {3, 2, 1}) {
    const auto addition = [&](Index k, W share) {
      const W shortfall = larger(-test.diagonal(k), 0);
      return rank(k) < least_rank
                 ? 0
                 : (test.coupling(k) == 0 ? shortfall : -share * (test.coupling(k) + shortfall));
    };
    const auto holds = [&](W share) {
      return test.holds([&](Index k) { return addition(k, share); }, share == 0 ? margin : -std::abs(margin),
                        deadline);
    };
    W share = 0;
    if (!holds(0) && !(least_rank < 3 && holds(-most_share) &&
                       (share = greatest_share<W>(holds, hessian.count(), deadline)) <= 0))
      continue;
    for (Index k = 0; k < hessian.count(); ++k) {
      added(k) = addition(k, share);
      hessian.edit_each(k, [&](Index i, W& entry) { entry += i == k ? added(k) : 0; });
    }
    return true;
  }
  return false;
}

}  // namespace lasry::detail

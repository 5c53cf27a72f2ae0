#pragma once

#include <lasry/core/arithmetic.hpp>
#include <span>

namespace lasry::detail {

/// The lowest eigenvalue of sign times a symmetric tridiagonal matrix, by bisection on Sturm's sequence.
/// Eigen's solver would find them all, allocate, and add seconds to every user's build.
inline double lowest_eigenvalue(std::span<const double> diagonal, std::span<const double> beside, double sign) {
  // Seven digits, which is more than the matrix has.
  constexpr int halvings = 24;
  double radius = 0;
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    radius = larger(radius, std::abs(diagonal[i]) + 2 * beside[i]);
  double low = -2 * radius;
  double high = 2 * radius;
  for (int halving = 0; halving < halvings; ++halving) {
    const double middle = (low + high) / 2;
    double pivot = sign * diagonal[0] - middle;
    for (std::size_t i = 1; i < diagonal.size() && pivot > 0; ++i) {
      pivot = sign * diagonal[i] - middle - beside[i - 1] * (beside[i - 1] / pivot);
    }
    (pivot > 0 ? low : high) = middle;
  }
  return high;
}

}  // namespace lasry::detail

#pragma once

#include <lasry/core/arithmetic.hpp>
#include <lasry/core/domain.hpp>

namespace lasry::detail {

/// What gradients near a point reveal about g, in the variables x/scales. All of it scales with the problem.
template <Real S>
struct Scaling {
  explicit Scaling(Index size = 0) : scales(Vector<S>::Ones(size)) {}

  /// The scales, if they are not all one, as a term's metric.
  [[nodiscard]] const Vector<S>& metric() const { return rescaled ? scales : none; }

  Vector<S> scales;
  bool rescaled = false;
  /// The mean eigenvalue of the Hessian plus the shift, without a dominant direction. It is always positive.
  double curvature = 1;
  /// The curvature of the softest variable, where h did not allow the variables to be made alike.
  double softest = 1;
  /// About the highest eigenvalue.
  double stiffest = 1;
  /// Minus the lowest eigenvalue, if that is negative.
  double shift = 0;
  /// One direction is far stiffer than all others, as with a common mean or a large penalty.
  bool dominated = false;
  /// g has no curvature here, so `curvature` only balances its slope over a typical length.
  bool flat = false;
  /// A typical size of one variable's moves.
  double length = 1;

 private:
  Vector<S> none;
};

/// The width of each variable's range over the geometric mean of the finite ones, and one where it has no
/// width. It is the scale of a variable about which g and the rows say nothing.
template <Real S>
Vector<S> relative_ranges(const Domain& domain) {
  // A bound that is farther out of line is more likely a stand-in for infinity.
  constexpr S widest = S(1e4);
  Vector<S> ranges(domain.size());
  S logarithms = 0;
  S count = 0;
  domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& /*block*/) {
    ranges(i) = static_cast<S>(values.high() - values.low());
    if (std::isnormal(ranges(i))) logarithms += std::log(ranges(i)), ++count;
  });
  const S mean = std::exp(logarithms / count);
  for (S& range : ranges) range = std::isnormal(range) ? clamped(range / mean, 1 / widest, widest) : 1;
  return ranges;
}

}  // namespace lasry::detail

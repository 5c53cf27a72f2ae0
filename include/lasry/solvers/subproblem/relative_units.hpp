#pragma once

#include <lasry/solvers/subproblem/smooth_program.hpp>

namespace lasry::detail {

/// A range that is very wide beside x is more likely a stand-in for infinity.
template <Real S>
bool is_true_range(S range, S x) {
  constexpr S widest = 100;
  return range <= widest * larger(std::abs(x), 1);
}

/// Sets the scales of `duals` from the sizes at one point, for rows whose Jacobian changes too much to be
/// equilibrated once. A variable's unit is its range or its size, and a row's is its largest term or its
/// violation. The length becomes one. Returns the largest term of g. `work` has an entry for each variable.
template <Real S>
S choose_relative_units(const SmoothProgram<S>& program, const Linearisation<S>& at, Duals<S>& duals,
                        Vector<S>& work) {
  constexpr S most_growth = 10;
  const Index size = at.x.size();
  Vector<S>& units = duals.scales;
  const auto range = [&](Index j) { return program.high(j) - program.low(j); };
  const auto measure_rows = [&] {
    for (Index i = size; i < units.size(); ++i)
      units(i) = std::abs(at.values(i) - clamped(at.values(i), program.low(i), program.high(i)));
    for_each_entry(at.jacobian, [&](Index i, Index j, S entry) {
      units(size + i) = larger(units(size + i), std::abs(entry) * units(j));
    });
  };
  for (Index j = 0; j < size; ++j) units(j) = is_true_range(range(j), at.x(j)) ? range(j) : std::abs(at.x(j));
  measure_rows();

  // A variable may be near zero by chance. Its unit grows towards the least move that matters to a row.
  work.setConstant(infinity<S>);
  for_each_entry(at.jacobian, [&](Index i, Index j, S entry) {
    if (entry != 0 && units(size + i) > 0) work(j) = smaller(work(j), units(size + i) / std::abs(entry));
  });
  S largest_term = 0;
  for (Index j = 0; j < size; ++j) {
    const S wanted = std::isfinite(work(j)) ? smaller(work(j), most_growth * larger(units(j), 1)) : 1;
    units(j) = smaller(larger(units(j), wanted), range(j));
    const S curvature = program.hessian != nullptr ? std::abs(program.hessian->diagonal()(j)) : 0;
    largest_term = larger(largest_term, units(j) * (std::abs(at.gradient(j)) + curvature * units(j)));
  }
  measure_rows();
  for (S& unit : units) unit = std::isnormal(square(unit)) ? 1 / unit : 1;
  duals.length = 1;
  return std::isnormal(largest_term) ? largest_term : 1;
}

}  // namespace lasry::detail

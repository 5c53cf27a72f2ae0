// The units in which Newton sets its penalties. During the iterations, a variable's scale is the factor on its
// column.
#pragma once

#include <lasry/solvers/subproblem/smooth_program.hpp>

namespace lasry::detail {

/// Curtis and Reid's scaling, by Gauss–Seidel: the geometric mean of each row and column of J becomes one.
/// Unlike Ruiz's, its result hardly depends on the given units. Three sweeps save a fifth of the steps on
/// Maros–Mészáros.
template <Real S>
void balance_logarithms(const SparseRows<S>& jacobian, Vector<S>& scales, Vector<S>& sums, Vector<S>& counts) {
  constexpr int sweeps = 3;
  const Index size = jacobian.cols();
  sums.setZero();
  counts.setZero();
  for_each_entry(jacobian, [&](Index i, Index j, S entry) {
    if (entry == 0) return;
    const S logarithm = std::log(std::abs(entry));
    for (const Index k : {j, size + i}) sums(k) += logarithm, ++counts(k);
  });
  for (S& scale : scales) scale = std::log(scale);
  for (int half = 0; half < 2 * sweeps; ++half) {
    const bool of_rows = half % 2 == 0;
    for (Index k = of_rows ? size : 0; k < (of_rows ? scales.size() : size); ++k)
      scales(k) = counts(k) > 0 ? -sums(k) / counts(k) : scales(k);
    for_each_entry(jacobian, [&](Index i, Index j, S entry) {
      const auto [own, other] = of_rows ? std::pair(size + i, j) : std::pair(j, size + i);
      if (entry != 0) scales(own) -= scales(other) / counts(own);
    });
  }
  for (S& scale : scales) scale = std::exp(scale);
}

/// Ruiz's iteration on [diag(H), Jᵀ; J, 0]: the largest entry of each column becomes about one. H, which may be
/// null, is normalised on the way, so the scales do not depend on the units of g. Returns the mean diagonal of
/// the scaled H.
template <Real S>
S balance_peaks(const SymmetricMatrix<S>* hessian, const SparseRows<S>& jacobian, Vector<S>& scales,
                Vector<S>& peaks) {
  // Each step halves the logarithm of what is uneven. Ten save only 2% of the Newton steps on Maros–Mészáros.
  constexpr int steps = 6;
  const Index size = jacobian.cols();
  const auto curvature = [&](Index j) {
    return hessian != nullptr ? std::abs(hessian->diagonal()(j)) * square(scales(j)) : 0;
  };
  for (int step = 0; step < steps; ++step) {
    peaks.setZero();
    for_each_entry(jacobian, [&](Index i, Index j, S entry) {
      const S scaled = std::abs(entry) * scales(size + i) * scales(j);
      peaks(size + i) = larger(peaks(size + i), scaled);
      peaks(j) = larger(peaks(j), scaled);
    });
    // A variable that is in no row can take any scale, so it must not set that of H.
    S of_all = 0;
    S in_rows = 0;
    for (Index j = 0; j < size; ++j) {
      of_all = larger(of_all, curvature(j));
      if (peaks(j) > 0) in_rows = larger(in_rows, curvature(j));
    }
    const S highest = in_rows > 0 ? in_rows : of_all;
    for (Index j = 0; j < size && highest > 0; ++j) peaks(j) = larger(peaks(j), curvature(j) / highest);
    // The rows go first, so that their units change nothing else.
    for (Index i = step == 0 ? size : 0; i < scales.size(); ++i) {
      if (std::isnormal(peaks(i))) scales(i) /= step == 0 ? peaks(i) : std::sqrt(peaks(i));
    }
  }
  S sum = 0;
  for (Index j = 0; j < size; ++j) sum += curvature(j);
  return sum / static_cast<S>(size);
}

/// Sets the scales, the length and the curvature of `duals`, starting from the variables' `ranges`. The length
/// is that of x and of its violations, or the geometric mean of the bounds if that is more.
template <Real S>
void choose_units(const SmoothProgram<S>& program, const Linearisation<S>& at, Duals<S>& duals) {
  const Index size = at.x.size();
  duals.scales.setOnes().head(size) = *program.ranges;
  // An entry of a nonlinear row's Jacobian may be tiny only at this x.
  if (program.has_linear_rows) balance_logarithms(at.jacobian, duals.scales, duals.penalties, duals.estimates);
  const S curvature = balance_peaks(program.hessian, at.jacobian, duals.scales, duals.penalties);
  for (Index j = 0; j < size; ++j) duals.scales(j) = 1 / duals.scales(j);

  const S root = std::sqrt(static_cast<S>(size));
  const auto extent = [&](Index i) {
    return duals.scales(i) *
           (at.values(i) - (i < size ? 0 : clamped(at.values(i), program.low(i), program.high(i))));
  };
  S logarithms = 0;
  S bounds = 0;
  for (Index i = 0; i < duals.scales.size(); ++i) {
    for (const S bound : {program.low(i), program.high(i)}) {
      if (std::isnormal(bound)) logarithms += std::log(std::abs(bound) * duals.scales(i)), ++bounds;
    }
  }
  const S slope = rescaled_norm<S>(size, [&](Index j) { return at.gradient(j) / duals.scales(j); }) / root;
  duals.length = larger(rescaled_norm<S>(duals.scales.size(), extent) / root,
                        bounds > 0 ? std::exp(logarithms / bounds) : 0);
  if (!std::isnormal(duals.length)) duals.length = std::isnormal(slope / curvature) ? slope / curvature : 1;
  duals.curvature = larger(curvature, slope / duals.length);
  if (!std::isnormal(duals.curvature)) duals.curvature = 1;
}

}  // namespace lasry::detail

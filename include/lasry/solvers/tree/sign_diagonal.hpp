#pragma once

#include <lasry/core/limits.hpp>
#include <lasry/solvers/tree/convexity.hpp>
#include <lasry/solvers/tree/coordinate_descent.hpp>
#include <lasry/solvers/tree/sphere_relaxation.hpp>

namespace lasry::detail {

/// Chooses the diagonal of a relaxation whose entries have two values each, from the semidefinite relaxation.
template <Real S>
class SignDiagonal {
  using W = Wide<S>;
  using F = Deferred<float, S>;

 public:
  explicit SignDiagonal(Index size)
      : spheres_(size + 1),
        couplings_(size + 1, size + 1),
        strengths_(size + 1),
        work_(size, size),
        diagonal_(size),
        radii_(size) {}

  /// The first call is thorough; later ones go on from its vectors.
  void choose(CoordinateDescent<S>& relaxation, const Variables<S>& variables, Limits& limits) {
    const Index n = relaxation.count();
    const auto hessian = relaxation.matrix();
    for (Index j = 0; j < n; ++j) radii_(j) = variables.spacing(relaxation.name(j)) / 2;
    // In signs, with the slopes at the centre as constraints to one more sign.
    auto work = work_.topLeftCorner(n, n);
    (work = radii_.head(n).asDiagonal() * hessian * radii_.head(n).asDiagonal()).diagonal().setZero();
    const auto field = [&](Index j) { return radii_(j) * relaxation.linear(j); };
    W unit = n > 0 ? work.cwiseAbs().maxCoeff() : 0;
    for (Index j = 0; j < n; ++j) unit = larger(unit, std::abs(field(j)));
    if (unit == 0) unit = 1;
    couplings_.topLeftCorner(n, n) = (work / unit).template cast<float>();
    for (Index j = 0; j < n; ++j) couplings_(n, j) = couplings_(j, n) = static_cast<float>(field(j) / unit);
    couplings_(n, n) = 0;
    names_.assign(relaxation.names.begin(), relaxation.names.end());
    names_.push_back(couplings_.rows() - 1);
    // Half of the time that is left must remain for the verification.
    const Deadline share = limits.deadline().share(0.5);
    spheres_.solve(couplings_.topLeftCorner(n + 1, n + 1), names_,
                   std::exchange(cold_, false) ? first_sweeps : later_sweeps, strengths_,
                   [&] { return share.passed(); });

    const W floor = least_strength * larger<W>(strengths_.head(n + 1).mean(), least_strength);
    for (W margin = larger(margin_ / margin_growth, least_margin);; margin *= margin_growth) {
      // A dominant diagonal needs no factorisation, so it serves when the time is up.
      const bool in_time = !limits.must_stop() && margin < most_margin;
      for (Index j = 0; j < n; ++j) {
        const W own = in_time ? (strengths_(j) + floor) * (1 + margin)
                              : (couplings_.col(j).head(n).cwiseAbs().template cast<W>().sum() + floor) *
                                    (1 + least_margin);
        diagonal_(j) = hessian(j, j) - own * unit / square(radii_(j));
      }
      (work = hessian).diagonal() -= diagonal_.head(n);
      margin_ = margin;
      if (!in_time || is_surely_convex<W>(work, limits.deadline())) break;
    }
    relaxation.set_diagonal(diagonal_);
  }

 private:
  // The root's bound is worth settling. Below it, fewer sweeps give more nodes and more give no fewer seconds.
  static constexpr Index first_sweeps = 150;
  static constexpr Index later_sweeps = 10;
  // The diagonal is raised by this share, and then by more, until the factorisation succeeds.
  static constexpr W least_margin = W(1e-3);
  static constexpr W margin_growth = 2;
  static constexpr W most_margin = 4;
  // An entry without constraints still needs some curvature.
  static constexpr W least_strength = W(1e-4);

  SphereRelaxation<F> spheres_;
  Matrix<F> couplings_;
  Vector<F> strengths_;
  std::vector<Index> names_;
  Matrix<W> work_;
  Vector<W> diagonal_;
  Vector<W> radii_;
  W margin_ = least_margin;
  bool cold_ = true;
};

}  // namespace lasry::detail

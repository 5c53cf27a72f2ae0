#pragma once

#include <lasry/solvers/check/gradient.hpp>
#include <lasry/solvers/model/problem.hpp>
#include <lasry/solvers/model/variables.hpp>
#include <numeric>

namespace lasry::detail {

/// g and its gradient at a point, with bounds on their errors.
template <Real W>
struct Expansion {
  Vector<W> point;
  W value = 0;
  W error = 0;
  Vector<W> slope;
  Vector<W> slope_errors;
};

/// g(c + z) = g(c) + ∇g(c)ᵀz + ½zᵀHz as g itself declares it, with the domain of each entry. With the centre c
/// near the minimum, the rounding of a bound does not depend on how far that is from zero.
template <Real S>
struct QuadraticModel {
  using W = Wide<S>;

  /// Dense factorisations take about a second from here on.
  static constexpr Index most_variables = 4096;
  static constexpr std::string_view too_many = "a proof takes at most 4096 variables";

  /// Returns why there is no model, or nothing.
  std::string_view read(Problem<S>& problem, Index size, const Deadline& deadline) {
    using Source = typename StoredHessian<S>::Source;
    if (!problem.g->has_hessian())
      return "g gives no Hessian, so it has no tree, and a bound only if it is declared convex";
    if (size > most_variables) return too_many;
    sparsity = problem.domain->sparsity();
    const Source source = problem.hessian.read(*problem.g, size, sparsity.has_value(), deadline);
    if (source == Source::wrong_gradient) return wrong_gradient;
    if (source != Source::declared)
      return "g declined to form its Hessian: it is too large, or a part of g has none";
    version = problem.hessian.version;
    excess_error_ = problem.hessian.excess_error();
    hessian.resize(size, size);
    gradient_.resize(size);
    for (Index j = 0; j < size; ++j) {
      problem.hessian.matrix.add_column(j, 1, gradient_.setZero());
      hessian.col(j) = gradient_.template cast<W>();
    }
    if (!hessian.allFinite()) return "the Hessian of g is not finite";
    equilibrate();
    if (problem.h->entrywise) variables = Variables<S>(implied_domain(*problem.domain, *problem.h), *problem.h);
    two_valued = variables.all_discrete;
    for (Index i = 0; i < size && two_valued; ++i) two_valued = variables.two_valued(i);
    return {};
  }

  /// Evaluates g without cancellation if it can, and if its error would otherwise be above `harmless`.
  template <RealVector V>
  void expand(Problem<S>& problem, const V& x, W harmless, Expansion<W>& at) {
    point_ = x.template cast<S>();
    at.point = point_.template cast<W>();
    at.value = problem.smooth(point_, gradient_);
    const W rounding = relative_rounding();
    W cancelled = cancellation(point_, gradient_);
    W share = 1;
    if (rounding * cancelled > harmless) {
      if (const S value = problem.g->precisely(point_, gradient_); std::isfinite(value))
        at.value = value, cancelled = 0, share = rounding;
    }
    at.slope = gradient_.template cast<W>();
    at.error = rounding * (std::abs(at.value) + cancelled);
    // The last term is for a sum of squares, whose gradient rounds with the residual.
    const W reach = 2 * share * roots.dot(at.point.cwiseAbs()) + std::sqrt(2 * std::abs(at.value));
    at.slope_errors = rounding * (at.slope.cwiseAbs() + reach * roots);
  }

  /// On two values the centre is their middle, and h is linear and joins g.
  void recentre(Problem<S>& problem, const Vector<S>& x, W harmless) {
    if (!two_valued) return expand(problem, x, harmless, centre);
    expand(problem, (variables.low + variables.high) / 2, harmless, centre);
    W reach = 0;
    grid_error = centre.error;
    for (Index i = 0; i < x.size(); ++i) {
      const W width = variables.high(i) - variables.low(i);
      const W low_cost = variables.all_even ? 0 : problem.h->entry_value(i, variables.low(i));
      const W high_cost = variables.all_even ? 0 : problem.h->entry_value(i, variables.high(i));
      const W chord = (high_cost - low_cost) / variables.spacing(i);
      centre.slope(i) += chord;
      centre.value += low_cost + chord * (centre.point(i) - variables.low(i));
      centre.error += relative_rounding() * (std::abs(low_cost) + std::abs(high_cost));
      grid_error +=
          centre.slope_errors(i) * width + 2 * relative_rounding() * (std::abs(low_cost) + std::abs(high_cost));
      reach += roots(i) * width / 2;
    }
    grid_error += relative_rounding() * square(reach);
  }

  /// The size of the terms that cancel in g(x), when it is evaluated as it stands.
  [[nodiscard]] W cancellation(const Vector<S>& x, const Vector<S>& gradient) const {
    return absolute_dot(gradient, x) + square(roots.dot(x.template cast<W>().cwiseAbs()));
  }

  /// Each datum is a few roundings in S off, and each of our own sums has n terms.
  [[nodiscard]] W relative_rounding() const {
    return 4 * W(epsilon<S> + excess_error_) + static_cast<W>(2 * hessian.rows() + 8) * epsilon<W>;
  }

  /// On two values, objectives differ by multiples of the common divisor of the coefficients of the bits.
  [[nodiscard]] W objective_step() const {
    // Halves and quarters arise from converting between bits and signs.
    constexpr W parts = 64;
    if (!two_valued) return 0;
    long long divisor = 0;
    const auto divides = [&](W coefficient) {
      const W whole = coefficient * parts;
      if (whole != std::floor(whole) || !(std::abs(whole) < 1 / (parts * W(epsilon<S>)))) return false;
      if (whole != 0 && divisor != 1) divisor = std::gcd(divisor, static_cast<long long>(whole));
      return true;
    };
    for (Index j = 0; j < hessian.cols(); ++j) {
      const W step = variables.spacing(j);
      const W slope = centre.slope(j) + hessian.col(j).dot(variables.low.template cast<W>() - centre.point);
      if (!divides(step * (slope + step * hessian(j, j) / 2))) return 0;
      for (Index i = 0; i < j; ++i) {
        if (!divides(step * hessian(i, j) * variables.spacing(i))) return 0;
      }
    }
    const W objective_step = static_cast<W>(divisor) / parts;
    return objective_step > 4 * grid_error ? objective_step : 0;
  }

  Matrix<W> hessian;
  /// |Hᵢⱼ| ≤ rootᵢ·rootⱼ, so that rounding costs O(n) to bound.
  Vector<W> roots;
  Expansion<W> centre;
  /// On two values, the error of the model at any point.
  W grid_error = 0;
  Variables<S> variables;
  std::optional<Sparsity> sparsity;
  bool two_valued = false;
  /// That of the StoredHessian which was read.
  Index version = 0;

 private:
  /// Ruiz's iteration. The inequality holds after any step, and a semidefinite matrix needs only one.
  void equilibrate() {
    // Each step halves the logarithm of what is uneven.
    constexpr int steps = 8;
    const Index size = hessian.cols();
    Vector<W> inverses(size);
    roots.resize(size);
    for (Index j = 0; j < size; ++j)
      roots(j) = std::sqrt(hessian(j, j) != 0 ? std::abs(hessian(j, j)) : hessian.col(j).cwiseAbs().maxCoeff());
    bool even = false;
    for (int step = 0; step < steps && !std::exchange(even, true); ++step) {
      for (Index j = 0; j < size; ++j) inverses(j) = roots(j) > 0 ? 1 / roots(j) : 0;
      for (Index j = 0; j < size; ++j) {
        const W peak = hessian.col(j).cwiseAbs().cwiseProduct(inverses).maxCoeff();
        even = even && peak <= 2 * roots(j) && roots(j) <= 2 * peak;
        roots(j) = std::sqrt(roots(j)) * std::sqrt(peak);
      }
    }
  }

  S excess_error_ = 0;
  Vector<S> point_;
  Vector<S> gradient_;
};

}  // namespace lasry::detail

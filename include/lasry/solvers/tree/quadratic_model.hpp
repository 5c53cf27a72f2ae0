#pragma once

#include <lasry/solvers/check/gradient.hpp>
#include <lasry/solvers/model/problem.hpp>
#include <lasry/solvers/model/variables.hpp>
#include <lasry/solvers/tree/convexity.hpp>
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
  static constexpr Index most_dense = 4096;
  static constexpr std::string_view too_many = "a proof for this g and h takes at most 4096 variables";

  /// Returns why there is no model, or nothing.
  std::string_view read(Problem<S>& problem, Index size, const Deadline& deadline) {
    using Source = typename StoredHessian<S>::Source;
    if (!problem.g->has_hessian())
      return "g gives no Hessian, so it has no tree, and a bound only if it is declared convex";
    sparsity = problem.domain->sparsity();
    const Source source = problem.hessian.read(*problem.g, size, sparsity.has_value(), deadline);
    if (source == Source::wrong_gradient) return wrong_gradient;
    if (source != Source::declared)
      return "g declined to form its Hessian: it is too large, or a part of g has none";
    if (problem.hessian.matrix.stored() == 0 ? problem.hessian.matrix.is_implicit() && size > most_dense
                                             : problem.hessian.matrix.stored() > square(most_dense))
      return too_many;
    take(problem.hessian);
    if (!roots.allFinite()) return "the Hessian of g is not finite";
    if (problem.h->entrywise) variables = Variables<S>(implied_domain(*problem.domain, *problem.h), *problem.h);
    two_valued = variables.all_discrete;
    for (Index i = 0; i < size && two_valued; ++i) two_valued = variables.two_valued(i);
    return {};
  }

  /// Borrows the Hessian, and reads nothing of h.
  void take(const StoredHessian<S>& stored) {
    matrix_ = &stored.matrix;
    version = stored.version;
    excess_error_ = stored.excess_error();
    hessian.resize(0, 0);
    gradient_.resize(matrix_->size());
    is_convex = has_tested_ = false;
    spare.resize(0);
    if (matrix_->is_dense() || matrix_->is_implicit()) form_dense();
    equilibrate();
  }

  /// Sets `hessian`. False if there are too many variables.
  bool form_dense() {
    const Index size = matrix_->size();
    if (hessian.size() > 0 || size > most_dense) return size <= most_dense;
    hessian.resize(size, size);
    for (Index j = 0; j < size; ++j) {
      matrix_->add_column(j, 1, gradient_.setZero());
      hessian.col(j) = gradient_.template cast<W>();
    }
    return true;
  }

  /// Calls `visit(row, value)` for each stored entry.
  template <class Visit>
  void for_each_in_column(Index j, const Visit& visit) const {
    if (!matrix_->is_implicit()) return matrix_->for_each_in_column(j, visit);
    for (Index i = 0; i < hessian.rows(); ++i) visit(i, hessian(i, j));
  }

  [[nodiscard]] Index nonzeros() const { return matrix_->is_implicit() ? hessian.size() : matrix_->stored(); }

  /// Whether an entry off the diagonal is not zero.
  [[nodiscard]] bool is_coupled() const {
    bool coupled = false;
    for (Index j = 0; j < roots.size() && !coupled; ++j)
      for_each_in_column(j, [&](Index i, W entry) { coupled = coupled || (i != j && entry != 0); });
    return coupled;
  }

  /// Sets `is_convex`, and returns it. It also sets `spare` for the entries that are on or off: the same share
  /// of each one's curvature, and all of it where an entry is coupled to no other. There an entry with two
  /// values takes it too.
  bool test_convexity(const Domain& domain, const Deadline& deadline) {
    if (has_tested_) return is_convex;
    SparseVectors<W> columns;
    columns.reserve(roots.size(), nonzeros());
    columns.clear();
    for (Index j = 0; j < roots.size(); ++j) {
      for_each_in_column(j, [&](Index i, W entry) { entry != 0 ? columns.push(i, entry) : void(); });
      columns.finish_vector();
    }
    ConvexityTest<W> test;
    test.take(columns);
    is_convex = test.holds([](Index /*k*/) { return W(0); }, convexity_margin(), deadline);
    has_tested_ = is_convex || !deadline.passed();
    spare.setZero(is_convex ? roots.size() : 0);
    bool is_shared = false;
    for (Index j = 0; j < spare.size(); ++j) {
      const bool takes =
          is_on_or_off(domain[j]) || (test.coupling(j) == 0 && test.diagonal(j) > 0 && is_pair(domain[j]));
      spare(j) = takes && only_restricts(domain.block_of(j)) ? test.diagonal(j) : 0;
      is_shared = is_shared || (spare(j) > 0 && test.coupling(j) > 0);
    }
    const auto taken = [&](Index j, W share) { return test.coupling(j) > 0 ? share * spare(j) : spare(j); };
    const auto holds = [&](W share) {
      return test.holds([&](Index j) { return -taken(j, share); }, convexity_margin(), deadline);
    };
    // A little less is taken, so that no direction is left with a curvature that is only rounding.
    const W share = is_shared ? greatest_share<W>(holds, roots.size(), deadline) - least_share : 0;
    for (Index j = 0; j < spare.size(); ++j) spare(j) = taken(j, share > 0 ? share : 0);
    return is_convex;
  }

  /// The error of the eigenvalues of a dense Hessian, relative to its entries.
  [[nodiscard]] W eigenvalue_noise() const { return static_cast<W>(roots.size()) * relative_rounding(); }

  /// The same relative to its diagonal, for any Hessian. It grows with the length of a column.
  [[nodiscard]] W convexity_margin() const {
    const auto length = static_cast<W>(smaller(roots.size(), 1 + 2 * nonzeros() / roots.size()));
    return 2 * length * (data_rounding() + (2 * length + 8) * epsilon<W>);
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

  /// Gives g its precise work space, so that no later call allocates it.
  void warm_up(Problem<S>& problem, const Vector<S>& x) { expand(problem, x, -1, centre); }

  /// On two values the centre is their middle, and h is linear and joins g.
  void recentre(Problem<S>& problem, const Vector<S>& x, W harmless) {
    grid_error = 0;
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
  [[nodiscard]] W data_rounding() const { return 4 * W(epsilon<S> + excess_error_); }
  [[nodiscard]] W relative_rounding() const {
    return data_rounding() + static_cast<W>(2 * roots.size() + 8) * epsilon<W>;
  }

  /// On two values, objectives differ by multiples of the common divisor of the coefficients of the bits. So do
  /// those of a linear g that has a slope only on lattices. It is zero otherwise. The model must have a centre.
  [[nodiscard]] W objective_step(const Domain& domain) const {
    // Halves and quarters arise from converting between bits and signs.
    constexpr W parts = 64;
    if (!two_valued && !roots.isZero(0)) return 0;
    long long divisor = 0;
    const auto divides = [&](W coefficient) {
      const W whole = coefficient * parts;
      if (whole != std::floor(whole) || !(std::abs(whole) < 1 / (parts * W(epsilon<S>)))) return false;
      if (whole != 0 && divisor != 1) divisor = std::gcd(divisor, static_cast<long long>(whole));
      return true;
    };
    bool holds = true;
    for (Index j = 0; j < roots.size() && holds && two_valued; ++j) {
      const W step = variables.spacing(j);
      W slope = centre.slope(j);
      for_each_in_column(j, [&](Index i, W entry) {
        slope += entry * (variables.low(i) - centre.point(i) + (i == j ? step / 2 : 0));
        holds = holds && (i >= j || divides(step * entry * variables.spacing(i)));
      });
      holds = holds && divides(step * slope);
    }
    for (Index j = 0; j < roots.size() && holds && !two_valued; ++j) {
      holds = domain.block_of(j).indicator &&
              (centre.slope(j) == 0 || (domain[j].is_evenly_spaced() &&
                                        divides(centre.slope(j) * static_cast<W>(domain[j].spacing()))));
    }
    if (!holds) return 0;
    const W objective_step = static_cast<W>(divisor) / parts;
    return objective_step > 4 * grid_error ? objective_step : 0;
  }

  /// Empty until it is formed.
  Matrix<W> hessian;
  /// |Hᵢⱼ| ≤ rootᵢ·rootⱼ, so that rounding costs O(n) to bound.
  Vector<W> roots;
  Expansion<W> centre;
  /// On two values, the error of the model at any point.
  W grid_error = 0;
  Variables<S> variables;
  std::optional<Sparsity> sparsity;
  bool two_valued = false;
  /// To rounding. It is false until it has been tested.
  bool is_convex = false;
  /// A diagonal without which g is still convex. It is empty unless g is.
  Vector<W> spare;
  /// That of the StoredHessian which was read.
  Index version = 0;

 private:
  static constexpr W least_share = W(1e-3);

  /// Ruiz's iteration. The inequality holds after any step, and a semidefinite matrix needs only one.
  void equilibrate() {
    // Each step halves the logarithm of what is uneven.
    constexpr int steps = 8;
    const Index size = matrix_->size();
    Vector<W> inverses = Vector<W>::Ones(size);
    // A NaN stays.
    const auto peak_of = [&](Index j) {
      if (hessian.size() > 0)
        return hessian.col(j).cwiseAbs().cwiseProduct(inverses).template maxCoeff<Eigen::PropagateNaN>();
      W peak = 0;
      for_each_in_column(
          j, [&](Index i, W entry) { peak = larger(peak, std::abs(entry) * inverses(i)) + 0 * entry; });
      return peak;
    };
    roots.resize(size);
    for (Index j = 0; j < size; ++j)
      roots(j) = std::sqrt(matrix_->diagonal()(j) != 0 ? W(std::abs(matrix_->diagonal()(j))) : peak_of(j));
    bool even = false;
    for (int step = 0; step < steps && !std::exchange(even, true); ++step) {
      for (Index j = 0; j < size; ++j) inverses(j) = roots(j) > 0 ? 1 / roots(j) : 0;
      for (Index j = 0; j < size; ++j) {
        const W peak = peak_of(j);
        even = even && peak <= 2 * roots(j) && roots(j) <= 2 * peak;
        roots(j) = std::sqrt(roots(j)) * std::sqrt(peak);
      }
    }
  }

  const SymmetricMatrix<S>* matrix_ = nullptr;
  bool has_tested_ = false;
  S excess_error_ = 0;
  Vector<S> point_;
  Vector<S> gradient_;
};

}  // namespace lasry::detail

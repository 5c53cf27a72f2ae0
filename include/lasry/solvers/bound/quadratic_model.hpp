#pragma once

#include <lasry/linalg/symmetric_matrix.hpp>
#include <lasry/solvers/branch/ledger.hpp>
#include <lasry/solvers/model/undeclared.hpp>
#include <lasry/solvers/model/variables.hpp>
#include <numeric>

namespace lasry::detail {

/// g = ½xᵀHx + bᵀx + c as g itself declares it, with what h's traits say about each entry.
template <Real S>
struct QuadraticModel {
  using W = Wide<S>;

  /// Dense factorisations take about a second from here on.
  static constexpr Index most_variables = 4096;

  /// False if g does not give its Hessian.
  bool read(Problem<S>& problem, Index size) {
    Hessian<S> given(size);
    SymmetricMatrix<S> matrix;
    if (size > most_variables || !problem.g->add_hessian(given) || !matrix.take(given, true)) return false;
    hessian.resize(size, size);
    origin_.resize(size);
    for (Index j = 0; j < size; ++j) {
      matrix.add_column(j, 1, origin_.setZero());
      hessian.col(j) = origin_.template cast<W>();
    }
    origin_.setZero();
    gradient_.resize(size);
    radius_.resize(size);
    sparsity = problem.domain->sparsity();
    if (problem.h->entrywise) variables = Variables<S>(implied_domain(*problem.domain, *problem.h), *problem.h);
    two_valued = variables.all_discrete;
    for (Index i = 0; i < size && two_valued; ++i) two_valued = variables.two_valued(i);
    return hessian.allFinite();
  }

  /// b and c may change from solve to solve. On two values h is linear, and joins them.
  void update(Problem<S>& problem) {
    constant = problem.smooth(origin_, gradient_);
    linear = gradient_.template cast<W>();
    for (Index i = 0; i < linear.size() && two_valued && !variables.all_even; ++i) {
      const W low_cost = problem.h->entry_value(i, variables.low(i));
      const W chord = (problem.h->entry_value(i, variables.high(i)) - low_cost) / variables.spacing(i);
      linear(i) += chord;
      constant += low_cost - chord * variables.low(i);
    }
  }

  /// A bound on the error of evaluating g, in S or in a bound, over h's range or at points of the size of x.
  [[nodiscard]] W rounding(const Vector<S>& x) {
    // Ranges beyond this are there only to keep x finite, and good points lie nowhere near their ends.
    constexpr S most_values = 1024;
    for (Index i = 0; i < x.size(); ++i) {
      const bool bounded = variables.low.size() > 0 &&
                           variables.high(i) - variables.low(i) <= most_values * variables.spacing(i);
      radius_(i) = bounded ? larger(-variables.low(i), variables.high(i)) : std::abs(x(i));
    }
    W size = std::abs(constant) + linear.cwiseAbs().dot(radius_);
    for (Index j = 0; j < x.size(); ++j) size += radius_(j) * hessian.col(j).cwiseAbs().dot(radius_) / 2;
    return relative_rounding() * size;
  }

  /// Each datum is a few roundings in S off, and each of our own sums has n terms.
  [[nodiscard]] W relative_rounding() const {
    return 4 * W(epsilon<S>) + static_cast<W>(2 * linear.size() + 8) * epsilon<W>;
  }

  /// On two values, objectives differ by multiples of the common divisor of the coefficients of the bits.
  [[nodiscard]] W granule() const {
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
    for (Index j = 0; j < linear.size(); ++j) {
      const W step = variables.spacing(j);
      if (!divides(step * (linear(j) + hessian.col(j).dot(variables.low.template cast<W>()) +
                           step * hessian(j, j) / 2)))
        return 0;
      for (Index i = 0; i < j; ++i) {
        if (!divides(step * hessian(i, j) * variables.spacing(i))) return 0;
      }
    }
    return static_cast<W>(divisor) / parts;
  }

  Matrix<W> hessian;
  Vector<W> linear;
  W constant = 0;
  Variables<S> variables;
  std::optional<Sparsity> sparsity;
  bool two_valued = false;

 private:
  Vector<S> origin_;
  Vector<S> gradient_;
  Vector<W> radius_;
};

}  // namespace lasry::detail

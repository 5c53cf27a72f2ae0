#pragma once

#include <lasry/core/status.hpp>
#include <lasry/linalg/vectors.hpp>

namespace lasry::detail {

/// What the method of multipliers and its inner solver hand each other. Each vector has an entry for the bounds
/// of each variable, and then one for each row.
template <Real S>
struct Duals {
  /// As a multiple of the curvature.
  static constexpr S first_penalty = 10;

  void resize(Index size) {
    for (Vector<S>* vector : {&multipliers, &penalties, &estimates, &scales}) vector->setZero(size);
  }

  /// The largest entry of x, or of the rows' values, in scaled units.
  [[nodiscard]] S primal_norm(const Vector<S>& x) const {
    S norm = 0;
    for (Index i = 0; i < x.size(); ++i) norm = larger(norm, std::abs(x(i)) * scales(i));
    return norm;
  }

  /// The same for a gradient, or for multipliers.
  [[nodiscard]] S dual_norm(const Vector<S>& y) const {
    S norm = 0;
    for (Index i = 0; i < y.size(); ++i) norm = larger(norm, std::abs(y(i)) / scales(i));
    return norm;
  }

  /// y and σ.
  Vector<S> multipliers;
  Vector<S> penalties;
  /// σ·(z − proj(z)), with z = c(x) + y/σ, at the inner solver's x.
  Vector<S> estimates;
  /// They bring the variables and the rows to common units.
  Vector<S> scales;
  /// In those units, a typical size of x and a typical curvature of g, or its slope over that size.
  S length = 1;
  S curvature = 1;
};

/// How one round of an inner solver ended.
template <Real S>
struct RoundReport {
  Status status;
  /// How far x is from stationary for the Lagrangian at the estimates, as a share. It is infinite if unknown.
  S dual_residual = infinity<S>;
};

}  // namespace lasry::detail

#pragma once

#include <Eigen/SparseCore>
#include <lasry/core/checks.hpp>
#include <lasry/core/workspace.hpp>
#include <utility>

namespace lasry {

namespace detail {

/// Stands for a derivative that was not given.
struct NoDerivative {};

template <class F, class S>
concept JacobianCallable = requires(F& f, const Vector<S>& x, Eigen::SparseMatrix<S>& out) {
  f(x, out);
};

}  // namespace detail

/// A differentiable map c from x to `rows` values, linear or not. It is given by its values, and then by its
/// pullback, its Jacobian, or both in that order:
///
///     void values(const Vector<S>& x, Vector<S>& out)                          // out = c(x)
///     void pullback(const Vector<S>& x, const Vector<S>& v, Vector<S>& out)    // out = J(x)ᵀv
///     void jacobian(const Vector<S>& x, Eigen::SparseMatrix<S>& out)           // out = J(x)
///
/// `out` arrives sized. A Jacobian lets the solver factorise, and is fastest if its pattern is the same at
/// every x. `check_derivative` compares the derivatives with the values.
template <std::copy_constructible Values, std::copy_constructible First,
          std::copy_constructible Second = detail::NoDerivative>
class SmoothMap {
 public:
  /// It copies the callables.
  SmoothMap(Index rows, Values values, First first, Second second = {})
      : rows_(detail::require_at_least("rows", rows, 0)),
        values_(std::move(values)),
        first_(std::move(first)),
        second_(std::move(second)) {}

  /// The number of values.
  [[nodiscard]] Index rows() const { return rows_; }

  /// Sets out = c(x).
  template <Real S>
  void values(const Vector<S>& x, Vector<S>& out) const {
    out.resize(rows_);
    values_(x, out);
    detail::require_size("the map's values", out.size(), rows_);
  }

  /// Sets out = J(x)ᵀv.
  template <Real S>
  void pullback(const Vector<S>& x, const Vector<S>& v, Vector<S>& out) const {
    out.resize(x.size());
    if constexpr (detail::JacobianCallable<First, S>) {
      const auto matrix = workspace_.borrow<Eigen::SparseMatrix<S>>();
      jacobian(x, *matrix);
      out.noalias() = matrix->transpose() * v;
    } else {
      first_(x, v, out);
      detail::require_size("the map's pullback", out.size(), x.size());
    }
  }

  /// Sets out = J(x), if the map was given its Jacobian.
  template <Real S>
  requires detail::JacobianCallable<First, S> || detail::JacobianCallable<Second, S>
  void jacobian(const Vector<S>& x, Eigen::SparseMatrix<S>& out) const {
    if (out.rows() != rows_ || out.cols() != x.size()) out.resize(rows_, x.size());
    if constexpr (detail::JacobianCallable<Second, S>) {
      second_(x, out);
    } else {
      first_(x, out);
    }
    detail::require_size("a column of the map's Jacobian", out.rows(), rows_);
    detail::require_size("a row of the map's Jacobian", out.cols(), x.size());
  }

 private:
  Index rows_;
  mutable Values values_;
  mutable First first_;
  mutable Second second_;
  detail::Workspace workspace_;
};

/// A SmoothMap, or any type with its three members.
template <class C, class S>
concept DifferentiableMap = requires(const C& map, const Vector<S>& x, Vector<S>& out) {
  { map.rows() } -> std::convertible_to<Index>;
  map.values(x, out);
  map.pullback(x, x, out);
};

namespace detail {

template <class C, class S>
concept GivesJacobian = requires(const C& map, const Vector<S>& x, Eigen::SparseMatrix<S>& out) {
  map.jacobian(x, out);
};

template <class C>
concept AnyDifferentiableMap =
    DifferentiableMap<C, double> || DifferentiableMap<C, float> || DifferentiableMap<C, long double>;

}  // namespace detail
}  // namespace lasry

#pragma once

#include <lasry/core/checks.hpp>
#include <utility>

namespace lasry {

/// A differentiable map c from x to `rows` values, linear or not, given by two callables:
///
///     void values(const Vector<S>& x, Vector<S>& out)                          // out = c(x)
///     void pullback(const Vector<S>& x, const Vector<S>& v, Vector<S>& out)    // out = J(x)ᵀv
///
/// `out` arrives sized. `check_derivative` compares the two.
template <std::copy_constructible Values, std::copy_constructible Pullback>
class SmoothMap {
 public:
  /// It copies both callables.
  SmoothMap(Index rows, Values values, Pullback pullback)
      : rows_(detail::require_at_least("rows", rows, 0)),
        values_(std::move(values)),
        pullback_(std::move(pullback)) {}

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
    pullback_(x, v, out);
    detail::require_size("the map's pullback", out.size(), x.size());
  }

 private:
  Index rows_;
  mutable Values values_;
  mutable Pullback pullback_;
};

/// A SmoothMap, or any type with its three members.
template <class C, class S>
concept DifferentiableMap = requires(const C& map, const Vector<S>& x, Vector<S>& out) {
  { map.rows() } -> std::convertible_to<Index>;
  map.values(x, out);
  map.pullback(x, x, out);
};

namespace detail {

template <class C>
concept AnyDifferentiableMap =
    DifferentiableMap<C, double> || DifferentiableMap<C, float> || DifferentiableMap<C, long double>;

}  // namespace detail
}  // namespace lasry

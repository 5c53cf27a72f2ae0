#pragma once

#include <cmath>
#include <lasry/core/types.hpp>
#include <limits>

// Scalar helpers. Pack overloads the same names, so that one formula serves a scalar and a SIMD
// register alike; and none of them collides with the min and max macros of some platforms.
namespace lasry::detail {

template <Real S>
inline constexpr S infinity = std::numeric_limits<S>::infinity();
template <Real S>
inline constexpr S not_a_number = std::numeric_limits<S>::quiet_NaN();
template <Real S>
inline constexpr S epsilon = std::numeric_limits<S>::epsilon();
template <class S>
inline constexpr S largest = (std::numeric_limits<S>::max)();
template <Real S>
inline constexpr S smallest_normal = (std::numeric_limits<S>::min)();

/// The precision of bounds and of factors.
template <Real S>
using Wide = std::common_type_t<S, double>;

template <class T>
concept Arithmetic = std::is_arithmetic_v<T>;

template <Arithmetic T>
constexpr T smaller(T a, std::type_identity_t<T> b) {
  return b < a ? b : a;
}

template <Arithmetic T>
constexpr T larger(T a, std::type_identity_t<T> b) {
  return a < b ? b : a;
}

template <class T>
constexpr T clamped(T x, std::type_identity_t<T> low, std::type_identity_t<T> high) {
  return smaller(larger(x, low), high);
}

template <class T>
constexpr T square(T x) {
  return x * x;
}

template <Real S>
S magnitude(S x) {
  return std::abs(x);
}

template <Real S>
S times_sign_of(S value, S x) {
  // A choice between value and −value would compile to a branch in long double.
  return value * static_cast<S>(1 - 2 * static_cast<int>(std::signbit(x)));
}

template <Real S>
S rounded_down(S x) {
  return std::floor(x);
}

template <Real S>
S square_root(S x) {
  return std::sqrt(x);
}

template <Real S>
S log_one_plus(S x) {
  return std::log1p(x);
}

template <Real S>
S if_less(S a, S b, S then, S otherwise) {
  return a < b ? then : otherwise;
}

/// At this λ a prox does no more than project on h's domain.
template <Real S>
inline constexpr S projecting_lambda = smallest_normal<S> / epsilon<S>;

/// The relative distance from a set within which its indicator is still zero.
template <Real S>
S membership_tolerance() {
  return std::sqrt(epsilon<S>);
}

template <Real S>
S indicator(bool inside) {
  return inside ? S(0) : infinity<S>;
}

/// False for a sum of squares that has left the range.
template <Real S>
bool has_safe_root(S squared) {
  return !(squared < smallest_normal<S> / epsilon<S> || std::isinf(squared));
}

template <Real S, class Entry>
S rescaled_norm(Index size, const Entry& entry) {
  S peak = 0;
  for (Index i = 0; i < size; ++i) peak = larger(peak, std::abs(entry(i)));
  if (peak == 0 || std::isinf(peak)) return peak;
  S sum = 0;
  for (Index i = 0; i < size; ++i) sum += square(entry(i) / peak);
  return peak * std::sqrt(sum);
}

/// The 2-norm. Eigen's safe norms scale every time; this does so only where it must.
template <RealVector V>
ScalarOf<V> safe_norm(const V& x) {
  const ScalarOf<V> squared = x.squaredNorm();
  return has_safe_root(squared) ? std::sqrt(squared) : rescaled_norm<ScalarOf<V>>(x.size(), x);
}

}  // namespace lasry::detail

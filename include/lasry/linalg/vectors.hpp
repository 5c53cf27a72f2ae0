#pragma once

#include <lasry/core/pack.hpp>

// Loops over whole vectors, a register at a time. Each shape of Eigen expression is compiled anew in every
// program, and takes about ten times as long as one of these. A formula takes scalars or Packs.
namespace lasry::detail {

/// Sets out[i] = formula(in[i]...) for each i below `size`. `out` may be one of the inputs.
template <Real S, class Formula, class... In>
void set_each(Index size, S* out, const Formula formula, const In*... in) {
  Index i = 0;
  for (; i + Pack<S>::width <= size; i += Pack<S>::width) formula(Pack<S>::load(in + i)...).store(out + i);
  for (; i < size; ++i) out[i] = formula(in[i]...);
}

template <Real S, class Formula, class... Rest>
void set_each(Vector<S>& out, const Formula& formula, const Vector<S>& first, const Rest&... rest) {
  out.resize(first.size());
  set_each(out.size(), out.data(), formula, first.data(), rest.data()...);
}

/// The sum of formula(in[i]...) over each i below `size`.
template <Real S, class Formula, class... In>
S sum_of(Index size, const Formula formula, const In*... in) {
  constexpr Index width = Pack<S>::width;
  // Two sums hide the latency of an addition.
  Pack<S> even;
  Pack<S> odd;
  Index i = 0;
  for (; i + 2 * width <= size; i += 2 * width) {
    even += formula(Pack<S>::load(in + i)...);
    odd += formula(Pack<S>::load(in + i + width)...);
  }
  if (i + width <= size) even += formula(Pack<S>::load(in + i)...), i += width;
  S sum = (even + odd).sum();
  for (; i < size; ++i) sum += formula(in[i]...);
  return sum;
}

template <Real S, class Formula, class... Rest>
S sum_of(const Formula& formula, const Vector<S>& first, const Rest&... rest) {
  return sum_of<S>(first.size(), formula, first.data(), rest.data()...);
}

/// The least of formula(in[i]...) over each i below `size`, or ∞ if there is none. None may be NaN.
template <Real S, class Formula, class... In>
S least_of(Index size, const Formula formula, const In*... in) {
  constexpr Index width = Pack<S>::width;
  // Two chains hide the latency of a comparison.
  Pack<S> even = infinity<S>;
  Pack<S> odd = even;
  Index i = 0;
  for (; i + 2 * width <= size; i += 2 * width) {
    even = smaller(even, Pack<S>(formula(Pack<S>::load(in + i)...)));
    odd = smaller(odd, Pack<S>(formula(Pack<S>::load(in + i + width)...)));
  }
  S least = i > 0 ? smaller(even, odd).least() : infinity<S>;
  for (; i < size; ++i) least = smaller(least, formula(in[i]...));
  return least;
}

/// The 2-norm of the entries formula(first(i), rest(i)...), as `safe_norm` takes it.
template <Real S, class Formula, class... Rest>
S norm_of(const Formula& formula, const Vector<S>& first, const Rest&... rest) {
  const S squared = sum_of([=](auto... entry) { return square(formula(entry...)); }, first, rest...);
  if (has_safe_root(squared)) return std::sqrt(squared);
  return rescaled_norm<S>(first.size(), [&](Index i) { return formula(first(i), rest(i)...); });
}

template <Real S>
S dot_of(Index size, const S* a, const S* b) {
  return sum_of<S>(
      size, [](auto x, auto y) { return x * y; }, a, b);
}

template <Real S>
S distance_between(const Vector<S>& a, const Vector<S>& b) {
  return norm_of([](auto x, auto y) { return x - y; }, a, b);
}

/// In the variables x/scales: the length of a point, the distance between two, and the length of a gradient.
template <Real S>
S scaled_norm(const Vector<S>& x, const Vector<S>& scales) {
  return norm_of([](auto entry, auto scale) { return entry / scale; }, x, scales);
}

template <Real S>
S scaled_distance(const Vector<S>& a, const Vector<S>& b, const Vector<S>& scales) {
  return norm_of([](auto x, auto y, auto scale) { return (x - y) / scale; }, a, b, scales);
}

template <Real S>
S scaled_slope(const Vector<S>& gradient, const Vector<S>& scales) {
  return norm_of([](auto entry, auto scale) { return entry * scale; }, gradient, scales);
}

/// Σwᵢxᵢ².
template <Real S>
S weighted_square(const Vector<S>& x, const Vector<S>& weights) {
  return sum_of([](auto entry, auto weight) { return entry * entry * weight; }, x, weights);
}

/// Σ|aᵢbᵢ|, which bounds the rounding in a·b.
template <Real S>
S absolute_dot(const Vector<S>& a, const Vector<S>& b) {
  return sum_of([](auto x, auto y) { return magnitude(x * y); }, a, b);
}

/// The change of a function from x to y, by the trapezoid rule on its gradients there.
template <Real S>
S trapezoid_change(const Vector<S>& x, const Vector<S>& at_x, const Vector<S>& y, const Vector<S>& at_y) {
  return sum_of([](auto from, auto to, auto first, auto last) { return (to - from) * (first + last); }, x, y,
                at_x, at_y) /
         2;
}

template <Real S>
bool all_finite(const Vector<S>& x) {
  return sum_of([](auto entry) { return entry * S(0); }, x) == 0;
}

/// to = x + factor·y.
template <Real S>
void set_sum(Vector<S>& to, const Vector<S>& x, std::type_identity_t<S> factor, const S* y) {
  set_each(
      to.size(), to.data(), [factor](auto a, auto b) { return a + factor * b; }, x.data(), y);
}

template <Real S>
void set_sum(Vector<S>& to, const Vector<S>& x, std::type_identity_t<S> factor, const Vector<S>& y) {
  set_sum(to, x, factor, y.data());
}

/// to = a·b and to = a/b, entry by entry.
template <Real S>
Vector<S>& set_product(Vector<S>& to, const Vector<S>& a, const Vector<S>& b) {
  set_each(
      to, [](auto x, auto y) { return x * y; }, a, b);
  return to;
}

template <Real S>
Vector<S>& set_quotient(Vector<S>& to, const Vector<S>& a, const Vector<S>& b) {
  set_each(
      to, [](auto x, auto y) { return x / y; }, a, b);
  return to;
}

/// to = x + step·direction, for a direction in x/scales.
template <Real S>
void set_step(Vector<S>& to, const Vector<S>& x, S step, const Vector<S>& direction, const Vector<S>& scales) {
  set_each(
      to, [step](auto from, auto along, auto scale) { return from + step * (along * scale); }, x, direction,
      scales);
}

/// to = x − step·gradient, taken in x/scales.
template <Real S>
void set_gradient_step(Vector<S>& to, const Vector<S>& x, S step, const Vector<S>& gradient,
                       const Vector<S>& scales) {
  set_each(
      to, [step](auto from, auto slope, auto scale) { return from - step * (slope * square(scale)); }, x,
      gradient, scales);
}

}  // namespace lasry::detail

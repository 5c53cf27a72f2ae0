#pragma once

#include <lasry/envelopes/l0.hpp>

// Closed forms that the concave penalties share. Each is for u = |x|.
namespace lasry::detail {

/// Huber's function with slope `weight`, until a parabola of this `width` takes over, which reaches the
/// constant `top` at `edge`.
template <Real S>
auto huber_and_plateau(S weight, S top, S edge, S width, S gap) {
  return even([=, wall = 1 / gap, shoulder = 1 / width]<class T>(T u) {
    const T rising = smaller(u * wall, T(weight));
    const T falling = larger(edge - u, T(S(0))) * shoulder;
    const T slope = smaller(rising, falling);
    return ValueAndSlope<T>{
        if_less(falling, rising, top - slope * slope * (width / 2), slope * (u - slope * (gap / 2))), slope};
  });
}

/// The envelope of weight·min(u, cap). Its prox jumps to the plateau from the slope, or straight from zero.
template <Real S>
auto capped_envelope(S weight, S cap, const Widths<S>& widths) {
  const S shrink = widths.lambda * weight;
  const S edge = shrink <= 2 * cap ? cap + shrink / 2 : std::sqrt(2 * shrink) * std::sqrt(cap);
  return huber_and_plateau(weight, weight * cap, edge, widths.mu, widths.gap);
}

/// For a penalty whose prox at `w` jumps from zero to `landing`. Up to there the envelope is that of ℓ0 with
/// the same threshold; beyond, it is the Moreau envelope at δ, which `branch(u)` gives.
template <Real S, class Branch>
auto well_and_branch(S w, S landing, const Widths<S>& widths, Branch branch) {
  const S end = landing + widths.one_minus_theta() * (w - landing);
  return even([=, well = WellAndPlateau<S>(w / widths.lambda * w / 2, widths)]<class T>(T u) {
    const ValueAndSlope<T> inner = well(u);
    const ValueAndSlope<T> outer = branch(larger(u, T(end)));
    return ValueAndSlope<T>{if_less(T(end), u, outer.value, inner.value),
                            if_less(T(end), u, outer.slope, inner.slope)};
  });
}

}  // namespace lasry::detail

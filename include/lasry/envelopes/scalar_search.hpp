#pragma once

#include <lasry/core/smoothing.hpp>
#include <utility>

namespace lasry::detail {

/// The envelope of a scalar function from its prox. It finds the w with x ∈ (1 − θ)·w + θ·conv prox(w).
/// The residual increases in w. Inside a bracket, a secant step finds a root on a smooth piece of the
/// prox, and a step to where the two known prox values tie finds a root on a jump.
template <Real S, class H>
class ScalarSearch {
 public:
  ScalarSearch(const H& h, const Widths<S>& widths)
      : h_(h), widths_(widths), theta_(widths.theta()), rest_(widths.one_minus_theta()) {}

  ValueAndSlope<S> operator()(S x) const {
    Probe newest = probe(x, x);
    if (is_root(x, newest)) return on_atom(newest);
    Probe other = newest;
    newest = probe(x, root_if_constant(x, other.p));
    if (newest.p == other.p || is_root(x, newest)) return on_atom(newest);
    // Any prox is monotone, so these two bracket the root, up to rounding.
    if ((newest.residual < 0) == (other.residual < 0)) return on_atom(newest);
    if (newest.residual < 0) return narrow(x, newest, other);
    return narrow(x, other, newest);
  }

 private:
  struct Probe {
    S w;
    S p;
    S cost;
    S residual;
  };

  // Bisection alone would have exhausted the widest precision by then.
  static constexpr int max_steps = 200;

  [[nodiscard]] Probe probe(S x, S w) const {
    const S p = h_.scalar_prox(w, widths_.lambda);
    return {w, p, h_.scalar_value(p), theta_ * (p - w) + (w - x)};
  }

  // A NaN also ends the search, and shows in the value.
  [[nodiscard]] bool is_root(S x, const Probe& at) const {
    return !(std::abs(at.residual) > 4 * epsilon<S> * (std::abs(x) + theta_ * std::abs(at.p)));
  }

  [[nodiscard]] S root_if_constant(S x, S p) const { return x + theta_ * (x - p) / rest_; }

  [[nodiscard]] S tie(const Probe& low, const Probe& high) const {
    return (low.p + high.p) / 2 + widths_.lambda * (high.cost - low.cost) / (high.p - low.p);
  }

  static S secant(const Probe& a, const Probe& b) {
    const Probe& nearer = std::abs(a.residual) < std::abs(b.residual) ? a : b;
    return nearer.w - nearer.residual * ((b.w - a.w) / (b.residual - a.residual));
  }

  // The root of the parabola w(residual) through three probes; NaN unless they lie nearly on a line.
  static S parabola(const Probe& a, const Probe& b, const Probe& c) {
    const S inside = (b.w - a.w) / (b.residual - a.residual);
    const S outside = (c.w - a.w) / (c.residual - a.residual);
    if (!(std::abs(outside - inside) < inside * S(0.3))) return not_a_number<S>;
    return secant(a, b) + a.residual * b.residual * (outside - inside) / (c.residual - b.residual);
  }

  // So near that even a jump just ahead would leave the slope right to two thirds of its digits.
  [[nodiscard]] bool is_nearly_root(const Probe& at) const {
    return std::abs(at.residual) < square(std::cbrt(epsilon<S>)) * theta_ * rest_ * std::abs(at.w - at.p);
  }

  [[nodiscard]] ValueAndSlope<S> carried_to_root(const Probe& nearer, const Probe& farther) const {
    const ValueAndSlope<S> here = on_atom(nearer);
    const S share = nearer.residual / (farther.residual - nearer.residual);
    return {here.value - here.slope * nearer.residual,
            here.slope - share * (on_atom(farther).slope - here.slope)};
  }

  [[nodiscard]] ValueAndSlope<S> narrow(S x, Probe low, Probe high) const {
    // A prox that rises about as fast as w may have no jump here.
    bool try_tie = std::abs(high.p - low.p - (high.w - low.w)) > S(0.3) * (high.w - low.w);
    S along_one_side = not_a_number<S>;
    Probe spare{not_a_number<S>, 0, 0, 0};
    for (int step = 0; step < max_steps; ++step) {
      if (low.p == high.p) return on_atom({root_if_constant(x, low.p), low.p, low.cost, 0});
      const S jump = tie(low, high);
      const S from = larger(low.w, root_if_constant(x, high.p));
      const S to = smaller(high.w, root_if_constant(x, low.p));
      const S resolution = 4 * epsilon<S> * (std::abs(low.p) + std::abs(high.p) + std::abs(jump));
      const bool wide_jump = high.p - low.p > std::sqrt(epsilon<S>) * (std::abs(low.p) + std::abs(high.p));
      if (!(from < to) || (wide_jump && (jump <= low.w + resolution || jump >= high.w - resolution))) {
        return on_jump(x, low, high, wide_jump ? jump : from);
      }

      S w = clamped(jump, from, to);
      if (along_one_side > from && along_one_side < to && !try_tie) {
        w = along_one_side;
      } else if (!try_tie || !wide_jump) {
        w = clamped(secant(low, high), from, to);
      }
      if (const S curved = parabola(low, high, spare); !try_tie && curved > from && curved < to) w = curved;
      if (!(w > low.w && w < high.w)) w = low.w + (high.w - low.w) / 2;
      if (!(w > low.w && w < high.w)) return on_jump(x, low, high, w);

      const Probe newest = probe(x, w);
      if (is_root(x, newest)) return on_atom(newest);
      Probe& replaced = newest.residual < 0 ? low : high;
      // Where the prox on this side, carried on as a line, has its root inside, there may be no jump.
      along_one_side = secant(replaced, newest);
      if (is_nearly_root(newest) && along_one_side > low.w && along_one_side < high.w) {
        return carried_to_root(newest, replaced);
      }
      spare = std::exchange(replaced, newest);
      const bool side_has_root = along_one_side > low.w && along_one_side < high.w &&
                                 (newest.residual < 0) == (along_one_side < tie(low, high));
      const bool closing_in = std::abs(newest.residual) < (high.residual - low.residual) / 16;
      try_tie = !(side_has_root || (closing_in && along_one_side > low.w && along_one_side < high.w)) ||
                step % 8 == 7;
    }
    return on_jump(x, low, high, clamped(tie(low, high), low.w, high.w));
  }

  [[nodiscard]] ValueAndSlope<S> on_atom(const Probe& at) const {
    const S slope = (at.w - at.p) / widths_.lambda;
    return {at.cost + widths_.gap * slope * slope / 2, slope};
  }

  // The proximal hull between two atoms, at the mixture that w and x call for.
  [[nodiscard]] ValueAndSlope<S> on_jump(S x, const Probe& low, const Probe& high, S w) const {
    const S span = high.p - low.p;
    const S offset = clamped((w - x) * widths_.gap_over_mu(), x - high.p, x - low.p);
    const S share = clamped((x - low.p - offset) / span, S(0), S(1));
    const S hull =
        low.cost + share * (high.cost - low.cost) + share * (1 - share) * span * span / (2 * widths_.lambda);
    return {hull + offset * offset / (2 * widths_.gap), offset / widths_.gap};
  }

  const H& h_;
  Widths<S> widths_;
  S theta_;
  S rest_;
};

}  // namespace lasry::detail

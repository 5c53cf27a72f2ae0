#pragma once

#include <lasry/envelopes/separable.hpp>

namespace lasry {
namespace detail {

/// Extends a formula for u = |x| to both signs.
template <class Side>
struct Even : Side {
  template <class T>
  ValueAndSlope<T> operator()(T x) const {
    ValueAndSlope<T> at_x = Side::operator()(magnitude(x));
    at_x.slope = times_sign_of(at_x.slope, x);
    return at_x;
  }

  template <class T>
  [[nodiscard]] WallAndHull<T> parts(T x) const {
    WallAndHull<T> at_x = Side::parts(magnitude(x));
    at_x.offset = times_sign_of(at_x.offset, x);
    at_x.slope = at_x.offset * Side::wall();
    return at_x;
  }
};

template <class Side>
Even<Side> even(Side side) {
  return {side};
}

/// The envelope of weight·|x|₀, with threshold s = √(2λ·weight): the well x²/2δ, a concave shoulder
/// that ends at |x| = s, then the constant weight. With p = min(|x| − offset, s), it is
/// offset²/2δ + p(2s − p)/2λ.
template <Real S>
class WellAndPlateau {
 public:
  WellAndPlateau(S weight, const Widths<S>& widths)
      : threshold_(std::sqrt(2 * weight) * std::sqrt(widths.lambda)),
        shoulder_(widths.gap_over_mu()),
        wall_(1 / widths.gap),
        hull_(1 / widths.lambda) {}

  /// For u = |x|. A negative u meets the well alone, as x ≥ 0 requires.
  template <class T>
  [[nodiscard]] WallAndHull<T> parts(T u) const {
    const T capped = smaller(u, T(threshold_));
    const T offset = smaller(capped, (threshold_ - capped) * shoulder_);
    const T p = capped - offset;
    return {offset, offset * wall_, p, 2 * threshold_ - p};
  }

  template <class T>
  ValueAndSlope<T> operator()(T u) const {
    return parts(u).joined(hull_);
  }

  [[nodiscard]] S wall() const { return wall_; }
  [[nodiscard]] S hull() const { return hull_; }

 private:
  S threshold_;
  S shoulder_;
  S wall_;
  S hull_;
};

}  // namespace detail

/// weight·‖x‖₀: the weight times the number of nonzeros.
class L0 : public detail::Separable<L0> {
 public:
  /// The price of one nonzero.
  explicit L0(Number weight = 1) : weight_(detail::require_nonnegative("weight", weight)) {}

  /// What the solver may assume.
  [[nodiscard]] static TermHints hints() { return {.scale_invariant = true}; }
  /// Each entry has its price.
  [[nodiscard]] std::optional<Sparsity> sparsity(Index /*size*/) const {
    return Sparsity{.price = weight_.as()};
  }

  /// All numbers, and the pieces of h.
  [[nodiscard]] Domain domain(Index size) const {
    constexpr auto endless = detail::infinity<long double>;
    return detail::domain_of_even_pieces(
        size, {{}, {.low = -endless, .high = endless, .value = weight_.as<long double>()}});
  }

  /// h at one entry.
  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return x == 0 ? S(0) : weight_.as<S>();
  }

  /// The prox at one entry.
  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    return std::abs(w) > threshold(lambda) ? w : S(0);
  }

  /// The proximal hull at one entry.
  template <Real S>
  [[nodiscard]] S scalar_hull(S x, S lambda) const {
    const S p = detail::smaller(std::abs(x), threshold(lambda));
    return p * (2 * threshold(lambda) - p) / (2 * lambda);
  }

  /// The envelope's value and slope, as a callable for one entry or a register of them.
  template <Real S>
  [[nodiscard]] auto formula(const detail::Widths<S>& widths) const {
    return detail::even(detail::WellAndPlateau<S>(weight_.as<S>(), widths));
  }

 private:
  template <Real S>
  [[nodiscard]] S threshold(S lambda) const {
    return std::sqrt(2 * weight_.as<S>()) * std::sqrt(lambda);
  }

  Number weight_;
};

}  // namespace lasry

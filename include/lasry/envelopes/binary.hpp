#pragma once

#include <lasry/envelopes/separable.hpp>

namespace lasry {
namespace detail {

/// The envelope of the indicator of {lo, hi}: a concave cap between two quadratic walls. With
/// p = x − offset, it is offset²/2δ + (hi − p)(p − lo)/2λ. No step cancels, whatever μ/λ is.
template <Real S>
class TwoWells {
 public:
  explicit TwoWells(const Widths<S>& widths)
      : cap_(widths.gap_over_mu()), wall_(1 / widths.gap), hull_(1 / widths.lambda) {}

  template <class T>
  [[nodiscard]] WallAndHull<T> parts(T x, T lo, T hi) const {
    const T past_hi = x - hi;
    const T past_lo = x - lo;
    const T offset = clamped(((lo + hi) * S(0.5) - x) * cap_, past_hi, past_lo);
    return {offset, offset * wall_, offset - past_hi, past_lo - offset};
  }

  template <class T>
  ValueAndSlope<T> operator()(T x, T lo, T hi) const {
    return parts(x, lo, hi).joined(hull_);
  }

  [[nodiscard]] S hull() const { return hull_; }

 private:
  S cap_;
  S wall_;
  S hull_;
};

/// The same with its two values fixed.
template <Real S>
struct FixedWells : TwoWells<S> {
  template <class T>
  [[nodiscard]] WallAndHull<T> parts(T x) const {
    return TwoWells<S>::parts(x, T(lo), T(hi));
  }

  template <class T>
  ValueAndSlope<T> operator()(T x) const {
    return parts(x).joined(this->hull());
  }

  S lo;
  S hi;
};

}  // namespace detail

/// The indicator of {lo, hi}ⁿ, by default {−1, 1}ⁿ. `value` allows √ε·(hi − lo) either way.
class Binary : public detail::Separable<Binary> {
 public:
  Binary() = default;
  /// lo must be below hi.
  Binary(Number lo, Number hi) : lo_(detail::require_finite("lo", lo)), hi_(detail::require_finite("hi", hi)) {
    if (!(lo.as<long double>() < hi.as<long double>())) {
      detail::reject("hi", hi, "above lo = " + detail::to_text(lo));
    }
  }

  /// The lower value.
  [[nodiscard]] Number lo() const { return lo_; }
  /// The upper value.
  [[nodiscard]] Number hi() const { return hi_; }

  /// The two values.
  [[nodiscard]] Domain domain(Index size) const {
    return Domain(size, ValueSet::points({lo_, hi_})).of_indicator();
  }

  /// h at one entry.
  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    const S allowed = detail::membership_tolerance<S>() * (hi_.as<S>() - lo_.as<S>());
    return detail::indicator<S>(std::abs(x - scalar_prox(x, S(1))) <= allowed);
  }

  /// The prox at one entry.
  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S /*lambda*/) const {
    return w < (lo_.as<S>() + hi_.as<S>()) / 2 ? lo_.as<S>() : hi_.as<S>();
  }

  /// The proximal hull at one entry.
  template <Real S>
  [[nodiscard]] S scalar_hull(S x, S lambda) const {
    const S cap = (hi_.as<S>() - x) * (x - lo_.as<S>()) / (2 * lambda);
    return cap < 0 ? detail::infinity<S> : cap;
  }

  /// The envelope's value and slope, as a callable for one entry or a register of them.
  template <Real S>
  [[nodiscard]] auto formula(const detail::Widths<S>& widths) const {
    return detail::FixedWells<S>{detail::TwoWells<S>(widths), lo_.as<S>(), hi_.as<S>()};
  }

 private:
  Number lo_ = -1;
  Number hi_ = 1;
};

}  // namespace lasry

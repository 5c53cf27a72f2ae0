#pragma once

#include <lasry/core/checks.hpp>

namespace lasry {

/// The parameters of a Lasry–Lions envelope, 0 < mu < lambda. Its curvature lies between −1/mu and
/// 1/gap, with gap = lambda − mu. All three are stored, as any of them may be lost in a subtraction.
class Smoothing {
 public:
  /// It needs λ > μ > 0.
  Smoothing(Number lambda, Number mu)
      : lambda_(detail::require_positive("lambda", lambda).as<long double>()),
        mu_(detail::require_positive("mu", mu).as<long double>()),
        gap_(lambda_ - mu_) {
    if (gap_ <= 0) detail::reject("mu", mu, "less than lambda = " + detail::to_text(lambda));
  }

  /// From λ and λ − μ, which keeps a tiny gap exact.
  static Smoothing from_gap(Number lambda, Number gap) {
    const auto whole = detail::require_positive("lambda", lambda).as<long double>();
    const auto part = detail::require_positive("gap", gap).as<long double>();
    if (part >= whole) detail::reject("gap", gap, "less than lambda = " + detail::to_text(lambda));
    return {whole, whole - part, part};
  }

  /// From μ and λ − μ.
  static Smoothing from_mu_and_gap(Number mu, Number gap) {
    const auto first = detail::require_positive("mu", mu).as<long double>();
    const auto second = detail::require_positive("gap", gap).as<long double>();
    return {first + second, first, second};
  }

  /// λ, the width of the Moreau envelope.
  template <Real S = double>
  [[nodiscard]] S lambda() const {
    return static_cast<S>(lambda_);
  }

  /// μ; the concave parts have the curvature 1/μ.
  template <Real S = double>
  [[nodiscard]] S mu() const {
    return static_cast<S>(mu_);
  }

  /// λ − μ; the walls have the curvature 1/(λ − μ).
  template <Real S = double>
  [[nodiscard]] S gap() const {
    return static_cast<S>(gap_);
  }

  /// All three parameters times a positive factor.
  [[nodiscard]] Smoothing scaled(Number factor) const {
    const auto by = detail::require_positive("factor", factor).as<long double>();
    return {lambda_ * by, mu_ * by, gap_ * by};
  }

 private:
  Smoothing(long double lambda, long double mu, long double gap) : lambda_(lambda), mu_(mu), gap_(gap) {}

  long double lambda_;
  long double mu_;
  long double gap_;
};

namespace detail {

/// A Smoothing in the precision of the arithmetic. Nothing in it underflows to zero.
template <Real S>
struct Widths {
  S lambda;
  S mu;
  S gap;

  static Widths of(const Smoothing& smoothing) {
    return Widths{smoothing.lambda<S>(), smoothing.mu<S>(), smoothing.gap<S>()}.scaled(1);
  }

  [[nodiscard]] Widths scaled(S factor) const {
    const auto times = [factor](S width) { return clamped(width * factor, smallest_normal<S>, largest<S>); };
    return {times(lambda), times(mu), times(gap)};
  }

  [[nodiscard]] S theta() const { return larger(mu / lambda, smallest_normal<S>); }
  [[nodiscard]] S one_minus_theta() const { return gap / lambda; }
  /// Kept finite, so that zero times it is zero.
  [[nodiscard]] S gap_over_mu() const { return smaller(gap / mu, largest<S>); }
};

template <class T>
struct ValueAndSlope {
  T value;
  T slope;
};

template <class T>
ValueAndSlope(T, T) -> ValueAndSlope<T>;

}  // namespace detail
}  // namespace lasry

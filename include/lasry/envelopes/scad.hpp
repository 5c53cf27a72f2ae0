#pragma once

#include <lasry/envelopes/folded_penalty.hpp>

namespace lasry {

/// The smoothly clipped absolute deviation: slope `weight` up to |x| = weight, falling linearly to
/// zero at |x| = a·weight.
class Scad : public detail::Separable<Scad> {
 public:
  /// The weight may be zero; a must exceed 2.
  explicit Scad(Number weight = 1, Number a = 3.7)
      : weight_(detail::require_nonnegative("weight", weight)), a_(detail::require_finite("a", a)) {
    detail::require(a.as() > 1, "a", a, "above 1");
  }

  /// All numbers, and the pieces of h.
  [[nodiscard]] Domain domain(Index size) const {
    const auto weight = weight_.as<long double>();
    const auto a = a_.as<long double>();
    return detail::domain_of_even_pieces(
        size, {{.high = weight, .slope = weight},
               {weight, a * weight, weight, weight * weight, weight, 1 / (1 - a)},
               {a * weight, detail::infinity<long double>, a * weight, (a + 1) * weight * weight / 2}});
  }

  /// h at one entry.
  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    const S weight = weight_.as<S>();
    const S u = detail::smaller(std::abs(x), a_.as<S>() * weight);
    return weight * u - detail::square(detail::larger(u - weight, 0)) / (2 * (a_.as<S>() - 1));
  }

  /// The prox at one entry.
  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    const S weight = weight_.as<S>();
    const S a = a_.as<S>();
    const S u = std::abs(w);
    const S soft = detail::larger(u - lambda * weight, 0);
    if (lambda >= a - 1) {
      const S p = detail::best_candidate(*this, u, lambda,
                                         {detail::smaller(soft, weight), detail::larger(u, a * weight)});
      return std::copysign(p, w);
    }
    const S firm = ((a - 1) * u - lambda * a * weight) / (a - 1 - lambda);
    return std::copysign(detail::clamped(firm, soft, u), w);
  }

  /// A prox without a jump leaves the Moreau envelope at δ. One with a jump skips the curved part, as if h
  /// were a capped ℓ1 with the same plateau.
  template <Real S>
  [[nodiscard]] auto formula(const detail::Widths<S>& widths) const {
    const S weight = weight_.as<S>();
    const S a = a_.as<S>();
    const S cap = (a + 1) * weight / 2;
    if (widths.lambda >= a - 1) return detail::capped_envelope(weight, cap, widths);
    return detail::huber_and_plateau(weight, weight * cap, a * weight, widths.mu + (a - 1 - widths.lambda),
                                     widths.gap);
  }

 private:
  Number weight_;
  Number a_;
};

}  // namespace lasry

#pragma once

#include <lasry/envelopes/l0.hpp>

namespace lasry {

/// The minimax concave penalty: weight·|x| − x²/(2·gamma) up to |x| = gamma·weight, then constant.
/// It is the proximal hull of an ℓ0 term at λ = gamma, so it has that term's envelope, at the same
/// gap and a λ of at least gamma.
class Mcp : public detail::Separable<Mcp> {
 public:
  /// The weight may be zero; gamma must be positive.
  explicit Mcp(Number weight = 1, Number gamma = 3)
      : weight_(detail::require_nonnegative("weight", weight)),
        gamma_(detail::require_positive("gamma", gamma)) {}

  /// All numbers, and the pieces of h.
  [[nodiscard]] Domain domain(Index size) const {
    const auto weight = weight_.as<long double>();
    const auto gamma = gamma_.as<long double>();
    const long double knee = gamma * weight;
    return detail::domain_of_even_pieces(size,
                                         {{.high = knee, .slope = weight, .curvature = -1 / gamma},
                                          {knee, detail::infinity<long double>, knee, knee * weight / 2}});
  }

  /// h at one entry.
  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    const S u = detail::smaller(std::abs(x), gamma_.as<S>() * weight_.as<S>());
    return u * (weight_.as<S>() - u / (2 * gamma_.as<S>()));
  }

  /// The prox at one entry.
  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    const S weight = weight_.as<S>();
    const S gamma = gamma_.as<S>();
    if (lambda >= gamma) return std::abs(w) > weight * std::sqrt(gamma * lambda) ? w : S(0);
    const S firm = detail::larger(std::abs(w) - lambda * weight, 0) * gamma / (gamma - lambda);
    return std::copysign(detail::smaller(firm, std::abs(w)), w);
  }

  /// The envelope's value and slope, as a callable for one entry or a register of them.
  template <Real S>
  [[nodiscard]] auto formula(detail::Widths<S> widths) const {
    const S gamma = gamma_.as<S>();
    if (widths.lambda < gamma) widths = {gamma, widths.mu + (gamma - widths.lambda), widths.gap};
    return detail::even(detail::WellAndPlateau<S>(gamma * detail::square(weight_.as<S>()) / 2, widths));
  }

 private:
  Number weight_;
  Number gamma_;
};

}  // namespace lasry

#pragma once

#include <lasry/envelopes/group_norms.hpp>
#include <lasry/envelopes/l0.hpp>

namespace lasry {
namespace detail {

/// min(x², threshold²)/2. It is the Moreau envelope, at 1, of ℓ0 with the weight threshold²/2. So its own
/// envelope is that of ℓ0 with λ + 1 for λ, which is the surrogate of graduated non-convexity.
class TruncatedSquare : public Separable<TruncatedSquare> {
 public:
  explicit TruncatedSquare(Number threshold) : threshold_(require_positive("threshold", threshold)) {}

  [[nodiscard]] Domain domain(Index size) const {
    const auto edge = threshold_.as<long double>();
    return domain_of_even_pieces(size, {{.low = -edge, .high = edge, .curvature = 1},
                                        {edge, infinity<long double>, edge, edge * edge / 2}});
  }

  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return square(smaller(std::abs(x), threshold_.as<S>())) / 2;
  }

  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    return std::abs(w) > threshold_.as<S>() * std::sqrt(1 + lambda) ? w : w / (1 + lambda);
  }

  template <Real S>
  [[nodiscard]] auto formula(const Widths<S>& widths) const {
    return even(
        WellAndPlateau<S>(square(threshold_.as<S>()) / 2, {widths.lambda + 1, widths.mu, widths.gap + 1}));
  }

 private:
  Number threshold_;
};

}  // namespace detail

/// Σ min(‖r‖², threshold²)/2 over the groups r of its argument: least squares in which an outlier has a fixed
/// price. Apply it to residuals with `composed`.
class TruncatedLoss : public detail::OfGroupNorms<detail::TruncatedSquare> {
 public:
  /// A residual that is longer than the threshold is an outlier. The groups may be given as one size for all.
  explicit TruncatedLoss(Number threshold, Groups groups = 1)
      : OfGroupNorms(detail::TruncatedSquare(threshold), std::move(groups)) {}
};

}  // namespace lasry

#pragma once

#include <lasry/core/coordinatewise.hpp>
#include <lasry/envelopes/inner_term.hpp>

namespace lasry {
namespace detail {

/// The weight belongs inside the envelope: (βh)^{λ,μ} = β·h^{βλ,βμ}.
template <class H>
class Weighted {
 public:
  static constexpr bool may_be_sparse = MayBeSparse<H>;
  static constexpr bool may_be_undeclared = MayBeUndeclared<H>;
  static constexpr bool may_be_discrete = MayBeDiscrete<H>;

  Weighted(const H& term, Number weight) : inner_(term), weight_(require_positive("weight", weight)) {}

  [[nodiscard]] double max_lambda() const { return inner_.max_lambda() / weight_.as(); }
  [[nodiscard]] TermHints hints() const { return inner_.hints(); }
  [[nodiscard]] Domain domain(Index size) const {
    return edited(inner_.domain(size), [this](Domain::Block& block) {
      if (block.sparsity) block.sparsity->price *= weight_.as();
      if (block.count) block.count->rule.price *= weight_.as();
      edit_pieces(block, [weight = weight_.as<long double>()](Index /*entry*/, QuadraticPiece& piece) {
        scale_values(piece, weight);
      });
    });
  }

  template <Real S>
  requires Entrywise<H, S>
  [[nodiscard]] auto entry(Index i) const {
    return Stretched(inner_.template entry<S>(i), weight_.as<S>(), S(1), S(0));
  }

  [[nodiscard]] Certificate certificate() const {
    Certificate certificate = inner_.certificate();
    certificate.gap *= weight_.as();
    return certificate;
  }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    return weight_.as<ScalarOf<V>>() * inner_.value(x);
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    const auto weight = weight_.as<ScalarOf<V>>();
    return weight * inner_.prox(w, smaller(weight * lambda.as<ScalarOf<V>>(), largest<ScalarOf<V>>), p);
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    const auto weight = weight_.as<ScalarOf<V>>();
    const ScalarOf<V> value = inner_.envelope(x, smoothing.scaled(weight_), gradient);
    gradient *= weight;
    return weight * value;
  }

 private:
  InnerTerm<H> inner_;
  Number weight_;
};

}  // namespace detail

/// weight·h, for a positive weight.
template <detail::AnyTerm H>
detail::Weighted<H> weighted(const H& h, Number weight) {
  return {h, weight};
}

/// Σ weightsᵢ·h(xᵢ), for a separable h. A weight of zero leaves its coordinate free.
template <RealVector V, detail::Entrywise<ScalarOf<V>> H>
detail::Coordinatewise<H> weighted(const H& h, const V& weights) {
  const Vector<ScalarOf<V>> checked = detail::checked_vector("weights", weights);
  for (Index i = 0; i < checked.size(); ++i) {
    if (checked(i) < 0) detail::reject("weights(" + detail::to_text(i) + ")", checked(i), "zero or more");
  }
  if constexpr (requires { h.size(); }) {
    if (h.size() != unlimited) detail::require_size("weights", checked.size(), h.size());
  }
  return {h, std::vector<double>(checked.begin(), checked.end())};
}

}  // namespace lasry

#pragma once

#include <lasry/core/smoothing.hpp>

namespace lasry {

/// `S f(x, gradient)` returns the value and overwrites the gradient, which arrives sized.
template <class F, class S>
concept SmoothFunction = Real<S> && requires(F& f, const Vector<S>& x, Vector<S>& gradient) {
  { f(x, gradient) } -> std::convertible_to<S>;
};

/// An h. `prox(w, lambda, p)` sets p to a minimiser of h(p) + ‖p − w‖²/(2·lambda) and returns h(p).
template <class H, class S>
concept Term = Real<S> && requires(H& h, const Vector<S>& w, S lambda, Vector<S>& p) {
  { h.value(w) } -> std::convertible_to<S>;
  { h.prox(w, lambda, p) } -> std::convertible_to<S>;
};

/// A term that evaluates its own Lasry–Lions envelope and the gradient of it.
template <class H, class S>
concept HasEnvelope = requires(H& h, const Vector<S>& x, const Smoothing& smoothing, Vector<S>& gradient) {
  { h.envelope(x, smoothing, gradient) } -> std::convertible_to<S>;
};

/// What the automatic schedule may assume of a term. A term gives them through a member `hints()`.
struct TermHints {
  /// h(Dx) = h(x) for every positive diagonal D, so that variables may be rescaled. Default: no.
  bool scale_invariant = false;
  /// h is convex, so that a convex g leaves no local minimum to escape from. Default: no.
  bool convex = false;
};

namespace detail {

template <class H>
concept AnyTerm = Term<H, float> || Term<H, double> || Term<H, long double>;

template <class H>
concept AnyTermOrEnvelope = Term<H, double> || HasEnvelope<H, double> || Term<H, float> ||
    HasEnvelope<H, float> || Term<H, long double> || HasEnvelope<H, long double>;

/// A sum of one scalar function over the coordinates.
template <class H, class S>
concept SeparableTerm = requires(const H& h, S x, const Widths<S>& widths) {
  { h.scalar_value(x) } -> std::convertible_to<S>;
  { h.scalar_prox(x, x) } -> std::convertible_to<S>;
  { h.scalar_envelope(x, widths) } -> std::same_as<ValueAndSlope<S>>;
};

template <class H>
TermHints hints_of(const H& h) {
  if constexpr (requires { h.hints(); }) {
    return h.hints();
  } else {
    return {};
  }
}

/// Every lambda must stay below this.
template <class H>
double max_lambda_of(const H& h) {
  if constexpr (requires { h.max_lambda(); }) {
    return static_cast<double>(h.max_lambda());
  } else {
    return infinity<double>;
  }
}

/// Calls the prox of a term that may take nothing but whole vectors.
template <class H, RealVector V>
ScalarOf<V> prox_on_copies(H& h, const V& w, Number lambda, OutputFor<V> p) {
  using S = ScalarOf<V>;
  require_prox_arguments(w.size(), lambda, p.size());
  const Vector<S>& point = w;
  Vector<S> result(point.size());
  const auto cost = static_cast<S>(h.prox(point, lambda.as<S>(), result));
  p = result;
  return cost;
}

/// For an envelope that is built before its parameters are known.
template <class H>
Smoothing any_allowed_smoothing(const H& h) {
  const double lambda = smaller(1.0, max_lambda_of(h) / 2);
  return {lambda, lambda / 2};
}

template <class H>
void require_lambda_allowed(const H& h, double lambda) {
  const double limit = max_lambda_of(h);
  if (lambda >= limit) reject("lambda", lambda, "below the term's max_lambda = " + to_text(limit));
}

}  // namespace detail
}  // namespace lasry

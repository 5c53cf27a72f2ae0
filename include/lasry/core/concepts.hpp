#pragma once

#include <lasry/core/domain.hpp>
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

namespace detail {

template <class H>
concept AnyTerm = Term<H, float> || Term<H, double> || Term<H, long double>;

template <class H>
concept AnyTermOrEnvelope = Term<H, double> || HasEnvelope<H, double> || Term<H, float> ||
    HasEnvelope<H, float> || Term<H, long double> || HasEnvelope<H, long double>;

/// A term whose prox is declared to write to a view, as ours are. The braces rule out a template that
/// would take anything, and then fail on it.
template <class H, class S>
concept TakesViews = requires(H& h, const ConstVectorRef<S>& w, VectorRef<S> p) {
  h.prox(w, Number(1), {p});
};

/// Calls the prox of a term that may take nothing but whole vectors.
template <class H, RealVector V>
ScalarOf<V> prox_on_copies(H& h, const V& w, Number lambda, OutputFor<V> p) {
  using S = ScalarOf<V>;
  require_prox_arguments(w.size(), lambda, p.size());
  if constexpr (TakesViews<H, S>) {
    return h.prox(w, lambda, p);
  } else {
    const Vector<S>& point = w;
    Vector<S> result(point.size());
    const auto cost = static_cast<S>(h.prox(point, lambda.as<S>(), result));
    p = result;
    return cost;
  }
}

/// A smooth function that can also be evaluated without cancellation: to a few roundings of its value, or NaN.
template <class F, class S>
concept PreciseFunction = requires(const F& f, const Vector<S>& x, Vector<S>& gradient) {
  { f.precisely(x, gradient) } -> std::convertible_to<S>;
};

/// Lets a smooth function notice that a matrix which it borrows has changed.
template <class G>
void refresh(const G& g) {
  if constexpr (requires { g.refresh(); }) g.refresh();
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

#pragma once

#include <lasry/envelopes/separable.hpp>
#include <utility>

namespace lasry {

/// What a term made from callables states about itself.
struct TermOptions {
  /// The prox exists for every lambda below this. Default: no limit.
  double max_lambda = detail::infinity<double>;
  TermHints hints{};
};

namespace detail {

class StatedProperties {
 public:
  explicit StatedProperties(const TermOptions& options) : options_(options) {
    require(options.max_lambda > 0, "max_lambda", options.max_lambda, "positive");
  }

  [[nodiscard]] double max_lambda() const { return options_.max_lambda; }
  [[nodiscard]] TermHints hints() const { return options_.hints; }

 private:
  TermOptions options_;
};

template <class Prox, class Value>
class ScalarProxTerm : public Separable<ScalarProxTerm<Prox, Value>>, public StatedProperties {
 public:
  ScalarProxTerm(Prox prox, Value value, const TermOptions& options)
      : StatedProperties(options), prox_(std::move(prox)), value_(std::move(value)) {}

  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return static_cast<S>(value_(x));
  }

  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    return static_cast<S>(prox_(w, lambda));
  }

 private:
  mutable Prox prox_;
  mutable Value value_;
};

template <class Prox, class Value>
class ProxTerm : public StatedProperties {
 public:
  ProxTerm(Prox prox, Value value, const TermOptions& options)
      : StatedProperties(options), prox_(std::move(prox)), value_(std::move(value)) {}

  template <RealVector V>
  requires requires(Value& of, const Vector<ScalarOf<V>>& x) { of(x); }
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    const Vector<ScalarOf<V>>& point = x;
    return static_cast<ScalarOf<V>>(value_(point));
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    using S = ScalarOf<V>;
    require_prox_arguments(w.size(), lambda, p.size());
    const Vector<S>& point = w;
    Vector<S> result = point;
    prox_(point, lambda.as<S>(), result);
    require_size("the prox's output", result.size(), p.size());
    p = result;
    return value(result);
  }

 private:
  mutable Prox prox_;
  mutable Value value_;
};

}  // namespace detail

/// Σ value(xᵢ), from `S prox(S w, S lambda)` and `S value(S p)`.
template <std::copy_constructible Prox, std::copy_constructible Value>
detail::ScalarProxTerm<Prox, Value> from_scalar_prox(Prox prox, Value value, const TermOptions& options = {}) {
  return {std::move(prox), std::move(value), options};
}

/// Any h, from `void prox(const Vector<S>& w, S lambda, Vector<S>& p)` and `S value(const Vector<S>& p)`.
template <std::copy_constructible Prox, std::copy_constructible Value>
detail::ProxTerm<Prox, Value> from_prox(Prox prox, Value value, const TermOptions& options = {}) {
  return {std::move(prox), std::move(value), options};
}

}  // namespace lasry

#pragma once

#include <lasry/core/envelope.hpp>
#include <utility>

namespace lasry::detail {

/// The term inside a combinator. It takes any vector expression, and always has an envelope.
template <class H>
class InnerTerm {
 public:
  static constexpr bool may_be_sparse = MayBeSparse<H>;
  static constexpr bool may_be_undeclared = MayBeUndeclared<H>;
  static constexpr bool may_be_discrete = MayBeDiscrete<H>;

  explicit InnerTerm(const H& term) : term_(term), envelope_(term, any_allowed_smoothing(term)) {}

  [[nodiscard]] const H& term() const { return term_; }
  [[nodiscard]] double max_lambda() const { return max_lambda_of(term_); }
  [[nodiscard]] TermHints hints() const { return hints_of(term_); }
  [[nodiscard]] Certificate certificate() const { return envelope_.certificate(); }
  [[nodiscard]] Domain domain(Index size) const { return domain_of(term_, size); }

  template <Real S>
  requires Entrywise<H, S>
  [[nodiscard]] auto entry(Index i) const { return entry_of<S>(term_, i); }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    if constexpr (TakesViews<H, ScalarOf<V>> && requires { term_.value(x); }) {
      return static_cast<ScalarOf<V>>(term_.value(x));
    } else {
      return static_cast<ScalarOf<V>>(term_.value(Vector<ScalarOf<V>>(x)));
    }
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    return prox_on_copies(term_, w, lambda, p);
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    envelope_.set_smoothing(smoothing);
    return envelope_(x, gradient);
  }

 private:
  mutable H term_;
  mutable Envelope<H> envelope_;
};

}  // namespace lasry::detail

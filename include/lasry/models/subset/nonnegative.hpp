#pragma once

#include <lasry/envelopes/inner_term.hpp>

namespace lasry::detail {

/// A term that counts nonzeros, with x ≥ 0 as well. Its envelope is the term's own at max(x, 0), plus
/// ‖min(x, 0)‖²/2δ.
template <class H>
class Nonnegative {
 public:
  explicit Nonnegative(const H& term) : inner_(term) {}

  [[nodiscard]] TermHints hints() const { return inner_.hints(); }
  [[nodiscard]] static Domain domain(Index size) {
    return Domain(size, ValueSet::interval(0, infinity<double>)).of_indicator();
  }

  [[nodiscard]] std::optional<Sparsity> sparsity(Index size) const {
    std::optional<Sparsity> rule = inner_.term().sparsity(size);
    rule->nonnegative = true;
    return rule;
  }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    return inner_.value(x) + indicator<ScalarOf<V>>(!(x.array() < 0).any());
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    return inner_.prox(Vector<ScalarOf<V>>(w.cwiseMax(ScalarOf<V>(0))), lambda, p);
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    using S = ScalarOf<V>;
    const S gap = Widths<S>::of(smoothing).gap;
    const Vector<S> below = x.cwiseMin(S(0));
    const S value = inner_.envelope(Vector<S>(x - below), smoothing, gradient);
    gradient += below / gap;
    return value + below.squaredNorm() / (2 * gap);
  }

 private:
  InnerTerm<H> inner_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/envelopes/inner_term.hpp>
#include <utility>

namespace lasry {
namespace detail {

template <class H, class ConjugateProx>
class ConjugateProxTerm : public InnerTerm<H> {
 public:
  ConjugateProxTerm(const H& term, ConjugateProx conjugate_prox)
      : InnerTerm<H>(term), conjugate_prox_(std::move(conjugate_prox)) {}

  // The envelope is the user's own, so it must not be taken entry by entry.
  void entry() = delete;

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    using S = ScalarOf<V>;
    require_size("gradient", gradient.size(), x.size());
    const auto [lambda, mu, gap] = Widths<S>::of(smoothing);
    const Vector<S> argument = x / gap;
    Vector<S> w(x.size());
    conjugate_prox_(argument, lambda, mu / (lambda * gap), w);
    w *= lambda;
    Vector<S> p(x.size());
    const S cost = this->prox(w, lambda, p);
    gradient = (w - x) / mu;
    return cost + (w - p).squaredNorm() / (2 * lambda) - mu * gradient.squaredNorm() / 2;
  }

 private:
  mutable ConjugateProx conjugate_prox_;
};

}  // namespace detail

/// The term h with the paper's gradient formula as its envelope: (λ/μ)·P − x/μ.
/// `void conjugate_prox(const Vector<S>& v, S lambda, S step, Vector<S>& P)` is the prox of
/// step·(h + ‖·‖²/2λ)* at v. The formula loses about log₁₀(λ/μ) digits.
template <detail::AnyTerm H, std::copy_constructible ConjugateProx>
detail::ConjugateProxTerm<H, ConjugateProx> from_conjugate_prox(const H& h, ConjugateProx conjugate_prox) {
  return {h, std::move(conjugate_prox)};
}

}  // namespace lasry

#pragma once

#include <any>
#include <lasry/core/parallel.hpp>
#include <lasry/core/prox_envelope.hpp>
#include <utility>

namespace lasry {

/// The Lasry–Lions envelope of h, as a smooth function:
///
///     h^{λ,μ}(x) = sup_w inf_p  h(p) + ‖p − w‖²/2λ − ‖w − x‖²/2μ.
///
/// It uses the term's closed form if there is one, and otherwise the prox. In that case it remembers
/// its last evaluation to speed up the next, so give each thread its own copy.
template <detail::AnyTermOrEnvelope H>
class Envelope {
 public:
  /// It copies the term.
  Envelope(H term, const Smoothing& smoothing, const EnvelopeOptions& options = {})
      : term_(std::move(term)), smoothing_(smoothing), options_(options) {
    detail::require_lambda_allowed(term_, smoothing.lambda());
    detail::require_nonnegative("tolerance", options.tolerance);
    detail::require_at_least("max_prox_calls", options.max_prox_calls, 2);
    detail::require_at_least("threads", options.threads, 1);
  }

  /// Returns the value, and sets the gradient.
  template <RealVector V>
  ScalarOf<V> operator()(const V& x, OutputFor<V> gradient) const {
    return evaluate<ScalarOf<V>>(x, gradient);
  }

  /// Moves to other parameters, and keeps what was learned about the term.
  void set_smoothing(const Smoothing& smoothing) {
    detail::require_lambda_allowed(term_, smoothing.lambda());
    smoothing_ = smoothing;
  }

  /// The present parameters.
  [[nodiscard]] const Smoothing& smoothing() const { return smoothing_; }
  /// The term that is smoothed.
  [[nodiscard]] const H& term() const { return term_; }

  /// About the last evaluation.
  [[nodiscard]] Certificate certificate() const {
    if constexpr (requires { term_.certificate(); }) {
      return term_.certificate();
    } else {
      return certificate_;
    }
  }

 private:
  template <Real S>
  S evaluate(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    static_assert(Term<H, S> || HasEnvelope<H, S>, "this term does not work at the precision of x");
    detail::require_size("gradient", gradient.size(), x.size());
    if constexpr (detail::SeparableTerm<H, S>) {
      const S value = evaluate_in_chunks<S>(x, gradient);
      // A term made from the user's callables is no closed form.
      if constexpr (requires { term_.block_size(); }) certificate_.certified = std::isfinite(value);
      return value;
    } else if constexpr (requires { term_.envelope(x, smoothing_, gradient); }) {
      return static_cast<S>(term_.envelope(x, smoothing_, gradient));
    } else if constexpr (HasEnvelope<H, S>) {
      const Vector<S> point = x;
      Vector<S> result(x.size());
      const auto value = static_cast<S>(term_.envelope(point, smoothing_, result));
      gradient = result;
      return value;
    } else {
      return evaluate_from_prox<S>(x, gradient);
    }
  }

  // Each block has its own search, whose cost grows with the number of entries that are undecided at once.
  template <Real S>
  S evaluate_from_prox(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    using Searches = std::vector<detail::ProxEnvelope<S>>;
    Index length = x.size();
    if constexpr (requires { term_.block_size(); })
      length = term_.block_size() > 0 ? term_.block_size() : length;
    if (length > 0) detail::require_multiple("x", x.size(), length);
    auto* searches = std::any_cast<Searches>(&search_);
    if (searches == nullptr) searches = &search_.emplace<Searches>();
    searches->resize(static_cast<std::size_t>(length > 0 ? x.size() / length : 1));
    certificate_ = {};
    S value = 0;
    Index first = 0;
    for (detail::ProxEnvelope<S>& search : *searches) {
      const detail::BlockOf<H, S> block{term_, first};
      value += search(block, x.segment(first, length), detail::Widths<S>::of(smoothing_), options_);
      gradient.segment(std::exchange(first, first + length), length) = search.gradient();
      certificate_ = detail::joined(certificate_, search.certificate());
    }
    return value;
  }

  // The chunks are the same for any number of threads, so the sum is too.
  template <Real S>
  S evaluate_in_chunks(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    constexpr Index chunk = Index{1} << 17;
    bool whole = x.size() <= chunk;
    if constexpr (requires { term_.size(); }) whole = whole || term_.size() != unlimited;
    if (whole) return term_.envelope(x, smoothing_, gradient);
    const auto chunk_value = [&](const H& term, Index i) {
      const Index length = detail::smaller(chunk, x.size() - i * chunk);
      return term.envelope(ConstVectorRef<S>(x.segment(i * chunk, length)), smoothing_,
                           gradient.segment(i * chunk, length));
    };
    const Index chunks = (x.size() + chunk - 1) / chunk;
    std::vector<S> values = detail::filled<S>(options_.threads > 1 ? chunks : 0);
    detail::parallel_for(detail::size_of(values), options_.threads,
                         [&](Index i) { detail::at(values, i) = chunk_value(H(term_), i); });
    long double total = 0;
    for (Index i = 0; i < chunks; ++i) total += values.empty() ? chunk_value(term_, i) : detail::at(values, i);
    return static_cast<S>(total);
  }

  mutable H term_;
  Smoothing smoothing_;
  EnvelopeOptions options_;
  mutable std::any search_;
  mutable Certificate certificate_;
};

/// The Lasry–Lions envelope of h, as a smooth function.
template <detail::AnyTermOrEnvelope H>
Envelope<H> envelope(H h, const Smoothing& smoothing, const EnvelopeOptions& options = {}) {
  return {std::move(h), smoothing, options};
}

/// h^λ(x) = inf_p h(p) + ‖p − x‖²/2λ.
template <RealVector V, Term<ScalarOf<V>> H>
ScalarOf<V> moreau_envelope(H h, Number lambda, const V& x) {
  using S = ScalarOf<V>;
  const S width = detail::require_positive("lambda", lambda).as<S>();
  detail::require_lambda_allowed(h, lambda.as());
  const Vector<S>& w = x;
  Vector<S> p(w.size());
  const auto cost = static_cast<S>(h.prox(w, width, p));
  return cost + (p - w).squaredNorm() / (2 * width);
}

/// h^{λ,λ}(x), for the terms that have it in closed form. It is +∞ outside the convex hull of h's domain.
template <RealVector V, Term<ScalarOf<V>> H>
requires requires(const H& h, ScalarOf<V> x) { h.scalar_hull(x, x); }
ScalarOf<V> proximal_hull(const H& h, Number lambda, const V& x) {
  using S = ScalarOf<V>;
  const S width = detail::require_positive("lambda", lambda).as<S>();
  const ConstVectorRef<S>& point = x;
  S sum = 0;
  for (Index i = 0; i < point.size(); ++i) {
    sum += std::isnan(point(i)) ? point(i) : h.scalar_hull(point(i), width);
  }
  return sum;
}

}  // namespace lasry

#pragma once

#include <lasry/envelopes/inner_term.hpp>

namespace lasry {
namespace detail {

template <class H>
class Repeated {
 public:
  static constexpr bool may_be_sparse = MayBeSparse<H>;
  static constexpr bool may_be_discrete = MayBeDiscrete<H>;
  static constexpr bool may_be_undeclared = MayBeUndeclared<H>;

  Repeated(const H& term, Index run) : inner_(term), run_(require_at_least("size", run, 1)) {}

  [[nodiscard]] double max_lambda() const { return inner_.max_lambda(); }
  [[nodiscard]] TermHints hints() const { return inner_.hints(); }
  [[nodiscard]] Certificate certificate() const { return certificate_; }

  [[nodiscard]] Domain domain(Index size) const {
    require_multiple("x", size, run_);
    const Domain one = inner_.domain(run_);
    Domain all;
    while (all.size() < size) {
      for (const Domain::Block& block : one.blocks()) all.append(block);
    }
    return all;
  }

  template <Real S>
  requires Entrywise<H, S>
  [[nodiscard]] auto entry(Index i) const { return inner_.template entry<S>(i % run_); }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    return sum<ScalarOf<V>>(x, [this](const auto& part, Index) { return inner_.value(part); });
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    require_prox_arguments(w.size(), lambda, p.size());
    return sum<ScalarOf<V>>(
        w, [&](const auto& part, Index first) { return inner_.prox(part, lambda, p.segment(first, run_)); });
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    require_size("gradient", gradient.size(), x.size());
    certificate_ = {};
    return sum<ScalarOf<V>>(x, [&](const auto& part, Index first) {
      const auto value = inner_.envelope(part, smoothing, gradient.segment(first, run_));
      certificate_ = joined(certificate_, inner_.certificate());
      return value;
    });
  }

 private:
  template <Real S, class PerRun>
  S sum(const ConstVectorRef<S>& x, const PerRun& per_run) const {
    require_multiple("x", x.size(), run_);
    Wide<S> total = 0;
    for (Index first = 0; first < x.size(); first += run_)
      total += per_run(ConstVectorRef<S>(x.segment(first, run_)), first);
    return static_cast<S>(total);
  }

  InnerTerm<H> inner_;
  Index run_;
  mutable Certificate certificate_;
};

}  // namespace detail

/// h on each run of `size` coordinates. `repeat(Cardinality{2}, 4)` allows two nonzeros in every four.
template <detail::AnyTerm H, std::integral I>
detail::Repeated<H> repeat(const H& h, I size) {
  return {h, static_cast<Index>(size)};
}

}  // namespace lasry

#pragma once

#include <lasry/envelopes/inner_term.hpp>
#include <tuple>

namespace lasry {
namespace detail {

template <class H>
struct Block {
  Index size;
  InnerTerm<H> term;
};

template <class... H>
class Blocks {
 public:
  static constexpr bool may_be_sparse = (MayBeSparse<H> || ...);
  static constexpr bool may_be_discrete = (MayBeDiscrete<H> || ...);
  static constexpr bool may_be_undeclared = (MayBeUndeclared<H> || ...);

  explicit Blocks(const Block<H>&... parts) : parts_(parts...), size_((parts.size + ...)) {}

  [[nodiscard]] double max_lambda() const {
    double limit = infinity<double>;
    for_each([&](const auto& term, Index, Index) { limit = smaller(limit, term.max_lambda()); });
    return limit;
  }

  [[nodiscard]] TermHints hints() const {
    TermHints all{.scale_invariant = true, .convex = true};
    for_each([&](const auto& term, Index, Index) {
      all = {all.scale_invariant && term.hints().scale_invariant, all.convex && term.hints().convex};
    });
    return all;
  }

  [[nodiscard]] Domain domain(Index size) const {
    require_size("x", size, size_);
    Domain all;
    for_each([&](const auto& term, Index, Index length) {
      const Domain own = term.domain(length);
      for (const Domain::Block& block : own.blocks()) all.append(block);
    });
    return all;
  }

  template <Real S>
  requires(Entrywise<H, S>&&...) [[nodiscard]] auto entry(Index i) const { return Entry<S>{*this, i}; }

  [[nodiscard]] Certificate certificate() const {
    Certificate all;
    for_each([&](const auto& term, Index, Index) { all = joined(all, term.certificate()); });
    return all;
  }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    return sum<ScalarOf<V>>(x, [](const auto& term, const auto& part, Index) { return term.value(part); });
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    require_prox_arguments(w.size(), lambda, p.size());
    return sum<ScalarOf<V>>(w, [&](const auto& term, const auto& part, Index first) {
      return term.prox(part, lambda, p.segment(first, part.size()));
    });
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    require_size("gradient", gradient.size(), x.size());
    return sum<ScalarOf<V>>(x, [&](const auto& term, const auto& part, Index first) {
      return term.envelope(part, smoothing, gradient.segment(first, part.size()));
    });
  }

 private:
  template <Real S>
  struct Entry {
    const Blocks& all;
    Index index;

    [[nodiscard]] S scalar_value(S x) const {
      return ask([&](const auto& own) { return own.scalar_value(x); });
    }
    [[nodiscard]] S scalar_prox(S w, S lambda) const {
      return ask([&](const auto& own) { return own.scalar_prox(w, lambda); });
    }
    [[nodiscard]] ValueAndSlope<S> scalar_envelope(S x, const Widths<S>& widths) const {
      return ask<ValueAndSlope<S>>([&](const auto& own) { return own.scalar_envelope(x, widths); });
    }

    template <class Answer = S, class Question>
    [[nodiscard]] Answer ask(const Question& question) const {
      Answer answer{};
      all.for_each([&](const auto& term, Index first, Index size) {
        if (index >= first && index < first + size) answer = question(term.template entry<S>(index - first));
      });
      return answer;
    }
  };

  template <class Visit>
  void for_each(Visit visit) const {
    Index first = 0;
    std::apply([&](const auto&... part) { ((visit(part.term, first, part.size), first += part.size), ...); },
               parts_);
  }

  template <Real S, class PerBlock>
  S sum(const ConstVectorRef<S>& x, PerBlock per_block) const {
    require_size("x", x.size(), size_);
    S total = 0;
    for_each([&](const auto& term, Index first, Index size) {
      total += per_block(term, ConstVectorRef<S>(x.segment(first, size)), first);
    });
    return total;
  }

  std::tuple<Block<H>...> parts_;
  Index size_;
};

}  // namespace detail

/// One part for `blocks`: h on the next `size` coordinates.
template <std::integral I, detail::AnyTerm H>
detail::Block<H> block(I size, const H& h) {
  return {detail::require_at_least("size", size, 0), detail::InnerTerm<H>(h)};
}

/// Different terms on consecutive blocks: `blocks(block(10, Binary{}), block(1, Free{}))`.
template <class First, class... Rest>
detail::Blocks<First, Rest...> blocks(const detail::Block<First>& first, const detail::Block<Rest>&... rest) {
  return detail::Blocks<First, Rest...>(first, rest...);
}

}  // namespace lasry

#pragma once

#include <lasry/core/prox_envelope.hpp>
#include <lasry/core/workspace.hpp>
#include <lasry/envelopes/separable.hpp>
#include <utility>

namespace lasry {

/// What a term made from callables states about itself.
struct TermOptions {
  /// The prox exists for every lambda below this. Default: no limit.
  double max_lambda = detail::infinity<double>;
  /// Default: none.
  TermHints hints{};
  /// For `from_prox`: h is a sum over consecutive blocks of this size, and both callables are given one
  /// block at a time. Either may take the `Index` of the block's first entry as a last argument. Default: 0,
  /// the whole vector.
  Index block_size = 0;
  /// The values that each entry may take. For `from_scalar_prox` they must be exact. Default: not declared.
  std::optional<ValueSet> domain{};
};

namespace detail {

class StatedProperties {
 public:
  static constexpr bool may_be_undeclared = true;

  explicit StatedProperties(const TermOptions& options) : options_(options) {
    require(options.max_lambda > 0, "max_lambda", options.max_lambda, "positive");
    require_at_least("block_size", options.block_size, 0);
  }

  [[nodiscard]] double max_lambda() const { return options_.max_lambda; }
  [[nodiscard]] TermHints hints() const { return options_.hints; }
  [[nodiscard]] Index block_size() const { return options_.block_size; }
  [[nodiscard]] Domain domain(Index size) const {
    return options_.domain ? Domain(size, *options_.domain) : undeclared_domain(size);
  }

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

template <class Value, class Block>
concept BlockValue = std::invocable<Value&, const Block&> || std::invocable<Value&, const Block&, Index>;

/// Calls a user's function, with the position of the block last if it has a place for that.
template <class Function, class... Arguments>
decltype(auto) call_at(Index first, Function& function, Arguments&&... arguments) {
  if constexpr (std::invocable<Function&, Arguments...>) {
    return function(std::forward<Arguments>(arguments)...);
  } else {
    return function(std::forward<Arguments>(arguments)..., first);
  }
}

template <class Prox, class Value>
class ProxTerm : public StatedProperties {
 public:
  ProxTerm(Prox prox, Value value, const TermOptions& options)
      : StatedProperties(options), prox_(std::move(prox)), value_(std::move(value)) {}

  /// x starts at entry `origin` of the whole vector.
  template <RealVector V>
  requires BlockValue<Value, Vector<ScalarOf<V>>>
  [[nodiscard]] ScalarOf<V> value(const V& x, Index origin = 0) const {
    using S = ScalarOf<V>;
    return sum_over_blocks<S>(x, [&](const Vector<S>& block, Index first, Vector<S>& /*spare*/) {
      return call_at(origin + first, value_, block);
    });
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p, Index origin = 0) const {
    using S = ScalarOf<V>;
    require_prox_arguments(w.size(), lambda, p.size());
    return sum_over_blocks<S>(w, [&](const Vector<S>& block, Index first, Vector<S>& result) {
      result = block;
      call_at(origin + first, prox_, block, lambda.as<S>(), result);
      require_size("the prox's output", result.size(), block.size());
      p.segment(first, result.size()) = result;
      return call_at(origin + first, value_, std::as_const(result));
    });
  }

 private:
  template <Real S, class PerBlock>
  S sum_over_blocks(const ConstVectorRef<S>& x, const PerBlock& per_block) const {
    const auto space = workspace_.borrow<std::pair<Vector<S>, Vector<S>>>();
    auto& [block, spare] = *space;
    if (block_size() == 0) return static_cast<S>(per_block(block = x, 0, spare));
    require_multiple("x", x.size(), block_size());
    S sum = 0;
    for (Index first = 0; first < x.size(); first += block_size())
      sum += static_cast<S>(per_block(block = x.segment(first, block_size()), first, spare));
    return sum;
  }

  mutable Prox prox_;
  mutable Value value_;
  Workspace workspace_;
};

template <class Prox, class Value, Real S>
struct BlockOf<ProxTerm<Prox, Value>, S> {
  const ProxTerm<Prox, Value>& term;
  Index first;

  [[nodiscard]] S value(const Vector<S>& x) const { return term.value(x, first); }
  S prox(const Vector<S>& w, S lambda, Vector<S>& p) const { return term.prox(w, lambda, p, first); }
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

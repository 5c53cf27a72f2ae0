#pragma once

#include <lasry/core/concepts.hpp>
#include <utility>
#include <vector>

namespace lasry::detail {

/// Adds up `per_entry(i, x(i)).value`, and hands each slope to `store(i, slope)`. A NaN passes through.
template <Real S, class PerEntry, class Store>
S sum_over_entries(const ConstVectorRef<S>& x, const PerEntry& per_entry, const Store& store) {
  std::common_type_t<S, double> total = 0;
  for (Index i = 0; i < x.size(); ++i) {
    const ValueAndSlope<S> own = std::isnan(x(i)) ? ValueAndSlope<S>{x(i), x(i)} : per_entry(i, x(i));
    total += own.value;
    store(i, own.slope);
  }
  return static_cast<S>(total);
}

/// The prox of a sum of the scalar functions `entry(i)`, with its own `lambda(i)` for each.
template <Real S, class Entry, class Lambda>
S prox_by_entries(const Entry& entry, const ConstVectorRef<S>& w, const Lambda& lambda, VectorRef<S> p) {
  const auto nearest = [&](Index i, S x) {
    const S point = entry(i).scalar_prox(x, lambda(i));
    return ValueAndSlope<S>{entry(i).scalar_value(point), point};
  };
  return sum_over_entries<S>(w, nearest, [&](Index i, S point) { p(i) = point; });
}

/// The same for the envelope, with its own `widths(i)` for each.
template <Real S, class Entry, class WidthsOf>
S envelope_by_entries(const Entry& entry, const ConstVectorRef<S>& x, const WidthsOf& widths,
                      VectorRef<S> gradient) {
  return sum_over_entries<S>(
      x, [&](Index i, S point) { return entry(i).scalar_envelope(point, widths(i)); },
      [&](Index i, S slope) { gradient(i) = slope; });
}

/// Makes a term of scalar functions that differ from entry to entry. `Derived` gives `size()` and
/// `entry<S>(i)`.
template <class Derived>
class ByEntries {
 public:
  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    using S = ScalarOf<V>;
    const auto own = [entry = entries<S>(x.size())](Index i, S point) {
      return ValueAndSlope<S>{entry(i).scalar_value(point), 0};
    };
    return sum_over_entries<S>(x, own, [](Index, S) {});
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    using S = ScalarOf<V>;
    require_prox_arguments(w.size(), lambda, p.size());
    return prox_by_entries<S>(
        entries<S>(w.size()), w, [width = lambda.as<S>()](Index) { return width; }, p);
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    using S = ScalarOf<V>;
    require_size("gradient", gradient.size(), x.size());
    return envelope_by_entries<S>(
        entries<S>(x.size()), x, [widths = Widths<S>::of(smoothing)](Index) { return widths; }, gradient);
  }

 private:
  template <Real S>
  [[nodiscard]] auto entries(Index size) const {
    const auto& self = static_cast<const Derived&>(*this);
    if (self.size() != unlimited) require_size("x", size, self.size());
    return [&self](Index i) { return self.template entry<S>(i); };
  }
};

/// Σ weightᵢ·h(xᵢ) for a separable h.
template <class H>
class Coordinatewise : public ByEntries<Coordinatewise<H>> {
 public:
  Coordinatewise(H term, std::vector<double> weights) : term_(std::move(term)), weights_(std::move(weights)) {}

  [[nodiscard]] Index size() const { return size_of(weights_); }
  [[nodiscard]] TermHints hints() const { return hints_of(term_); }

  [[nodiscard]] Domain domain(Index /*size*/) const {
    return edited(domain_of(term_, size()), [this](Domain::Block& block) {
      set_values(block, [&](Index i) { return at(weights_, i) == 0 ? ValueSet{} : block.values_of(i); });
      block.sparsity.reset();
      block.choices.reset();
      const auto first = weights_.begin() + block.first;
      edit_pieces(block,
                  [weights = std::vector(first, first + block.size)](Index entry, QuadraticPiece& piece) {
                    scale_values(piece, at(weights, entry));
                    if (at(weights, entry) == 0) piece = {-infinity<long double>, infinity<long double>};
                  });
    });
  }

  [[nodiscard]] double max_lambda() const {
    return weights_.empty() ? infinity<double>
                            : max_lambda_of(term_) / *std::max_element(weights_.begin(), weights_.end());
  }

  template <Real S>
  [[nodiscard]] auto entry(Index i) const {
    return Stretched(entry_of<S>(term_, i), static_cast<S>(at(weights_, i)), S(1), S(0));
  }

 private:
  H term_;
  std::vector<double> weights_;
};

}  // namespace lasry::detail

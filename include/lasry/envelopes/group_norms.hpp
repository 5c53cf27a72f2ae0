#pragma once

#include <lasry/core/concepts.hpp>
#include <lasry/core/workspace.hpp>
#include <lasry/envelopes/groups.hpp>

namespace lasry::detail {

/// f(‖x₁‖, ‖x₂‖, ...) over groups, for an f that is even in each argument. The prox and the envelope
/// act on the norms and keep each group's direction.
template <class F>
class OfGroupNorms {
 public:
  OfGroupNorms(F of_norms, Groups groups) : of_norms_(std::move(of_norms)), groups_(std::move(groups)) {}

  [[nodiscard]] TermHints hints() const { return hints_of(of_norms_); }

  [[nodiscard]] Domain domain(Index size) const {
    return domain_from_magnitudes(of_norms_, groups_.count(size), size);
  }

  [[nodiscard]] std::optional<Sparsity> sparsity(Index size) const requires GivesSparsity<F> {
    std::optional<Sparsity> rule = of_norms_.sparsity(groups_.count(size));
    if (rule) groups_.for_each(size, [&](Index /*entry*/, Index group) { rule->units.push_back(group); });
    return rule;
  }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    const auto space = workspace_.borrow<Space<ScalarOf<V>>>();
    return of_norms_.value(norms_of<ScalarOf<V>>(x, *space));
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    using S = ScalarOf<V>;
    require_prox_arguments(w.size(), lambda, p.size());
    p = w;
    const auto space = workspace_.borrow<Space<S>>();
    const Vector<S>& norms = norms_of<S>(p, *space);
    Vector<S>& wanted = space->output;
    const S cost = of_norms_.prox(norms, lambda, wanted);
    groups_.for_each(p.size(), [&](Index i, Index group) {
      if (norms(group) == 0) {
        // A zero group has no direction: any will do, so its first coordinate takes all.
        p(i) = std::exchange(wanted(group), S(0));
      } else if (wanted(group) != norms(group)) {
        p(i) = wanted(group) == 0 ? S(0) : p(i) / norms(group) * wanted(group);
      }
    });
    return cost;
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    using S = ScalarOf<V>;
    require_size("gradient", gradient.size(), x.size());
    const ConstVectorRef<S>& point = x;
    const auto space = workspace_.borrow<Space<S>>();
    const Vector<S>& norms = norms_of<S>(point, *space);
    Vector<S>& factors = space->output;
    const S value = of_norms_.envelope(norms, smoothing, factors);
    factors.array() /= norms.array().cwiseMax(smallest_normal<S>);
    groups_.for_each(point.size(), [&](Index i, Index group) { gradient(i) = factors(group) * point(i); });
    return value;
  }

 private:
  /// One entry for each group.
  template <Real S>
  struct Space {
    Vector<std::common_type_t<S, double>> squares;
    Vector<S> norms;
    Vector<S> output;
  };

  template <Real S>
  [[nodiscard]] const Vector<S>& norms_of(const ConstVectorRef<S>& x, Space<S>& space) const {
    using Wide = std::common_type_t<S, double>;
    space.squares.setZero(groups_.count(x.size()));
    space.output.resize(space.squares.size());
    groups_.for_each(x.size(), [&](Index i, Index group) { space.squares(group) += square<Wide>(x(i)); });
    space.norms = space.squares.cwiseSqrt().template cast<S>();
    if (!std::isinf(space.squares.sum())) return space.norms;
    // A square has overflowed, which hypot's never do.
    space.norms.setZero();
    groups_.for_each(x.size(),
                     [&](Index i, Index group) { space.norms(group) = std::hypot(space.norms(group), x(i)); });
    return space.norms;
  }

  F of_norms_;
  Groups groups_;
  Workspace workspace_;
};

}  // namespace lasry::detail

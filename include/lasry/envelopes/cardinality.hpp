#pragma once

#include <algorithm>
#include <functional>
#include <lasry/core/concepts.hpp>
#include <lasry/core/random.hpp>
#include <lasry/envelopes/separable.hpp>
#include <span>

namespace lasry {
namespace detail {

/// The k-th largest entry, for 1 ≤ k ≤ size, in expected linear time. It reorders them. None may be NaN.
template <Real S>
S kth_largest(VectorRef<S> values, Index k) {
  std::nth_element(values.data(), values.data() + k - 1, values.data() + values.size(), std::greater<S>());
  return values(k - 1);
}

/// The share z(s) = clamp(base + s·rate, 0, 1) that one entry takes of the k places.
template <Real S>
struct Share {
  S base;
  S rate;
};

/// The s in [0, 1] at which the shares of entries of these sizes add up to k. Each round probes one s and
/// drops the entries with no kink left in the bracket. Every third probe is a random kink, so the expected
/// time is linear.
template <Real S, class ShareOf>
S solve_shares(std::span<S> open, S k, const ShareOf& share_of) {
  using Sum = std::common_type_t<S, double>;
  Random random(open.size());
  Sum fixed = -k;
  Sum fixed_rate = 0;
  S low = 0;
  S high = 1;
  S s = 1;
  for (int round = 1; !open.empty(); ++round) {
    Sum surplus = fixed + fixed_rate * s;
    Sum slope = fixed_rate;
    for (const S size : open) {
      const auto [base, rate] = share_of(size);
      const S z = base + s * rate;
      surplus += clamped(z, S(0), S(1));
      slope += static_cast<S>((z > 0) & (z <= 1)) * rate;
    }
    if (std::abs(surplus) <= 2 * epsilon<S> * k) return s;
    (surplus < 0 ? low : high) = s;

    std::size_t kept = 0;
    for (const S size : open) {
      const Share<S> share = share_of(size);
      const S at_low = share.base + low * share.rate;
      const S at_high = share.base + high * share.rate;
      const bool full = at_low >= 1;
      const bool linear = !full & (at_low >= 0) & (at_high <= 1);
      fixed += full ? S(1) : (linear ? share.base : S(0));
      fixed_rate += linear ? share.rate : S(0);
      open[kept] = size;
      kept += static_cast<std::size_t>(!(full | linear | (at_high <= 0)));
    }
    open = open.first(kept);
    if (open.empty()) break;

    s -= static_cast<S>(surplus / slope);
    if (round % 3 == 0 || !(s > low && s < high)) {
      const auto [base, rate] = share_of(at(open, random.below(size_of(open))));
      s = (base + low * rate < 0 ? -base : 1 - base) / rate;
      if (!(s > low && s < high)) s = (low + high) / 2;
      if (!(s > low && s < high)) return s;
    }
  }
  return fixed_rate > 0 ? clamped(static_cast<S>(-fixed / fixed_rate), low, high) : high;
}

/// At most k nonzeros, which are also positive if `Nonnegative`.
template <bool Nonnegative>
class FewNonzeros {
 public:
  template <std::integral I>
  explicit FewNonzeros(I k) : k_(require_at_least("k", k, 0)) {}

  [[nodiscard]] static TermHints hints() { return {.scale_invariant = true}; }
  [[nodiscard]] static Domain domain(Index size) {
    return Domain(size, ValueSet::interval(Nonnegative ? 0 : -infinity<double>, infinity<double>))
        .of_indicator();
  }

  [[nodiscard]] std::optional<Sparsity> sparsity(Index /*size*/) const {
    return Sparsity{.capacity = k_, .nonnegative = Nonnegative};
  }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    using S = ScalarOf<V>;
    if (x.hasNaN()) return not_a_number<S>;
    return indicator<S>((x.array() != 0).count() <= k_ && !(Nonnegative && (x.array() < 0).any()));
  }

  /// Keeps the k largest entries; of equal ones, the first.
  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    using S = ScalarOf<V>;
    require_prox_arguments(w.size(), lambda, p.size());
    const ConstVectorRef<S>& point = w;
    // The output serves as work space.
    if (point.data() == p.data() && p.size() > 0) return prox(Vector<S>(point), lambda, p);
    if (point.hasNaN()) return p = point, not_a_number<S>;
    p = point.unaryExpr(size_of_entry<S>);
    const S least = k_ >= p.size() ? S(0) : (k_ == 0 ? infinity<S> : kth_largest<S>(p, k_));
    p = point.cwiseMax(Nonnegative ? S(0) : -infinity<S>);
    Index ties_to_keep = k_ - (p.array().abs() > least).count();
    for (Index i = 0; i < p.size(); ++i) {
      if (std::abs(p(i)) < least || (std::abs(p(i)) == least && ties_to_keep-- <= 0)) p(i) = 0;
    }
    return 0;
  }

  /// With shares zᵢ = clamp((t|xᵢ| − δ)/μ, 0, 1) that add up to k, the gradient is xᵢ(1 − zᵢ)/(δ + μzᵢ)
  /// and the value ⟨x, gradient⟩/2. Measuring from the k-th magnitude keeps ties right at tiny μ/λ.
  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    using S = ScalarOf<V>;
    require_size("gradient", gradient.size(), x.size());
    const ConstVectorRef<S>& point = x;
    const auto widths = Widths<S>::of(smoothing);
    if (point.data() == gradient.data() && x.size() > 0) return envelope(Vector<S>(point), smoothing, gradient);
    const auto with_shares = [&](auto share_of) {
      const auto formula = [=]<class T>(T entry) {
        const T z = share_of(size_of_entry<S>(entry));
        const T slope = entry * (S(1) - z) / (z * widths.mu + widths.gap);
        return ValueAndSlope<T>{entry * slope * S(0.5), slope};
      };
      return apply_formula<S>(formula, point.data(), gradient.data(), point.size());
    };

    const bool has_threshold = k_ > 0 && k_ < point.size() && std::isfinite(point.sum());
    gradient = point.unaryExpr(size_of_entry<S>);
    const S kth = has_threshold ? kth_largest<S>(gradient, k_) : S(0);
    if (kth < smallest_normal<S>) {
      const S taken = k_ > 0 ? S(1) : S(0);
      return with_shares(
          [taken]<class T>(T size) { return if_less(size, T(smallest_normal<S>), T(S(0)), T(taken)); });
    }

    const S steepness = widths.gap_over_mu();
    const S per_kth = 1 / kth;
    const auto share_of = [=](S size) {
      return Share<S>{smaller((size - kth) * per_kth * steepness, 1), smaller(size * per_kth, largest<S>)};
    };
    std::size_t count = 0;
    for (const S size : gradient) {
      const Share<S> share = share_of(size);
      gradient.data()[count] = size;
      count += static_cast<std::size_t>(share.base + share.rate > 0);
    }
    const S s = solve_shares(std::span(gradient.data(), count), static_cast<S>(k_), share_of);
    return with_shares([=]<class T>(T size) {
      return clamped((size - kth) * per_kth * steepness + size * (s * per_kth), T(S(0)), T(S(1)));
    });
  }

 private:
  template <Real S>
  static constexpr auto size_of_entry =
      []<class T>(T entry) { return Nonnegative ? larger(entry, T(S(0))) : magnitude(entry); };

  Index k_;
};

}  // namespace detail

/// The indicator of ‖x‖₀ ≤ k. `value` counts exact zeros only.
class Cardinality : public detail::FewNonzeros<false> {
 public:
  using FewNonzeros::FewNonzeros;
};

/// The indicator of ‖x‖₀ ≤ k and x ≥ 0. `value` counts exact zeros only, and allows no negative entry.
class NonnegativeCardinality : public detail::FewNonzeros<true> {
 public:
  using FewNonzeros::FewNonzeros;
};

}  // namespace lasry

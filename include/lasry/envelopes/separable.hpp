#pragma once

#include <array>
#include <lasry/core/concepts.hpp>
#include <lasry/core/pack.hpp>
#include <lasry/envelopes/scalar_sweep.hpp>

namespace lasry::detail {

/// An envelope at one entry, as (offset·slope + hull·left·right)/2 for a constant `hull`. A kernel sums the two
/// products apart, and saves a third of its multiplications.
template <class T>
struct WallAndHull {
  T offset;
  T slope;
  T left;
  T right;

  [[nodiscard]] ValueAndSlope<T> joined(T hull) const {
    return {(offset * slope + left * right * hull) * T(0.5F), slope};
  }
};

/// The sum of a formula's values, which has `parts(x)` and `hull()` if it can give a WallAndHull.
template <class T, class Formula>
struct FormulaSum {
  static constexpr bool in_parts = requires(const Formula& formula) { formula.hull(); };

  /// Returns the slope.
  EIGEN_ALWAYS_INLINE T add(const Formula& formula, T x) {
    // Were these const, GCC would keep copies of them on the stack.
    if constexpr (in_parts) {
      WallAndHull<T> at_x = formula.parts(x);
      walls += at_x.offset * at_x.slope;
      rest += at_x.left * at_x.right;
      return at_x.slope;
    } else {
      ValueAndSlope<T> at_x = formula(x);
      rest += at_x.value;
      return at_x.slope;
    }
  }

  [[nodiscard]] T total([[maybe_unused]] const Formula& formula) const {
    if constexpr (in_parts) {
      return (walls + rest * formula.hull()) * T(0.5F);
    } else {
      return rest;
    }
  }

  T walls{};
  T rest{};
};

/// The kernel under every separable closed form: sums formula(x).value and stores formula(x).slope.
template <Real S, class Formula>
EIGEN_DONT_INLINE S apply_formula(const Formula shared, const S* x, S* gradient, Index size) {
  using Lanes = Pack<S>;
  // Short blocks keep a long sum accurate in float.
  constexpr Index block = 4096;
  constexpr Index stride = 2 * Lanes::width;
  // A local copy cannot alias the gradient, so its constants stay in registers.
  const Formula formula = shared;
  std::common_type_t<S, double> total = 0;
  Index i = 0;
  if constexpr (Lanes::width > 1) {
    while (i + stride <= size) {
      FormulaSum<Lanes, Formula> even;
      FormulaSum<Lanes, Formula> odd;
      // min and max may swallow a NaN; x minus itself does not.
      Lanes poison;
      for (const Index end = smaller(i + block, size - stride + 1); i < end; i += stride) {
        const Lanes first = Lanes::load(x + i);
        const Lanes second = Lanes::load(x + i + Lanes::width);
        even.add(formula, first).store(gradient + i);
        odd.add(formula, second).store(gradient + i + Lanes::width);
        poison += (first - first) * second;  // NOLINT(misc-redundant-expression)
      }
      total += (even.total(formula) + odd.total(formula) + poison).sum();
    }
  }
  FormulaSum<S, Formula> tail;
  for (; i < size; ++i) {
    tail.rest += x[i] * S(0);
    gradient[i] = tail.add(formula, x[i]);
  }
  return static_cast<S>(total + tail.total(formula));
}

/// Makes a term of a scalar function. `Derived` gives `scalar_value(x)` and `scalar_prox(w, lambda)`.
/// If it has a closed form, `formula(widths)` returns it as a branch-free function of a scalar or a Pack.
/// One that takes too long to set up for a single entry is named `vector_formula`.
template <class Derived>
class Separable {
 public:
  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    const ConstVectorRef<ScalarOf<V>>& point = x;
    std::common_type_t<ScalarOf<V>, double> sum = 0;
    for (Index i = 0; i < point.size(); ++i) {
      sum += std::isnan(point(i)) ? point(i) : self().scalar_value(point(i));
    }
    return static_cast<ScalarOf<V>>(sum);
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    using S = ScalarOf<V>;
    require_prox_arguments(w.size(), lambda, p.size());
    const ConstVectorRef<S>& point = w;
    const S width = lambda.as<S>();
    for (Index i = 0; i < p.size(); ++i) {
      p(i) = std::isnan(point(i)) ? point(i) : self().scalar_prox(point(i), width);
    }
    return value(p);
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    using S = ScalarOf<V>;
    require_size("gradient", gradient.size(), x.size());
    const ConstVectorRef<S>& point = x;
    const auto widths = Widths<S>::of(smoothing);
    if constexpr (requires { self().formula(widths); }) {
      return apply_formula<S>(self().formula(widths), point.data(), gradient.data(), point.size());
    } else if constexpr (requires { self().vector_formula(widths); }) {
      return apply_formula<S>(self().vector_formula(widths), point.data(), gradient.data(), point.size());
    } else {
      return ScalarSweep<S, Derived>(self(), widths)(point.data(), gradient.data(), point.size());
    }
  }

  template <Real S>
  [[nodiscard]] ValueAndSlope<S> scalar_envelope(S x, const Widths<S>& widths) const {
    if (!std::isfinite(x)) return {not_a_number<S>, not_a_number<S>};
    if constexpr (requires { self().formula(widths); }) {
      return self().formula(widths)(x);
    } else {
      return ScalarSearch<S, Derived>(self(), widths)(x);
    }
  }

 private:
  [[nodiscard]] const Derived& self() const { return static_cast<const Derived&>(*this); }
};

/// Of a few candidates for a scalar prox, the best. Ties go to the earliest.
template <Real S, class H>
S best_candidate(const H& h, S w, S lambda, std::initializer_list<S> candidates) {
  S best = *candidates.begin();
  for (const S p : candidates) {
    const S change =
        lambda * (h.scalar_value(p) - h.scalar_value(best)) + (p - best) * ((p - w) + (best - w)) / 2;
    if (change < 0) best = p;
  }
  return best;
}

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/tree/quadratic_model.hpp>
#include <lasry/solvers/tree/spans.hpp>

namespace lasry::detail {

/// φ(p) = h(p) + d·p²/2 for one entry within its span: its convex hull, which the relaxation minimises, and its
/// conjugate, which gives the bound. For a Sparsity, h is left out here, and a price stands in for it.
template <Real S>
class EntryHull {
  using W = Wide<S>;

 public:
  EntryHull(const QuadraticModel<S>& model, ErasedTerm<S>& h)
      : model_(model), h_(h), least_(Vector<W>::Zero(model.hessian.rows())) {
    // So large a λ leaves the prox free to find h's minimum.
    const S free_lambda = std::sqrt(largest<S>);
    for (Index i = 0; i < least_.size() && !plain(); ++i) {
      least_(i) =
          h.max_lambda < infinity<double> ? -infinity<W> : h.entry_value(i, h.entry_prox(i, 0, free_lambda));
    }
  }

  /// Whether h plays no part within a span.
  [[nodiscard]] bool plain() const { return model_.two_valued || model_.sparsity; }

  /// The x that minimises stiffness·x²/2 + slope·x plus the hull of φ + price·|x|₀.
  [[nodiscard]] W minimiser(Index i, const Span<W>& span, W d, W price, W stiffness, W slope) const {
    if (d <= 0 || model_.two_valued)
      return clamped(-(slope + d * (span.low + span.high) / 2) / stiffness, span.low, span.high);
    W x = -slope / (stiffness + d);
    if (price > 0) {
      const W threshold = std::sqrt(2 * price * d);
      x = std::copysign(smaller(std::abs(x), larger(std::abs(slope) - threshold, 0) / stiffness), x);
    } else if (!plain() && has_prox(d)) {
      const auto gap = static_cast<S>(1 / (stiffness + d));
      x -= gap *
           h_.entry_slope(i, static_cast<S>(x),
                          Widths<S>{static_cast<S>(1 / d), static_cast<S>(stiffness / d) * gap, gap}.scaled(1));
    }
    return clamped(x, span.low, span.high);
  }

  struct Least {
    W value;
    /// From x to where that is reached.
    W distance;
  };

  /// A lower bound on h(p) + slope·(p − x) + d·(p − x)²/2 over the span. It is exact for an indicator.
  [[nodiscard]] Least least(Index i, const Span<W>& span, W d, W slope, W x) const {
    const auto quadratic = [&](W p) { return (p - x) * (slope + d * (p - x) / 2); };
    if (span.fixed()) return {quadratic(span.low) + (plain() ? 0 : cost(i, span.low)), std::abs(span.low - x)};
    const W lowest = d > 0 ? clamped(x - slope / d, span.low, span.high)
                           : (quadratic(span.low) < quadratic(span.high) ? span.low : span.high);
    Least bound{quadratic(lowest), std::abs(lowest - x)};
    if (plain()) return bound;
    bound.value += least_(i);
    const auto raise = [&](W value, W p) {
      if (value > bound.value) bound = {value, std::abs(p - x)};
    };
    if (has_prox(d)) {
      // Where the prox lands beyond an end, a multiplier for that end moves the question back to it.
      const W wanted = x - slope / d;
      const W p = prox(i, wanted, d);
      if (p >= span.low && p <= span.high) return {quadratic(p) + cost(i, p), std::abs(p - x)};
      const W end = clamped(p, span.low, span.high);
      const W asked = p > end ? smaller(wanted, end) : larger(wanted, end);
      const W answer = prox(i, asked, d);
      raise(cost(i, answer) + quadratic(end) + d * (answer - end) * ((answer - asked) + (end - asked)) / 2,
            end);
    }
    if (!std::isfinite(span.high - span.low) || cost(i, (span.low + span.high) / 2) == infinity<W>)
      return bound;
    // Within the span (p − low)(p − high) is not positive, so any multiple of it may be added. That sharpens
    // the prox, and closes the gap of a penalty as its span shrinks.
    const W middle = (span.low + span.high) / 2;
    const W tilt = slope + d * (middle - x);
    W stiffness = larger(std::abs(d), std::abs(tilt) / (span.high - span.low));
    for (int step = 0; step < sharpenings && cost(i, middle) > least_(i); ++step) {
      if (!has_prox(stiffness *= sharpening)) continue;
      const W p = prox(i, middle - tilt / stiffness, stiffness);
      raise(quadratic(p) + cost(i, p) + (stiffness - d) * (p - span.low) * (p - span.high) / 2, p);
    }
    return bound;
  }

  /// h at the point of its domain nearest to x, and that point.
  [[nodiscard]] W nearest(Index i, W x) const { return h_.entry_nearest(i, static_cast<S>(x)); }
  [[nodiscard]] W cost(Index i, W x) const { return h_.entry_value(i, static_cast<S>(x)); }

  /// The ends of the two parts of a span that is split at x. A gap of h's domain around x falls away.
  [[nodiscard]] std::pair<W, W> split(Index i, const Span<W>& span, W x) const {
    if (model_.two_valued) return {span.low, span.high};
    const Domain::Block& block = model_.variables.domain.block_of(i);
    const ValueSet& values = block.values_of(i);
    const W close = nearest(i, x);
    const bool outside = std::abs(x - close) > 4 * epsilon<S> * std::abs(close);
    // No value is nearer to x than the prox's answer, on the other side either.
    if (!block.declared && outside) return std::minmax<W>({close, x + (x - close)});
    if (block.declared && (outside || values.is_discrete())) {
      const bool upward = close < span.high && (x >= close || close == span.low);
      const W next = nearest(i, static_cast<W>(values.next(close, upward)));
      if (next != close) return std::minmax({close, next});
    }

    const W width = span.high - span.low;
    if (std::isfinite(width)) x = clamped(x, span.low + width / 8, span.high - width / 8);
    if (x == span.low || x == span.high) x += (x == span.low ? 1 : -1) * larger(std::abs(x), W(1));
    return {x, x};
  }

 private:
  static constexpr int sharpenings = 6;
  static constexpr W sharpening = 4;

  [[nodiscard]] bool has_prox(W d) const {
    return d > smallest_normal<S> && d < largest<S> && d * h_.max_lambda > 1;
  }
  [[nodiscard]] W prox(Index i, W w, W d) const {
    return h_.entry_prox(i, static_cast<S>(w), static_cast<S>(1 / d));
  }

  const QuadraticModel<S>& model_;
  ErasedTerm<S>& h_;
  // The minimum of each entry's h.
  Vector<W> least_;
};

}  // namespace lasry::detail

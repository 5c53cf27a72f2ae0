#pragma once

#include <lasry/core/bound.hpp>
#include <lasry/core/coordinatewise.hpp>
#include <lasry/envelopes/separable.hpp>

namespace lasry {
namespace detail {

/// The indicator of [lo, hi] for every entry. Its envelope is distance²/2δ.
class Interval : public Separable<Interval> {
 public:
  Interval(Number lo, Number hi) : lo_(lo), hi_(hi) {}

  [[nodiscard]] ValueSet values() const { return ValueSet::interval(lo_, hi_); }

  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    const S p = scalar_prox(x, S(1));
    return indicator<S>(std::abs(x - p) <= membership_tolerance<S>() * std::abs(p));
  }

  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S /*lambda*/) const {
    return clamped(w, lo_.as<S>(), hi_.as<S>());
  }

  template <Real S>
  [[nodiscard]] auto formula(const Widths<S>& widths) const {
    return [lo = lo_.as<S>(), hi = hi_.as<S>(), wall = 1 / widths.gap]<class T>(T x) {
      const T offset = x - clamped(x, T(lo), T(hi));
      return ValueAndSlope<T>{offset * offset * (wall / 2), offset * wall};
    };
  }

 private:
  Number lo_;
  Number hi_;
};

/// A term whose entry i is `Entry(low(i), high(i))`.
template <class Entry>
class WithRanges : public ByEntries<WithRanges<Entry>> {
 public:
  WithRanges(std::string_view low_name, Bound low, std::string_view high_name, Bound high)
      : size_(require_ranges(low_name, low, high_name, high)), low_(std::move(low)), high_(std::move(high)) {}

  [[nodiscard]] Index size() const { return size_ < 0 ? unlimited : size_; }

  [[nodiscard]] Domain domain(Index size) const {
    if (size_ < 0) return Domain(size, entry<double>(0).values()).of_indicator();
    return edited(Domain(size_).of_indicator(), [this](Domain::Block& block) {
      set_values(block, [this](Index i) { return entry<double>(i).values(); });
    });
  }

  template <Real S>
  [[nodiscard]] Entry entry(Index i) const {
    return {low_.at(i), high_.at(i)};
  }

 private:
  Index size_;
  Bound low_;
  Bound high_;
};

}  // namespace detail

/// The indicator of lo ≤ x ≤ hi. `value` allows a relative √ε beyond a bound.
class Box : public detail::Interval {
 public:
  /// Tells a Solver that it may replace this term by one with other bounds.
  using Bounded = Box;

  /// Each bound is a number or a vector, and may be infinite.
  Box(const Bound& lo, const Bound& hi)
      : Interval(lo.size() < 0 ? lo.at(0) : 0, hi.size() < 0 ? hi.at(0) : 0), ranges_("lo", lo, "hi", hi) {}

  /// It is convex.
  [[nodiscard]] static TermHints hints() { return {.convex = true}; }
  /// The size of the bounds, or `unlimited` if both are numbers.
  [[nodiscard]] Index size() const { return ranges_.size(); }

  /// The ranges.
  [[nodiscard]] Domain domain(Index size) const { return ranges_.domain(size); }

  /// The term of one entry.
  template <Real S>
  [[nodiscard]] Interval entry(Index i) const {
    return ranges_.entry<S>(i);
  }

  /// Zero inside, and infinite outside.
  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    return size() == unlimited ? Interval::value(x) : ranges_.value(x);
  }

  /// The projection.
  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    return size() == unlimited ? Interval::prox(w, lambda, p) : ranges_.prox(w, lambda, p);
  }

  /// distance²/2δ.
  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    return size() == unlimited ? Interval::envelope(x, smoothing, gradient)
                               : ranges_.envelope(x, smoothing, gradient);
  }

 private:
  detail::WithRanges<Interval> ranges_;
};

/// h = 0: coordinates that are left alone, for use in `blocks`.
class Free : public Box {
 public:
  Free() : Box(-detail::infinity<double>, detail::infinity<double>) {}

  /// It is convex, and has no scale.
  [[nodiscard]] static TermHints hints() { return {.scale_invariant = true, .convex = true}; }
  /// No entry counts.
  [[nodiscard]] static std::optional<Sparsity> sparsity(Index size) {
    return Sparsity{.units = detail::filled(size, Sparsity::free_entry)};
  }
};

}  // namespace lasry

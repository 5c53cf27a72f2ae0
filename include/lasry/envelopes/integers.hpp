#pragma once

#include <lasry/envelopes/binary.hpp>
#include <lasry/envelopes/box.hpp>

namespace lasry {
namespace detail {

/// The indicator of the whole numbers from `first` to `last`, for every entry.
class IntegerRange : public Separable<IntegerRange> {
 public:
  IntegerRange(double first, double last) : first_(first), last_(last) {}

  /// Those between the bounds of an entry, or between two numbers. It throws if there is none.
  static IntegerRange between(const Bound& lo, const Bound& hi, Index entry) {
    const IntegerRange range(std::ceil(lo.at<double>(entry)), std::floor(hi.at<double>(entry)));
    if (range.first_ <= range.last_ && range.first_ < infinity<double> && range.last_ > -infinity<double>)
      return range;
    reject(lo.size() < 0 && hi.size() < 0 ? "hi" : "hi of row " + to_text(entry), hi.at(entry),
           "far enough above lo = " + to_text(lo.at(entry)) + " to hold an integer");
  }

  [[nodiscard]] ValueSet values() const { return ValueSet::lattice(0, 1, first_, last_); }

  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return indicator<S>(std::abs(x - scalar_prox(x, S(1))) <= membership_tolerance<S>());
  }

  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S /*lambda*/) const {
    // Adding zero turns −0 into 0.
    return clamped(std::round(w), static_cast<S>(first_), static_cast<S>(last_)) + S(0);
  }

  template <Real S>
  [[nodiscard]] auto formula(const Widths<S>& widths) const {
    return [wells = TwoWells<S>(widths), first = static_cast<S>(first_),
            last = static_cast<S>(last_)]<class T>(T x) {
      const T below = larger(smaller(rounded_down(x), T(last - 1)), T(first));
      return wells(x, below, smaller(below + S(1), T(last)));
    };
  }

 private:
  double first_;
  double last_;
};

}  // namespace detail

/// The indicator of the integer vectors, or of those with lo ≤ x ≤ hi. Between two neighbours its envelope is
/// Binary's. `value` allows √ε either way.
class Integers : public detail::UniformOrByEntry<detail::IntegerRange> {
 public:
  Integers() : Integers(-detail::infinity<double>, detail::infinity<double>) {}

  /// Each bound is a number or a vector, and may be infinite.
  Integers(const Bound& lo, const Bound& hi)
      : UniformOrByEntry(detail::require_ranges("lo", lo, "hi", hi),
                         [&](Index i) { return IntegerRange::between(lo, hi, i); }) {}
};

}  // namespace lasry

#pragma once

#include <lasry/envelopes/binary.hpp>

namespace lasry {

/// The indicator of the integer vectors, or of those in [lo, hi]ⁿ. Either bound may be infinite.
/// Between two neighbours its envelope is Binary's. `value` allows √ε either way.
class Integers : public detail::Separable<Integers> {
 public:
  Integers() = default;
  /// Either bound may be infinite.
  Integers(Number lo, Number hi) : lo_(std::ceil(lo.as())), hi_(std::floor(hi.as())) {
    if (!(lo_ <= hi_ && lo_ < detail::infinity<double> && hi_ > -detail::infinity<double>)) {
      detail::reject("hi", hi, "far enough above lo = " + detail::to_text(lo) + " to hold an integer");
    }
  }

  /// The whole numbers in the range.
  [[nodiscard]] Domain domain(Index size) const {
    return Domain(size, ValueSet::lattice(0, 1, lo_, hi_)).of_indicator();
  }

  /// h at one entry.
  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return detail::indicator<S>(std::abs(x - scalar_prox(x, S(1))) <= detail::membership_tolerance<S>());
  }

  /// The prox at one entry.
  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S /*lambda*/) const {
    // Adding zero turns −0 into 0.
    return detail::clamped(std::round(w), static_cast<S>(lo_), static_cast<S>(hi_)) + S(0);
  }

  /// The envelope's value and slope, as a callable for one entry or a register of them.
  template <Real S>
  [[nodiscard]] auto formula(const detail::Widths<S>& widths) const {
    return [wells = detail::TwoWells<S>(widths), first = static_cast<S>(lo_),
            last = static_cast<S>(hi_)]<class T>(T x) {
      using namespace detail;
      const T below = larger(smaller(rounded_down(x), T(last - 1)), T(first));
      return wells(x, below, smaller(below + S(1), T(last)));
    };
  }

 private:
  double lo_ = -detail::infinity<double>;
  double hi_ = detail::infinity<double>;
};

}  // namespace lasry

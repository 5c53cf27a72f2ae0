#pragma once

#include <lasry/envelopes/integers.hpp>
#include <optional>

namespace lasry {
namespace detail {

/// The indicator of a range of whole numbers, or of an interval.
struct IntegerOrReal {
  [[nodiscard]] ValueSet values() const { return integers ? integers->values() : interval.values(); }

  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return integers ? integers->scalar_value(x) : interval.scalar_value(x);
  }

  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    return integers ? integers->scalar_prox(w, lambda) : interval.scalar_prox(w, lambda);
  }

  template <Real S>
  [[nodiscard]] ValueAndSlope<S> scalar_envelope(S x, const Widths<S>& widths) const {
    return integers ? integers->scalar_envelope(x, widths) : interval.scalar_envelope(x, widths);
  }

  // Not a variant: GCC 12 copies a union with a long double through the x87, which drops six bytes of the
  // other.
  Interval interval;
  std::optional<IntegerRange> integers;
};

/// A flag for each variable, such as a `std::vector<bool>` or an Eigen array of them.
template <class M>
concept Mask = requires(const M& mask) {
  mask.size();
  requires std::integral<typename M::value_type>;
};

}  // namespace detail

/// The indicator of lo ≤ x ≤ hi, where the entries that a mask names are whole numbers. Entry by entry it is
/// `Integers` or `Box`.
class MixedIntegers : public detail::WithEntries<detail::IntegerOrReal> {
 public:
  /// Each bound is a number or a vector, and may be infinite. `integer` has a flag for each variable: a
  /// `std::vector<bool>`, an Eigen array of `bool`, or either with the whole numbers 0 and 1.
  template <detail::Mask M>
  MixedIntegers(const Bound& lo, const Bound& hi, const M& integer)
      : WithEntries(detail::require_ranges("lo", lo, "hi", hi, detail::size_of(integer)), [&](Index i) {
          using namespace detail;
          const auto flag = static_cast<Index>(integer[static_cast<decltype(integer.size())>(i)]);
          // A list of positions would otherwise pass for a mask.
          if (flag != 0 && flag != 1) reject("entry " + to_text(i) + " of the mask", flag, "0 or 1");
          return IntegerOrReal{{lo.at(i), hi.at(i)},
                               flag == 1 ? std::optional(IntegerRange::between(lo, hi, i)) : std::nullopt};
        }) {}

  /// The same with the flags in braces.
  MixedIntegers(const Bound& lo, const Bound& hi, std::initializer_list<bool> integer)
      : MixedIntegers(lo, hi, std::vector<bool>(integer)) {}
};

}  // namespace lasry

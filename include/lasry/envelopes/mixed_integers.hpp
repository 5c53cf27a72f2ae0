#pragma once

#include <lasry/envelopes/integers.hpp>
#include <variant>

namespace lasry {
namespace detail {

/// The indicator of a range of whole numbers, or of an interval.
struct IntegerOrReal {
  [[nodiscard]] ValueSet values() const {
    return ask([](const auto& own) { return own.values(); });
  }

  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    return ask([&](const auto& own) { return own.scalar_value(x); });
  }

  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S lambda) const {
    return ask([&](const auto& own) { return own.scalar_prox(w, lambda); });
  }

  template <Real S>
  [[nodiscard]] ValueAndSlope<S> scalar_envelope(S x, const Widths<S>& widths) const {
    return ask([&](const auto& own) { return own.scalar_envelope(x, widths); });
  }

  template <class Question>
  [[nodiscard]] std::invoke_result_t<Question, Interval> ask(const Question& question) const {
    return std::visit(question, range);
  }

  std::variant<IntegerRange, Interval> range;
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
          return flag == 1 ? IntegerOrReal{IntegerRange::between(lo, hi, i)}
                           : IntegerOrReal{Interval(lo.at(i), hi.at(i))};
        }) {}

  /// The same with the flags in braces.
  MixedIntegers(const Bound& lo, const Bound& hi, std::initializer_list<bool> integer)
      : MixedIntegers(lo, hi, std::vector<bool>(integer)) {}
};

}  // namespace lasry

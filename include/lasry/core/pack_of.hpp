#pragma once

#include <lasry/core/pack.hpp>

namespace lasry::detail {

template <Real S, int Count>
struct TwoHalves;

/// Exactly `Count` numbers, a power of two, in as few registers as the processor allows.
template <Real S, int Count>
using PackOf = std::conditional_t<(Count <= Pack<S>::width), Pack<S, Count>, TwoHalves<S, Count>>;

template <Real S, int Count>
struct TwoHalves {
  using Half = PackOf<S, Count / 2>;
  static constexpr Index width = Count;

  EIGEN_ALWAYS_INLINE TwoHalves(S value = 0) : low(value), high(value) {}
  EIGEN_ALWAYS_INLINE TwoHalves(Half first, Half second) : low(first), high(second) {}

  EIGEN_ALWAYS_INLINE static TwoHalves load(const S* from) {
    return {Half::load(from), Half::load(from + Count / 2)};
  }
  EIGEN_ALWAYS_INLINE void store(S* to) const { low.store(to), high.store(to + Count / 2); }

  EIGEN_ALWAYS_INLINE friend TwoHalves operator+(TwoHalves a, TwoHalves b) {
    return {a.low + b.low, a.high + b.high};
  }
  EIGEN_ALWAYS_INLINE friend TwoHalves operator-(TwoHalves a, TwoHalves b) {
    return {a.low - b.low, a.high - b.high};
  }
  EIGEN_ALWAYS_INLINE friend TwoHalves operator*(TwoHalves a, TwoHalves b) {
    return {a.low * b.low, a.high * b.high};
  }
  EIGEN_ALWAYS_INLINE TwoHalves& operator+=(TwoHalves other) { return *this = *this + other; }

  EIGEN_ALWAYS_INLINE friend TwoHalves smaller(TwoHalves a, TwoHalves b) {
    return {smaller(a.low, b.low), smaller(a.high, b.high)};
  }
  EIGEN_ALWAYS_INLINE friend TwoHalves larger(TwoHalves a, TwoHalves b) {
    return {larger(a.low, b.low), larger(a.high, b.high)};
  }
  EIGEN_ALWAYS_INLINE friend TwoHalves rounded(TwoHalves x) { return {rounded(x.low), rounded(x.high)}; }
  EIGEN_ALWAYS_INLINE friend TwoHalves if_less(TwoHalves a, TwoHalves b, TwoHalves then, TwoHalves otherwise) {
    return {if_less(a.low, b.low, then.low, otherwise.low), if_less(a.high, b.high, then.high, otherwise.high)};
  }
  [[nodiscard]] S least() const { return smaller(low, high).least(); }

  Half low;
  Half high;
};

}  // namespace lasry::detail

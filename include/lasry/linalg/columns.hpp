#pragma once

#include <array>
#include <lasry/core/containers.hpp>
#include <lasry/core/pack.hpp>

namespace lasry::detail {

/// A view of a few pairs of columns, side by side, each padded with zeros to a whole number of registers.
/// Eigen's products take longer to set up than these take to run.
template <Real S>
struct ColumnPairs {
  using Lanes = Pack<S>;

  const S* entries;
  Index stride;
  Index pairs;

  /// Adds the two products of pair j with x to first[j] and second[j]. x needs no padding.
  EIGEN_DONT_INLINE void add_products(Index rows, const S* x, S* first, S* second) const {
    const Index whole = rows / Lanes::width * Lanes::width;
    std::array<S, Lanes::width> rest;
    for (Index k = 0; k < Lanes::width; ++k) at(rest, k) = whole + k < rows ? x[whole + k] : S(0);
    const Lanes tail = Lanes::load(rest.data());
    Index j = 0;
    for (; j + 5 <= pairs; j += 5) add_products_of<10>(j, rows, x, tail, first, second);
    for (; j + 2 <= pairs; j += 2) add_products_of<4>(j, rows, x, tail, first, second);
    if (j < pairs) add_products_of<2>(j, rows, x, tail, first, second);
  }

  /// Sets `out`, with its padding, to the sum over j of pair j's columns times first[j·step] and
  /// second[j·step].
  EIGEN_DONT_INLINE void combine(Index rows, const S* first, const S* second, Index step, S* out) const {
    constexpr Index width = Lanes::width;
    // Stores to `out` cannot change a copy, so its members stay in registers.
    const ColumnPairs copy = *this;
    Index i = 0;
    for (; i + 7 * width < rows; i += 8 * width) copy.combine_at<8>(i, first, second, step, out);
    for (; i + 2 * width < rows; i += 3 * width) copy.combine_at<3>(i, first, second, step, out);
    if (i + width < rows) return copy.combine_at<2>(i, first, second, step, out);
    if (i < rows) copy.combine_at<1>(i, first, second, step, out);
  }

 private:
  template <Index Columns>
  EIGEN_ALWAYS_INLINE void add_products_of(Index pair, Index rows, const S* x, Lanes tail, S* first,
                                           S* second) const {
    const S* columns = entries + 2 * pair * stride;
    std::array<Lanes, Columns> sums;
    for (Index i = 0; i < rows; i += Lanes::width) {
      const Lanes along = i + Lanes::width <= rows ? Lanes::load(x + i) : tail;
      unrolled<Columns>([&](Index j) { at(sums, j) += Lanes::load(columns + j * stride + i) * along; });
    }
    unrolled<Columns / 2>([&](Index j) {
      first[pair + j] += at(sums, 2 * j).sum();
      second[pair + j] += at(sums, 2 * j + 1).sum();
    });
  }

  template <Index Registers>
  EIGEN_ALWAYS_INLINE void combine_at(Index row, const S* first, const S* second, Index step, S* out) const {
    std::array<Lanes, Registers> sums;
    // Few registers need a second set of sums to hide the latency.
    std::array<Lanes, Registers> others;
    std::array<Lanes, Registers>& second_sums = Registers < 8 ? others : sums;
    const S* column = entries + row;
    for (Index j = 0; j < pairs; ++j, column += 2 * stride) {
      const Lanes a = first[j * step];
      const Lanes b = second[j * step];
      unrolled<Registers>([&](Index k) { at(sums, k) += Lanes::load(column + k * Lanes::width) * a; });
      unrolled<Registers>(
          [&](Index k) { at(second_sums, k) += Lanes::load(column + stride + k * Lanes::width) * b; });
    }
    if constexpr (Registers < 8) unrolled<Registers>([&](Index k) { at(sums, k) += at(others, k); });
    unrolled<Registers>([&](Index k) { at(sums, k).store(out + row + k * Lanes::width); });
  }
};

}  // namespace lasry::detail

#pragma once

#include <lasry/core/containers.hpp>
#include <lasry/core/deadline.hpp>
#include <lasry/core/pack_of.hpp>

namespace lasry::detail {

/// Sums AᵀA in tiles that fit the registers. Eigen's rank update runs about as fast, but adds a tenth to the
/// time that a first program takes to compile.
template <Real S>
class GramSum {
 public:
  /// A(i, j) is at data[i·row_stride + j·column_stride].
  static Matrix<S> of(const S* data, Index rows, Index cols, Index row_stride, Index column_stride,
                      const Deadline& deadline);

 private:
  static constexpr int strip = 8;
  using Strip = PackOf<S, strip>;
  // Eight registers of sums, but at least two columns, so that each load is used twice.
  static constexpr Index tile = clamped<Index>(Pack<S>::width, 2, strip);
  // A strip of this many rows stays in the first cache.
  static constexpr Index depth = 256;

  // Products between looks at the clock: a few milliseconds, so that a small matrix is always finished.
  static constexpr Index between_checks = Index{1} << 25;

  /// Adds the products of one strip with `tile` columns of another to a corner of the result.
  static void add_tile(const S* left, const S* right, Index rows, Matrix<S>& gram, Index top, Index first) {
    std::array<Strip, tile> sums;
    for (Index k = 0; k < rows * strip; k += strip) {
      const Strip row = Strip::load(left + k);
      unrolled<tile>([&](Index j) { at(sums, j) += row * right[k + j]; });
    }
    std::array<S, tile * strip> entries;
    unrolled<tile>([&](Index j) { at(sums, j).store(&at(entries, j * strip)); });
    const Index height = smaller<Index>(strip, gram.rows() - top);
    for (Index j = 0; j < tile && first + j < gram.cols(); ++j) {
      S* column = &gram(top, first + j);
      if (height == strip) {
        (Strip::load(column) + Strip::load(&at(entries, j * strip))).store(column);
      } else {
        for (Index i = 0; i < height; ++i) column[i] += at(entries, j * strip + i);
      }
    }
  }
};

template <Real S>
Matrix<S> GramSum<S>::of(const S* data, Index rows, Index cols, Index row_stride, Index column_stride,
                         const Deadline& deadline) {
  Matrix<S> gram;
  gram.setZero(cols, cols);
  Vector<S> strips((cols + strip) * smaller(rows, depth));
  for (Index first_row = 0, work = 0; first_row < rows; first_row += depth) {
    const Index count = smaller(depth, rows - first_row);
    const auto packed = [&](Index j) { return strips.data() + j / strip * strip * count + j % strip; };
    for (Index j = 0; j < cols || j % strip != 0; ++j) {
      S* to = packed(j);
      for (Index k = 0; k < count; ++k) {
        to[k * strip] = j < cols ? data[(first_row + k) * row_stride + j * column_stride] : S(0);
      }
    }
    for (Index j = 0; j < cols; j += strip) {
      if ((work += strip * count * (cols - j)) > between_checks && (work = 0, deadline.passed())) return {};
      for (Index i = j; i < cols; i += strip) {
        for (Index first = j; first < j + strip; first += tile)
          add_tile(packed(i), packed(first), count, gram, i, first);
      }
    }
  }
  // A few columns at a time, as reading a whole row misses the cache.
  for (Index first = 0; first < cols; first += strip) {
    for (Index i = 0; i < smaller(first + strip, cols); ++i) {
      for (Index j = larger(first, i + 1); j < smaller(first + strip, cols); ++j) gram(i, j) = gram(j, i);
    }
  }
  return gram;
}

#ifdef LASRY_COMPILED
extern template class GramSum<double>;
#endif

/// AᵀA, exactly symmetric, in half the work of the full product. A must have storage. It is empty if the time
/// ran out.
template <Real S, DenseMatrix M>
Matrix<S> gram_of(const M& A, const Deadline& deadline = Deadline()) {
  return GramSum<S>::of(A.data(), A.rows(), A.cols(), A.rowStride(), A.colStride(), deadline);
}

}  // namespace lasry::detail

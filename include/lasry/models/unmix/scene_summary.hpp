#pragma once

#include <lasry/linalg/gram.hpp>
#include <lasry/models/unmix/fill.hpp>

namespace lasry {
namespace detail {

inline bool is_missing(const PixelGrid& grid, Index pixel) {
  return !grid.missing.empty() && at(grid.missing, pixel);
}

/// Copies the pixels, with zeros in place of the missing ones.
template <Real S, DenseMatrix M>
Matrix<S> checked_pixels(const M& given, Index bands, const PixelGrid& grid) {
  require_size("a pixel of Y", given.rows(), bands);
  if (!grid.missing.empty()) require_size("missing", size_of(grid.missing), given.cols());
  if (require_at_least("width", grid.width, 0) > 0) require_multiple("a row of Y", given.cols(), grid.width);
  Matrix<S> pixels = given.template cast<S>();
  for (Index i = 0; i < pixels.cols(); ++i) {
    if (is_missing(grid, i)) pixels.col(i).setZero();
  }
  require_finite_entries("Y", pixels);
  return pixels;
}

}  // namespace detail

/// All that the choice of a shared set of materials needs to know about a scene. Its size does not
/// grow with the scene, and the summaries of the parts of a scene add up.
struct SceneSummary {
  /// The summary of no pixels. `brightest` is the library's largest value. Without it, every pixel that has the
  /// same nonzero value in all bands is left out, as it may be a fill.
  explicit SceneSummary(Index bands, double brightest = 0) : brightest_(brightest) {
    moments.setZero(detail::require_at_least("bands", bands, 1) + 1, bands + 1);
  }

  /// With a grid's width, squares of 4×4 pixels are averaged first, which makes faint materials show.
  /// Pixels that hold a fill value are left out.
  template <DenseMatrix M>
  void add(const M& Y, const PixelGrid& given = {}) {
    const PixelGrid grid = detail::with_fills_missing(Y, given, brightest_);
    const Index bands = moments.rows() - 1;
    using Table = Matrix<detail::Deferred<double, M>>;
    const Table pixels = detail::checked_pixels<double>(Y, bands, grid);
    const Index side = grid.width > 0 ? 4 : 1;
    const Index width = detail::larger<Index>(grid.width, 1);
    const Index across = (width + side - 1) / side;
    Table sums = Table::Zero(bands + 1, across * ((pixels.cols() / width + side - 1) / side));
    for (Index i = 0; i < pixels.cols(); ++i) {
      auto sum = sums.col(i / width / side * across + i % width / side);
      sum.head(bands) += pixels.col(i);
      sum(bands) += detail::is_missing(grid, i) ? 0 : 1;
    }
    for (auto sum : sums.colwise()) {
      if (sum(bands) == 0) continue;
      sum /= std::sqrt(sum(bands));
      ++samples;
    }
    moments += detail::gram_of<double>(sums.transpose());
  }

  /// Adds the summary of another part of the scene.
  SceneSummary& operator+=(const SceneSummary& other) {
    detail::require_size("the other summary", other.moments.rows(), moments.rows());
    for (Index i = 0; i < moments.size(); ++i) moments(i) += other.moments(i);
    samples += other.samples;
    return *this;
  }

  /// The sum of zzᵀ over the samples, where z is a spectrum followed by a 1. A square of n pixels
  /// counts n times, so every sample has the noise of one pixel.
  Matrix<double> moments;
  /// The pixels, or squares of pixels, that were added.
  Index samples = 0;

 private:
  double brightest_;
};

}  // namespace lasry

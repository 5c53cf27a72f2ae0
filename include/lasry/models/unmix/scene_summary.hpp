#pragma once

#include <algorithm>
#include <lasry/linalg/gram.hpp>
#include <lasry/models/unmix/options.hpp>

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

/// Marks the pixels that hold a fill value nobody declared, such as −9999 or 65535: those that are far outside
/// the others' range, or outside it and the same in every band. One would spoil all that pixels share.
template <DenseMatrix M>
PixelGrid with_fills_missing(const M& Y, PixelGrid grid) {
  // Clouds over water are a few dozen times as bright.
  constexpr double far_outside = 200;
  constexpr double outside = 2;
  constexpr Index fewest_pixels = 8;
  std::vector<double> peaks;
  const auto is_flat = [&](Index i) { return Y.rows() > 2 && Y.col(i).minCoeff() == Y.col(i).maxCoeff(); };
  if (Y.rows() == 0 || (!grid.missing.empty() && size_of(grid.missing) != Y.cols())) return grid;
  for (Index i = 0; i < Y.cols(); ++i) {
    if (!is_missing(grid, i) && Y.col(i).allFinite() && !is_flat(i))
      peaks.push_back(static_cast<double>(Y.col(i).cwiseAbs().maxCoeff()));
  }
  if (size_of(peaks) < fewest_pixels) return grid;
  const auto bright = peaks.end() - 1 - larger<Index>(size_of(peaks) / 10, 1);
  std::nth_element(peaks.begin(), bright, peaks.end());
  grid.missing.resize(static_cast<std::size_t>(Y.cols()));
  for (Index i = 0; i < Y.cols(); ++i) {
    const auto lowest = static_cast<double>(Y.col(i).minCoeff());
    const auto highest = static_cast<double>(Y.col(i).maxCoeff());
    const bool fill = (lowest < -outside * *bright && (is_flat(i) || -lowest > outside * highest)) ||
                      (is_flat(i) && lowest < 0) || highest > (is_flat(i) ? outside : far_outside) * *bright;
    if (fill && Y.col(i).allFinite()) grid.missing[static_cast<std::size_t>(i)] = true;
  }
  return grid;
}

}  // namespace detail

/// All that the choice of a shared set of materials needs to know about a scene. Its size does not
/// grow with the scene, and the summaries of the parts of a scene add up.
struct SceneSummary {
  /// The summary of no pixels.
  explicit SceneSummary(Index bands) {
    moments.setZero(detail::require_at_least("bands", bands, 1) + 1, bands + 1);
  }

  /// With a grid's width, squares of 4×4 pixels are averaged first, which makes faint materials show.
  /// Pixels that hold a fill value are left out.
  template <DenseMatrix M>
  void add(const M& Y, const PixelGrid& given = {}) {
    const PixelGrid grid = detail::with_fills_missing(Y, given);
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
};

}  // namespace lasry

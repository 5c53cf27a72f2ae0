#pragma once

#include <lasry/models/unmix/options.hpp>

// Fill values stand where a sensor measured nothing. One such pixel would spoil all that pixels share.
// Each pixel is judged alone, so the verdict is the same however a scene is cut into parts.
namespace lasry::detail {

/// The customary marks for no data: −9999, the ends of the 16-bit integers, and the huge floats.
inline bool is_no_data(double value) {
  return value == -9999 || value == -32768 || value == 65535 || std::abs(value) >= 1e30;
}

/// Whether a pixel is the same in every band, at a level below zero or far above `brightest`, the library's
/// largest value. With three bands or fewer, a grey pixel is too common for that to mean anything.
template <DenseMatrix V>
bool is_flat_fill(const V& pixel, double brightest) {
  // A flat material of the library must pass even if it is lit twice as brightly.
  constexpr double margin = 2;
  if (pixel.size() <= 3 || pixel.minCoeff() != pixel.maxCoeff()) return false;
  const auto level = static_cast<double>(pixel.maxCoeff());
  return level < 0 || level > margin * brightest;
}

/// Adds the pixels that hold a fill value to the missing ones.
template <DenseMatrix M>
PixelGrid with_fills_missing(const M& Y, PixelGrid grid, double brightest) {
  if (!grid.missing.empty()) require_size("missing", size_of(grid.missing), Y.cols());
  grid.missing.resize(static_cast<std::size_t>(Y.cols()));
  for (Index i = 0; i < Y.cols(); ++i) {
    if (at(grid.missing, i) || !Y.col(i).allFinite()) continue;
    bool fill = is_flat_fill(Y.col(i), brightest);
    for (Index band = 0; band < Y.rows(); ++band) fill = fill || is_no_data(static_cast<double>(Y(band, i)));
    at(grid.missing, i) = fill;
  }
  return grid;
}

}  // namespace lasry::detail

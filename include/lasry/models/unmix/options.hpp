#pragma once

#include <lasry/models/method.hpp>
#include <lasry/solvers/options.hpp>

// What goes into `unmix`, and what comes out.
namespace lasry {

struct UnmixOptions {
  /// Whether each pixel's abundances add up to one. Default: no.
  bool sum_to_one = false;
  /// One small set of materials serves all pixels. Default: no.
  bool joint = false;
  /// Neighbouring pixels agree, except across edges. The pixels of one call share a set of materials,
  /// and the call needs the grid's width. Default: no.
  bool spatial = false;
  /// The most materials in a pixel, or in the shared set. Default: it follows from the noise.
  std::optional<Index> count{};
  /// What a material must take off ½‖y − Ua‖² to be used; for a shared set, on average over the
  /// pixels. Default: it follows from the noise, or is 0 if `count` is given.
  std::optional<double> weight{};
  /// Of one band in one pixel. Default: estimated from the data.
  std::optional<double> noise_variance{};
  /// Default: 1.
  int threads = 1;
  /// Default: 0.
  std::uint64_t seed = 0;
  /// Default: both.
  Method method = Method::both;
};

/// Where the pixels lie: pixel i is in row i / width.
struct PixelGrid {
  /// Default: 0, not an image.
  Index width = 0;
  /// Pixels to leave out. Their spectra are not read, and their results are NaN. Default: none.
  std::vector<bool> missing{};
};

template <Real S>
struct UnmixResult {
  /// A row for each material of the library, and a column for each pixel.
  Matrix<S> abundances;
  /// For each pixel, the root mean square of y − Ua.
  Vector<S> residuals;
  /// The materials that some pixel uses, in increasing order.
  std::vector<Index> materials;
  /// As given, or the mean of the estimates.
  S noise_variance = 0;
};

}  // namespace lasry

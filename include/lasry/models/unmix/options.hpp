#pragma once

#include <lasry/models/method.hpp>
#include <lasry/solvers/options.hpp>

// What goes into `unmix`, and what comes out.
namespace lasry {

/// What the callback of `unmix` is told.
struct UnmixProgress {
  /// The share of the pixels that have been fitted, from 0 to 1.
  double done = 0;
};

/// The options of `unmix` and `Unmixer`.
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
  /// Restarts of the search for a shared set. Default: 12.
  Index starts = 12;
  /// In seconds, for one call. Pixels that it leaves no time for get NaN. Default: no limit.
  double time_limit = no_limit;
  /// Called after every few pixels, never twice at once. Return false to cancel. Default: none.
  std::function<bool(const UnmixProgress&)> callback{};
};

/// Where the pixels lie: pixel i is in row i / width.
struct PixelGrid {
  /// Default: 0, not an image.
  Index width = 0;
  /// Pixels to leave out. Their spectra are not read, and their results are NaN. Default: none.
  std::vector<bool> missing{};
};

/// The abundances of some pixels.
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
  /// `converged` unless the time ran out or the callback cancelled.
  Status status = Status::converged;
  /// In words, the test that gave the status.
  std::string_view reason{};
};

}  // namespace lasry

#pragma once

#include "io/envi.hpp"
#include "io/spectra.hpp"

namespace io {

struct CubeOptions {
  /// "first" or "last". Empty: last, or for a MATLAB file the one that fits the library.
  std::string bands_axis{};
  /// Folds a list of pixels into an image of so many rows.
  std::optional<Index> rows{};
  /// The stored values are divided by this, in place of all that a header says about their scale.
  std::optional<double> scale{};
  TableOptions table{};
  /// The library's, by which those in a table are recognised.
  std::vector<double> wavelengths{};
};

struct Cube {
  /// Its axes are lines, samples and bands. A list of pixels has one sample a line.
  Array array;
  /// Those of the file, without the bands: two for an image, one for a list, none for a single pixel.
  int pixel_axes = 2;
  /// In micrometres. Empty if unknown.
  std::vector<double> wavelengths{};
  std::vector<Index> bad_bands{};
  std::optional<double> ignore_value{};
  /// A value is (gain·stored + offset)/scale. Each has one entry a band, or none.
  std::vector<double> gains{};
  std::vector<double> offsets{};
  double scale = 1;
  std::string georeference{};
  std::vector<std::string> files{};

  [[nodiscard]] Index lines() const { return array.layout.shape[0]; }
  [[nodiscard]] Index samples() const { return array.layout.shape[1]; }
  [[nodiscard]] Index bands() const { return array.layout.shape[2]; }
  /// All bands of the block's pixels, a column each, scaled, with NaN for the ignore value and the customary
  /// fills.
  [[nodiscard]] Eigen::MatrixXd read(Block block) const;
};

Cube open_cube(const std::string& path, Index library_bands, const CubeOptions& options = {});
/// An image in memory, from pixels that are the columns of a matrix.
Cube cube_of(const Eigen::MatrixXd& pixels, Index samples);

// What the reader of libraries shares.
/// Nothing if the path names a file of another format.
std::optional<EnviPair> envi_pair_of(const std::string& path);
/// `flag` is the name of `scale`, for a message.
Cube open_envi(const EnviPair& pair, const EnviHeader& header, std::optional<double> scale, const char* flag);

}  // namespace io

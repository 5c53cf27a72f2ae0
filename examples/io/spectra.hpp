#pragma once

#include "io/matrix.hpp"

// Spectral libraries and image cubes, from every format that `unmix` reads.
namespace io {

struct LibraryOptions {
  /// "wavelength" or "material". Empty: recognise it.
  std::string first_column{};
  /// Names of materials to leave out.
  std::vector<std::string> ignore{};
  /// The values are divided by this. Default: the header's factor, or 1.
  std::optional<double> scale{};
  TableOptions table{};
};

struct SpectralLibrary {
  /// A row for each band and a column for each material. Bad bands hold NaN.
  Eigen::MatrixXd spectra;
  std::vector<std::string> names{};
  /// In micrometres. Empty if unknown.
  std::vector<double> wavelengths{};
  std::vector<std::string> files{};
};

SpectralLibrary read_library(const std::string& path, const LibraryOptions& options = {});

struct CubeOptions {
  /// "first" or "last". Empty: last, or for a MATLAB file the one that fits the library.
  std::string bands_axis{};
  /// Folds a list of pixels into an image of so many rows.
  std::optional<Index> rows{};
  std::optional<double> scale{};
  TableOptions table{};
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
  double scale = 1;
  std::string georeference{};
  std::vector<std::string> files{};

  [[nodiscard]] Index lines() const { return array.layout.shape[0]; }
  [[nodiscard]] Index samples() const { return array.layout.shape[1]; }
  [[nodiscard]] Index bands() const { return array.layout.shape[2]; }
  /// All bands of the block's pixels, a column each, scaled, with NaN for the ignore value.
  [[nodiscard]] Eigen::MatrixXd read(Block block) const;
};

Cube open_cube(const std::string& path, Index library_bands, const CubeOptions& options = {});
/// An image in memory, from pixels that are the columns of a matrix.
Cube cube_of(const Eigen::MatrixXd& pixels, Index samples);

}  // namespace io

#pragma once

#include "io/matrix.hpp"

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

}  // namespace io

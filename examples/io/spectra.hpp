#pragma once

#include "io/matrix.hpp"

// Tables of spectra, be they a library's or an image's.
namespace io {

/// "Wavelength (nm)", "wl", "wavenumber" and the like.
bool names_wavelengths(const std::string& name);

/// `label` is a unit, or any text that names one. Without one, numbers that are mostly above 100 are
/// nanometres. Empty if they only count the bands.
std::vector<double> in_micrometres(const std::string& path, std::vector<double> wavelengths,
                                   const std::string& label);

/// From names such as "0.7um" or "Band 1 (700 Nanometers)", or with `bare` also "700". Empty unless each has
/// one.
std::vector<double> wavelengths_in(const std::string& path, const std::vector<std::string>& names, bool bare);

/// Whether most of the names are bare wavelengths, but not all.
bool are_mostly_wavelengths(const std::string& path, const std::vector<std::string>& names);

/// Headers give wavelengths to five or six digits.
inline constexpr double same_wavelength = 2e-5;
bool same_grid(const std::vector<double>& a, const std::vector<double>& b);

struct Spectra {
  /// A row for each band and a column for each spectrum. Bad bands hold NaN.
  Eigen::MatrixXd spectra;
  /// Empty if the file gives none.
  std::vector<std::string> names{};
  /// In micrometres. Empty if unknown.
  std::vector<double> wavelengths{};
};

/// Reads ENVI's text export, a spectrum from ECOSTRESS, or any other matrix. The columns that `ignore` names
/// are left out, and taken off it. `known` are the wavelengths of the other input. `scale` becomes 100 for
/// percent.
MatrixFile read_spectra(const std::string& path, const TableOptions& options, const std::vector<double>& known,
                        std::vector<std::string>* ignore, double& scale);

/// Whether the values are these wavelengths, in micrometres or nanometres.
bool is_grid(const std::string& path, const Eigen::ArrayXd& values, const std::vector<double>& known);
/// Whether a name or the values settle that the first column holds wavelengths; nothing if it is in doubt.
std::optional<bool> begins_with_wavelengths(const MatrixFile& matrix);
/// For a matrix with a row for each band. Columns about the bands themselves are set aside.
Spectra spectra_in_columns(const std::string& path, const MatrixFile& matrix, bool wavelengths_first);

struct LibraryOptions {
  /// "wavelength" or "material". Empty: recognise it.
  std::string first_column{};
  /// Names of materials, or of columns of text, to leave out.
  std::vector<std::string> ignore{};
  /// The values are divided by this. Default: the file's own factor, or 1.
  std::optional<double> scale{};
  TableOptions table{};
};

struct SpectralLibrary : Spectra {
  std::vector<std::string> files{};
  /// What the stored values were divided by.
  double scale = 1;
};

SpectralLibrary read_library(const std::string& path, LibraryOptions options = {});

}  // namespace io

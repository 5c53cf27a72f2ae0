#include "io/spectral_library.hpp"

#include <algorithm>
#include <utility>

#include "io/console.hpp"
#include "io/cube.hpp"
#include "io/mat.hpp"
#include "io/number.hpp"
#include "io/spectrum_text.hpp"
#include "io/text.hpp"
#include "io/wavelengths.hpp"

namespace io {
namespace {

SpectralLibrary read_envi_library(const EnviPair& pair, std::optional<double> scale) {
  const EnviHeader header(pair.header, read_text(pair.header, limit::header_bytes));
  if (!header.is_library()) fail(pair.header, "the file type is not 'ENVI Spectral Library'");
  const Cube cube = open_envi(pair, header, scale);
  require_within(pair.header, "materials", cube.lines() * cube.samples(), limit::materials);
  SpectralLibrary library{cube.read({{}, cube.array.layout.shape}),
                          header.list("spectra names", cube.lines() * cube.samples()), cube.wavelengths,
                          cube.files};
  for (const Index band : cube.bad_bands) library.spectra.row(band).setConstant(no_value);
  return library;
}

double mean_of_present(const Eigen::Ref<const Eigen::MatrixXd>& values) {
  const auto present = values.array().unaryExpr(&is_present);
  return present.select(values.array(), 0).sum() / static_cast<double>(present.count());
}

std::optional<Index> wavelength_column(const std::string& path, const MatrixFile& matrix,
                                       const std::string& first_column) {
  if (!first_column.empty()) return first_column == "wavelength" ? std::optional<Index>(0) : std::nullopt;
  for (std::size_t column = 0; column < matrix.names.size(); ++column) {
    const std::string name = lower_case(matrix.names[column]);
    const std::string_view word = std::string_view(name).substr(0, name.find_first_of(" _([."));
    if (word.starts_with("wavel") || word.starts_with("waven") ||
        is_one_of(word, {"wave", "wl", "wvl", "lambda", "λ", "nm", "um", "μm"})) {
      return column;
    }
  }
  const Eigen::MatrixXd& values = matrix.real;
  const Index steps = values.rows() - 1;
  // Wavelengths rise, but for a few steps back where two detectors overlap.
  const bool rising =
      steps > 0 &&
      20 * (values.col(0).tail(steps).array() > values.col(0).head(steps).array()).count() >= 19 * steps;
  if (!rising || values.cols() < 2) return std::nullopt;
  if (values(steps, 0) > 1.5 &&
      mean_of_present(values.leftCols(1)) > 1.5 * mean_of_present(values.rightCols(values.cols() - 1))) {
    warn(path + ": the first column is taken for wavelengths; --first-column material says otherwise");
    return 0;
  }
  if (!matrix.names.empty() || values(0, 0) < 0.2) return std::nullopt;
  fail(path,
       "the first column rises, so it may hold wavelengths; give --first-column wavelength or --first-column "
       "material");
}

// A table with a row for each material is turned round.
MatrixFile read_spectra(const std::string& path, const LibraryOptions& options) {
  if (is_array_file(path)) return read_matrix(path, options.table, Missing::allowed);
  std::string text = read_text(path);
  if (is_matrix_market(text)) return matrix_of(path, parse_matrix_market(path, text), Missing::allowed);
  const SpectrumText spectra = parse_spectrum_text(path, std::move(text), options.table);
  const Table& table = spectra.table;
  MatrixFile matrix = matrix_of(table, Missing::allowed, &options.ignore);
  if (!spectra.names.empty()) matrix.names = spectra.names;
  if (spectra.in_percent && !options.scale) matrix.real.rightCols(matrix.real.cols() - 1) /= 100;
  const std::vector<double> across = wavelengths_in(matrix.names);
  if (across.empty() || !table.has_row_names()) return matrix;
  describe(path, "a row for each material");
  MatrixFile turned{
      Eigen::MatrixXd(matrix.real.cols(), 1 + matrix.real.rows()), {}, {"wavelength " + matrix.names[0]}};
  turned.real << Eigen::Map<const Eigen::VectorXd>(across.data(), std::ssize(across)),
      real_part(path, matrix).transpose();
  for (Index row = 0; row < table.rows(); ++row) turned.names.push_back(table.text(row, 0));
  return turned;
}

bool counts_bands(const Eigen::VectorXd& column) {
  double last = 0;
  for (const double value : column) {
    if (is_present(value) && value != std::floor(value)) return false;
    if (is_present(value) && value <= std::exchange(last, value)) return false;
  }
  return last > 2 && last <= 2 * static_cast<double>(column.size());
}

/// Columns about the bands themselves. The USGS's files have their widths and numbers, unnamed, after the
/// wavelengths.
std::vector<Index> band_details(const std::string& path, const SpectralLibrary& library,
                                const std::string& first_column) {
  std::vector<Index> columns;
  if (library.names.empty() && !library.wavelengths.empty() && library.spectra.cols() > 2 &&
      counts_bands(library.spectra.col(1))) {
    warn(path +
         ": the two columns after the wavelengths are taken for the bands' widths and numbers, and set aside");
    return {0, 1};
  }
  for (Index column = first_column == "material" ? 1 : 0; column < std::ssize(library.names); ++column) {
    const std::string& name = library.names[static_cast<std::size_t>(column)];
    const std::string lower = lower_case(name);
    const std::string word = lower.substr(0, lower.find_first_of(" _([."));
    if (!is_one_of(word, {"fwhm", "bandwidth", "resolution", "bbl"}) &&
        !(is_one_of(word, {"band", "channel", "index"}) &&
          counts_bands(library.spectra.col(column).array() + 1)))
      continue;
    describe(path, "the column " + in_quotes(name) + (word == "bbl" ? " marks bad bands" : " set aside"));
    columns.push_back(column);
  }
  return columns;
}

void remove_material(SpectralLibrary& library, Index column) {
  const Index after = library.spectra.cols() - column - 1;
  library.spectra.middleCols(column, after) = library.spectra.rightCols(after).eval();
  library.spectra.conservativeResize(Eigen::NoChange, library.spectra.cols() - 1);
  if (!library.names.empty()) library.names.erase(library.names.begin() + column);
}

SpectralLibrary read_matrix_library(const std::string& path, const LibraryOptions& options) {
  MatrixFile matrix = read_spectra(path, options);
  require_within(path, "bands", matrix.real.rows(), limit::bands);
  require_within(path, "materials", matrix.real.cols() - 1, limit::materials);
  const std::optional<Index> column = wavelength_column(path, matrix, options.first_column);
  SpectralLibrary library{{}, matrix.names, {}, {without_variable(path)}};
  library.spectra = real_part(path, std::move(matrix));
  if (column) {
    const Eigen::VectorXd wavelengths = library.spectra.col(*column);
    for (Index row = 0; row < wavelengths.size(); ++row) {
      if (!is_present(wavelengths(row))) {
        fail(path + ", row " + std::to_string(row + 1), "the wavelength is missing");
      }
    }
    library.wavelengths =
        in_micrometres(path, {wavelengths.begin(), wavelengths.end()},
                       library.names.empty() ? "" : library.names[static_cast<std::size_t>(*column)]);
    describe(path, "wavelengths in column " + std::to_string(*column + 1));
    remove_material(library, *column);
  }
  const std::vector<Index> details = band_details(path, library, options.first_column);
  for (auto detail = details.rbegin(); detail != details.rend(); ++detail) {
    const std::string name = library.names.empty() ? "" : library.names[static_cast<std::size_t>(*detail)];
    for (Index band = 0; band < library.spectra.rows() && lower_case(name) == "bbl"; ++band) {
      if (library.spectra(band, *detail) == 0) library.spectra.row(band).setConstant(no_value);
    }
    // What the user gives to --ignore must still be there to be found.
    const auto names_it = [&](const std::string& unwanted) { return same_in_any_case(name, unwanted); };
    if (std::none_of(options.ignore.begin(), options.ignore.end(), names_it)) remove_material(library, *detail);
  }
  library.spectra /= options.scale.value_or(1);
  return library;
}

}  // namespace

SpectralLibrary read_library(const std::string& path, const LibraryOptions& options) {
  const std::optional<EnviPair> pair = envi_pair_of(path);
  SpectralLibrary library = pair ? read_envi_library(*pair, options.scale) : read_matrix_library(path, options);
  while (std::ssize(library.names) < library.spectra.cols()) {
    library.names.push_back("material " + std::to_string(library.names.size() + 1));
  }
  for (const std::string& unwanted : options.ignore) {
    const auto alike = [&](const std::string& own) { return same_in_any_case(own, unwanted); };
    auto name = std::find(library.names.begin(), library.names.end(), unwanted);
    if (name == library.names.end()) {
      const auto matches = std::count_if(library.names.begin(), library.names.end(), alike);
      if (matches != 1)
        fail(path, "--ignore names " + in_quotes(unwanted) +
                       (matches == 0 ? ", but there is no such material"
                                     : ", which several materials match but for their case"));
      name = std::find_if(library.names.begin(), library.names.end(), alike);
    }
    remove_material(library, name - library.names.begin());
  }
  if (library.names.empty()) fail(path, "the library holds no material");
  library.spectra =
      library.spectra.unaryExpr([](double value) { return is_present(value) ? value : no_value; });
  describe(pair ? pair->header : path, std::to_string(library.spectra.cols()) + " materials of " +
                                           std::to_string(library.spectra.rows()) + " bands");
  for (Index material = 0; material < library.spectra.cols(); ++material) {
    if (!library.spectra.col(material).array().isNaN().all()) continue;
    fail(path,
         in_quotes(library.names[static_cast<std::size_t>(material)]) + " has no value; give it to --ignore");
  }
  return library;
}

}  // namespace io

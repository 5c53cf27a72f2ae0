#include "io/spectral_library.hpp"

#include <algorithm>
#include <numeric>

#include "io/console.hpp"
#include "io/cube.hpp"
#include "io/mat.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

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
        is_one_of(word, {"wave", "wl", "wvl", "lambda", "λ", "nm", "um", "µm", "μm"})) {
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

SpectralLibrary read_matrix_library(const std::string& path, const LibraryOptions& options) {
  MatrixFile matrix = read_matrix(path, options.table, Missing::allowed, &options.ignore);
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
    const std::string name =
        library.names.empty() ? "" : lower_case(library.names[static_cast<std::size_t>(*column)]);
    library.wavelengths = in_micrometres({wavelengths.begin(), wavelengths.end()},
                                         is_one_of(name, {"band", "channel"}) ? "index" : name);
    const Index after = library.spectra.cols() - *column - 1;
    library.spectra.middleCols(*column, after) = library.spectra.rightCols(after).eval();
    library.spectra.conservativeResize(Eigen::NoChange, library.spectra.cols() - 1);
    if (!library.names.empty()) library.names.erase(library.names.begin() + *column);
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
  std::vector<Index> kept(library.names.size());
  std::iota(kept.begin(), kept.end(), 0);
  for (const std::string& unwanted : options.ignore) {
    const auto name = std::find_if(library.names.begin(), library.names.end(),
                                   [&](const std::string& own) { return same_in_any_case(own, unwanted); });
    if (name == library.names.end()) {
      fail(path, "--ignore names " + in_quotes(unwanted) + ", but there is no such material");
    }
    kept.erase(kept.begin() + (name - library.names.begin()));
    library.names.erase(name);
  }
  if (kept.empty()) fail(path, "the library holds no material");
  library.spectra = library.spectra(Eigen::seqN(0, library.spectra.rows()), kept)
                        .unaryExpr([](double value) { return is_present(value) ? value : no_value; })
                        .eval();
  for (Index material = 0; material < library.spectra.cols(); ++material) {
    if (!library.spectra.col(material).array().isNaN().all()) continue;
    fail(path,
         in_quotes(library.names[static_cast<std::size_t>(material)]) + " has no value; give it to --ignore");
  }
  return library;
}

}  // namespace io

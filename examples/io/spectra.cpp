#include "io/spectra.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "io/console.hpp"
#include "io/envi.hpp"
#include "io/mat.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

// Headers often state the wrong unit or none, and light of 100 µm is far beyond any such sensor.
std::vector<double> in_micrometres(std::vector<double> wavelengths, const std::string& unit = {}) {
  if (wavelengths.empty() || unit == "index") return {};
  const double longest = *std::max_element(wavelengths.begin(), wavelengths.end());
  for (double& wavelength : wavelengths) {
    if (unit.starts_with("wavenumber")) {
      wavelength = 1e4 / wavelength;
    } else if (unit.starts_with("angstrom")) {
      wavelength /= 1e4;
    } else if (is_one_of(unit, {"millimeters", "mm", "meters", "m"})) {
      wavelength *= unit.starts_with("mi") || unit == "mm" ? 1e3 : 1e6;
    } else if (longest > 100) {
      wavelength /= 1e3;
    }
  }
  return wavelengths;
}

std::optional<EnviPair> envi_pair_of(const std::string& path) {
  if (is_array_file(path) || is_one_of(extension_of(path), {".csv", ".tsv", ".txt"})) return std::nullopt;
  const File must_exist(path);
  std::optional<EnviPair> pair = find_envi_pair(path);
  if (!pair && is_one_of(extension_of(path), {".img", ".sli", ".bsq", ".bil", ".bip", ".raw"}))
    fail(path, "no .hdr file lies beside this data file");
  return pair;
}

// A library's spectra are lines of one band; here each becomes a pixel.
Cube open_envi(const EnviPair& pair, const EnviHeader& header, std::optional<double> scale) {
  Cube cube{.array = {pair.data, header.layout()},
            .georeference = header.georeference(),
            .files = {pair.header, pair.data}};
  Layout& layout = cube.array.layout;
  if (header.is_library() && layout.shape[2] == 1) {
    std::swap(layout.shape[1], layout.shape[2]);
    std::swap(layout.strides[1], layout.strides[2]);
    cube.pixel_axes = 1;
  }
  require_within(pair.header, "bands", cube.bands(), limit::bands);
  cube.wavelengths =
      in_micrometres(header.numbers("wavelength", cube.bands()), lower_case(header.text("wavelength units")));
  const std::vector<double> good = header.numbers("bbl", cube.bands());
  for (std::size_t band = 0; band < good.size(); ++band) {
    if (good[band] == 0) cube.bad_bands.push_back(static_cast<Index>(band));
  }
  cube.ignore_value = header.number("data ignore value");
  cube.scale = scale ? *scale : header.number("reflectance scale factor").value_or(1);
  if (!(cube.scale > 0 && std::isfinite(cube.scale)))
    fail(pair.header, "the scale factor is " + rounded(cube.scale) + ", but must be positive");
  return cube;
}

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

std::optional<Index> wavelength_column(const std::string& path, const MatrixFile& matrix,
                                       const std::string& first_column) {
  if (!first_column.empty()) return first_column == "wavelength" ? std::optional<Index>(0) : std::nullopt;
  for (std::size_t column = 0; column < matrix.names.size(); ++column) {
    const std::string name = lower_case(matrix.names[column]);
    const std::string_view word = std::string_view(name).substr(0, name.find_first_of(" _([."));
    if (word.starts_with("wavel") || word.starts_with("waven") ||
        is_one_of(word, {"wave", "wl", "wvl", "lambda", "λ", "nm", "um", "µm", "μm"}))
      return column;
  }
  const Eigen::MatrixXd& values = matrix.real;
  const Index steps = values.rows() - 1;
  // Wavelengths rise, but for a few steps back where two detectors overlap.
  const bool rising =
      steps > 0 &&
      20 * (values.col(0).tail(steps).array() > values.col(0).head(steps).array()).count() >= 19 * steps;
  if (!rising || values.cols() < 2) return std::nullopt;
  const auto typical = [&](Index column) { return values.col(column).mean(); };
  if (values(steps, 0) > 1.5 && typical(0) > 1.5 * typical(values.cols() - 1)) {
    warn(path + ": the first column is taken for wavelengths; --first-column material says otherwise");
    return 0;
  }
  if (!matrix.names.empty() || values(0, 0) < 0.2) return std::nullopt;
  fail(path,
       "the first column rises, so it may hold wavelengths; give --first-column wavelength or --first-column "
       "material");
}

SpectralLibrary read_matrix_library(const std::string& path, const LibraryOptions& options) {
  MatrixFile matrix = read_matrix(path, options.table, Missing::allowed);
  require_within(path, "bands", matrix.real.rows(), limit::bands);
  require_within(path, "materials", matrix.real.cols() - 1, limit::materials);
  const std::optional<Index> column = wavelength_column(path, matrix, options.first_column);
  SpectralLibrary library{{}, matrix.names, {}, {without_variable(path)}};
  library.spectra = real_part(path, std::move(matrix));
  if (column) {
    const Eigen::VectorXd wavelengths = library.spectra.col(*column);
    if (!wavelengths.allFinite()) fail(path, "a wavelength is missing");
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

bool bands_come_first(const std::string& path, const Layout& layout, Index bands, const std::string& axis) {
  if (!axis.empty() || layout.rank < 2) return axis == "first" || layout.rank < 2;
  const bool first = layout.shape[0] == bands;
  const bool last = layout.shape[static_cast<std::size_t>(layout.rank - 1)] == bands;
  const bool by_convention = extension_of(path) == ".npy" || layout.rank == 3;
  if (by_convention ? first && !last && !is_mat(path) : first && last && bands > 1) {
    fail(path, "it is not certain which axis of " + layout.shape_text() +
                   " holds the bands; give --bands-axis first or --bands-axis last");
  }
  return first && !last;
}

Array array_in_memory(const Eigen::MatrixXd& matrix) {
  std::vector<std::byte> bytes(static_cast<std::size_t>(matrix.size()) * sizeof(double));
  std::memcpy(bytes.data(), matrix.data(), bytes.size());
  return {
      std::move(bytes),
      {.element = {}, .shape = {matrix.rows(), matrix.cols(), 1}, .strides = {1, matrix.rows(), 1}, .rank = 2}};
}

Cube open_array_cube(const std::string& path, Index library_bands, const CubeOptions& options) {
  Cube cube{.array = is_array_file(path)
                         ? open_array(path)
                         : array_in_memory(real_part(path, read_matrix(path, options.table, Missing::allowed))),
            .scale = options.scale.value_or(1),
            .files = {without_variable(path)}};
  Layout& layout = cube.array.layout;
  if (layout.element.kind == Element::Kind::complex) fail(path, "the numbers are complex, but must be real");
  if (layout.entries() == 0) fail(path, "the array of " + layout.shape_text() + " is empty");
  const bool first = bands_come_first(path, layout, library_bands, options.bands_axis);
  for (Axes* axes : {&layout.shape, &layout.strides}) {
    if (first) std::rotate(axes->begin(), axes->begin() + 1, axes->end());
    if (!first && layout.rank == 2) std::swap((*axes)[1], (*axes)[2]);
  }
  cube.pixel_axes = std::max(layout.rank - 1, 0);
  require_within(path, "bands", cube.bands(), limit::bands);
  return cube;
}

// MATLAB lists an image's pixels by columns, and everyone else by rows.
void fold(const std::string& path, Cube& cube, Index rows) {
  if (cube.pixel_axes == 2) fail(path, "--rows is for a list of pixels, but this is an image already");
  if (cube.lines() % rows != 0)
    fail(path, std::to_string(cube.lines()) + " pixels do not fill --rows " + std::to_string(rows));
  Layout& layout = cube.array.layout;
  const Index step = layout.strides[0];
  layout.shape = {rows, cube.lines() / rows, cube.bands()};
  layout.strides = is_mat(path) ? Axes{step, step * rows, layout.strides[2]}
                                : Axes{step * cube.samples(), step, layout.strides[2]};
  cube.pixel_axes = 2;
}

}  // namespace

SpectralLibrary read_library(const std::string& path, const LibraryOptions& options) {
  const std::optional<EnviPair> pair = envi_pair_of(path);
  SpectralLibrary library = pair ? read_envi_library(*pair, options.scale) : read_matrix_library(path, options);
  while (std::ssize(library.names) < library.spectra.cols())
    library.names.push_back("material " + std::to_string(library.names.size() + 1));
  std::vector<Index> kept(library.names.size());
  std::iota(kept.begin(), kept.end(), 0);
  for (const std::string& unwanted : options.ignore) {
    const auto name = std::find_if(library.names.begin(), library.names.end(), [&](const std::string& own) {
      return lower_case(own) == lower_case(unwanted);
    });
    if (name == library.names.end())
      fail(path, "--ignore names " + in_quotes(unwanted) + ", but there is no such material");
    kept.erase(kept.begin() + (name - library.names.begin()));
    library.names.erase(name);
  }
  if (kept.empty()) fail(path, "the library holds no material");
  // The USGS marks a deleted value with −1.23e34.
  library.spectra = library.spectra(Eigen::seqN(0, library.spectra.rows()), kept)
                        .unaryExpr([](double value) { return std::abs(value) < 1e30 ? value : no_value; })
                        .eval();
  return library;
}

Eigen::MatrixXd Cube::read(Block block) const {
  block.first[2] = 0;
  block.count[2] = bands();
  Eigen::MatrixXd pixels(bands(), block.count[0] * block.count[1]);
  array.read(block, pixels.data());
  // The header gives in decimals what the file may store in single precision.
  const bool single = array.layout.element.kind == Element::Kind::real && array.layout.element.bytes == 4;
  const double ignored = ignore_value.value_or(no_value);
  const double slack = single ? 1e-6 * std::abs(ignored) : 0;
  for (double& value : pixels.reshaped())
    value = std::abs(value - ignored) <= slack || !(std::abs(value) < 1e30) ? no_value : value / scale;
  return pixels;
}

Cube open_cube(const std::string& path, Index library_bands, const CubeOptions& options) {
  const std::optional<EnviPair> pair = envi_pair_of(path);
  Cube cube = pair ? open_envi(*pair, EnviHeader(pair->header, read_text(pair->header, limit::header_bytes)),
                               options.scale)
                   : open_array_cube(path, library_bands, options);
  if (options.rows) fold(path, cube, *options.rows);
  return cube;
}

Cube cube_of(const Eigen::MatrixXd& pixels, Index samples) {
  Cube cube{array_in_memory(pixels)};
  cube.array.layout = {.element = {},
                       .shape = {pixels.cols() / samples, samples, pixels.rows()},
                       .strides = {samples * pixels.rows(), pixels.rows(), 1}};
  return cube;
}

}  // namespace io

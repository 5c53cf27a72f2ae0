#include "io/cube.hpp"

#include <algorithm>
#include <lasry/models/unmix/fill.hpp>

#include "io/console.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

bool bands_come_first(const std::string& path, const Layout& layout, Index bands, const std::string& axis) {
  if (!axis.empty() || layout.rank < 2) return axis == "first" || layout.rank < 2;
  const bool first = layout.shape[0] == bands;
  const bool last = layout.shape[static_cast<std::size_t>(layout.rank - 1)] == bands;
  const bool by_convention = extension_of(path) == ".npy" || layout.rank == 3;
  if (by_convention ? first && !last && !is_mat(path) : first && last && bands > 1)
    fail(path, "it is not certain which axis of ", layout.shape_text(),
         " holds the bands; give --bands-axis first or --bands-axis last");
  return first && !last;
}

Array array_in_memory(const Eigen::MatrixXd& matrix) {
  const auto bytes = std::as_bytes(std::span(matrix.data(), static_cast<std::size_t>(matrix.size())));
  return {std::vector(bytes.begin(), bytes.end()),
          {{}, {matrix.rows(), matrix.cols(), 1}, {1, matrix.rows(), 1}, 0, 2}};
}

Cube open_table(const std::string& path, Index library_bands, const CubeOptions& options) {
  double scale = 1;
  const MatrixFile table = read_spectra(path, options.table, options.wavelengths, nullptr, scale);
  const std::vector<double> across = wavelengths_in(path, table.names, true);
  const bool as_known = is_grid(path, table.real.col(0), options.wavelengths);
  const bool labelled = as_known || std::ranges::any_of(table.names, names_wavelengths);
  if (labelled && options.bands_axis == "last")
    fail(path, "a column holds wavelengths, so the bands cannot be last");
  if (!labelled && options.bands_axis != "first" && are_mostly_wavelengths(path, table.names))
    fail(path,
         "only some names in the header are wavelengths; delete the other columns or, if each column is a "
         "pixel, give --bands-axis first");
  const bool by_columns =
      labelled || ((across.empty() || !options.bands_axis.empty()) &&
                   bands_come_first(path, {{}, {table.real.rows(), table.real.cols()}, {}, 0, 2}, library_bands,
                                    options.bands_axis));
  const std::optional<bool> first = as_known ? true : begins_with_wavelengths(table);
  if (by_columns && !first && options.wavelengths.empty())
    fail(path, "the first column rises, so it may hold wavelengths; name the columns in a header");
  const Spectra pixels = by_columns ? spectra_in_columns(path, table, first == true)
                                    : Spectra{real_part(path, table).transpose(), {}, across};
  if (pixels.spectra.size() == 0) fail(path, "the table holds no pixel");
  describe(path, by_columns ? "a pixel in each column" : "a pixel in each row");
  return {.array = cube_of(pixels.spectra, 1).array,
          .pixel_axes = 1,
          .wavelengths = pixels.wavelengths,
          .scale = scale};
}

Cube open_array_cube(const std::string& path, Index library_bands, const CubeOptions& options) {
  const std::variant<Array, SparseFile> stored = open_array(path);
  const auto* sparse = std::get_if<SparseFile>(&stored);
  Cube cube{sparse == nullptr ? std::get<Array>(stored)
                              : array_in_memory(real_part(path, matrix_of(path, *sparse, Missing::allowed)))};
  Layout& layout = cube.array.layout;
  if (layout.element.kind == Element::Kind::complex) fail(path, "the numbers are complex, but must be real");
  if (layout.entries() == 0) fail(path, "the array of ", layout.shape_text(), " is empty");
  const bool first = bands_come_first(path, layout, library_bands, options.bands_axis);
  for (Axes* axes : {&layout.shape, &layout.strides}) {
    if (first) std::rotate(axes->begin(), axes->begin() + 1, axes->end());
    if (!first && layout.rank == 2) std::swap((*axes)[1], (*axes)[2]);
  }
  cube.pixel_axes = std::max(layout.rank - 1, 0);
  describe(path, cube.bands(), " bands along its ", first ? "first" : "last", " axis");
  return cube;
}

// Gains and a scale factor each apply to the stored values, so they are never applied one after the other.
void calibrate(Cube& cube, const EnviHeader& header, const char* flag) {
  const bool to_reflectance =
      !(header.text("data reflectance gain values") + header.text("data reflectance offset values")).empty();
  const std::string kind = to_reflectance ? "data reflectance " : "data ";
  cube.gains = header.numbers(kind + "gain values", cube.bands());
  cube.offsets = header.numbers(kind + "offset values", cube.bands());
  cube.scale = header.number("reflectance scale factor").value_or(1);
  if (!(cube.scale > 0 && std::isfinite(cube.scale)))
    fail(cube.files[0], "the scale factor is ", rounded(cube.scale), ", but must be positive");
  const auto all_are = [&](double value) {
    return std::ranges::all_of(cube.gains, [&](double gain) { return std::abs(gain / value - 1) < 1e-6; });
  };
  if (all_are(1)) return cube.gains.clear();
  if (cube.scale != 1 && !to_reflectance && !all_are(1 / cube.scale))
    fail(cube.files[0], "the gains and the reflectance scale factor disagree; give ", flag, " ",
         exact(cube.scale), " to use the factor");
  cube.scale = 1;
}

// MATLAB lists an image's pixels by columns, and everyone else by rows.
void fold(const std::string& path, Cube& cube, Index rows) {
  if (cube.pixel_axes == 2) fail(path, "--rows is for a list of pixels, but this is an image already");
  if (cube.lines() % rows != 0) fail(path, cube.lines(), " pixels do not fill --rows ", rows);
  Layout& layout = cube.array.layout;
  const Index step = layout.strides[0];
  layout.shape = {rows, cube.lines() / rows, cube.bands()};
  layout.strides = is_mat(path) ? Axes{step, step * rows, layout.strides[2]}
                                : Axes{step * cube.samples(), step, layout.strides[2]};
  cube.pixel_axes = 2;
}

}  // namespace

std::optional<EnviPair> envi_pair_of(const std::string& path) {
  if (is_array_file(path) || is_one_of(extension_of(path), {".csv", ".tsv", ".txt"})) return std::nullopt;
  const File must_exist(path);
  if (is_one_of(extension_of(path), {".tif", ".tiff", ".gtif"})) fail(path, tiff_refusal);
  std::optional<EnviPair> pair = find_envi_pair(path);
  if (!pair && is_one_of(extension_of(path), {".img", ".sli", ".bsq", ".bil", ".bip", ".raw"})) {
    fail(path, "no .hdr file lies beside this data file");
  }
  return pair;
}

// A library's spectra are lines of one band; here each becomes a pixel.
Cube open_envi(const EnviPair& pair, const EnviHeader& header, std::optional<double> scale, const char* flag) {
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
      in_micrometres(pair.header, header.numbers("wavelength", cube.bands()), header.text("wavelength units"));
  // Band names are free labels. GDAL keeps wavelengths there, with their unit.
  const std::string names = header.text("band names");
  const std::vector<std::string_view> listed = words_of(names, ",");
  if (cube.wavelengths.empty() && std::ssize(listed) == cube.bands())
    cube.wavelengths = wavelengths_in(pair.header, {listed.begin(), listed.end()}, false);
  const std::vector<double> good = header.numbers("bbl", cube.bands());
  for (std::size_t band = 0; band < good.size(); ++band) {
    if (good[band] == 0) cube.bad_bands.push_back(static_cast<Index>(band));
  }
  cube.ignore_value = header.number("data ignore value");
  cube.scale = scale.value_or(1);
  if (!scale) calibrate(cube, header, flag);
  describe(pair.header, header.is_library() ? "an ENVI library, " : "an ENVI image, ", layout.shape_text(),
           ", with its data in ", pair.data,
           cube.gains.empty() && cube.offsets.empty() ? "" : ", its gains and offsets applied",
           cube.scale != 1 ? ", divided by " + rounded(cube.scale) : "");
  return cube;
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
  for (auto pixel : pixels.colwise()) {
    for (std::size_t band = 0; band < static_cast<std::size_t>(pixel.size()); ++band) {
      double& value = pixel(static_cast<Index>(band));
      const double calibrated =
          value * (gains.empty() ? 1 : gains[band]) + (offsets.empty() ? 0 : offsets[band]);
      const bool absent = std::abs(value - ignored) <= slack || lasry::detail::is_no_data(value);
      value = absent ? no_value : calibrated / scale;
    }
  }
  return pixels;
}

Cube open_cube(const std::string& path, Index library_bands, const CubeOptions& options) {
  if (is_pipe_or_device(path))
    fail(path, "an image is read more than once, so it cannot come from a pipe; save it as a file");
  const std::optional<EnviPair> pair = envi_pair_of(path);
  if (pair && !options.bands_axis.empty())
    fail(path, "an ENVI header states its axes, so --bands-axis does not apply");
  Cube cube = pair ? open_envi(*pair, EnviHeader(pair->header, read_text(pair->header, limit::header_bytes)),
                               options.scale, "--scale")
                   : (is_array_file(path) ? open_array_cube : open_table)(path, library_bands, options);
  cube.scale = options.scale.value_or(cube.scale);
  if (!pair) cube.files = {without_variable(path)};
  require_within(path, "bands", cube.bands(), limit::bands);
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

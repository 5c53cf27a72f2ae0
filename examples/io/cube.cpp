#include "io/cube.hpp"

#include <algorithm>
#include <cstring>
#include <filesystem>

#include "io/console.hpp"
#include "io/number.hpp"
#include "io/text.hpp"
#include "io/wavelengths.hpp"

namespace io {
namespace {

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

// Only the user's own table can say by its header what its bands are.
Cube open_matrix(const std::string& path, TableOptions options) {
  options.wavelengths = true;
  if (!is_array_file(path)) {
    const MatrixFile table = read_matrix(path, options, Missing::allowed);
    return {.array = array_in_memory(real_part(path, table)),
            .wavelengths = in_micrometres(path, wavelengths_in(table.names), "")};
  }
  const std::variant<Array, SparseFile> stored = open_array(path);
  const auto* sparse = std::get_if<SparseFile>(&stored);
  return {sparse == nullptr ? std::get<Array>(stored)
                            : array_in_memory(real_part(path, matrix_of(path, *sparse, Missing::allowed)))};
}

Cube open_array_cube(const std::string& path, Index library_bands, const CubeOptions& options) {
  Cube cube = open_matrix(path, options.table);
  cube.scale = options.scale.value_or(1);
  cube.files = {without_variable(path)};
  Layout& layout = cube.array.layout;
  if (layout.element.kind == Element::Kind::complex) fail(path, "the numbers are complex, but must be real");
  if (layout.entries() == 0) fail(path, "the array of " + layout.shape_text() + " is empty");
  const bool first = (cube.wavelengths.empty() || !options.bands_axis.empty()) &&
                     bands_come_first(path, layout, library_bands, options.bands_axis);
  if (first) cube.wavelengths.clear();
  for (Axes* axes : {&layout.shape, &layout.strides}) {
    if (first) std::rotate(axes->begin(), axes->begin() + 1, axes->end());
    if (!first && layout.rank == 2) std::swap((*axes)[1], (*axes)[2]);
  }
  cube.pixel_axes = std::max(layout.rank - 1, 0);
  require_within(path, "bands", cube.bands(), limit::bands);
  describe(path, std::to_string(cube.bands()) + " bands along its " + (first ? "first" : "last") + " axis");
  return cube;
}

// MATLAB lists an image's pixels by columns, and everyone else by rows.
void fold(const std::string& path, Cube& cube, Index rows) {
  if (cube.pixel_axes == 2) fail(path, "--rows is for a list of pixels, but this is an image already");
  if (cube.lines() % rows != 0) {
    fail(path, std::to_string(cube.lines()) + " pixels do not fill --rows " + std::to_string(rows));
  }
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
  const File file(path);
  if (file.size() >= 8 && is_one_of(extension_of(path), {".tif", ".tiff", ".gtif"}))
    refuse_tiff(path, file.read_part(0, 4));
  std::optional<EnviPair> pair = find_envi_pair(path);
  if (!pair && is_one_of(extension_of(path), {".img", ".sli", ".bsq", ".bil", ".bip", ".raw"})) {
    fail(path, "no .hdr file lies beside this data file");
  }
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
      in_micrometres(pair.header, header.numbers("wavelength", cube.bands()), header.text("wavelength units"));
  // GDAL keeps wavelengths in the bands' names only.
  if (header.text("wavelength").empty() && !header.is_library()) {
    const std::string names = header.text("band names");
    const std::vector<std::string_view> listed = words_of(names, ",");
    if (std::ssize(listed) == cube.bands())
      cube.wavelengths =
          in_micrometres(pair.header, wavelengths_in({listed.begin(), listed.end()}), std::string(listed[0]));
  }
  const bool to_reflectance =
      !(header.text("data reflectance gain values") + header.text("data reflectance offset values")).empty();
  const std::string calibration = to_reflectance ? "data reflectance " : "data ";
  cube.gains = header.numbers(calibration + "gain values", cube.bands());
  cube.offsets = header.numbers(calibration + "offset values", cube.bands());
  const std::vector<double> good = header.numbers("bbl", cube.bands());
  for (std::size_t band = 0; band < good.size(); ++band) {
    if (good[band] == 0) cube.bad_bands.push_back(static_cast<Index>(band));
  }
  cube.ignore_value = header.number("data ignore value");
  cube.scale = scale ? *scale : header.number("reflectance scale factor").value_or(1);
  if (!(cube.scale > 0 && std::isfinite(cube.scale))) {
    fail(pair.header, "the scale factor is " + rounded(cube.scale) + ", but must be positive");
  }
  describe(pair.header, std::string(header.is_library() ? "an ENVI library, " : "an ENVI image, ") +
                            layout.shape_text() + ", with its data in " + pair.data +
                            (cube.gains.empty() && cube.offsets.empty()
                                 ? ""
                                 : ", its " + calibration + "gains and offsets applied") +
                            (cube.scale != 1 ? ", divided by " + rounded(cube.scale) : ""));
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
      value = std::abs(value - ignored) <= slack || !is_present(value) ? no_value : calibrated / scale;
    }
  }
  return pixels;
}

Cube open_cube(const std::string& path, Index library_bands, const CubeOptions& options) {
  if (std::error_code ignored;
      std::filesystem::is_fifo(path, ignored) || std::filesystem::is_character_file(path, ignored)) {
    fail(path, "an image is read more than once, so it cannot come from a pipe; save it as a file");
  }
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

#include "io/cube.hpp"

#include <algorithm>
#include <cstring>

#include "io/mat.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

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

// Headers often state the wrong unit or none, and light of 100 µm is far beyond any such sensor.
std::vector<double> in_micrometres(std::vector<double> wavelengths, const std::string& unit) {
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
      in_micrometres(header.numbers("wavelength", cube.bands()), lower_case(header.text("wavelength units")));
  const std::vector<double> good = header.numbers("bbl", cube.bands());
  for (std::size_t band = 0; band < good.size(); ++band) {
    if (good[band] == 0) cube.bad_bands.push_back(static_cast<Index>(band));
  }
  cube.ignore_value = header.number("data ignore value");
  cube.scale = scale ? *scale : header.number("reflectance scale factor").value_or(1);
  if (!(cube.scale > 0 && std::isfinite(cube.scale))) {
    fail(pair.header, "the scale factor is " + rounded(cube.scale) + ", but must be positive");
  }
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
  for (double& value : pixels.reshaped()) {
    value = std::abs(value - ignored) <= slack || !is_present(value) ? no_value : value / scale;
  }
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

#include "programs/unmix/scene.hpp"

#include <algorithm>
#include <lasry/models/unmix/fill.hpp>
#include <map>

#include "io/console.hpp"
#include "io/number.hpp"

namespace programs {
namespace {

// Linear interpolation. A band that lies well outside the range of `from` gets NaN.
Eigen::MatrixXd resampled(const Eigen::MatrixXd& spectra, const std::vector<double>& from,
                          const std::vector<double>& to) {
  // A band's centre may be rounded to the nearest nanometre.
  constexpr double at_the_end = 2e-3;
  // On one grid, even repeated wavelengths keep their own rows.
  if (io::same_grid(from, to)) return spectra;
  std::map<double, Index> rows;
  for (const double& wavelength : from) rows.emplace(wavelength, &wavelength - from.data());
  Eigen::MatrixXd result = Eigen::MatrixXd::Constant(std::ssize(to), spectra.cols(), io::no_value);
  for (Index band = 0; band < result.rows(); ++band) {
    const double wanted = to[static_cast<std::size_t>(band)];
    const auto above = rows.lower_bound(wanted * (1 - io::same_wavelength));
    if (above != rows.end() && above->first <= wanted * (1 + io::same_wavelength)) {
      result.row(band) = spectra.row(above->second);
    } else if (above != rows.begin() && above != rows.end()) {
      const auto below = std::prev(above);
      const double share = (wanted - below->first) / (above->first - below->first);
      result.row(band) = (1 - share) * spectra.row(below->second) + share * spectra.row(above->second);
    } else if (const auto end = above == rows.end() ? std::prev(above) : above;
               std::abs(end->first - wanted) < at_the_end * wanted) {
      result.row(band) = spectra.row(end->second);
    }
  }
  return result;
}

Eigen::MatrixXd library_at_bands(const io::Cube& cube, const io::SpectralLibrary& library,
                                 const std::string& name) {
  if (!cube.wavelengths.empty() && !library.wavelengths.empty())
    return resampled(library.spectra, library.wavelengths, cube.wavelengths);
  if (cube.bands() == library.spectra.rows()) return library.spectra;
  io::fail(name, "the image has " + std::to_string(cube.bands()) + " bands and the library " +
                     std::to_string(library.spectra.rows()) +
                     ", and they do not both give wavelengths; the library needs a row for each band");
}

struct Sample {
  /// For each band, the pixels in which it has a value.
  Eigen::ArrayXd filled;
  /// The tiles that were read and hold more than fills.
  std::vector<io::Block> tiles;
};

// Reads a few tiles spread over the image, and the others only if those are empty.
Sample sample_of(const io::Cube& cube) {
  constexpr std::size_t enough_tiles = 16;
  const Tiling tiling(cube.lines(), cube.samples(), false);
  Sample sample{Eigen::ArrayXd::Zero(cube.bands()), {}};
  for (const Index step : {tiling.count() / Index{enough_tiles} + 1, Index{1}}) {
    for (Index tile = step / 2; tile < tiling.count() && sample.tiles.size() < enough_tiles; tile += step) {
      const Eigen::ArrayXXd pixels = cube.read(tiling.tile(tile));
      sample.filled += pixels.isFinite().cast<double>().rowwise().sum();
      const Eigen::ArrayXXd values = pixels.isFinite().select(pixels, 0);
      if (values.minCoeff() < values.maxCoeff()) sample.tiles.push_back(tiling.tile(tile));
    }
    if (!sample.tiles.empty()) break;
  }
  return sample;
}

double quantile(std::vector<double> values, double share) {
  const auto place = values.begin() + static_cast<Index>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace

Scene::Scene(io::Cube image, const io::SpectralLibrary& library, bool quiet)
    : cube(std::move(image)), names(library.names), files(library.files) {
  files.insert(files.end(), cube.files.begin(), cube.files.end());
  const std::string name = cube.files.empty() ? "the built-in image" : cube.files.back();
  const Eigen::MatrixXd matched = library_at_bands(cube, library, name);
  const Sample sample = sample_of(cube);
  sampled_ = sample.tiles;
  if (sample.filled.isZero(0)) io::fail(name, "no pixel has a value");
  std::map<std::string, Index> reasons;
  for (Index band = 0; band < cube.bands(); ++band) {
    if (std::binary_search(cube.bad_bands.begin(), cube.bad_bands.end(), band)) {
      ++reasons["marked bad"];
    } else if (2 * sample.filled(band) < sample.filled.maxCoeff()) {
      ++reasons["without a value in most pixels"];
    } else if (!matched.row(band).allFinite()) {
      ++reasons["not covered by the library"];
    } else {
      bands.push_back(band);
    }
  }
  std::string left_out;
  for (const auto& [reason, count] : reasons) {
    left_out += (left_out.empty() ? "" : ", ") + std::to_string(count) + " " + reason;
  }
  if (bands.empty()) io::fail(name, "no band can be used: " + left_out);
  spectra = matched(bands, Eigen::seqN(0, matched.cols()));
  if (!quiet && !reasons.empty()) {
    io::warn(name + ": left out " + std::to_string(cube.bands() - std::ssize(bands)) + " of " +
             std::to_string(cube.bands()) + " bands: " + left_out);
  }
}

void Scene::require_one_scale(double library_scale) const {
  // Percent and fractions differ a hundredfold. A scene may be darker than its materials, but hardly brighter.
  constexpr double too_bright = 15;
  constexpr double too_dark = 1.0 / 50;
  const Eigen::VectorXd own = spectra.cwiseAbs().colwise().maxCoeff();
  std::vector<double> peaks;
  for (const io::Block& tile : sampled_) {
    const Eigen::MatrixXd pixels = read(tile).spectra;
    for (const auto pixel : pixels.colwise()) {
      if (!pixel.hasNaN() && !pixel.isZero(0) && !lasry::detail::is_flat_fill(pixel, 0))
        peaks.push_back(pixel.cwiseAbs().maxCoeff());
    }
  }
  if (peaks.empty() || own.isZero(0)) return;
  const double middle = quantile(peaks, 0.5);
  const double typical = quantile({own.begin(), own.end()}, 0.5);
  if (middle <= too_bright * own.maxCoeff() && quantile(peaks, 0.99) >= too_dark * typical) return;
  const double factor = std::pow(100.0, std::round(std::log10(middle / typical) / 2));
  // --scale would take the place of a header's gains.
  const bool calibrated = !cube.gains.empty() || !cube.offsets.empty();
  const std::string library_flag = "--library-scale ";
  io::fail(cube.files.back(),
           "the values are about " + io::rounded(middle / typical, 2) +
               " times the library's; give the factor, as in " +
               (factor > 1 && !calibrated ? "--scale " + io::rounded(cube.scale * factor)
                                          : library_flag + io::rounded(library_scale / factor)) +
               ", or keep them as they are with " +
               (calibrated ? library_flag + io::rounded(library_scale) : "--scale " + io::rounded(cube.scale)));
}

Pixels Scene::read(const io::Block& block) const {
  Pixels pixels{cube.read(block), {.width = block.count[1]}};
  if (std::ssize(bands) < cube.bands()) {
    pixels.spectra = pixels.spectra(bands, Eigen::seqN(0, pixels.spectra.cols())).eval();
  }
  const double brightest = spectra.maxCoeff();
  for (const auto pixel : pixels.spectra.colwise())
    pixels.grid.missing.push_back(pixel.hasNaN() || lasry::detail::is_flat_fill(pixel, brightest));
  return pixels;
}

}  // namespace programs

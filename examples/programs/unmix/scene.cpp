#include "programs/unmix/scene.hpp"

#include <algorithm>
#include <map>

#include "io/console.hpp"
#include "io/number.hpp"

namespace programs {
namespace {

// Linear interpolation. A band that lies well outside the library's range gets NaN.
Eigen::MatrixXd resampled(const io::SpectralLibrary& library, const std::vector<double>& wavelengths) {
  std::map<double, Index> rows;
  for (const double& wavelength : library.wavelengths) {
    rows.emplace(wavelength, &wavelength - library.wavelengths.data());
  }
  Eigen::MatrixXd spectra =
      Eigen::MatrixXd::Constant(std::ssize(wavelengths), library.spectra.cols(), std::nan(""));
  for (Index band = 0; band < spectra.rows(); ++band) {
    const double wanted = wavelengths[static_cast<std::size_t>(band)];
    const auto above = rows.lower_bound(wanted * (1 - 2e-5));
    if (above != rows.end() && above->first <= wanted * (1 + 2e-5)) {
      spectra.row(band) = library.spectra.row(above->second);
    } else if (above != rows.begin() && above != rows.end()) {
      const auto below = std::prev(above);
      const double share = (wanted - below->first) / (above->first - below->first);
      spectra.row(band) =
          (1 - share) * library.spectra.row(below->second) + share * library.spectra.row(above->second);
    } else if (const auto end = above == rows.end() ? std::prev(above) : above;
               std::abs(end->first - wanted) < 2e-3 * wanted) {
      spectra.row(band) = library.spectra.row(end->second);
    }
  }
  return spectra;
}

Eigen::MatrixXd library_at_bands(const io::Cube& cube, const io::SpectralLibrary& library,
                                 const std::string& name) {
  // On one grid, even repeated wavelengths keep their own rows.
  const auto close = [](double a, double b) { return std::abs(a - b) <= 2e-5 * std::abs(a); };
  const bool same_grid = std::equal(cube.wavelengths.begin(), cube.wavelengths.end(),
                                    library.wavelengths.begin(), library.wavelengths.end(), close);
  if (!cube.wavelengths.empty() && !library.wavelengths.empty() && !same_grid) {
    return resampled(library, cube.wavelengths);
  }
  if (cube.bands() == library.spectra.rows()) return library.spectra;
  io::fail(name, "the image has " + std::to_string(cube.bands()) + " bands and the library " +
                     std::to_string(library.spectra.rows()) +
                     ", and they do not both give wavelengths; the library needs a row for each band, so "
                     "transpose it, or check --header, "
                     "--first-column and --bands-axis");
}

struct Sample {
  /// For each band, the pixels in which it has a value.
  Eigen::ArrayXd filled;
  /// The largest value of each pixel that has one.
  std::vector<double> peaks;
};

// Reads a few tiles spread over the image, and all of them only if those are empty.
Sample sample_of(const io::Cube& cube) {
  const Tiling tiling(cube.lines(), cube.samples(), false);
  Sample sample{Eigen::ArrayXd::Zero(cube.bands()), {}};
  for (const Index step : {tiling.count() / 16 + 1, Index{1}}) {
    for (Index tile = step / 2; tile < tiling.count() && sample.peaks.size() < 20'000; tile += step) {
      const Eigen::MatrixXd pixels = cube.read(tiling.tile(tile));
      for (const auto pixel : pixels.colwise()) {
        const Eigen::ArrayXd valid = pixel.array().isFinite().cast<double>();
        if (valid.sum() > 0) sample.peaks.push_back((valid > 0).select(pixel.array(), 0).maxCoeff());
        sample.filled += valid;
      }
    }
    if (!sample.peaks.empty()) break;
  }
  return sample;
}

double middle_of(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace

Scene::Scene(io::Cube image, const io::SpectralLibrary& library, bool quiet)
    : cube(std::move(image)), names(library.names) {
  const std::string name = cube.files.empty() ? "the built-in image" : cube.files.back();
  const Eigen::MatrixXd matched = library_at_bands(cube, library, name);
  const Sample sample = sample_of(cube);
  if (sample.peaks.empty()) io::fail(name, "no pixel has a value");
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
  if (quiet) return;
  if (!reasons.empty()) {
    io::warn(name + ": left out " + std::to_string(cube.bands() - std::ssize(bands)) + " of " +
             std::to_string(cube.bands()) + " bands: " + left_out);
  }
  const Eigen::VectorXd peaks = spectra.colwise().maxCoeff();
  const double ratio = middle_of(sample.peaks) / middle_of({peaks.begin(), peaks.end()});
  if (ratio > 30 || (ratio > 0 && ratio < 1.0 / 30)) {
    io::warn(name + ": the values are about " + io::rounded(ratio, 2) +
             " times the library's; --scale divides the image, and --library-scale the library");
  }
}

Pixels Scene::read(const io::Block& block) const {
  Pixels pixels{cube.read(block), {.width = block.count[1]}};
  if (std::ssize(bands) < cube.bands()) {
    pixels.spectra = pixels.spectra(bands, Eigen::seqN(0, pixels.spectra.cols())).eval();
  }
  for (const auto pixel : pixels.spectra.colwise()) pixels.grid.missing.push_back(pixel.hasNaN());
  return pixels;
}

}  // namespace programs

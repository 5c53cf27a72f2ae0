#include "programs/unmix/pictures.hpp"

#include <algorithm>

#include "io/console.hpp"
#include "io/number.hpp"
#include "io/plot.hpp"
#include "io/png.hpp"

namespace programs {
namespace {

// A large image is thinned to 2000 pixels a side, and a small one magnified.
void draw_layer(const std::string& path, const io::Array& array, Index layer, double least_top) {
  const auto [lines, samples, layers] = array.layout.shape;
  const Index step = (std::max(lines, samples) + 1999) / 2000;
  Eigen::MatrixXd map((lines + step - 1) / step, (samples + step - 1) / step);
  Eigen::VectorXd line(samples);
  for (Index row = 0; row < map.rows(); ++row) {
    array.read({{row * step, 0, layer}, {1, samples, 1}}, line.data());
    for (Index column = 0; column < map.cols(); ++column) map(row, column) = line(column * step);
  }
  const double top = std::max(least_top, map.array().isNaN().select(0, map).maxCoeff());
  io::write_png(path, map, top, static_cast<int>(std::max<Index>(1, 400 / std::max(lines, samples))));
}

}  // namespace

std::vector<Index> by_size(const Eigen::VectorXd& values) {
  std::vector<Index> places;
  for (Index i = 0; i < values.size(); ++i) {
    if (values(i) > 0) places.push_back(i);
  }
  std::stable_sort(places.begin(), places.end(), [&](Index a, Index b) { return values(a) > values(b); });
  return places;
}

std::vector<std::string> draw_maps(const std::string& folder, const Output& output,
                                   const std::vector<Index>& materials,
                                   const std::vector<std::string>& inputs) {
  std::vector<std::string> paths{folder + "/residual.png"};
  for (const Index material : materials) {
    paths.push_back(folder + "/material-" + std::to_string(material + 1) + ".png");
  }
  io::check_outputs(paths, inputs);
  draw_layer(paths[0], output.residuals(), 0, 0);
  for (std::size_t i = 0; i < materials.size(); ++i) {
    draw_layer(paths[i + 1], output.abundances(), materials[i], 1);
  }
  return paths;
}

void draw_fit(const std::string& path, const Scene& scene, const Output& output, Index line, Index sample) {
  Eigen::VectorXd abundances(scene.spectra.cols());
  const io::Block pixel{{line, sample, 0}, {1, 1, abundances.size()}};
  output.abundances().read(pixel, abundances.data());
  if (abundances.hasNaN()) {
    return io::warn(path + " was not drawn, as its pixel was left out; pick another with --line and --sample");
  }
  const std::vector<double>& wavelengths = scene.cube.wavelengths;
  io::Panel panel{"line " + std::to_string(line) + ", sample " + std::to_string(sample),
                  wavelengths.empty() ? "band" : "wavelength, µm", "value"};
  const auto add = [&](const std::string& name, const Eigen::VectorXd& spectrum, io::Series::Style style) {
    panel.series.push_back({.name = name, .style = style});
    for (std::size_t i = 0; i < scene.bands.size(); ++i) {
      const auto band = static_cast<std::size_t>(scene.bands[i]);
      panel.series.back().add(wavelengths.empty() ? static_cast<double>(band + 1) : wavelengths[band],
                              spectrum(static_cast<Index>(i)));
    }
  };
  add("pixel", scene.read(pixel).spectra, io::Series::Style::points);
  add("fit", scene.spectra * abundances, io::Series::Style::line);
  for (const Index material : by_size(abundances)) {
    if (panel.series.size() == 6) break;
    add(io::fixed(abundances(material), 2) + " × " + scene.names[static_cast<std::size_t>(material)],
        abundances(material) * scene.spectra.col(material), io::Series::Style::dashes);
  }
  io::write_plot(path, {panel});
}

}  // namespace programs

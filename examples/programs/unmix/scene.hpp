#pragma once

#include <lasry/models/unmix/options.hpp>

#include "io/cube.hpp"
#include "io/spectra.hpp"
#include "programs/unmix/tiling.hpp"

namespace programs {

struct Pixels {
  Eigen::MatrixXd spectra;
  lasry::PixelGrid grid;
};

/// An image and a library, brought to the bands that both can use.
class Scene {
 public:
  /// Warns of what it leaves out, unless `quiet`.
  Scene(io::Cube image, const io::SpectralLibrary& library, bool quiet);

  /// Refuses an image whose values are far from the library's, such as percent beside fractions.
  void require_one_scale(double library_scale) const;
  [[nodiscard]] Pixels read(const io::Block& block) const;

  io::Cube cube;
  std::vector<std::string> names;
  /// Of the library and the image.
  std::vector<std::string> files;
  /// The image's bands that are in use, and the library at those bands.
  std::vector<Index> bands;
  Eigen::MatrixXd spectra;

 private:
  std::vector<io::Block> sampled_;
};

}  // namespace programs

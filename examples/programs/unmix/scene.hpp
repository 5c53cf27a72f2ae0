#pragma once

#include <lasry/models/unmix/options.hpp>

#include "io/cube.hpp"
#include "io/spectral_library.hpp"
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

  [[nodiscard]] Pixels read(const io::Block& block) const;

  io::Cube cube;
  std::vector<std::string> names;
  /// The image's bands that are in use, and the library at those bands.
  std::vector<Index> bands;
  Eigen::MatrixXd spectra;
};

}  // namespace programs

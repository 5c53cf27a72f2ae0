#pragma once

#include <lasry/models/unmix/options.hpp>

#include "io/spectra.hpp"

namespace programs {

using io::Index;

/// Cuts an image into tiles. The cut depends on nothing but the image's size and `spatial`.
class Tiling {
 public:
  Tiling(Index lines, Index samples, bool spatial);

  [[nodiscard]] Index count() const { return down_ * across_; }
  [[nodiscard]] io::Block tile(Index index) const;
  /// The tile with the margin that smoothing needs.
  [[nodiscard]] io::Block surroundings(Index index) const;

 private:
  Index lines_, samples_, margin_, across_, width_, height_, down_;
};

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

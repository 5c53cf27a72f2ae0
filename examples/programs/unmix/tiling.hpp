#pragma once

#include "io/array.hpp"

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

}  // namespace programs

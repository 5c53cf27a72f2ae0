#include "programs/unmix/tiling.hpp"

#include <algorithm>

namespace programs {
namespace {

Index pieces(Index length, Index most) { return (length + most - 1) / most; }

}  // namespace

Tiling::Tiling(Index lines, Index samples, bool spatial)
    : lines_(lines),
      samples_(samples),
      margin_(spatial ? 10 : 0),
      across_(pieces(samples, spatial ? 100 : 1024)),
      width_(pieces(samples, across_)),
      height_(spatial ? pieces(lines, pieces(lines, 100)) : pieces(512, width_)),
      down_(pieces(lines, height_)) {}

io::Block Tiling::tile(Index index) const {
  const Index line = index / across_ * height_;
  const Index sample = index % across_ * width_;
  return {{line, sample, 0}, {std::min(height_, lines_ - line), std::min(width_, samples_ - sample), 0}};
}

io::Block Tiling::surroundings(Index index) const {
  io::Block block = tile(index);
  for (const std::size_t axis : {0U, 1U}) {
    const Index end = std::min(block.first[axis] + block.count[axis] + margin_, axis == 0 ? lines_ : samples_);
    block.first[axis] = std::max<Index>(block.first[axis] - margin_, 0);
    block.count[axis] = end - block.first[axis];
  }
  return block;
}

}  // namespace programs

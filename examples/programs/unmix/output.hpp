#pragma once

#include <chrono>
#include <mutex>

#include "programs/unmix/scene.hpp"

namespace programs {

/// Sums over the pixels that have values.
struct Totals {
  double pixels = 0;
  double noise_variance = 0;
  double squared_residuals = 0;
  Eigen::VectorXd abundances;
};

/// The abundances on their way to disk. They grow in OUT.partial, and OUT.progress records the tiles
/// that are there, so a later run can go on. Threads and processes may store different tiles at once.
class Output {
 public:
  /// The data file, and for ENVI its header. Fails on an extension that names no format.
  static std::vector<std::string> files_for(const std::string& path);
  /// The two files that exist only while a run is unfinished.
  static std::vector<std::string> drafts_for(const std::string& path);

  Output(const std::string& path, const Scene& scene, const Tiling& tiling);

  /// For one process, before any tile is stored. What an earlier run left is kept if it had the same
  /// `job`, which must describe all that the result depends on. Returns the number of tiles kept.
  [[nodiscard]] Index prepare(const std::string& job, bool restart) const;
  [[nodiscard]] bool has(Index tile) const;
  /// `result` covers the tile's surroundings. The tile counts as done after the next flush.
  void store(Index tile, const lasry::UnmixResult<double>& result) const;
  /// Waits until the stored tiles are on disk, and only then marks them as done, so that a power cut cannot
  /// leave a mark without its tile. `store` calls this from time to time.
  void flush() const;

  [[nodiscard]] Totals totals() const;
  /// With the axes lines, samples and materials.
  [[nodiscard]] io::Array abundances() const { return {drafts_[0], layout_}; }
  [[nodiscard]] io::Array residuals() const { return {drafts_[1], residual_layout_}; }
  /// Gives the output its name.
  void commit() const;

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] Index record_offset(Index tile) const;

  const Scene& scene_;
  const Tiling& tiling_;
  std::vector<std::string> files_;
  std::vector<std::string> drafts_;
  io::File data_;
  io::File progress_;
  std::string header_;
  io::Layout layout_;
  io::Layout residual_layout_;
  mutable std::mutex mutex_;
  mutable std::vector<Index> unmarked_;
  mutable Clock::time_point next_flush_{};
};

}  // namespace programs

#include "programs/unmix/passes.hpp"

#include "common/unmixer.hpp"
#include "io/console.hpp"

namespace programs {
namespace {

// Calls `task` for this member's share of the indices below `count`.
void share_out(const std::string& label, Index count, int threads, const Team& team,
               const std::function<void(Index)>& task) {
  io::ProgressBar bar(label);
  const Index own = (count + team.size() - 1 - team.rank()) / team.size();
  lasry::detail::parallel_for(own, threads, [&](Index turn) {
    if (io::interrupted()) return;
    task(turn * team.size() + team.rank());
    if (team.leads()) bar.update(static_cast<double>(turn + 1) / static_cast<double>(own));
  });
}

// Each tile is added to a fixed lane, in a fixed order, so rounding is the same however work is shared.
lasry::SceneSummary summarise(const Scene& scene, const Tiling& tiling, const lasry::UnmixOptions& options,
                              int threads, const Team& team) {
  const Index bands = scene.spectra.rows();
  const Index count = std::min(tiling.count(), std::clamp<Index>(4'000'000 / (bands * bands), 1, 64));
  std::vector<lasry::SceneSummary> lanes(static_cast<std::size_t>(count),
                                         lasry::SceneSummary(bands, scene.spectra.maxCoeff()));
  share_out("reading", count, threads, team, [&](Index lane) {
    for (Index tile = lane; tile < tiling.count() && !io::interrupted(); tile += count) {
      const Pixels pixels = scene.read(tiling.tile(tile));
      lanes[static_cast<std::size_t>(lane)].add(pixels.spectra,
                                                {options.spatial ? pixels.grid.width : 0, pixels.grid.missing});
    }
  });
  lasry::SceneSummary summary(bands);
  for (lasry::SceneSummary& lane : lanes) {
    auto samples = static_cast<double>(lane.samples);
    team.add_up({&samples, 1});
    team.add_up({lane.moments.data(), static_cast<std::size_t>(lane.moments.size())});
    lane.samples = static_cast<Index>(samples);
    summary += lane;
  }
  return summary;
}

}  // namespace

void unmix_tiles(const Scene& scene, const Tiling& tiling, lasry::UnmixOptions options, const Team& team,
                 const Output& output) {
  // The threads take whole tiles.
  const int threads = std::exchange(options.threads, 1);
  lasry::Unmixer<double> unmixer(scene.spectra, options);
  if (options.joint || options.spatial) {
    const lasry::SceneSummary summary = summarise(scene, tiling, options, threads, team);
    if (team.anyone(io::interrupted())) return;
    unmixer.choose_materials(summary);
  }
  share_out("unmixing", tiling.count(), threads, team, [&](Index tile) {
    if (output.has(tile)) return;
    const Pixels pixels = scene.read(tiling.surroundings(tile));
    output.store(tile, unmixer(pixels.spectra, pixels.grid));
  });
  output.flush();
}

}  // namespace programs

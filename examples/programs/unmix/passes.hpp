#pragma once

#include "programs/unmix/output.hpp"
#include "programs/unmix/team.hpp"

namespace programs {

/// Unmixes this member's share of the tiles that the output lacks. It returns early on Ctrl-C.
void unmix_tiles(const Scene& scene, const Tiling& tiling, lasry::UnmixOptions options, const Team& team,
                 const Output& output);

}  // namespace programs

#pragma once

#include "programs/unmix/output.hpp"

namespace programs {

/// Writes residual.png and material-N.png, where N counts the library's materials from 1. Returns their paths.
std::vector<std::string> draw_maps(const std::string& folder, const Output& output,
                                   const std::vector<Index>& materials, const std::vector<std::string>& inputs);
/// Draws one pixel, its fit, and the largest parts of that fit.
void draw_fit(const std::string& path, const Scene& scene, const Output& output, Index line, Index sample);
/// The places of the positive entries, the largest first.
std::vector<Index> by_size(const Eigen::VectorXd& values);

}  // namespace programs

#pragma once

#include <Eigen/Core>
#include <string>

namespace io {

/// Draws each entry as a square, from dark blue at 0 to yellow at `top`. NaN is white.
void write_png(const std::string& path, const Eigen::MatrixXd& values, double top, int magnification = 1);

}  // namespace io

#pragma once

#include "io/array.hpp"

namespace io {

/// The file in "F.mat:NAME"; any other path as it is.
std::string without_variable(const std::string& path);
bool is_mat(const std::string& path);
/// Reads "F.mat:NAME", or the only matrix in "F.mat", into memory.
Array open_mat(const std::string& path);

}  // namespace io

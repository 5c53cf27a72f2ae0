#pragma once

#include "io/array.hpp"

namespace io {

/// `start` is the beginning of a .npy file, with at least its header.
Layout parse_npy_header(const std::string& path, std::string_view start);
Array open_npy(const std::string& path);
/// For an array whose last axis runs fastest. `type` is NumPy's name for it, such as "<f4".
std::string npy_header(const std::string& type, const std::vector<Index>& shape);

}  // namespace io

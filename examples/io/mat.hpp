#pragma once

#include <variant>

#include "io/array.hpp"
#include "io/sparse_file.hpp"

namespace io {

/// The file in "F.mat:NAME"; any other path as it is.
std::string without_variable(const std::string& path);
bool is_mat(const std::string& path);
/// Reads "F.mat:NAME", or the only matrix in "F.mat", into memory.
std::variant<Array, SparseFile> open_mat(const std::string& path);

}  // namespace io

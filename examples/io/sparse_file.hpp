#pragma once

#include <complex>
#include <vector>

#include "io/error.hpp"

namespace io {

/// A matrix as a list of entries, counted from 0. Entries in the same place add up.
struct SparseFile {
  struct Entry {
    int row;
    int column;
    std::complex<double> value;
  };

  Index rows = 0;
  Index columns = 0;
  std::vector<Entry> entries{};
  /// The file gives places only, and each value is 1.
  bool is_pattern = false;
};

bool is_matrix_market(std::string_view text);
/// Both triangles of a symmetric matrix are listed. Eigen's reader knows neither those nor patterns, and passes
/// over bad lines.
SparseFile parse_matrix_market(const std::string& path, std::string_view text);

}  // namespace io

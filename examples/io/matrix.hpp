#pragma once

#include <Eigen/Core>

#include "io/mat.hpp"
#include "io/table.hpp"

namespace io {

/// Whether the path names a .npy or a MATLAB file.
bool is_array_file(const std::string& path);
std::variant<Array, SparseFile> open_array(const std::string& path);

/// A matrix from a file. A vector is a column, and missing values are NaN.
struct MatrixFile {
  Eigen::MatrixXd real;
  /// Empty if the file holds real numbers.
  Eigen::MatrixXd imaginary;
  /// Of the columns. Empty if the file gives none.
  std::vector<std::string> names;
};

enum class Missing { refused, allowed };

/// Where the program has --ignore, `ignored` points to its names. Text in those columns is read as NaN.
MatrixFile matrix_of(const Table& table, Missing missing = Missing::refused,
                     const std::vector<std::string>* ignored = nullptr);
MatrixFile matrix_of(const std::string& path, const Array& array, Missing missing = Missing::refused);
MatrixFile matrix_of(const std::string& path, const SparseFile& file, Missing missing = Missing::refused);
/// From a table, a Matrix Market file, a .npy file or a MATLAB file.
MatrixFile read_matrix(const std::string& path, const TableOptions& options = {},
                       Missing missing = Missing::refused);
/// Fails on complex numbers.
Eigen::MatrixXd real_part(const std::string& path, MatrixFile matrix);

/// As .npy if the name says so, else as CSV.
void write_matrix(const std::string& path, const MatrixFile& matrix);

}  // namespace io

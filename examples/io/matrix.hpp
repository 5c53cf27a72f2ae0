#pragma once

#include <Eigen/Core>
#include <variant>

#include "io/array.hpp"
#include "io/table.hpp"

// Matrices from tables, and from Matrix Market, NumPy and MATLAB files.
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

/// `start` is the beginning of a .npy file, with at least its header.
Layout parse_npy_header(const std::string& path, std::string_view start);
Array open_npy(const std::string& path);
/// For an array whose last axis runs fastest. `type` is NumPy's name for it, such as "<f4".
std::string npy_header(const std::string& type, const std::vector<Index>& shape);

/// The file in "F.mat:NAME"; any other path as it is.
std::string without_variable(const std::string& path);
bool is_mat(const std::string& path);
/// Reads "F.mat:NAME", or the only matrix in "F.mat", into memory.
std::variant<Array, SparseFile> open_mat(const std::string& path);

/// Whether the path names a .npy or a MATLAB file.
bool is_array_file(const std::string& path);
std::variant<Array, SparseFile> open_array(const std::string& path);

/// A matrix from a file. A vector is a column, and missing values are NaN.
struct MatrixFile {
  Eigen::MatrixXd real;
  /// Empty if the file holds real numbers.
  Eigen::MatrixXd imaginary;
  /// Of the columns, and of the rows. Empty if the file gives none.
  std::vector<std::string> names;
  std::vector<std::string> row_names{};
};

enum class Missing { refused, allowed };

/// Leading columns of text label the rows. `remedy` goes into the message about any other text.
MatrixFile matrix_of(const Table& table, Missing missing = Missing::refused,
                     const std::vector<Index>& left_out = {}, const std::string& remedy = {});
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

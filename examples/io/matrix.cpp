#include "io/matrix.hpp"

#include <algorithm>

#include "io/console.hpp"
#include "io/mat.hpp"
#include "io/npy.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

bool acceptable(std::complex<double> value, Missing missing) {
  return missing == Missing::allowed || (std::isfinite(value.real()) && std::isfinite(value.imag()));
}

std::complex<double> entry_of(const MatrixFile& matrix, Index row, Index column) {
  return {matrix.real(row, column), matrix.imaginary.size() > 0 ? matrix.imaginary(row, column) : 0};
}

void add_entry(MatrixFile& matrix, Index row, Index column, std::complex<double> value) {
  matrix.real(row, column) += value.real();
  if (value.imag() == 0) return;
  if (matrix.imaginary.size() == 0) matrix.imaginary.setZero(matrix.real.rows(), matrix.real.cols());
  matrix.imaginary(row, column) += value.imag();
}

std::string at_entry(const std::string& path, Index row, Index column) {
  return path + ", row " + std::to_string(row + 1) + ", column " + std::to_string(column + 1);
}

// As in "real,imag" or "h1_re,h1_im".
bool names_two_parts(const std::string& first, const std::string& second) {
  for (const auto& [real, imaginary] :
       {std::pair<std::string_view, std::string_view>{"real", "imag"}, {"real", "imaginary"}, {"re", "im"}}) {
    std::string name = lower_case(first);
    const std::size_t place = name.rfind(real);
    if (place != std::string::npos && name.replace(place, real.size(), imaginary) == lower_case(second))
      return true;
  }
  return false;
}

void join_parts(const std::string& path, MatrixFile& matrix) {
  std::vector<std::string> names;
  for (std::size_t i = 1; i < matrix.names.size(); i += 2) {
    if (names_two_parts(matrix.names[i - 1], matrix.names[i])) names.push_back(matrix.names[i - 1]);
  }
  if (names.empty() || 2 * names.size() != matrix.names.size() || matrix.imaginary.size() > 0) return;
  describe(path, "each pair of columns holds real and imaginary parts");
  const auto parts = matrix.real.reshaped(2 * matrix.real.rows(), std::ssize(names));
  matrix = {parts.topRows(matrix.real.rows()), parts.bottomRows(matrix.real.rows()), names};
}

}  // namespace

bool is_array_file(const std::string& path) { return extension_of(path) == ".npy" || is_mat(path); }

std::variant<Array, SparseFile> open_array(const std::string& path) {
  if (is_mat(path)) return open_mat(path);
  Array array = open_npy(path);
  describe(path, "a NumPy array of " + array.layout.shape_text());
  return array;
}

MatrixFile matrix_of(const std::string& path, const SparseFile& file, Missing missing) {
  require_within(path, "values", file.rows * file.columns, limit::array_entries);
  if (file.rows * file.columns == 0) fail(path, "the matrix has no entries");
  MatrixFile matrix{Eigen::MatrixXd::Zero(file.rows, file.columns), {}, {}};
  for (const auto& [row, column, value] : file.entries) {
    if (!acceptable(value, missing)) fail(at_entry(path, row, column), "the value is not a finite number");
    add_entry(matrix, row, column, value);
  }
  return matrix;
}

MatrixFile matrix_of(const Table& table, Missing missing, const std::vector<std::string>* ignored) {
  const Index first = table.has_row_names() ? 1 : 0;
  MatrixFile matrix{Eigen::MatrixXd::Zero(table.rows(), table.columns() - first), {}, {}};
  const bool can_ignore = ignored != nullptr && table.has_header();
  const auto is_ignored = [&](Index column) {
    const auto names_it = [&](const std::string& name) { return same_in_any_case(name, table.name(column)); };
    return can_ignore && std::any_of(ignored->begin(), ignored->end(), names_it);
  };
  for (Index column = first; column < table.columns() && table.has_header(); ++column) {
    matrix.names.push_back(table.name(column));
  }
  for (Index row = 0; row < table.rows(); ++row) {
    for (Index column = first; column < table.columns(); ++column) {
      std::optional<std::complex<double>> value = table.complex_number(row, column);
      if (!value && is_ignored(column)) value = no_value;
      if (!value || !acceptable(*value, missing)) {
        fail(table.place(row, column),
             in_quotes(table.text(row, column)) + " is not a finite number" +
                 (can_ignore ? "; correct it, or give the column to --ignore" : "") +
                 (row == 0 && !table.has_header() ? "; if this row names the columns, give --header yes" : ""));
      }
      add_entry(matrix, row, column - first, *value);
    }
  }
  table.announce();
  join_parts(table.path(), matrix);
  return matrix;
}

MatrixFile matrix_of(const std::string& path, const Array& array, Missing missing) {
  const Layout& layout = array.layout;
  if (layout.shape[2] != 1 || layout.entries() == 0) {
    fail(path, "an array of " + layout.shape_text() + " is not a matrix with entries");
  }
  require_within(path, "values", layout.entries(), limit::array_entries);
  const auto part = [&](bool imaginary) -> Eigen::MatrixXd {
    Eigen::MatrixXd by_rows(layout.shape[1], layout.shape[0]);
    array.read({{}, layout.shape}, by_rows.data(), imaginary);
    return by_rows.transpose();
  };
  MatrixFile matrix{
      part(false), layout.element.kind == Element::Kind::complex ? part(true) : Eigen::MatrixXd(), {}};
  for (Index column = 0; column < matrix.real.cols(); ++column) {
    for (Index row = 0; row < matrix.real.rows(); ++row) {
      if (acceptable(entry_of(matrix, row, column), missing)) continue;
      fail(at_entry(path, row, column), "the value is not a finite number");
    }
  }
  return matrix;
}

MatrixFile read_matrix(const std::string& path, const TableOptions& options, Missing missing) {
  if (is_array_file(path))
    return std::visit([&](const auto& stored) { return matrix_of(path, stored, missing); }, open_array(path));
  std::string text = read_text(path);
  if (is_matrix_market(text)) return matrix_of(path, parse_matrix_market(path, text), missing);
  return matrix_of(Table(path, std::move(text), options), missing);
}

Eigen::MatrixXd real_part(const std::string& path, MatrixFile matrix) {
  if (matrix.imaginary.size() > 0) fail(path, "the numbers are complex, but must be real");
  return std::move(matrix.real);
}

void write_matrix(const std::string& path, const MatrixFile& matrix) {
  const bool binary = extension_of(path) == ".npy";
  const bool complex = matrix.imaginary.size() > 0;
  std::string content =
      binary ? npy_header(complex ? "<c16" : "<f8", {matrix.real.rows(), matrix.real.cols()}) : "";
  for (const std::string& name : matrix.names) {
    content += binary ? "" : csv_field(name) + (&name == &matrix.names.back() ? "\n" : ",");
  }
  for (Index row = 0; row < matrix.real.rows(); ++row) {
    for (Index column = 0; column < matrix.real.cols(); ++column) {
      const std::complex<double> value = entry_of(matrix, row, column);
      if (binary) {
        content.append(reinterpret_cast<const char*>(&value), complex ? sizeof value : sizeof(double));
      } else {
        content +=
            (complex ? exact(value) : exact(value.real())) + (column + 1 == matrix.real.cols() ? "\n" : ",");
      }
    }
  }
  write_file(path, content);
}

}  // namespace io

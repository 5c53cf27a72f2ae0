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

}  // namespace

bool is_array_file(const std::string& path) { return extension_of(path) == ".npy" || is_mat(path); }

Array open_array(const std::string& path) { return is_mat(path) ? open_mat(path) : open_npy(path); }

MatrixFile matrix_of(const Table& table, Missing missing, const std::vector<std::string>* ignored) {
  const Index first = table.has_row_names() ? 1 : 0;
  MatrixFile matrix{Eigen::MatrixXd(table.rows(), table.columns() - first), {}, {}};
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
        fail(table.place(row, column), in_quotes(table.text(row, column)) + " is not a finite number" +
                                           (can_ignore ? "; correct it, or give the column to --ignore" : ""));
      }
      matrix.real(row, column - first) = value->real();
      if (value->imag() == 0) continue;
      if (matrix.imaginary.size() == 0) matrix.imaginary.setZero(matrix.real.rows(), matrix.real.cols());
      matrix.imaginary(row, column - first) = value->imag();
    }
  }
  for (const std::string& note : table.notes()) warn(note);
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
      fail(path + ", row " + std::to_string(row + 1) + ", column " + std::to_string(column + 1),
           "the value is not a finite number");
    }
  }
  return matrix;
}

MatrixFile read_matrix(const std::string& path, const TableOptions& options, Missing missing,
                       const std::vector<std::string>* ignored) {
  return is_array_file(path) ? matrix_of(path, open_array(path), missing)
                             : matrix_of(read_table(path, options), missing, ignored);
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

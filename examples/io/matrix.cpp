#include "io/matrix.hpp"

#include <algorithm>

#include "io/console.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

bool is_finite(std::complex<double> value) {
  return std::isfinite(value.real()) && std::isfinite(value.imag());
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

MatrixFile checked(const std::string& path, MatrixFile matrix, Missing missing) {
  for (Index i = 0, rows = matrix.real.rows(); missing == Missing::refused && i < matrix.real.size(); ++i) {
    if (!is_finite(entry_of(matrix, i % rows, i / rows)))
      fail(joined(path, ", row ", i % rows + 1, ", column ", i / rows + 1), "the value is not a finite number");
  }
  return matrix;
}

// As in "real,imag" or "h1_re,h1_im".
bool names_two_parts(const std::string& first, const std::string& second) {
  const std::string real = lower_case(first);
  const auto with = [&](std::string_view from, std::string_view to) {
    const std::size_t place = real.rfind(from);
    return place != std::string::npos &&
           std::string(real).replace(place, from.size(), to) == lower_case(second);
  };
  return with("real", "imag") || with("real", "imaginary") || with("re", "im");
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
  describe(path, "a NumPy array of ", array.layout.shape_text());
  return array;
}

MatrixFile matrix_of(const std::string& path, const SparseFile& file, Missing missing) {
  require_within(path, "values", file.rows * file.columns, limit::array_entries);
  if (file.rows * file.columns == 0) fail(path, "the matrix has no entries");
  MatrixFile matrix{Eigen::MatrixXd::Zero(file.rows, file.columns), {}, {}};
  for (const auto& [row, column, value] : file.entries) add_entry(matrix, row, column, value);
  return checked(path, std::move(matrix), missing);
}

MatrixFile matrix_of(const Table& table, Missing missing, const std::vector<Index>& left_out,
                     const std::string& remedy) {
  // A label may be a wavelength, so it gets a decimal point.
  const auto label = [&](const std::string& text) {
    const std::optional<double> number = table.decimal() == ',' ? parse_number(text, ',') : std::nullopt;
    return number && is_present(*number) ? exact(*number) : text;
  };
  std::vector<Index> columns;
  MatrixFile matrix;
  for (Index column = 0; column < table.columns(); ++column) {
    if (std::ranges::count(left_out, column) > 0) continue;
    const bool labels = column == 0 ? table.has_row_names() || !table.holds_numbers(0)
                                    : columns.empty() && !table.holds_numbers(column);
    if (labels && column + 1 < table.columns()) {
      matrix.row_names.clear();
      for (Index row = 0; row < table.rows(); ++row) matrix.row_names.push_back(label(table.text(row, column)));
      continue;
    }
    columns.push_back(column);
    if (table.has_names()) matrix.names.push_back(label(table.name(column)));
  }
  if (columns.empty()) fail(table.path(), "no column of numbers is left");
  matrix.real.setZero(table.rows(), std::ssize(columns));
  for (Index row = 0; row < table.rows(); ++row) {
    for (const Index& column : columns) {
      const std::optional<std::complex<double>> value = table.complex_number(row, column);
      if (!value || (missing == Missing::refused && !is_finite(*value)))
        table.refuse_number(row, column, remedy);
      add_entry(matrix, row, &column - columns.data(), *value);
    }
  }
  join_parts(table.path(), matrix);
  return matrix;
}

MatrixFile matrix_of(const std::string& path, const Array& array, Missing missing) {
  const Layout& layout = array.layout;
  if (layout.shape[2] != 1 || layout.entries() == 0)
    fail(path, "an array of ", layout.shape_text(), " is not a matrix with entries");
  require_within(path, "values", layout.entries(), limit::array_entries);
  const auto part = [&](bool imaginary) -> Eigen::MatrixXd {
    Eigen::MatrixXd by_rows(layout.shape[1], layout.shape[0]);
    array.read({{}, layout.shape}, by_rows.data(), imaginary);
    return by_rows.transpose();
  };
  const bool complex = layout.element.kind == Element::Kind::complex;
  return checked(path, {part(false), complex ? part(true) : Eigen::MatrixXd(), {}}, missing);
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

#include <array>

#include "io/console.hpp"
#include "io/lines.hpp"
#include "io/matrix.hpp"
#include "io/number.hpp"

namespace io {

bool is_matrix_market(std::string_view text) {
  std::string_view start = trimmed(text.substr(0, 100));
  return lower_case(take_line(start)).find("matrixmarket") != std::string::npos;
}

SparseFile parse_matrix_market(const std::string& path, std::string_view text) {
  std::string_view rest = trimmed(text);
  const std::string banner = lower_case(take_line(rest));
  const Words kind = words_of(banner, " \t");
  if (kind.size() != 5 || kind[1] != "matrix" || !is_one_of(kind[2], {"coordinate", "array"}) ||
      !is_one_of(kind[3], {"real", "double", "integer", "complex", "pattern"}) ||
      !is_one_of(kind[4], {"general", "symmetric", "skew-symmetric", "hermitian"})) {
    fail(at_line(path, 1), "this Matrix Market banner is not one of the format's");
  }
  const bool listed = kind[2] == "coordinate";
  const bool mirrored = kind[4] != "general";
  const std::size_t values = kind[3] == "pattern" ? 0 : (kind[3] == "complex" ? 2 : 1);
  Lines lines(path, text, 0);
  const Words sizes = lines.expect(listed ? 3 : 2, listed ? "rows columns entries" : "rows columns");
  SparseFile file{lines.count(sizes[0]), lines.count(sizes[1]), {}, values == 0};
  require_within(lines.place(), "rows or columns", std::max(file.rows, file.columns), limit::nodes);
  if (mirrored && file.rows != file.columns) fail(lines.place(), "a symmetric matrix must be square");

  std::array<bool, 2> triangles{};
  const auto read_entry = [&](int row, int column) {
    const Words line = lines.expect((listed ? 2 : 0) + values, listed ? "row column value" : "value");
    if (listed) row = lines.node(line[0], file.rows, 1), column = lines.node(line[1], file.columns, 1);
    if (listed && mirrored && row != column) triangles[row < column ? 0 : 1] = true;
    const std::complex<double> value(values == 0 ? 1 : lines.weight(line[line.size() - values]),
                                     values == 2 ? lines.weight(line.back()) : 0);
    file.entries.push_back({row, column, value});
    if (mirrored && row != column) {
      file.entries.push_back(
          {column, row, kind[4] == "hermitian" ? std::conj(value) : (kind[4] == "symmetric" ? value : -value)});
    }
  };
  for (Index left = listed ? lines.count(sizes[2]) : 0; left > 0; --left) read_entry(0, 0);
  for (int column = 0; column < file.columns && !listed; ++column) {
    for (int row = mirrored ? column + int{kind[4] == "skew-symmetric"} : 0; row < file.rows; ++row)
      read_entry(row, column);
  }
  if (!lines.next().empty()) fail(lines.place(), "there are more entries than the header promises");
  if (triangles[0] && triangles[1])
    fail(path, "both triangles are listed, but the banner promises one; write 'general' in it");
  describe(path, "Matrix Market, ", kind[3], " ", kind[4], ", ", file.rows, " x ", file.columns);
  return file;
}

}  // namespace io

#pragma once

#include <cmath>
#include <complex>
#include <limits>
#include <optional>

#include "io/error.hpp"

namespace io {

inline constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

/// False for NaN, infinity and the huge marks of a deleted value, such as the USGS's −1.23e34.
inline bool is_present(double value) { return std::abs(value) < 1e30; }

/// A number as spreadsheets, R, MATLAB or NumPy write it. `decimal` is '.' or ','; the other may then
/// stand between thousands. A mark for a missing value is NaN, and text is nothing.
std::optional<double> parse_number(std::string_view text, char decimal = '.');
/// Also 1+2i, 1 - 2j, 1 + 2im and (1+2j).
std::optional<std::complex<double>> parse_complex(std::string_view text, char decimal = '.');
/// With either decimal mark. A mark for a missing value counts.
inline bool looks_numeric(std::string_view text) {
  return parse_complex(text, '.') || parse_complex(text, ',');
}
inline bool is_missing(std::string_view text) { return std::isnan(parse_number(text).value_or(0)); }
/// A whole number from 0 to 2⁵³, however it is written.
std::optional<Index> parse_count(std::string_view text);

/// Finds out from a file's numbers which decimal mark it uses.
class DecimalMark {
 public:
  void observe(std::string_view text, Index line);
  /// `flag` decides unless the numbers do. Without it, numbers such as 1,234 are refused if no other settles
  /// them.
  [[nodiscard]] char verdict(const std::string& path, std::optional<char> flag = {}) const;

 private:
  Index points_ = 0;
  Index commas_ = 0;
  std::string doubtful_;
  Index doubtful_line_ = 0;
};

/// The shortest text that reads back as the same number.
std::string exact(double value);
std::string exact(std::complex<double> value);
std::string rounded(double value, int digits = 6);
std::string fixed(double value, int decimals);

}  // namespace io

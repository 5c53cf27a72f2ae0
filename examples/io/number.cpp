#include "io/number.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "io/text.hpp"

namespace io {
namespace {

constexpr std::size_t longest_number = 400;
constexpr std::string_view digit_letters = "0123456789";

std::optional<double> parse_plain(std::string_view text) {
  double value = 0;
  const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  if (end != text.data() + text.size() || error == std::errc::invalid_argument) return std::nullopt;
  // Out of range: strtod gives the zero or the infinity.
  return error == std::errc() ? value : std::strtod(std::string(text).c_str(), nullptr);
}

std::string with_ascii_signs(std::string_view text) {
  std::string result = lower_case(text);
  for (const auto& [from, to] : {std::pair<std::string_view, char>{"−", '-'},
                                 {"–", '-'},
                                 {"\u00A0", ' '},
                                 {"\u202F", ' '},
                                 {"\u2009", ' '},
                                 {"’", '\''}}) {
    for (std::size_t i = 0; (i = result.find(from, i)) != std::string::npos;) {
      result.replace(i, from.size(), 1, to);
    }
  }
  return result;
}

// Marks between thousands go only if every group has its three digits.
void remove_grouping(std::string& text, char decimal) {
  std::size_t mark = text.find_first_not_of(digit_letters);
  if (mark == 0 || mark > 3 || text[0] == '0') return;
  const char separator = text[mark];
  if (separator == decimal || std::string_view(".,' ").find(separator) == std::string_view::npos) return;
  std::string joined = text;
  for (; mark < joined.size() && joined[mark] == separator; mark += 3) {
    if (std::min(joined.find_first_not_of(digit_letters, mark + 1), joined.size()) != mark + 4) return;
    joined.erase(mark, 1);
  }
  text = joined;
}

std::optional<double> parse_decorated(std::string text, char decimal) {
  if (is_one_of(text, {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", ".", "?"})) return no_value;
  if (is_one_of(text, {"true", "false"})) return text == "true" ? 1 : 0;
  double divisor = 1;
  if (text.ends_with('%')) {
    text = trimmed(text.substr(0, text.size() - 1));
    divisor = 100;
  }
  const bool bracketed = text.starts_with('(') && text.ends_with(')');
  if (bracketed || text.starts_with('-') || text.ends_with('-')) divisor = -divisor;
  if (bracketed) {
    text = text.substr(1, text.size() - 2);
  } else if (text.starts_with('-') || text.starts_with('+')) {
    text.erase(0, 1);
  } else if (text.ends_with('-')) {
    text.pop_back();
  }
  remove_grouping(text, decimal);
  if (text.starts_with('-') || (decimal == ',' && text.find('.') != std::string::npos)) return std::nullopt;
  std::replace(text.begin(), text.end(), decimal, '.');
  std::replace(text.begin(), text.end(), 'd', 'e');
  const std::optional<double> value = parse_plain(text);
  return value ? std::optional(*value / divisor) : std::nullopt;
}

template <class... Format>
std::string formatted(double value, Format... format) {
  std::array<char, longest_number> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, format...).ptr};
}

}  // namespace

std::optional<double> parse_number(std::string_view text, char decimal) {
  text = trimmed(text);
  if (text.size() > longest_number) return std::nullopt;
  if (decimal == '.' || text.find('.') == std::string_view::npos) {
    if (const std::optional<double> value = parse_plain(text)) return value;
  }
  return parse_decorated(with_ascii_signs(text), decimal);
}

std::optional<std::complex<double>> parse_complex(std::string_view text, char decimal) {
  if (const std::optional<double> real = parse_number(text, decimal)) return *real;
  if (text.size() > longest_number) return std::nullopt;
  std::string sum = with_ascii_signs(text);
  std::erase(sum, ' ');
  if (sum.starts_with('(') && sum.ends_with(')')) sum = sum.substr(1, sum.size() - 2);
  if (sum.ends_with("im")) sum.pop_back();
  if (sum.size() < 2 || !(sum.ends_with('i') || sum.ends_with('j'))) return std::nullopt;
  sum.pop_back();
  std::size_t sign = sum.size() - 1;
  while (sign > 0 && !((sum[sign] == '+' || sum[sign] == '-') && sum[sign - 1] != 'e')) --sign;
  // NumPy writes a negative imaginary part as "+-".
  const std::size_t real_end = sign > 1 && sum[sign - 1] == '+' ? sign - 1 : sign;
  const auto real = sign == 0 ? 0.0 : parse_number(sum.substr(0, real_end), decimal);
  const auto imaginary =
      parse_number(sum.substr(sign) + (is_one_of(sum.substr(sign), {"+", "-"}) ? "1" : ""), decimal);
  if (!real || !imaginary || std::isnan(*imaginary)) return std::nullopt;
  return std::complex(*real, *imaginary);
}

std::optional<Index> parse_count(std::string_view text) {
  const std::optional<double> value = parse_number(text);
  if (!value || !(*value >= 0 && *value <= 0x1p53) || *value != std::floor(*value)) return std::nullopt;
  return static_cast<Index>(*value);
}

void DecimalMark::observe(std::string_view text, Index line) {
  const bool has_comma = text.find(',') != std::string_view::npos;
  // With nothing against it, a few hundred points settle the matter.
  if (!has_comma && (text.find('.') == std::string_view::npos || (commas_ == 0 && points_ > 500))) return;
  const bool as_point = parse_complex(text, '.').has_value();
  const bool as_comma = parse_complex(text, ',').has_value();
  if (as_point != as_comma) ++(as_point ? points_ : commas_);
  if (as_point && as_comma && has_comma && doubtful_.empty()) {
    doubtful_ = text;
    doubtful_line_ = line;
  }
}

char DecimalMark::verdict(const std::string& path, std::optional<char> flag) const {
  if (flag && (points_ > 0) == (commas_ > 0)) return *flag;
  if (!doubtful_.empty() && (points_ > 0) == (commas_ > 0))
    fail(at_line(path, doubtful_line_), "the comma in ", in_quotes(doubtful_),
         " may mark decimals or thousands; give --decimal comma or --decimal point");
  return commas_ > points_ ? ',' : '.';
}

std::string exact(double value) { return formatted(value); }
std::string exact(std::complex<double> value) {
  return exact(value.real()) + (std::signbit(value.imag()) ? "" : "+") + exact(value.imag()) + "j";
}
std::string rounded(double value, int digits) { return formatted(value, std::chars_format::general, digits); }
std::string fixed(double value, int decimals) { return formatted(value, std::chars_format::fixed, decimals); }

}  // namespace io

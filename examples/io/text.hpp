#pragma once

#include <vector>

#include "io/error.hpp"

namespace io {

/// From UTF-8, UTF-16 or Windows-1252 with any line ending, to UTF-8 with '\n'.
std::string decode_text(const std::string& path, std::string bytes);
/// Fails if a file begins so.
void refuse_tiff(const std::string& path, std::string_view start);
std::string read_text(const std::string& path, Index most = limit::text_bytes);

/// Removes and returns the first line.
std::string_view take_line(std::string_view& text);
/// Without spaces at either end, no-break ones included.
std::string_view trimmed(std::string_view text);
/// The pieces between any of the separators, trimmed, without the empty ones.
std::vector<std::string_view> words_of(std::string_view text, std::string_view separators);
/// Of any script, or the # of a spreadsheet's error.
bool has_digit(std::string_view text);
/// With its case folded and its accents composed, as Unicode defines them.
std::string lower_case(std::string_view text);
inline bool same_in_any_case(std::string_view a, std::string_view b) { return lower_case(a) == lower_case(b); }
bool is_one_of(std::string_view text, std::initializer_list<std::string_view> choices);

/// With spaces in place of control characters, so that it stays on its line.
std::string printable(std::string_view text);
/// In quotes and shortened, for a message.
std::string in_quotes(std::string_view text);
/// A field that no spreadsheet takes for a formula.
std::string csv_field(std::string_view text);

}  // namespace io

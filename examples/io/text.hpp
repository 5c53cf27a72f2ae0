#pragma once

#include <vector>

#include "io/error.hpp"

namespace io {

inline constexpr const char* tiff_refusal =
    "this is a TIFF; to convert it: gdal_translate -of ENVI FILE NEW.img";

/// From UTF-8, UTF-16 or Windows-1252 with any line ending, to UTF-8 with '\n'.
std::string decode_text(const std::string& path, std::string bytes);
std::string read_text(const std::string& path, Index most = limit::text_bytes);

/// Removes and returns the first line.
std::string_view take_line(std::string_view& text);
/// Without spaces at either end, no-break ones included.
std::string_view trimmed(std::string_view text);
/// The pieces between any of the separators, trimmed, without the empty ones.
std::vector<std::string_view> words_of(std::string_view text, std::string_view separators);
/// With its case folded and its accents composed, as Unicode defines them.
std::string lower_case(std::string_view text);
/// In lower case and without spaces. Labels are look-alikes if these are equal.
std::string folded(std::string_view text);
void warn_of_look_alikes(const std::string& path, const std::vector<std::string>& labels,
                         const char* outcome = "count as two");
bool is_one_of(std::string_view text, std::initializer_list<std::string_view> choices);

/// With spaces in place of control characters, so that it stays on its line.
std::string printable(std::string_view text);
/// In quotes and shortened, for a message.
std::string in_quotes(std::string_view text);
/// A field that no spreadsheet takes for a formula.
std::string csv_field(std::string_view text);

}  // namespace io

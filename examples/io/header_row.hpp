#pragma once

#include <optional>
#include <span>

#include "io/records.hpp"

// Which of a table's first rows are titles, and whether the next one names the columns.
namespace io {

/// Without the empty fields at the end.
std::size_t filled_width(const Record& record);
bool has_words(const Record& record);
bool mostly_numbers(const Record& record);

/// Titles and export details are words that do not fill the table's width, or that a gap sets apart.
std::size_t count_titles(const std::vector<Record>& records, std::size_t width);

struct HeaderVerdict {
  bool is_header = false;
  /// It could well be the other way, so the user must be told.
  bool doubtful = false;
};

/// `wavelengths` says that the columns are bands, whose names may be their wavelengths.
HeaderVerdict judge_first_row(const Record& first, std::span<const Record> below, std::size_t width,
                              bool wavelengths);

/// "id", "name" and the like.
bool is_label_of_rows(std::string_view name);

}  // namespace io

#pragma once

#include <vector>

#include "io/error.hpp"

namespace io {

/// A row of delimited text that has at least one filled field. The fields point into the text, without
/// their outer quotes; a quote inside one is still doubled.
struct Record {
  Index line = 0;
  bool after_gap = false;
  /// It begins with # or %, as a comment does.
  bool marked = false;
  std::vector<std::string_view> fields{};

  /// Without the empty fields at the end.
  [[nodiscard]] std::size_t filled_width() const;
};

/// The separator ' ' stands for any run of spaces and tabs.
std::vector<Record> split_records(const std::string& path, std::string_view text, char separator,
                                  Index first_line);
/// Rewrites "1 + 2i" and "(1,2)" as "1+2i", which no separator cuts apart.
std::string with_plain_complex(std::string text);
/// The one that cuts the first rows into the largest share of numbers.
char guess_separator(std::string_view text, bool decimal_commas);
/// The number of columns that most records have, without those that trailing separators make.
std::size_t usual_width(const std::vector<Record>& records);

}  // namespace io

#pragma once

#include "io/records.hpp"

// Where a table begins, and whether its first row names the columns.
namespace io {

enum class FirstRow { names, data, in_doubt };

/// Which columns hold numbers, judged by the last full rows, since those are neither titles nor names.
class ColumnTypes {
 public:
  ColumnTypes(const std::vector<Record>& records, std::size_t width);

  [[nodiscard]] bool holds_numbers(std::size_t column) const { return numeric_[column]; }
  /// The fields that are text, though their columns hold numbers.
  [[nodiscard]] std::vector<std::string_view> words_in(const Record& record) const;
  /// Titles and export details are the rows above the header, or above the first row that fits the table.
  [[nodiscard]] std::size_t count_titles(const std::vector<Record>& records) const;
  /// A row with the types of the others is data. Whole numbers that rise may be names, above fractions or if
  /// they count from 0, as those of pandas do.
  [[nodiscard]] FirstRow judge(const Record& first) const;
  /// Whether the row's numbers are whole, are written without a fraction, and rise.
  [[nodiscard]] bool counts_up(const Record& record) const;

 private:
  [[nodiscard]] std::vector<std::string_view> numbers_in(const Record& record) const;
  [[nodiscard]] bool fits(const Record& record) const;

  std::vector<bool> numeric_;
  bool mostly_fractions_ = false;
};

/// "id", "index", no name at all, and the like.
bool names_an_index(std::string_view name);

}  // namespace io

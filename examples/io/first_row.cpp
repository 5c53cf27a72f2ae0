#include "io/first_row.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "io/number.hpp"
#include "io/text.hpp"

namespace io {

ColumnTypes::ColumnTypes(const std::vector<Record>& records, std::size_t width) {
  // Enough for a stray word or a row of totals to be outvoted.
  constexpr std::size_t most_rows = 20;
  std::vector<const Record*> rows;
  for (const Record& record : records) {
    if (!record.marked && 2 * record.filled_width() > width && record.fields.size() >= width)
      rows.push_back(&record);
  }
  const auto sample = std::span(rows).last(std::min(most_rows, (rows.size() + 1) / 2));
  Index fractions = 0;
  for (std::size_t column = 0; column < width; ++column) {
    Index votes = 0;
    for (const Record* row : sample) {
      if (is_missing(row->fields[column])) continue;
      const bool is_number = looks_numeric(row->fields[column]);
      votes += is_number ? 1 : -1;
      if (is_number) fractions += row->fields[column].find_first_of(".,") == std::string_view::npos ? -1 : 1;
    }
    numeric_.push_back(votes >= 0);
  }
  mostly_fractions_ = fractions > 0;
}

std::vector<std::string_view> ColumnTypes::words_in(const Record& record) const {
  // R gives the column of row names no field in the header.
  const std::size_t shift = record.fields.size() + 1 == numeric_.size() ? 1 : 0;
  std::vector<std::string_view> words;
  for (std::size_t i = 0; i < std::min(numeric_.size(), record.fields.size()); ++i) {
    if (numeric_[i + shift] && !looks_numeric(record.fields[i])) words.push_back(record.fields[i]);
  }
  return words;
}

std::vector<std::string_view> ColumnTypes::numbers_in(const Record& record) const {
  std::vector<std::string_view> numbers;
  for (const std::string_view field : record.fields) {
    if (!is_missing(field) && looks_numeric(field)) numbers.push_back(field);
  }
  return numbers;
}

bool ColumnTypes::fits(const Record& record) const {
  const std::size_t width = numeric_.size();
  const bool lone_word = record.filled_width() == 1 && !looks_numeric(record.fields[0]);
  if (lone_word && width > 1 && (width > 2 || !numeric_[1])) return false;
  return record.filled_width() <= width &&
         (record.fields.size() >= width || (record.fields.size() + 1 == width && !words_in(record).empty()));
}

std::size_t ColumnTypes::count_titles(const std::vector<Record>& records) const {
  const auto filled = [&](std::size_t i) {
    return records[i].fields.size() - static_cast<std::size_t>(std::ranges::count(records[i].fields, ""));
  };
  std::optional<std::size_t> header;
  std::optional<std::size_t> data;
  for (std::size_t i = 0; i < records.size(); ++i) {
    const std::size_t words = words_in(records[i]).size();
    const std::size_t numbers = numbers_in(records[i]).size();
    if (fits(records[i]) && words > numbers) {
      // Of two such rows the second gives units, unless it is fuller or set apart.
      if (!header || records[i].after_gap || filled(i) > filled(*header)) header = i;
      continue;
    }
    if (!data && (fits(records[i]) || (words == 0 && numbers > 0))) data = i;
    if (!fits(records[i]) || filled(i) + 1 < numeric_.size()) continue;
    const bool below_title =
        header && records[*header].filled_width() == 1 && numeric_.size() > 1 && records[i].after_gap;
    return header && !below_title ? *header : *data;
  }
  return header.value_or(data.value_or(0));
}

bool ColumnTypes::counts_up(const Record& record) const {
  Index last = -1;
  return std::ranges::all_of(numbers_in(record), [&](std::string_view field) {
    const Index count = parse_count(field).value_or(-1);
    return field == std::to_string(count) && count > std::exchange(last, count);
  });
}

FirstRow ColumnTypes::judge(const Record& first) const {
  const std::vector<std::string_view> words = words_in(first);
  const std::vector<std::string_view> numbers = numbers_in(first);
  // One word alone that begins as a number does may be a misprint.
  if (words.size() > numbers.size() && (words.size() > 1 || words[0].find_first_of("0123456789+-.") != 0))
    return FirstRow::names;
  if (first.fields.size() > 1 && names_an_index(first.fields[0]) &&
      (!first.fields[0].empty() || counts_up(first)))
    return FirstRow::names;
  if (!words.empty() || first.fields[0].empty()) return FirstRow::in_doubt;
  if (numbers.size() < 2 || !counts_up(first)) return FirstRow::data;
  const bool from_zero = numbers.back() == std::to_string(numbers.size() - 1);
  return (numbers.size() > 2 ? from_zero || mostly_fractions_ : from_zero && mostly_fractions_)
             ? FirstRow::in_doubt
             : FirstRow::data;
}

bool names_an_index(std::string_view name) {
  return is_one_of(folded(name), {"", "#", "unnamed:0", "row.names", "rownames", "...1", "id", "index", "row",
                                  "obs", "pixel"});
}

}  // namespace io

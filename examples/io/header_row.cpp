#include "io/header_row.hpp"

#include <algorithm>
#include <functional>

#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

// So many rows show what the data look like.
constexpr std::size_t rows_sampled = 20;

std::vector<double> numbers_in(const Record& record) {
  std::vector<double> numbers;
  for (const std::string_view field : record.fields) {
    const std::optional<double> as_point = parse_number(field);
    const std::optional<double> number = as_point ? as_point : parse_number(field, ',');
    if (number && !std::isnan(*number)) numbers.push_back(*number);
  }
  return numbers;
}

bool rises(const std::vector<double>& numbers) {
  return std::adjacent_find(numbers.begin(), numbers.end(), std::greater_equal<>()) == numbers.end();
}

bool holds_numbers(std::span<const Record> rows, std::size_t column) {
  const auto numbers = std::count_if(rows.begin(), rows.end(), [&](const Record& row) {
    return column < row.fields.size() && !row.fields[column].empty() && looks_numeric(row.fields[column]);
  });
  return numbers > 0 && 2 * numbers >= std::ssize(rows);
}

/// For a row with words above columns of numbers. One of them alone may be a number that was mistyped.
HeaderVerdict judge_words(const Record& first, const std::vector<std::string_view>& words) {
  const std::vector<double> numbers = numbers_in(first);
  const bool is_misprint = words.size() == 1 && words[0].find_first_of("0123456789+-.") == 0;
  if (is_misprint || !mostly_numbers(first)) return {!is_misprint};
  // Numbers pass for names only if they rise, as in "wavelength,1,2,3", beside words without digits.
  if (!rises(numbers) || (!numbers.empty() && numbers[0] < 0) ||
      std::any_of(words.begin(), words.end(), has_digit))
    return {};
  return {true, !is_label_of_rows(words[0]) && !lower_case(words[0]).starts_with("wave")};
}

/// For a row that has numbers wherever the data have.
HeaderVerdict judge_numbers(const Record& first, std::span<const Record> below, bool wavelengths) {
  const std::vector<double> numbers = numbers_in(first);
  if (numbers.empty() || below.empty() || !rises(numbers) || numbers[0] < 0) return {};
  if (is_label_of_rows(first.fields[0])) return {true};
  double peak = 0;
  bool has_fractions = false;
  bool all_rise = true;
  for (const Record& row : below) {
    const std::vector<double> own = numbers_in(row);
    for (const double number : own) peak = std::max(peak, std::abs(number));
    all_rise = all_rise && rises(own);
    has_fractions =
        has_fractions || std::any_of(row.fields.begin(), row.fields.end(), [](std::string_view field) {
          return field.find_first_of(".,") != std::string_view::npos;
        });
  }
  // pandas counts its columns from 0, and others from 1.
  bool counts = numbers[0] <= 1;
  for (std::size_t i = 0; i < numbers.size() && counts; ++i) {
    counts =
        first.fields[filled_width(first) - numbers.size() + i] == std::to_string(i + (numbers[0] == 1 ? 1 : 0));
  }
  constexpr std::size_t too_many_for_chance = 3;
  if (counts && numbers[0] == 0) return {has_fractions && numbers.size() >= too_many_for_chance, true};
  if (counts) return {false, has_fractions && numbers.size() >= too_many_for_chance};
  if (!wavelengths || numbers.size() < 2) return {};
  constexpr double out_of_scale = 10;
  return {numbers[0] > out_of_scale * peak,
          numbers[0] > out_of_scale * peak || (!all_rise && numbers.back() > peak)};
}

}  // namespace

std::size_t filled_width(const Record& record) {
  std::size_t width = record.fields.size();
  while (width > 0 && record.fields[width - 1].empty()) --width;
  return width;
}

bool has_words(const Record& record) {
  return !std::all_of(record.fields.begin(), record.fields.end(), looks_numeric);
}

bool mostly_numbers(const Record& record) {
  const auto is_number = [](std::string_view field) { return !field.empty() && looks_numeric(field); };
  return 2 * static_cast<std::size_t>(std::count_if(record.fields.begin(), record.fields.end(), is_number)) >=
         filled_width(record);
}

std::size_t count_titles(const std::vector<Record>& records, std::size_t width) {
  const auto fills = [width](const Record& record) {
    const auto filled = static_cast<std::size_t>(
        std::count_if(record.fields.begin(), record.fields.end(), [](auto field) { return !field.empty(); }));
    return filled + 1 >= width && filled_width(record) <= width;
  };
  std::size_t data = 0;
  while (data < records.size() && has_words(records[data]) &&
         !(fills(records[data]) && mostly_numbers(records[data]))) {
    ++data;
  }
  std::optional<std::size_t> header;
  for (std::size_t i = 0; i < std::min(data + 1, records.size()); ++i) {
    if (!fills(records[i])) continue;
    const bool wider = header && filled_width(records[*header]) < filled_width(records[i]);
    if (!header || (i < data && data < records.size() && (records[i].after_gap || wider))) header = i;
  }
  // A row as wide as the table, right above the numbers, is its header even with names missing.
  if (data > 0 && header.value_or(data) == data && filled_width(records[data - 1]) > width / 2 + 1 &&
      records[data - 1].fields.size() == width) {
    header = data - 1;
  }
  return header.value_or(data < records.size() ? data : 0);
}

bool is_label_of_rows(std::string_view name) {
  return is_one_of(lower_case(name), {"id", "index", "row", "obs", "name", "names", "label", "material",
                                      "pixel", "sample", "spectrum"});
}

HeaderVerdict judge_first_row(const Record& first, std::span<const Record> below, std::size_t width,
                              bool wavelengths) {
  if (below.empty()) return {!mostly_numbers(first)};
  below = below.first(std::min(below.size(), rows_sampled));
  std::vector<std::string_view> words;
  for (std::size_t column = 0; column < std::min(width, first.fields.size()); ++column) {
    if (!looks_numeric(first.fields[column]) && holds_numbers(below, column))
      words.push_back(first.fields[column]);
  }
  return words.empty() ? judge_numbers(first, below, wavelengths) : judge_words(first, words);
}

}  // namespace io

#include "io/table.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <utility>

#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

std::string unquoted(std::string_view field) {
  std::string text;
  for (std::size_t i = 0; i < field.size(); i += field.substr(i).starts_with("\"\"") ? 2U : 1U) {
    text += field[i];
  }
  return text;
}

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

// Numbers pass for names only if they rise, as in "wavelength,1,2,3", beside words without digits.
bool is_spoiled_data(const Record& record) {
  if (!mostly_numbers(record)) return false;
  double last = -HUGE_VAL;
  for (const std::string_view field : record.fields) {
    const std::optional<double> number = parse_number(field);
    if (number ? *number <= std::exchange(last, *number)
               : field.find_first_of("0123456789#") != std::string_view::npos) {
      return true;
    }
  }
  return false;
}

// Titles and export details are words that do not fill the table's width, or that a gap sets apart.
void drop_titles(std::vector<Record>& records, std::size_t width) {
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
  records.erase(records.begin(),
                records.begin() + static_cast<Index>(header.value_or(data < records.size() ? data : 0)));
}

}  // namespace

Table::Table(std::string path, std::string text, const TableOptions& options)
    : path_(std::move(path)), text_(std::make_unique<const std::string>(std::move(text))) {
  std::string_view rest = *text_;
  Index line = 1;
  for (; line <= options.skip && !rest.empty(); ++line) take_line(rest);
  std::optional<char> separator = options.separator;
  if (rest.starts_with("sep=") && rest.find('\n') == 5) {
    separator = separator.value_or(take_line(rest).back());
    ++line;
  }
  records_ = split_records(path_, rest, separator ? *separator : guess_separator(rest), line);
  if (records_.empty()) fail(path_, "the file holds no table");

  // Columns that are empty throughout, at the right, come from trailing separators.
  const std::size_t usual = usual_width(records_);
  std::size_t width = 0;
  for (const Record& record : records_) {
    if (record.fields.size() == usual) width = std::max(width, filled_width(record));
  }
  drop_titles(records_, width);
  if (records_.size() > 2 &&
      is_one_of(lower_case(records_.back().fields[0]), {"total", "totals", "total:", "sum", "grand total"})) {
    notes_.push_back(at_line(path_, records_.back().line) + ": left out as a row of totals");
    records_.pop_back();
  }
  take_header(width, options.named);

  DecimalMark mark;
  for (Index row = 0; row < rows() && !options.decimal; ++row) {
    for (Index column = has_row_names_ ? 1 : 0; column < columns(); ++column) {
      mark.observe(field(row, column), records_[static_cast<std::size_t>(row)].line);
    }
  }
  decimal_ = options.decimal ? *options.decimal : mark.verdict(path_);
}

void Table::take_header(std::size_t width, bool named) {
  Record header = records_.front();
  // NumPy writes its header as a comment.
  if (header.fields[0] == "#" && header.fields.size() > width) header.fields.erase(header.fields.begin());
  if (header.fields[0].starts_with("# ")) header.fields[0].remove_prefix(2);
  const bool one_short = header.fields.size() + 1 == width && has_words(header);
  if (one_short) header.fields.insert(header.fields.begin(), std::string_view());
  has_header_ = named || one_short || (records_.size() == 1 && !mostly_numbers(header));
  const std::size_t candidates = is_spoiled_data(header) ? 0 : std::min(width, header.fields.size());
  for (std::size_t column = 0; column < candidates; ++column) {
    has_header_ =
        has_header_ || (!looks_numeric(header.fields[column]) && holds_numbers(static_cast<Index>(column)));
  }
  records_.front() = header;
  check_widths(width);

  records_.erase(records_.begin());
  const bool unnamed = is_one_of(header.fields[0], {"", "Unnamed: 0"});
  has_header_ = has_header_ || (unnamed && labels_rows(true));
  if (!has_header_) records_.insert(records_.begin(), header);
  if (records_.empty()) fail(at_line(path_, header.line), "there are no rows of data below this header");
  has_row_names_ = width > 1 && labels_rows(has_header_ && unnamed);
  if (one_short && !has_row_names_) {
    fail(at_line(path_, header.line),
         "the header has one name fewer than the rows have fields; name every column, or give --separator or "
         "--skip");
  }
  has_row_names_ = has_row_names_ || (width > 1 && has_header_ && unnamed);
  name_columns(header, width);
}

void Table::check_widths(std::size_t width) const {
  for (const Record& record : records_) {
    if (record.fields.size() >= width && filled_width(record) <= width) continue;
    fail(at_line(path_, record.line), std::to_string(record.fields.size()) + " fields, where other rows have " +
                                          std::to_string(width) +
                                          "; check the row, or give --separator or --skip");
  }
}

void Table::name_columns(const Record& header, std::size_t width) {
  for (std::size_t column = 0; column < width; ++column) {
    const bool given = has_header_ && !header.fields[column].empty();
    names_.push_back(given ? unquoted(header.fields[column]) : "column " + std::to_string(column + 1));
  }
}

bool Table::holds_numbers(Index column) const {
  const Index last = std::min<Index>(rows() - 1, 20);
  Index numbers = 0;
  for (Index row = 1; row <= last; ++row) {
    numbers += !field(row, column).empty() && looks_numeric(field(row, column)) ? 1 : 0;
  }
  return numbers > 0 && 2 * numbers >= last;
}

// Row names are words that all differ or, in a column without a name, rising whole numbers.
bool Table::labels_rows(bool unnamed) const {
  std::unordered_set<std::string_view> seen;
  Index words = 0;
  Index last = -1;
  for (Index row = 0; row < rows(); ++row) {
    const std::string_view label = field(row, 0);
    const std::optional<Index> count = parse_count(label);
    if (!looks_numeric(label)) {
      ++words;
    } else if (!unnamed || !count || *count <= std::exchange(last, *count)) {
      return false;
    }
    if (!seen.insert(label).second) return false;
  }
  return words == 0 ? rows() > 0 : words == rows();
}

std::optional<Index> Table::find(std::string_view wanted) const {
  for (const bool any_case : {false, true}) {
    std::optional<Index> found;
    for (Index column = 0; column < columns(); ++column) {
      if (any_case ? !same_in_any_case(name(column), trimmed(wanted)) : name(column) != wanted) continue;
      if (found) fail(path_, "two columns are named " + in_quotes(wanted) + "; rename one");
      found = column;
    }
    if (found) return found;
  }
  return std::nullopt;
}

std::string_view Table::field(Index row, Index column) const {
  const std::vector<std::string_view>& fields = records_[static_cast<std::size_t>(row)].fields;
  return column < std::ssize(fields) ? fields[static_cast<std::size_t>(column)] : std::string_view();
}

std::string Table::text(Index row, Index column) const { return unquoted(field(row, column)); }

std::optional<double> Table::number(Index row, Index column) const {
  return parse_number(field(row, column), decimal_);
}

std::optional<std::complex<double>> Table::complex_number(Index row, Index column) const {
  return parse_complex(field(row, column), decimal_);
}

std::string Table::place(Index row, Index column) const {
  return at_line(path_, records_[static_cast<std::size_t>(row)].line) + " (row " + std::to_string(row + 1) +
         "), " + (has_header_ ? "column " + in_quotes(name(column)) : name(column));
}

Table read_table(const std::string& path, const TableOptions& options) {
  return {path, read_text(path), options};
}

}  // namespace io

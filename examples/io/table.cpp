#include "io/table.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <utility>

#include "io/console.hpp"
#include "io/header_row.hpp"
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

// A label, and then index:value with rising indices.
bool is_libsvm(std::string_view text) {
  const std::vector<std::string_view> words = words_of(take_line(text), " \t");
  Index last = -1;
  return words.size() > 1 && looks_numeric(words[0]) &&
         std::all_of(words.begin() + 1, words.end(), [&](std::string_view word) {
           const std::size_t colon = word.find(':');
           const Index index =
               colon == std::string_view::npos ? -1 : parse_count(word.substr(0, colon)).value_or(-1);
           return index > std::exchange(last, index) && parse_number(word.substr(colon + 1));
         });
}

}  // namespace

Table::Table(std::string path, std::string text, const TableOptions& options)
    : path_(std::move(path)),
      text_(std::make_unique<const std::string>(options.decimal == ',' ? std::move(text)
                                                                       : with_plain_complex(std::move(text)))) {
  std::string_view rest = *text_;
  Index line = 1;
  for (; line <= options.skip && !rest.empty(); ++line) take_line(rest);
  if (is_libsvm(rest)) {
    fail(path_,
         "this is LIBSVM's format; to convert it: python3 -c \"import sys, numpy, sklearn.datasets as d; "
         "X, y = d.load_svmlight_file(sys.argv[1]); numpy.savetxt(sys.stdout, numpy.c_[y, X.toarray()], "
         "delimiter=',')\" FILE > FILE.csv");
  }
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
  const Index first_line = records_.front().line;
  records_.erase(records_.begin(), records_.begin() + static_cast<Index>(count_titles(records_, width)));
  const Index top_line = records_.front().line;
  if (records_.size() > 2 &&
      is_one_of(lower_case(records_.back().fields[0]), {"total", "totals", "total:", "sum", "grand total"})) {
    notes_.push_back(at_line(path_, records_.back().line) + ": left out as a row of totals");
    records_.pop_back();
  }
  take_header(width, options);

  DecimalMark mark;
  for (Index row = 0; row < rows() && !options.decimal; ++row) {
    for (Index column = has_row_names_ ? 1 : 0; column < columns(); ++column) {
      mark.observe(field(row, column), records_[static_cast<std::size_t>(row)].line);
    }
  }
  decimal_ = options.decimal ? *options.decimal : mark.verdict(path_);
  summary_ = "a table of " + std::to_string(rows()) + " x " + std::to_string(columns()) +
             (has_header_ ? ", below a header on line " + std::to_string(top_line) : ", without a header") +
             (top_line > first_line ? ", a title from line " + std::to_string(first_line) + " set aside" : "") +
             (decimal_ == ',' ? ", with decimal commas" : "") +
             (has_row_names_ ? ", its first column naming the rows" : "");
}

void Table::announce() const {
  describe(path_, summary_);
  for (const std::string& note : notes_) warn(note);
}

void Table::take_header(std::size_t width, const TableOptions& options) {
  Record header = records_.front();
  // NumPy writes its header as a comment.
  if (header.fields[0] == "#" && header.fields.size() > width) header.fields.erase(header.fields.begin());
  if (header.fields[0].starts_with("# ")) header.fields[0].remove_prefix(2);
  const bool one_short = header.fields.size() + 1 == width && has_words(header);
  if (one_short) header.fields.insert(header.fields.begin(), std::string_view());
  const HeaderVerdict verdict =
      judge_first_row(header, std::span(records_).subspan(1), width, options.wavelengths);
  has_header_ = options.header.value_or(options.named || one_short || verdict.is_header);
  records_.front() = header;
  check_widths(width);

  records_.erase(records_.begin());
  const bool unnamed = is_one_of(header.fields[0], {"", "Unnamed: 0", "row.names", "rownames", "...1"});
  const bool indexed = unnamed && !options.header && labels_rows(true);
  has_header_ = has_header_ || indexed;
  if (verdict.doubtful && !options.header && !options.named && !indexed) {
    notes_.push_back(at_line(path_, header.line) +
                     (has_header_
                          ? ": taken for a header; --header no keeps it as data"
                          : ": taken for data, but it may be a header; give --header yes or --header no"));
  }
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
  if (has_header_ && !has_row_names_ && width > 1 && is_label_of_rows(name(0)) && labels_rows(true)) {
    notes_.push_back(path_ + ": the column " + in_quotes(name(0)) +
                     " is taken for data, but may only number the rows");
  }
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
  const Index number = has_header_ ? 0 : parse_count(wanted).value_or(0);
  if (number >= 1 && number <= columns()) return number - 1;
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

#include "io/table.hpp"

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "io/console.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

// A label, and then index:value with rising indices.
bool is_libsvm(std::string_view text) {
  const std::vector<std::string_view> words = words_of(take_line(text), " \t");
  Index last = -1;
  const auto is_feature = [&](std::string_view word) {
    const std::vector<std::string_view> parts = words_of(word, ":");
    const Index index = parts.size() == 2 && parse_number(parts[1]) ? parse_count(parts[0]).value_or(-1) : -1;
    return index > std::exchange(last, index);
  };
  return words.size() > 1 && looks_numeric(words[0]) && std::all_of(words.begin() + 1, words.end(), is_feature);
}

}  // namespace

void TableOptions::require_unused(const std::string& path) const {
  if (separator || decimal || skip > 0 || header)
    fail(path, "this is no table, so --separator, --decimal, --skip and --header do not apply");
}

void TableOptions::serve_two(const std::string& path, bool first_is_table, bool second_is_table) {
  if (!first_is_table && !second_is_table) require_unused(path);
  shared = first_is_table && second_is_table;
}

Table::Table(std::string path, std::string text, const TableOptions& options, const Judge& judge)
    : path_(std::move(path)),
      text_(std::make_unique<const std::string>(options.decimal == ',' ? std::move(text)
                                                                       : with_plain_complex(std::move(text)))) {
  std::string_view rest = *text_;
  Index line = 1;
  for (; line <= options.skip && !rest.empty(); ++line) take_line(rest);
  if (is_libsvm(rest))
    fail(path_,
         "this is LIBSVM's format; to convert it: python3 -c \"import sys, numpy, sklearn.datasets as d; "
         "X, y = d.load_svmlight_file(sys.argv[1]); numpy.savetxt(sys.stdout, numpy.c_[y, X.toarray()], "
         "delimiter=',')\" FILE > FILE.csv");
  std::optional<char> separator = options.separator;
  if (rest.starts_with("sep=") && rest.find('\n') == 5) {
    const char stated = take_line(rest).back();
    separator = separator.value_or(stated);
    ++line;
  }
  separator_ = separator ? *separator : guess_separator(rest, options.decimal == ',');
  records_ = split_records(path_, rest, separator_, line);
  if (records_.empty()) fail(path_, "the file holds no table");
  names_.resize(usual_width(records_));
  types_.emplace(records_, names_.size());
  std::optional<Record> comment = take_comments();
  const std::size_t titles = types_->count_titles(records_);
  if (titles > 0) comment.reset();
  records_.erase(records_.begin(), records_.begin() + static_cast<Index>(titles));
  const Index top_line = records_.front().line;
  check_widths(options);

  DecimalMark mark;
  for (const Record& record : records_) {
    for (std::size_t column = 0; column < names_.size(); ++column) {
      if (types_->holds_numbers(column)) mark.observe(record.fields[column], record.line);
    }
  }
  decimal_ = options.decimal && !options.shared ? *options.decimal : mark.verdict(path_, options.decimal);
  has_header_ = begins_with_names(options, judge, comment.has_value());
  if (comment && !has_header_) records_.insert(records_.begin(), *comment);
  has_header_ || comment ? take_names() : set_names(names_);
  drop_totals();
  has_row_names_ = has_row_names_ || (columns() > 1 && !holds_numbers(0) && labels_differ(0));
  describe(path_, "a table of ", rows(), " x ", columns(),
           has_header_ ? ", below a header on line " + std::to_string(top_line)
                       : (has_names_ ? ", with names from a comment" : ", without a header"),
           titles > 0 ? ", the lines above line " + std::to_string(top_line) + " set aside" : "",
           decimal_ == ',' ? ", with decimal commas" : "");
}

// CSV has no comments, so there a marked row that could be data, such as "# of cars,3", stays. Returns the last
// comment above the table, without its mark, if that has a word for each column.
std::optional<Record> Table::take_comments() {
  std::optional<Record> last;
  bool above = true;
  std::erase_if(records_, [&](const Record& record) {
    const bool is_comment =
        record.marked &&
        (separator_ == ' ' || (record.filled_width() == 1 && columns() > 1) ||
         (above && (!types_->words_in(record).empty() || record.filled_width() != names_.size())));
    above = above && is_comment;
    if (above) last = record;
    return is_comment;
  });
  if (records_.empty()) fail(path_, "the file holds only comments");
  if (!last) return last;
  if (separator_ == ' ' && last->fields[0].size() == 1) last->fields.erase(last->fields.begin());
  return last->filled_width() == names_.size() ? last : std::nullopt;
}

void Table::check_widths(const TableOptions& options) {
  const std::size_t width = names_.size();
  const bool may_be_decimals = separator_ == ',' && width <= 2 && !options.separator;
  Record& top = records_.front();
  // R gives the column of row names no field in the header.
  const bool lacks_corner = top.fields.size() + 1 == width && !may_be_decimals && labels_differ(1);
  if (lacks_corner && (options.header == true || !types_->words_in(top).empty()))
    top.fields.insert(top.fields.begin(), std::string_view());
  for (const Record& record : records_) {
    if (record.fields.size() >= width && record.filled_width() <= width) continue;
    fail(at_line(path_, record.line), record.fields.size(), " fields, where other rows have ", width,
         may_be_decimals && record.fields.size() <= 2 ? "; if the commas mark decimals, give --decimal comma"
                                                      : "",
         &record == &top && lacks_corner ? "; if it names the columns, give --header yes" : "",
         &record == &top && !options.shared &&
                 (record.line == options.skip + 1 || !types_->words_in(top).empty())
             ? "; if the table begins below this line, give --skip " + std::to_string(record.line)
             : "");
  }
}

bool Table::begins_with_names(const TableOptions& options, const Judge& judge, bool below_comment) const {
  const Record& top = records_.front();
  const std::vector<std::string_view> words = types_->words_in(top);
  FirstRow verdict =
      rows() == 1 && std::ranges::none_of(top.fields, looks_numeric) ? FirstRow::names : types_->judge(top);
  if (judge) verdict = judge(*this, verdict);
  if (below_comment && verdict != FirstRow::names && words.empty()) return false;
  const bool is_plain = verdict == FirstRow::names || (verdict == FirstRow::data && !types_->counts_up(top));
  if (options.header && !(options.shared && is_plain)) return *options.header;
  if (verdict != FirstRow::in_doubt) return verdict == FirstRow::names;
  if (words.empty())
    fail(at_line(path_, top.line), "this row may be names or data; give --header yes or --header no");
  fail(at_line(path_, top.line), in_quotes(words[0]), " is not a number; correct it, or give --header yes");
}

void Table::take_names() {
  std::vector<std::string> names;
  for (Index column = 0; column < columns(); ++column) names.push_back(text(0, column));
  if (records_[0].marked && names[0].starts_with('#')) names[0] = trimmed(std::string_view(names[0]).substr(1));
  if (rows() == 1) fail(at_line(path_, records_[0].line), "there are no rows of data below this header");
  records_.erase(records_.begin());
  const bool counts =
      std::ranges::all_of(records_, [](const Record& row) { return parse_count(row.fields[0]).has_value(); });
  has_row_names_ =
      columns() > 1 && names_an_index(names[0]) && (names[0].empty() || (counts && labels_differ(0)));
  set_names(std::move(names));
}

void Table::set_names(std::vector<std::string> names) {
  names_ = std::move(names);
  has_names_ = std::ranges::any_of(names_, [](const std::string& name) { return !name.empty(); });
  for (std::size_t column = 0; column < names_.size(); ++column) {
    if (names_[column].empty()) names_[column] = "column " + std::to_string(column + 1);
  }
}

// A row of totals holds the sums of the columns above it. In a table without a header it also needs a label.
void Table::drop_totals() {
  const Index last = rows() - 1;
  const bool labelled = has_row_names_ || !looks_numeric(field(last, 0)) || field(last, 0).empty();
  if (last < 2 || columns() < 2 || !(labelled || has_header_)) return;
  const bool named =
      is_one_of(folded(field(last, 0)), {"total", "totals", "total:", "sum", "sum:", "grandtotal"});
  // A spreadsheet adds its numbers before it rounds them for export. Under another label only exact sums count.
  const double tolerance = named ? 0.02 : 1e-9;
  Index sums = 0;
  Index telling = 0;
  Index others = 0;
  bool has_text = false;
  for (Index column = labelled ? 1 : 0; column < columns() && (named || others == 0); ++column) {
    const std::optional<double> given = number(last, column);
    has_text = has_text || !given;
    double sum = 0;
    double size = 0;
    double largest = 0;
    for (Index row = 0; row < last; ++row) {
      const double value = number(row, column).value_or(no_value);
      if (!std::isnan(value))
        sum += value, size += std::abs(value), largest = std::max(largest, std::abs(value));
    }
    if (!given || std::isnan(*given) || size == 0) continue;
    ++(std::abs(*given - sum) <= tolerance * size ? sums : others);
    telling += std::abs(sum) > largest || sum != std::floor(sum) ? 1 : 0;
  }
  // pandas also "adds" text, but one sum beside text is what an edge from a node called "sum" looks like.
  if (has_text && sums < 2) return;
  if (named && sums > 0 && others > 0)
    fail(at_line(path_, records_.back().line),
         "only some of this row's numbers are totals; delete the row, or rename it if it is data");
  // A sum can be chance among a few numbers, and among whole numbers that are as large as it is.
  constexpr Index beyond_chance = 12;
  if (sums == 0 || others > 0 || (!named && telling * last < beyond_chance)) return;
  warn(at_line(path_, records_.back().line) + ": left out, as it holds the sums of the rows above");
  records_.pop_back();
}

bool Table::labels_differ(Index first_row) const {
  std::unordered_set<std::string_view> seen;
  for (Index row = first_row; row < rows(); ++row) {
    if (!seen.insert(field(row, 0)).second) return false;
  }
  return true;
}

std::optional<Index> Table::find(std::string_view wanted) const {
  const Index number = has_header_ ? 0 : parse_count(wanted).value_or(0);
  if (number >= 1 && number <= columns()) return number - 1;
  for (const bool loosely : {false, true}) {
    std::optional<Index> found;
    for (Index column = 0; column < columns(); ++column) {
      if (loosely ? folded(name(column)) != folded(wanted) : name(column) != wanted) continue;
      if (found) fail(path_, "two columns are named ", in_quotes(wanted), "; rename one");
      found = column;
    }
    if (found) return found;
  }
  return std::nullopt;
}

Index Table::column_for(const std::string& purpose, std::string_view wanted) const {
  if (const std::optional<Index> column = find(wanted)) return *column;
  if (!has_header_)
    fail(path_, purpose, " needs a column ", in_quotes(wanted),
         ", but the table has no header; give a number from 1 to ", columns());
  std::string known;
  for (Index column = 0; column < std::min<Index>(columns(), 8); ++column)
    known += joined(" ", in_quotes(name(column)));
  fail(path_, purpose, " needs a column ", in_quotes(wanted), ", but the header has", known,
       columns() > 8 ? " ..." : "");
}

std::string_view Table::field(Index row, Index column) const {
  const std::vector<std::string_view>& fields = records_[static_cast<std::size_t>(row)].fields;
  return column < std::ssize(fields) ? fields[static_cast<std::size_t>(column)] : std::string_view();
}

std::string Table::text(Index row, Index column) const {
  const std::string_view quoted = field(row, column);
  std::string text;
  for (std::size_t i = 0; i < quoted.size(); i += quoted.substr(i).starts_with("\"\"") ? 2U : 1U)
    text += quoted[i];
  return text;
}

std::optional<double> Table::number(Index row, Index column) const {
  return parse_number(field(row, column), decimal_);
}

std::optional<std::complex<double>> Table::complex_number(Index row, Index column) const {
  return parse_complex(field(row, column), decimal_);
}

std::string Table::place(Index row, Index column) const {
  return at_line(path_, records_[static_cast<std::size_t>(row)].line) + " (row " + std::to_string(row + 1) +
         "), " + (has_names_ ? "column " + in_quotes(name(column)) : name(column));
}

void Table::refuse_number(Index row, Index column, const std::string& remedy) const {
  fail(place(row, column), in_quotes(text(row, column)), " is not a finite number",
       remedy.empty() ? "" : "; " + remedy);
}

Table read_table(const std::string& path, const TableOptions& options, const Table::Judge& judge) {
  return {path, read_text(path), options, judge};
}

}  // namespace io

#include "io/records.hpp"

#include <algorithm>
#include <map>

#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

class RecordScanner {
 public:
  RecordScanner(std::string_view text, char separator, Index line)
      : rest_(text), separator_(separator), line_(line) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }
  /// The line of a quote that was never closed, or 0.
  [[nodiscard]] Index open_quote() const { return open_quote_; }

  Record next() {
    skip_spaces();
    Record record{line_, false, is_marked()};
    for (bool more = true; more;) {
      skip_spaces();
      record.fields.push_back(rest_.starts_with('"') ? quoted_field() : bare_field());
      skip_spaces();
      if (separator_ == ' ' && !record.marked && rest_.starts_with("# "))
        rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
      more = !rest_.empty() && rest_.front() != '\n';
      if (!rest_.empty() && !(more && separator_ == ' ')) rest_.remove_prefix(1);
    }
    ++line_;
    return record;
  }

 private:
  [[nodiscard]] bool is_space(char letter) const {
    return letter == ' ' || (letter == '\t' && separator_ != '\t');
  }
  [[nodiscard]] bool ends_field(char letter) const {
    return letter == separator_ || letter == '\n' || (separator_ == ' ' && letter == '\t');
  }

  // Where spaces do not separate the fields, a mark without a space after it begins a name, as in "#1".
  [[nodiscard]] bool is_marked() const {
    if (rest_.empty() || (rest_[0] != '#' && rest_[0] != '%') || rest_.starts_with("#N/A")) return false;
    return separator_ == ' ' || rest_.size() == 1 ||
           std::string_view(" \n#%").find(rest_[1]) != std::string_view::npos;
  }

  void skip_spaces() {
    while (!rest_.empty() && is_space(rest_.front())) rest_.remove_prefix(1);
  }

  std::string_view bare_field(std::size_t end = 0) {
    // NetworkX ends a line with a dictionary, unquoted.
    if (rest_.starts_with("{'")) end = std::min(rest_.find('\n'), rest_.size());
    while (end < rest_.size() && !ends_field(rest_[end])) ++end;
    const std::string_view field = rest_.substr(0, end);
    rest_.remove_prefix(end);
    return trimmed(field);
  }

  std::string_view quoted_field() {
    std::size_t close = rest_.find('"', 1);
    while (close != std::string_view::npos && rest_.substr(close + 1).starts_with('"')) {
      close = rest_.find('"', close + 2);
    }
    if (close == std::string_view::npos) {
      open_quote_ = line_;
      return rest_ = {};
    }
    const std::string_view inside = rest_.substr(1, close - 1);
    line_ += std::count(inside.begin(), inside.end(), '\n');
    const std::string_view whole = bare_field(close + 1);
    // Text after the closing quote means that the quotes belong to the field.
    return whole.size() > close + 1 ? whole : trimmed(inside);
  }

  std::string_view rest_;
  char separator_;
  Index line_;
  Index open_quote_ = 0;
};

std::vector<Record> scan_records(RecordScanner& scanner, Index enough) {
  std::vector<Record> records;
  Index cells = 0;
  for (bool gap = false; !scanner.done() && (cells < enough || records.size() < 8);) {
    Record record = scanner.next();
    cells += std::ssize(record.fields);
    record.after_gap = gap;
    gap = record.filled_width() == 0 || record.fields[0].starts_with("```");
    record.fields.shrink_to_fit();
    if (!gap) records.push_back(std::move(record));
  }
  return records;
}

// A row costs as much memory as three cells. It stops counting at the limit.
Index count_cells(std::string_view text, char separator) {
  Index cells = 0;
  bool was_blank = true;
  for (std::size_t i = 0; i < text.size() && cells <= limit::cells; ++i) {
    const bool blank = text[i] == ' ' || text[i] == '\t';
    cells += (separator == ' ' ? was_blank && !blank : text[i] == separator) ? 1 : 0;
    cells += text[i] == '\n' ? 4 : 0;
    was_blank = blank;
  }
  return cells;
}

}  // namespace

std::size_t Record::filled_width() const {
  std::size_t width = fields.size();
  while (width > 0 && fields[width - 1].empty()) --width;
  return width;
}

std::vector<Record> split_records(const std::string& path, std::string_view text, char separator,
                                  Index first_line) {
  require_within(path, "cells", count_cells(text, separator), limit::cells);
  RecordScanner scanner(text, separator, first_line);
  std::vector<Record> records = scan_records(scanner, limit::cells);
  if (scanner.open_quote() > 0)
    fail(at_line(path, scanner.open_quote()), "a quote opens here and never closes");
  return records;
}

std::string with_plain_complex(std::string text) {
  const auto is_imaginary = [](std::string_view word) {
    return (word.ends_with('i') || word.ends_with('j') || word.ends_with("im")) && parse_complex(word);
  };
  for (std::size_t sign = 0; (sign = text.find_first_of("+-", sign + 1)) != std::string::npos;) {
    if (sign < 2 || text[sign - 1] != ' ' || text[sign + 1] != ' ' || !parse_count(text.substr(sign - 2, 1)))
      continue;
    const std::size_t first = std::min(text.find_first_not_of(' ', sign + 1), text.size());
    const std::size_t end = std::min(text.find_first_of(" \t\n,;|", first), text.size());
    if (!is_imaginary(std::string_view(text).substr(first, end - first))) continue;
    // The spaces move behind the number, so that nothing else shifts.
    const std::string joined = text[sign] + text.substr(first, end - first);
    text.replace(sign - 1, end - sign + 1, joined + std::string(end - sign + 1 - joined.size(), ' '));
  }
  // An accountant's (1,5) is −1.5, so pairs count as such only where the file has nothing else.
  std::string pairs;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t open = std::min(text.find_first_not_of(" \t\n,;", at), text.size());
    pairs.append(text, at, open - at);
    if (open == text.size()) break;
    if (text[open] != '(') return text;
    const std::size_t close = text.find(')', open);
    const std::vector<std::string_view> parts =
        words_of(std::string_view(text).substr(open + 1, close - open - 1), ",");
    if (close == std::string::npos || parts.size() != 2 || !parse_number(parts[0]) || !parse_number(parts[1]))
      return text;
    pairs.append(parts[0]).append(parts[1].find_first_of("+-") == 0 ? "" : "+").append(parts[1]).append("i");
    at = close + 1;
  }
  return pairs;
}

char guess_separator(std::string_view text, bool decimal_commas) {
  std::pair<double, char> best{-1, ','};
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    RecordScanner scanner(text.substr(0, std::size_t{2} << 20U), separator, 1);
    const std::vector<Record> records = scan_records(scanner, 5000);
    const std::size_t width = usual_width(records);
    // One column of numbers with decimal commas has no separator.
    if (separator == ',' && width == 2 && decimal_commas && text.find('.') == std::string_view::npos) {
      if (best.first < 0) best.second = ';';
      continue;
    }
    if (width < 2) continue;
    double numbers = 0;
    double cells = 0;
    for (const Record& record : records) {
      const bool fits = record.filled_width() <= width && record.fields.size() >= width;
      for (const std::string_view field : record.fields) {
        if (field.empty() || record.marked || field.starts_with('{')) continue;
        ++cells;
        if (looks_numeric(field) && !field.ends_with(',')) {
          numbers += fits ? 1 : 0;
        } else if (separator == ' ' && field.find(',') != std::string_view::npos) {
          numbers -= 2;  // Spaces cut "node 1,node 2" into pieces of which one is a number.
        }
      }
    }
    // Spaces and commas also occur inside names and numbers, so they must do clearly better.
    const double score = numbers / std::max(cells, 1.0) + (separator == '\t' || separator == ';' ? 0.5 : 0);
    if (score > best.first) best = {score, separator};
  }
  return best.second;
}

std::size_t usual_width(const std::vector<Record>& records) {
  std::map<std::size_t, std::size_t> counts;
  std::size_t usual = 0;
  for (const Record& record : records) {
    if (record.marked && usual > 0) continue;
    const std::size_t count = counts[record.fields.size()] += record.marked ? 0 : 1;
    if (count >= counts[usual]) usual = record.fields.size();
  }
  std::size_t width = 0;
  for (const Record& record : records) {
    if (record.fields.size() == usual) width = std::max(width, record.filled_width());
  }
  return width;
}

}  // namespace io

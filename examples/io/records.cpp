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
    Record record{line_, false, {}};
    for (bool more = true; more;) {
      skip_spaces();
      record.fields.push_back(rest_.starts_with('"') ? quoted_field() : bare_field());
      skip_spaces();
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

  void skip_spaces() {
    while (!rest_.empty() && is_space(rest_.front())) rest_.remove_prefix(1);
  }

  std::string_view bare_field(std::size_t end = 0) {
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
    const bool empty = std::all_of(record.fields.begin(), record.fields.end(),
                                   [](std::string_view field) { return field.empty(); });
    record.after_gap = gap;
    gap = empty || record.fields[0].starts_with("```");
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

std::vector<Record> split_records(const std::string& path, std::string_view text, char separator,
                                  Index first_line) {
  require_within(path, "cells", count_cells(text, separator), limit::cells);
  RecordScanner scanner(text, separator, first_line);
  std::vector<Record> records = scan_records(scanner, limit::cells);
  if (scanner.open_quote() > 0) {
    fail(at_line(path, scanner.open_quote()), "a quote opens here and never closes");
  }
  return records;
}

std::string with_plain_complex(std::string text) {
  const auto is_imaginary = [](std::string_view word) {
    return (word.ends_with('i') || word.ends_with('j') || word.ends_with("im")) && parse_complex(word);
  };
  for (std::size_t sign = 0; (sign = text.find_first_of("+-", sign + 1)) != std::string::npos;) {
    if (sign < 2 || text[sign - 1] != ' ' || text[sign + 1] != ' ' || !has_digit(text.substr(sign - 2, 1)))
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

char guess_separator(std::string_view text) {
  std::pair<double, char> best{-1, ','};
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    RecordScanner scanner(text.substr(0, std::size_t{2} << 20U), separator, 1);
    const std::vector<Record> records = scan_records(scanner, 5000);
    const std::size_t width = usual_width(records);
    if (width < 2) continue;
    double numbers = 0;
    double cells = 0;
    for (const Record& record : records) {
      for (const std::string_view field : record.fields) {
        numbers += record.fields.size() == width && !field.empty() && looks_numeric(field) ? 1 : 0;
        cells += field.empty() ? 0 : 1;
      }
    }
    // Spaces and commas also occur inside names and numbers, so they must do clearly better.
    const double score = numbers / cells + (separator == '\t' || separator == ';' ? 0.5 : 0);
    if (score > best.first) best = {score, separator};
  }
  return best.second;
}

std::size_t usual_width(const std::vector<Record>& records) {
  std::map<std::size_t, std::size_t> counts;
  std::size_t usual = 0;
  for (const Record& record : records) {
    const std::size_t count = ++counts[record.fields.size()];
    if (count >= counts[usual]) usual = record.fields.size();
  }
  return usual;
}

bool looks_numeric(std::string_view field) { return parse_complex(field, '.') || parse_complex(field, ','); }

}  // namespace io

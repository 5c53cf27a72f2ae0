#pragma once

#include <algorithm>

#include "io/number.hpp"
#include "io/text.hpp"

namespace io {

using Words = std::vector<std::string_view>;

inline bool is_comment(std::string_view line) { return line.substr(0, 1).find_first_of("cC%#`") == 0; }

/// The lines that are neither empty nor comments, cut into words.
class Lines {
 public:
  Lines(const std::string& path, std::string_view text, Index skip) : path_(path), rest_(text) {
    for (; number_ < skip && !rest_.empty(); ++number_) take_line(rest_);
  }

  /// Empty at the end of the file.
  Words next() {
    while (!rest_.empty()) {
      ++number_;
      std::string_view line = trimmed(take_line(rest_));
      if (is_comment(line)) {
        last_comment_ = line;
        continue;
      }
      line = line.substr(0, line.find('#'));
      Words words = words_of(line, " \t;\"");
      // Where spaces separate the words, a comma inside one belongs to its number.
      const bool by_commas = words.size() == 1 || std::any_of(words.begin(), words.end(),
                                                              [](auto word) { return word.ends_with(','); });
      if (by_commas && !(line.find('"') != std::string_view::npos && words.size() > 1)) {
        words = words_of(line, " \t,\"");
      }
      std::erase(words, ",");
      if (!words.empty()) return words;
    }
    return {};
  }

  /// From the weights, which end the lines, unless the flag gives it.
  void find_decimal_mark(std::optional<char> flag) {
    DecimalMark mark;
    if (Lines lines = *this; !flag && rest_.find(',') != std::string_view::npos) {
      for (Words line = lines.next(); !line.empty(); line = lines.next())
        mark.observe(line.back(), lines.number_);
    }
    decimal_ = mark.verdict(path_, flag);
  }

  [[nodiscard]] std::string_view last_comment() const { return last_comment_; }
  [[nodiscard]] Index bytes_left() const { return std::ssize(rest_); }
  [[nodiscard]] std::string place() const { return at_line(path_, number_); }

  [[nodiscard]] Index count(std::string_view word) const {
    const std::optional<Index> value = parse_count(word);
    if (!value)
      fail(place(), in_quotes(word), " is not a whole number; if this line is a title, give --skip ", number_);
    return *value;
  }

  [[nodiscard]] int node(std::string_view word, Index size, Index first) const {
    const Index index = parse_count(word).value_or(-1) - first;
    if (index < 0 || index >= size)
      fail(place(), "the node ", in_quotes(word), " is not one of ", first, " to ", size - 1 + first);
    return static_cast<int>(index);
  }

  [[nodiscard]] double weight(std::string_view word) const {
    const double value = parse_number(word, decimal_).value_or(HUGE_VAL);
    if (!std::isfinite(value)) fail(place(), "the weight ", in_quotes(word), " is not a finite number");
    return value;
  }

  /// The next line, which must have the given form.
  Words expect(std::size_t words, const char* form) {
    Words line = next();
    if (line.empty()) fail(place(), "the file ends where '", form, "' should follow");
    if (line.size() != words) fail(place(), "expected '", form, "', but the line has ", line.size(), " fields");
    return line;
  }

 private:
  const std::string& path_;
  std::string_view rest_;
  std::string_view last_comment_;
  Index number_ = 0;
  char decimal_ = '.';
};

}  // namespace io

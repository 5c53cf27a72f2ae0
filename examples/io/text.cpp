#include "io/text.hpp"

#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <unordered_map>

#include "io/console.hpp"
#include "io/file.hpp"

namespace io {
namespace {

/// Nothing if the bytes are not text in this encoding.
std::optional<std::string> to_utf8(const char* encoding, std::string& bytes) {
  std::string text(3 * bytes.size(), 0);
  char* from = bytes.data();
  char* to = text.data();
  std::size_t left = bytes.size();
  std::size_t room = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  iconv(converter, &from, &left, &to, &room);
  iconv_close(converter);
  return left == 0 ? std::optional(text.substr(0, text.size() - room)) : std::nullopt;
}

bool is_ascii(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](unsigned char letter) { return letter < 0x80; });
}

void unify_line_ends(std::string& text) {
  std::size_t kept = std::min(text.find('\r'), text.size());
  for (std::size_t i = kept; i < text.size(); ++i) {
    if (text[i] != '\r' || text[i + 1] != '\n') text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

std::string decode_text(const std::string& path, std::string bytes) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\x1F\x8B") || bytes.starts_with("\xD0\xCF\x11\xE0"))
    fail(path, "this is a workbook or an archive; save it as text, or unpack it");
  if (bytes.starts_with("II*") || bytes.starts_with(std::string_view("MM\0*", 4))) fail(path, tiff_refusal);
  const bool wide = bytes.size() >= 2 && (bytes[0] == 0 || bytes[1] == 0 || bytes.starts_with("\xFF\xFE") ||
                                          bytes.starts_with("\xFE\xFF"));
  if (wide || !is_ascii(bytes)) {
    std::optional<std::string> text =
        to_utf8(!wide ? "UTF-8" : (bytes[0] == 0 || bytes[0] == '\xFE' ? "UTF-16BE" : "UTF-16LE"), bytes);
    if (!text && !wide) text = to_utf8("WINDOWS-1252", bytes);
    if (!text) fail(path, "this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8");
    bytes = std::move(*text);
  }
  if (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
  // Fixed-width and DOS exports pad the end.
  bytes.erase(bytes.find_last_not_of(std::string_view("\0\x1A", 2)) + 1);
  unify_line_ends(bytes);
  std::string_view rest = bytes;
  for (Index line = 1; !rest.empty(); ++line) {
    const Index length = std::ssize(take_line(rest));
    if (length > limit::line_bytes)
      require_within(at_line(path, line), "bytes in a line", length, limit::line_bytes);
    if (line > limit::cells) require_within(path, "lines", line, limit::cells);
  }
  return bytes;
}

std::string read_text(const std::string& path, Index most) {
  return decode_text(path, File(path).read_all(most));
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

std::string_view trimmed(std::string_view text) {
  const auto blank = [](char letter) {
    return letter == ' ' || letter == '\t' || letter == '\n' || letter == 0;
  };
  while (!text.empty() && (blank(text.front()) || text.starts_with("\u00A0"))) {
    text.remove_prefix(blank(text.front()) ? 1 : 2);
  }
  while (!text.empty() && (blank(text.back()) || text.ends_with("\u00A0"))) {
    text.remove_suffix(blank(text.back()) ? 1 : 2);
  }
  return text;
}

std::vector<std::string_view> words_of(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> words;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of(separators), text.size());
    if (const std::string_view word = trimmed(text.substr(0, end)); !word.empty()) words.push_back(word);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return words;
}

std::string lower_case(std::string_view text) {
  if (is_ascii(text)) {
    std::string lower(text);
    for (char& letter : lower) letter = static_cast<char>(utf8proc_tolower(letter));
    return lower;
  }
  utf8proc_uint8_t* folded = nullptr;
  const utf8proc_ssize_t length =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &folded,
                   static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_CASEFOLD));
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(folded, std::free);
  // A file's name need not be UTF-8.
  return length < 0 ? std::string(text) : std::string(folded, folded + length);
}

std::string folded(std::string_view text) {
  std::string result;
  for (const std::string_view word : words_of(text, " \t\n")) result += lower_case(word);
  for (std::size_t i = 0; (i = result.find("\u00A0", i)) != std::string::npos;) result.erase(i, 2);
  return result;
}

void warn_of_look_alikes(const std::string& path, const std::vector<std::string>& labels, const char* outcome) {
  std::unordered_map<std::string, const std::string*> seen;
  for (const std::string& label : labels) {
    const std::string& first = *seen.emplace(folded(label), &label).first->second;
    if (first == label) continue;
    return warn(path + ": " + in_quotes(first) + " and " + in_quotes(label) +
                " differ only in case, spacing or how an accent is stored, and " + outcome);
  }
}

bool is_one_of(std::string_view text, std::initializer_list<std::string_view> choices) {
  return std::find(choices.begin(), choices.end(), text) != choices.end();
}

std::string printable(std::string_view text) {
  std::string result(text);
  std::replace_if(
      result.begin(), result.end(), [](unsigned char letter) { return letter < ' ' || letter == 0x7F; }, ' ');
  return result;
}

std::string in_quotes(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 60);
  while (length > 0 && length < text.size() && (static_cast<unsigned char>(text[length]) & 0xC0U) == 0x80)
    --length;
  return "'" + printable(text.substr(0, length)) + (length < text.size() ? "...'" : "'");
}

std::string csv_field(std::string_view text) {
  const bool formula = trimmed(text).find_first_of("=+-@\r") == 0;
  if (!formula && text.find_first_of(",;\"\t\r\n") == std::string_view::npos && text == trimmed(text)) {
    return std::string(text);
  }
  std::string field = formula ? "\"'" : "\"";
  for (const char letter : text) field.append(letter == '"' ? 2 : 1, letter);
  return field + '"';
}

}  // namespace io

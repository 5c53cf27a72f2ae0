#include "io/text.hpp"

#include <algorithm>
#include <array>

#include "io/file.hpp"

namespace io {
namespace {

char32_t byte_at(std::string_view text, std::size_t i) { return static_cast<unsigned char>(text[i]); }

void append_utf8(std::string& text, char32_t code) {
  constexpr std::array<char32_t, 4> leads{0, 0xC0, 0xE0, 0xF0};
  const unsigned extra = unsigned{code >= 0x80} + unsigned{code >= 0x800} + unsigned{code >= 0x10000};
  text += static_cast<char>(leads[extra] | code >> (6 * extra));
  for (unsigned i = extra; i-- > 0;) text += static_cast<char>(0x80U | (code >> (6 * i) & 0x3FU));
}

bool is_utf8(std::string_view text) {
  for (std::size_t i = 0; i < text.size();) {
    const char32_t lead = byte_at(text, i++);
    if (lead < 0x80) continue;
    if (lead < 0xC2 || lead > 0xF4) return false;
    for (int extra = 1 + int{lead >= 0xE0} + int{lead >= 0xF0}; extra > 0; --extra) {
      if (i == text.size() || (byte_at(text, i++) & 0xC0U) != 0x80) return false;
    }
  }
  return true;
}

std::string from_windows_1252(std::string_view bytes) {
  constexpr std::u32string_view from_128 = U"€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ";
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const char32_t code = byte_at(bytes, i);
    append_utf8(text, code >= 0x80 && code < 0xA0 ? from_128[code - 0x80] : code);
  }
  return text;
}

std::string from_utf16(const std::string& path, std::string_view bytes, bool big_endian) {
  if (bytes.size() % 2 != 0) fail(path, "this is UTF-16 text cut short, or no text at all");
  const auto unit = [&](std::size_t i) {
    return byte_at(bytes, big_endian ? i : i + 1) << 8U | byte_at(bytes, big_endian ? i + 1 : i);
  };
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); i += 2) {
    char32_t code = unit(i);
    if (code >> 10U == 0x36 && i + 2 < bytes.size() && unit(i + 2) >> 10U == 0x37) {
      i += 2;
      code = 0x10000 + ((code & 0x3FFU) << 10U | (unit(i) & 0x3FFU));
    }
    append_utf8(text, code >> 11U == 0x1B ? U'�' : code);
  }
  return text;
}

void unify_line_ends(std::string& text) {
  if (text.find('\r') == std::string::npos) return;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\r' || text[i + 1] != '\n') text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

std::string decode_text(const std::string& path, std::string bytes) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\x1F\x8B") ||
      bytes.starts_with("\xD0\xCF\x11\xE0")) {
    fail(path, "this is a workbook or an archive; save it as text, or unpack it");
  }
  const bool wide = bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0);
  if (wide || bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
    bytes = from_utf16(path, bytes, bytes[0] == 0 || bytes[0] == '\xFE');
  }
  if (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
  // Fixed-width and DOS exports pad the end.
  bytes.erase(bytes.find_last_not_of(std::string_view("\0\x1A", 2)) + 1);
  unify_line_ends(bytes);
  std::string_view rest = bytes;
  for (Index line = 1; !rest.empty(); ++line) {
    const Index length = std::ssize(take_line(rest));
    if (length > limit::line_bytes) {
      require_within(at_line(path, line), "bytes in a line", length, limit::line_bytes);
    }
    if (line > limit::cells) require_within(path, "lines", line, limit::cells);
  }
  if (is_utf8(bytes)) return bytes;
  return from_windows_1252(bytes);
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
  std::string lower;
  for (std::size_t i = 0; i < text.size(); ++i) {
    char32_t code = byte_at(text, i);
    if (code >> 5U == 6 && i + 1 < text.size()) {
      code = (code & 0x1FU) << 6U | (byte_at(text, ++i) & 0x3FU);
      const bool capital = (code >= U'À' && code <= U'Þ' && code != U'×') || (code >= U'Α' && code <= U'Ω') ||
                           (code >= U'А' && code <= U'Я');
      append_utf8(lower, capital ? code + 32 : code);
    } else {
      lower += static_cast<char>(code >= 'A' && code <= 'Z' ? code + 32 : code);
    }
  }
  return lower;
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
  while (length > 0 && length < text.size() && (byte_at(text, length) & 0xC0U) == 0x80) --length;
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

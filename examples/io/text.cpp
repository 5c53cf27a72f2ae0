#include "io/text.hpp"

#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <memory>

#include "io/file.hpp"

namespace io {
namespace {

// A unit that the encoding lacks becomes U+FFFD, and is counted in `faults`.
std::string to_utf8(const char* encoding, std::string& bytes, std::size_t unit, Index& faults) {
  const std::unique_ptr<std::remove_pointer_t<iconv_t>, decltype(&iconv_close)> converter(
      iconv_open("UTF-8", encoding), iconv_close);
  std::string text;
  char* from = bytes.data();
  for (std::size_t left = bytes.size(); left > 0;) {
    std::array<char, 1U << 16U> block;
    char* to = block.data();
    std::size_t room = block.size();
    const bool stuck = iconv(converter.get(), &from, &left, &to, &room) == std::string::npos && errno != E2BIG;
    text.append(block.data(), to);
    if (!stuck) continue;
    ++faults;
    text += "\uFFFD";
    from += std::min(unit, left);
    left -= std::min(unit, left);
  }
  return text;
}

bool is_ascii(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](unsigned char letter) { return letter < 0x80; });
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

void refuse_tiff(const std::string& path, std::string_view start) {
  using namespace std::string_view_literals;
  if (is_one_of(start.substr(0, 4), {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv})) {
    fail(path, "this is a TIFF file; to convert it: gdal_translate -of ENVI FILE NEW.img");
  }
}

std::string decode_text(const std::string& path, std::string bytes) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\x1F\x8B") ||
      bytes.starts_with("\xD0\xCF\x11\xE0")) {
    fail(path, "this is a workbook or an archive; save it as text, or unpack it");
  }
  refuse_tiff(path, bytes);
  Index faults = 0;
  const bool wide = bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0);
  if (wide || bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
    if (bytes.size() % 2 != 0) fail(path, "this is UTF-16 text cut short, or no text at all");
    bytes = to_utf8(bytes[0] == 0 || bytes[0] == '\xFE' ? "UTF-16BE" : "UTF-16LE", bytes, 2, faults);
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
  faults = 0;
  if (!is_ascii(bytes)) to_utf8("UTF-8", bytes, 1, faults);
  return faults == 0 ? std::move(bytes) : to_utf8("WINDOWS-1252", bytes, 1, faults);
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

bool has_digit(std::string_view text) {
  for (utf8proc_int32_t code = 0; !text.empty();) {
    const utf8proc_ssize_t length =
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &code);
    if (length < 0 || code == '#' || utf8proc_category(code) == UTF8PROC_CATEGORY_ND) return true;
    text.remove_prefix(static_cast<std::size_t>(length));
  }
  return false;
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

#include "io/envi.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <utility>

#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

std::string envi_key(std::string_view text) {
  std::string key = folded(text);
  std::erase(key, '_');
  return key;
}

// Reads from an opening brace to its partner, over as many lines as it takes.
std::string braced_value(const std::string& place, std::string_view line, std::string_view& rest,
                         Index& line_number) {
  std::string value;
  for (Index depth = 0;; value += '\n') {
    for (const char letter : line) {
      depth += Index{letter == '{'} - Index{letter == '}'};
      if (depth == 0) return std::string(trimmed(std::string_view(value).substr(1)));
      if (letter == '{') require_within(place, "nested braces", depth, limit::nesting);
      value += letter;
    }
    do {
      if (rest.empty()) fail(place, "a brace opens here and never closes");
      line = take_line(rest);
      ++line_number;
    } while (line.starts_with(';') && line.find('}') == std::string_view::npos);
  }
}

std::string envi_name(std::string_view name) {
  const std::map<char, std::string> twins{{',', "‚"}, {'{', "｛"}, {'}', "｝"}, {'=', "＝"}};
  std::string safe;
  for (const char letter : printable(name))
    safe += twins.contains(letter) ? twins.at(letter) : std::string{letter};
  return safe;
}

// The files beside `path` whose names, in any letter case, are among those wanted; in their order.
std::vector<std::string> neighbours(const std::filesystem::path& path, const std::vector<std::string>& wanted) {
  std::multimap<Index, std::string> found;
  std::error_code ignored;
  for (const auto& entry :
       std::filesystem::directory_iterator(path.has_parent_path() ? path.parent_path() : ".", ignored)) {
    const std::string name = entry.path().filename().string();
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      if (lower_case(name) != lower_case(wanted[i]) || !entry.is_regular_file(ignored)) continue;
      found.emplace(2 * i + (name.starts_with(path.stem().string()) ? 0 : 1),
                    (path.parent_path() / name).string());
    }
  }
  std::vector<std::string> paths;
  for (const auto& [rank, name] : found) paths.push_back(name);
  return paths;
}

}  // namespace

EnviHeader::EnviHeader(std::string path, std::string_view text) : path_(std::move(path)) {
  bool begun = false;
  for (Index number = 1; !text.empty(); ++number) {
    const std::string_view line = trimmed(take_line(text));
    if (line.empty() || line.starts_with(';')) continue;
    if (!std::exchange(begun, true) && !lower_case(line).starts_with("envi"))
      fail(at_line(path_, number), "an ENVI header begins with the word ENVI");
    const std::size_t equals = line.find('=');
    if (equals == std::string_view::npos) continue;
    if (line.find('\033') < equals) fail(at_line(path_, number), "the key holds terminal colour codes");
    Field field{{}, number};
    std::string_view value = trimmed(line.substr(equals + 1));
    if (value.empty() && trimmed(text.substr(0, 100)).starts_with('{')) {
      for (; value.empty(); ++number) value = trimmed(take_line(text));
    }
    field.value = value.starts_with('{') ? braced_value(at_line(path_, field.line), value, text, number)
                                         : trimmed(value.substr(0, value.find(';')));
    if (field.value.empty()) continue;
    const auto [known, is_new] = fields_.emplace(envi_key(line.substr(0, equals)), field);
    if (!is_new && known->second.value != field.value && known->first != "description")
      fail(at_line(path_, field.line), in_quotes(trimmed(line.substr(0, equals))),
           " has another value on line ", known->second.line);
  }
  if (!begun) fail(path_, "the header is empty");
}

std::string EnviHeader::place(const std::string& key) const {
  return fields_.contains(envi_key(key)) ? at_line(path_, fields_.at(envi_key(key)).line) : path_;
}

void EnviHeader::refuse(const std::string& key, const std::string& wanted) const {
  fail(place(key), "'", key, "' is ", in_quotes(text(key)), ", but must be ", wanted);
}

std::string EnviHeader::text(const std::string& key) const {
  return fields_.contains(envi_key(key)) ? fields_.at(envi_key(key)).value : "";
}

std::optional<double> EnviHeader::number(const std::string& key) const {
  if (text(key).empty()) return std::nullopt;
  const std::optional<double> value = parse_number(text(key), parse_number(text(key)) ? '.' : ',');
  if (!value) refuse(key, "a number");
  return value;
}

std::vector<std::string> EnviHeader::list(const std::string& key, Index count) const {
  const std::string value = text(key);
  std::vector<std::string_view> items = words_of(value, ",");
  if (std::ssize(items) == 1 && count > 1) items = words_of(value, " \t\n;");
  if (!items.empty() && std::ssize(items) != count)
    fail(place(key), "'", key, "' has ", items.size(), " items, but should have ", count);
  return {items.begin(), items.end()};
}

std::vector<double> EnviHeader::numbers(const std::string& key, Index count) const {
  std::vector<double> values;
  for (const std::string& item : list(key, count)) {
    const std::optional<double> value = parse_number(item);
    if (!value || !std::isfinite(*value))
      fail(place(key), "'", key, "' holds ", in_quotes(item), ", which is not a number");
    values.push_back(*value);
  }
  return values;
}

Index EnviHeader::whole_number(const std::string& key, Index least, std::optional<Index> fallback) const {
  if (text(key).empty() && !fallback) fail(path_, "the header lacks '", key, "'");
  const std::optional<Index> value = text(key).empty() ? fallback : parse_count(text(key));
  if (!value || *value < least) refuse(key, joined("a whole number from ", least));
  return *value;
}

Layout EnviHeader::layout() const {
  constexpr auto natural = Element::Kind::unsigned_integer;
  constexpr auto whole = Element::Kind::signed_integer;
  constexpr auto real = Element::Kind::real;
  const std::map<Index, Element> types{{1, {natural, 1}},  {2, {whole, 2}},  {3, {whole, 4}},
                                       {4, {real, 4}},     {5, {real, 8}},   {12, {natural, 2}},
                                       {13, {natural, 4}}, {14, {whole, 8}}, {15, {natural, 8}}};
  const auto type = types.find(whole_number("data type", 0));
  if (type == types.end()) refuse("data type", "a type of real numbers");
  const std::string kind = lower_case(text("file type"));
  if (kind.find("tiff") != std::string::npos) fail(place("file type"), tiff_refusal);
  if (!is_one_of(kind, {"", "envi", "other"}) && !is_library() && !kind.ends_with("standard") &&
      !kind.ends_with("classification")) {
    refuse("file type", "plain binary data");
  }
  for (const std::string key :
       {"file compression", "major frame offsets", "minor frame offsets", "read procedures"}) {
    if (text(key).find_first_not_of("0, \t\n") != std::string::npos)
      fail(place(key), "'", key,
           "' changes where the values lie, and is not applied; save the image again as plain ENVI");
  }
  Layout layout{.element = type->second,
                .shape = {whole_number("lines", 1), whole_number("samples", 1), whole_number("bands", 1)},
                .offset = whole_number("header offset", 0, 0)};
  const Index order = whole_number("byte order", 0, 0);
  if (order > 1) refuse("byte order", "0 or 1");
  layout.element.big_endian = order == 1;
  const std::string interleave = lower_case(text("interleave"));
  if (!is_one_of(interleave, {"bsq", "bil", "bip"}) && !(interleave.empty() && layout.shape[2] == 1)) {
    refuse("interleave", "bsq, bil or bip");
  }
  layout.pack(path_, interleave_order(interleave));
  return layout;
}

bool EnviHeader::is_library() const {
  return lower_case(text("file type")).find("library") != std::string::npos;
}

std::string EnviHeader::georeference() const {
  std::string lines;
  for (const std::string key : {"map info", "coordinate system string", "projection info", "geo points",
                                "pixel size", "rpc info", "x start", "y start"}) {
    if (text(key).empty()) continue;
    std::string value = printable(text(key));
    std::erase_if(value, [](char letter) { return letter == '{' || letter == '}'; });
    lines.append(key).append(key.ends_with("start") ? " = " + value + "\n" : " = {" + value + "}\n");
  }
  return lines;
}

std::optional<EnviPair> find_envi_pair(const std::string& path) {
  const std::filesystem::path given(path);
  const std::string stem = given.stem().string();
  if (extension_of(path) != ".hdr") {
    const std::vector<std::string> headers =
        neighbours(given, {given.filename().string() + ".hdr", stem + ".hdr"});
    return headers.empty() ? std::nullopt : std::optional(EnviPair{headers[0], path});
  }
  const File must_exist(path);
  std::vector<std::string> data = neighbours(given, {stem});
  if (data.empty()) {
    data = neighbours(given, {stem + ".img", stem + ".dat", stem + ".sli", stem + ".bsq", stem + ".bil",
                              stem + ".bip", stem + ".raw", stem + ".bin"});
  }
  if (data.empty()) fail(path, "no data file lies beside this header; name the data file instead");
  if (data.size() > 1)
    fail(path, "both ", data[0], " and ", data[1], " may belong to this header; name the data file instead");
  return EnviPair{path, data[0]};
}

std::array<int, 3> interleave_order(const std::string& interleave) {
  if (interleave == "bip") return {0, 1, 2};
  return interleave == "bil" ? std::array{0, 2, 1} : std::array{2, 0, 1};
}

std::string envi_header_text(const Axes& shape, const std::string& interleave,
                             const std::vector<std::string>& band_names, const std::string& georeference) {
  std::string text =
      joined("ENVI\ndescription = {Abundances from lasry unmix}\nsamples = ", shape[1], "\nlines = ", shape[0],
             "\nbands = ", shape[2],
             "\nheader offset = 0\nfile type = ENVI Standard\ndata type = 4\ninterleave = ", interleave,
             "\nbyte order = 0\n", georeference, "band names = {");
  for (const std::string& name : band_names) {
    text += "\n " + envi_name(name) + (&name == &band_names.back() ? "" : ",");
  }
  return text + "}\n";
}

}  // namespace io

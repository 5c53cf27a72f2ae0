#include <algorithm>

#include "io/matrix.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

constexpr std::string_view npy_magic = "\x93NUMPY";

// What follows a key of the header's dictionary.
std::string_view npy_entry(const std::string& path, std::string_view dictionary, const std::string& key) {
  const std::size_t name = std::min(dictionary.find("'" + key + "'"), dictionary.find('"' + key + '"'));
  const std::size_t colon = dictionary.find(':', name);
  if (colon == std::string_view::npos) fail(path, "the .npy header lacks '", key, "'");
  return trimmed(dictionary.substr(colon + 1));
}

Element npy_element(const std::string& path, std::string_view entry) {
  std::string_view type = entry.empty() ? entry : entry.substr(1, entry.find(entry[0], 1) - 1);
  const bool big_endian = type.starts_with('>');
  if (type.find_first_of("<>|=") == 0) type.remove_prefix(1);
  if (!is_one_of(type, {"b1", "u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8", "c8", "c16"})) {
    fail(path, "the type ", in_quotes(type), " is not one of plain numbers; save the array as float64");
  }
  const std::size_t kind = type[0] == 'b' ? 0 : std::string_view("uifc").find(type[0]);
  return {static_cast<Element::Kind>(kind), parse_count(type.substr(1)).value_or(1), big_endian};
}

}  // namespace

Layout parse_npy_header(const std::string& path, std::string_view start) {
  if (start.size() < 12 || !start.starts_with(npy_magic)) fail(path, "this is not a .npy file");
  if (start[6] < 1 || start[6] > 3) fail(path, "version ", int{start[6]}, " of the .npy format is not known");
  const std::size_t prefix = start[6] == 1 ? 10 : 12;
  std::size_t length = 0;
  for (std::size_t i = prefix; i-- > 8;) length = length << 8U | static_cast<unsigned char>(start[i]);
  require_within(path, "bytes of header", static_cast<Index>(prefix + length), limit::header_bytes);
  if (prefix + length > start.size())
    fail(path, "the file has ", start.size(), " bytes, but its header alone needs ", prefix + length);
  const std::string_view dictionary = start.substr(prefix, length);

  Layout layout{.element = npy_element(path, npy_entry(path, dictionary, "descr")),
                .offset = static_cast<Index>(prefix + length),
                .rank = 0};
  const std::string_view shape = npy_entry(path, dictionary, "shape");
  if (!shape.starts_with('(') || shape.find(')') > 200)
    fail(path, "the shape in the .npy header is not a tuple of at most 3 sizes");
  for (const std::string_view word : words_of(shape.substr(1, shape.find(')') - 1), ",L")) {
    const std::optional<Index> size = parse_count(word);
    if (!size) fail(path, "the shape holds ", in_quotes(word), ", which is not a size");
    require_within(path, "axes", layout.rank + 1, 3);
    layout.shape[static_cast<std::size_t>(layout.rank++)] = *size;
  }
  const std::string_view order = npy_entry(path, dictionary, "fortran_order");
  if (!order.starts_with("True") && !order.starts_with("False"))
    fail(path, "'fortran_order' is neither True nor False");
  layout.pack(path, order.starts_with("True") ? std::array{2, 1, 0} : std::array{0, 1, 2});
  return layout;
}

Array open_npy(const std::string& path) {
  const File file(path);
  return {path, parse_npy_header(path, file.read_part(0, std::min(file.size(), limit::header_bytes)))};
}

std::string npy_header(const std::string& type, const std::vector<Index>& shape) {
  std::string dictionary = "{'descr': '" + type + "', 'fortran_order': False, 'shape': (";
  for (const Index size : shape) dictionary += std::to_string(size) + ", ";
  dictionary += "), }";
  // The data begin at a multiple of 64 bytes.
  dictionary.append(63 - (10 + dictionary.size()) % 64, ' ') += '\n';
  return std::string(npy_magic) +
         std::string{1, 0, static_cast<char>(dictionary.size() % 256),
                     static_cast<char>(dictionary.size() / 256)} +
         dictionary;
}

}  // namespace io

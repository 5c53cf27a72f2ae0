#pragma once

#include <cstdint>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>

namespace io {

using Index = std::ptrdiff_t;

/// A fault in a file or a flag. The programs print its one line and exit with 2.
struct BadInput : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The parts one after the other, with whole numbers in decimal.
template <class... Parts>
std::string joined(const Parts&... parts) {
  std::ostringstream text;
  ((text << parts), ...);
  return text.str();
}

template <class... Parts>
[[noreturn]] void fail(const std::string& place, const Parts&... cause) {
  throw BadInput(joined(place, ": ", cause...));
}

inline std::string at_line(const std::string& path, Index line) {
  return path + ", line " + std::to_string(line);
}

/// Input beyond these is refused before it is stored.
namespace limit {
inline constexpr Index text_bytes = Index{512} << 20;
inline constexpr Index line_bytes = Index{16} << 20;
inline constexpr Index header_bytes = Index{16} << 20;
inline constexpr Index cells = 30'000'000;
inline constexpr Index array_entries = 100'000'000;
inline constexpr Index nesting = 16;
inline constexpr Index nodes = 20'000'000;
inline constexpr Index bands = 5'000;
inline constexpr Index materials = 10'000;
inline constexpr Index channel_inputs = 4'096;
}  // namespace limit

inline void require_within(const std::string& place, const std::string& what, Index count, Index most) {
  if (count > most) fail(place, count, " ", what, " are more than the limit of ", most);
}

}  // namespace io

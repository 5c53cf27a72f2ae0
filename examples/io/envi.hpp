#pragma once

#include <map>
#include <optional>

#include "io/array.hpp"

namespace io {

class EnviHeader {
 public:
  /// `text` comes from `decode_text`.
  EnviHeader(std::string path, std::string_view text);

  /// Keys are in lower case. A value has lost its braces, and is empty if the key is absent.
  [[nodiscard]] std::string text(const std::string& key) const;
  [[nodiscard]] std::optional<double> number(const std::string& key) const;
  /// Empty if the key is absent. Fails unless it has `count` items.
  [[nodiscard]] std::vector<std::string> list(const std::string& key, Index count) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& key, Index count) const;

  /// The axes are lines, samples and bands.
  [[nodiscard]] Layout layout() const;
  [[nodiscard]] bool is_library() const;
  /// The lines that place the image on a map, to be copied into another header.
  [[nodiscard]] std::string georeference() const;

 private:
  struct Field {
    std::string value;
    Index line;
  };

  [[nodiscard]] std::string place(const std::string& key) const;
  [[noreturn]] void refuse(const std::string& key, const std::string& wanted) const;
  [[nodiscard]] Index whole_number(const std::string& key, Index least,
                                   std::optional<Index> fallback = {}) const;

  std::string path_;
  std::map<std::string, Field> fields_;
};

struct EnviPair {
  std::string header;
  std::string data;
};

/// From the name of either file. Nothing if a data file has no header.
std::optional<EnviPair> find_envi_pair(const std::string& path);
/// The order of lines, samples and bands in the file, for `Layout::pack`.
std::array<int, 3> interleave_order(const std::string& interleave);
/// For little-endian floats of four bytes. The format has no escapes, so look-alikes take the place
/// of commas and braces in names.
std::string envi_header_text(const Axes& shape, const std::string& interleave,
                             const std::vector<std::string>& band_names, const std::string& georeference);

}  // namespace io

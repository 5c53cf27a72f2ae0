#pragma once

#include <array>
#include <memory>

#include "io/file.hpp"

namespace io {

/// How one number is stored.
struct Element {
  enum class Kind { unsigned_integer, signed_integer, real, complex };

  Kind kind = Kind::real;
  Index bytes = 8;
  bool big_endian = false;
};

using Axes = std::array<Index, 3>;

/// Where the entries of an array of up to three axes lie in a file.
struct Layout {
  Element element;
  /// Axes that the array lacks have length 1, and come last.
  Axes shape{1, 1, 1};
  /// In entries.
  Axes strides{1, 1, 1};
  Index offset = 0;
  int rank = 3;

  /// `order` lists the axes from the slowest to the fastest. Fails if the size overflows.
  void pack(const std::string& path, std::array<int, 3> order);
  [[nodiscard]] Index entries() const { return shape[0] * shape[1] * shape[2]; }
  [[nodiscard]] Index end() const { return offset + entries() * element.bytes; }
  [[nodiscard]] std::string shape_text() const;
};

/// A box of entries. In memory its last axis runs fastest.
struct Block {
  Axes first{};
  Axes count{};

  [[nodiscard]] Index entries() const { return count[0] * count[1] * count[2]; }
};

/// An array that is read block by block.
class Array {
 public:
  /// Fails if the file is shorter than the layout says.
  Array(const std::string& path, const Layout& stored);
  Array(std::vector<std::byte> bytes, const Layout& stored);

  /// `out` has room for the block. For complex entries, `imaginary` picks the part.
  void read(const Block& block, double* out, bool imaginary = false) const;

  Layout layout;

 private:
  std::shared_ptr<const File> file_;
  std::shared_ptr<const std::vector<std::byte>> memory_;
};

/// For a layout of little-endian floats of four bytes.
void write_block(const File& file, const Layout& layout, const Block& block, const double* values);

}  // namespace io

#include "io/array.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <bit>
#include <cstring>

namespace io {
namespace {

static_assert(std::endian::native == std::endian::little, "The file readers need a little-endian machine.");

template <class Stored>
double load(const std::byte* bytes, bool swapped) {
  std::array<std::byte, sizeof(Stored)> copy{};
  std::memcpy(copy.data(), bytes, copy.size());
  if (swapped) std::reverse(copy.begin(), copy.end());
  return static_cast<double>(Eigen::numext::bit_cast<Stored>(copy));
}

using Loader = double (*)(const std::byte*, bool);

Loader loader_for(const Element& element) {
  constexpr std::array<std::array<Loader, 5>, 4> loaders{{
      {load<std::uint8_t>, load<std::uint16_t>, load<std::uint32_t>, load<std::uint64_t>},
      {load<std::int8_t>, load<std::int16_t>, load<std::int32_t>, load<std::int64_t>},
      {nullptr, load<Eigen::half>, load<float>, load<double>},
      {nullptr, nullptr, nullptr, load<float>, load<double>},
  }};
  return loaders.at(static_cast<std::size_t>(element.kind))
      .at(static_cast<std::size_t>(std::countr_zero(static_cast<unsigned>(element.bytes))));
}

// Walks a block in the order of the file. For each stretch that lies in one piece there, it calls
// `visit(byte offset, places)`, with the place in memory of each entry.
template <class Visit>
void for_each_stretch(const Layout& layout, const Block& block, Visit visit) {
  if (block.entries() == 0) return;
  std::array<std::size_t, 3> axes{0, 1, 2};
  const auto pace = [&](std::size_t axis) {
    return block.count[axis] == 1 ? layout.entries() : layout.strides[axis];
  };
  std::sort(axes.begin(), axes.end(), [&](std::size_t a, std::size_t b) { return pace(a) > pace(b); });
  const auto [slow, middle, fast] = axes;
  const Axes steps{block.count[1] * block.count[2], block.count[2], 1};
  Index corner = 0;
  for (const std::size_t axis : axes) corner += block.first[axis] * layout.strides[axis];

  std::vector<Index> places;
  Index start = corner;
  const auto finish = [&] {
    visit(layout.offset + start * layout.element.bytes, places);
    places.clear();
  };
  for (Index i = 0; i < block.count[slow]; ++i) {
    for (Index j = 0; j < block.count[middle]; ++j) {
      for (Index k = 0; k < block.count[fast]; ++k) {
        const Index entry =
            corner + i * layout.strides[slow] + j * layout.strides[middle] + k * layout.strides[fast];
        if (entry != start + std::ssize(places) || places.size() == 8192) {
          finish();
          start = entry;
        }
        places.push_back(i * steps[slow] + j * steps[middle] + k * steps[fast]);
      }
    }
  }
  finish();
}

}  // namespace

void Layout::pack(const std::string& path, std::array<int, 3> order) {
  double size = 1;
  for (const Index length : shape) size *= static_cast<double>(std::max<Index>(length, 1));
  if (size > 0x1p53) fail(path, "the header promises ", shape_text(), " values, more than any file holds");
  Index stride = 1;
  for (auto axis = order.rbegin(); axis != order.rend(); ++axis) {
    strides[static_cast<std::size_t>(*axis)] = stride;
    stride *= shape[static_cast<std::size_t>(*axis)];
  }
}

std::string Layout::shape_text() const {
  std::string text = std::to_string(shape[0]);
  for (std::size_t axis = 1; axis < static_cast<std::size_t>(rank); ++axis) {
    text += " x " + std::to_string(shape[axis]);
  }
  return text;
}

Array::Array(const std::string& path, const Layout& stored)
    : layout(stored), file_(std::make_shared<const File>(path)) {
  if (file_->size() >= layout.end()) return;
  fail(path, "the file has ", file_->size(), " bytes, but its header promises ", layout.end());
}

Array::Array(std::vector<std::byte> bytes, const Layout& stored)
    : layout(stored), memory_(std::make_shared<const std::vector<std::byte>>(std::move(bytes))) {}

void Array::read(const Block& block, double* out, bool imaginary) const {
  const Loader loader = loader_for(layout.element);
  std::vector<std::byte> buffer;
  for_each_stretch(layout, block, [&](Index offset, const std::vector<Index>& places) {
    if (file_) {
      buffer.resize(places.size() * static_cast<std::size_t>(layout.element.bytes));
      file_->read(offset, buffer);
    }
    const std::byte* bytes = file_ ? buffer.data() : memory_->data() + offset;
    for (const Index place : places) {
      out[place] = loader(bytes + (imaginary ? layout.element.bytes / 2 : 0), layout.element.big_endian);
      bytes += layout.element.bytes;
    }
  });
}

void write_block(const File& file, const Layout& layout, const Block& block, const double* values) {
  std::vector<float> buffer;
  for_each_stretch(layout, block, [&](Index offset, const std::vector<Index>& places) {
    buffer.resize(places.size());
    std::transform(places.begin(), places.end(), buffer.begin(),
                   [values](Index place) { return static_cast<float>(values[place]); });
    file.write(offset, std::as_bytes(std::span(buffer)));
  });
}

}  // namespace io

#pragma once

#include <algorithm>
#include <functional>
#include <lasry/core/containers.hpp>
#include <lasry/linalg/vectors.hpp>

namespace lasry::detail {

/// The least of some values, of which a few change at a time. Each is worked out only when it is needed, and
/// each block of them remembers its least.
template <Real S>
class LazyMinimum {
 public:
  /// Makes room for so many values.
  explicit LazyMinimum(Index room = 0) : values_(room), least_(blocks_in(room)), is_stale_(filled<char>(room)) {
    make_room(stale_, room);
  }

  void resize(Index count) { count_ = count, touch_all(); }
  void touch_all() { all_stale_ = true; }
  void touch(Index k) {
    if (!std::exchange(at(is_stale_, k), char{1})) stale_.push_back(k);
  }

  /// The place of the least value, or −1 if none is below ∞. It asks `value_of(k)` for those that were touched.
  template <std::invocable<Index> ValueOf>
  Index find(const ValueOf& value_of) {
    const Index blocks = blocks_in(count_);
    for (Index k = 0; k < count_ && all_stale_; ++k) values_(k) = value_of(k);
    for (Index b = 0; b < blocks && all_stale_; ++b) least_(b) = least_in(b);
    for (const Index k : stale_) {
      at(is_stale_, k) = 0;
      if (!all_stale_) values_(k) = value_of(k), least_(k / block) = -infinity<S>;
    }
    for (const Index k : stale_) {
      if (!all_stale_ && least_(k / block) == -infinity<S>) least_(k / block) = least_in(k / block);
    }
    stale_.clear();
    all_stale_ = false;
    const S least = least_of<S>(blocks, std::identity(), least_.data());
    if (!(least < infinity<S>)) return -1;
    const Index first = block * (std::find(least_.data(), least_.data() + blocks, least) - least_.data());
    return std::find(values_.data() + first, values_.data() + count_, least) - values_.data();
  }

 private:
  static constexpr Index block = 64;

  static Index blocks_in(Index count) { return (count + block - 1) / block; }

  [[nodiscard]] S least_in(Index b) const {
    return least_of<S>(smaller(block, count_ - b * block), std::identity(), values_.data() + b * block);
  }

  Index count_ = 0;
  Vector<S> values_;
  Vector<S> least_;
  bool all_stale_ = true;
  std::vector<Index> stale_;
  std::vector<char> is_stale_;
};

}  // namespace lasry::detail

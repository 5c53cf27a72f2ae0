#pragma once

#include <lasry/core/checks.hpp>
#include <utility>
#include <vector>

namespace lasry {

/// A division of the coordinates into groups.
class Groups {
 public:
  /// Consecutive groups of this size.
  template <std::integral I>
  Groups(I size) : size_(detail::require_at_least("the group size", size, 1)) {}

  /// Coordinate i belongs to group labels[i]. The labels count from 0, with none left out.
  static Groups from_labels(std::vector<Index> labels) {
    Groups groups(1);
    const Index size = detail::size_of(labels);
    std::vector<bool> used(labels.size());
    for (const Index label : labels) {
      detail::require(label >= 0 && label < size, "a group label", label,
                      "from 0 to below the number of labels");
      used[static_cast<std::size_t>(label)] = true;
      groups.count_ = detail::larger(groups.count_, label + 1);
    }
    for (Index label = 0; label < groups.count_; ++label) {
      detail::require(detail::at(used, label), "an unused group label", label, "used, as a higher one is");
    }
    groups.size_ = 0;
    groups.labels_ = std::move(labels);
    return groups;
  }

  /// All coordinates in one group.
  static Groups whole() {
    Groups groups(1);
    groups.size_ = -1;
    return groups;
  }

  /// The number of groups in a vector of this size, which must fit the division.
  [[nodiscard]] Index count(Index size) const {
    if (size_ < 0) return size > 0 ? 1 : 0;
    if (size_ == 0) {
      detail::require_size("x", size, detail::size_of(labels_));
      return count_;
    }
    detail::require_multiple("x", size, size_);
    return size / size_;
  }

  /// Calls `visit(coordinate, group)` for each coordinate in turn.
  template <std::invocable<Index, Index> Visit>
  void for_each(Index size, Visit visit) const {
    if (size_ == 0) {
      for (Index i = 0; i < size; ++i) visit(i, detail::at(labels_, i));
      return;
    }
    const Index length = size_ < 0 ? size : size_;
    for (Index first = 0, group = 0; first < size; first += length, ++group) {
      for (Index i = first; i < first + length; ++i) visit(i, group);
    }
  }

 private:
  // Positive for equal groups, zero for labels, negative for one whole group.
  Index size_;
  Index count_ = 0;
  std::vector<Index> labels_;
};

}  // namespace lasry

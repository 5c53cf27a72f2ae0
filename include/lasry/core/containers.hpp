#pragma once

#include <lasry/core/types.hpp>
#include <vector>

// Standard containers indexed the way Eigen indexes.
namespace lasry::detail {

template <class Container>
decltype(auto) at(Container& container, Index index) {
  return container[static_cast<std::size_t>(index)];
}

template <class Container>
Index size_of(const Container& container) {
  return static_cast<Index>(container.size());
}

template <class T>
std::vector<T> filled(Index count, const T& value = T{}) {
  return std::vector<T>(static_cast<std::size_t>(count), value);
}

/// Keeps the container's storage where that suffices.
template <class T>
void refill(std::vector<T>& container, Index count, const std::type_identity_t<T>& value = T{}) {
  container.assign(static_cast<std::size_t>(count), value);
}

template <class T>
void make_room(std::vector<T>& container, Index count) {
  container.reserve(static_cast<std::size_t>(count));
}

/// 0, 1, ..., count − 1.
inline std::vector<Index> all_indices(Index count) {
  std::vector<Index> indices = filled<Index>(count);
  for (Index i = 0; i < count; ++i) at(indices, i) = i;
  return indices;
}

}  // namespace lasry::detail

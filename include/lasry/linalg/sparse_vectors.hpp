#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <lasry/core/containers.hpp>
#include <lasry/linalg/vectors.hpp>
#include <numeric>

namespace lasry::detail {

/// The rows or the columns of a matrix, compressed. Unlike Eigen's sparse matrix, it keeps its storage when its
/// shape changes, and it vectorises a run without gaps.
template <Real W>
class SparseVectors {
 public:
  void reserve(Index vectors, Index entries) {
    make_room(starts_, vectors + 2), make_room(places_, entries), make_room(values_, entries);
  }

  void clear() { starts_.assign(1, 0), places_.clear(), values_.clear(); }

  /// Adds an entry to the vector that is being built, after those that it has.
  void push(Index place, W value) { places_.push_back(static_cast<int>(place)), values_.push_back(value); }
  void finish_vector() { starts_.push_back(entries()); }

  [[nodiscard]] Index count() const { return size_of(starts_) - 1; }
  [[nodiscard]] Index entries() const { return size_of(places_); }
  [[nodiscard]] Index length(Index k) const { return at(starts_, k + 1) - at(starts_, k); }

  /// Calls `visit(place, value)` for each entry of vector k.
  template <class Visit>
  void for_each(Index k, const Visit& visit) const {
    for (Index e = at(starts_, k), end = at(starts_, k + 1); e < end; ++e)
      visit(Index{at(places_, e)}, at(values_, e));
  }

  /// The same until `visit` returns false.
  template <class Visit>
  void for_each_while(Index k, const Visit& visit) const {
    for (Index e = at(starts_, k), end = at(starts_, k + 1);
         e < end && visit(Index{at(places_, e)}, at(values_, e));)
      ++e;
  }

  [[nodiscard]] W entry(Index k, Index place) const {
    const auto end = places_.begin() + at(starts_, k + 1);
    const auto found = std::lower_bound(places_.begin() + at(starts_, k), end, place);
    return found != end && *found == place ? at(values_, found - places_.begin()) : 0;
  }

  /// The matrix whose columns they are.
  [[nodiscard]] Eigen::SparseMatrix<W> as_columns(Index length) const {
    Eigen::SparseMatrix<W> matrix(length, count());
    matrix.resizeNonZeros(entries());
    std::transform(starts_.begin(), starts_.end(), matrix.outerIndexPtr(),
                   [](Index start) { return static_cast<int>(start); });
    std::copy(places_.begin(), places_.end(), matrix.innerIndexPtr());
    std::copy(values_.begin(), values_.end(), matrix.valuePtr());
    return matrix;
  }

  /// As `for_each`, where `edit` may change the value.
  template <class Edit>
  void edit_each(Index k, const Edit& edit) {
    for (Index e = at(starts_, k), end = at(starts_, k + 1); e < end; ++e)
      edit(Index{at(places_, e)}, at(values_, e));
  }

  /// to += factor·(vector k).
  void add_to(W* to, Index k, W factor) const {
    apply(k, to, [factor](auto sum, auto value) { return sum + value * factor; });
  }

  /// to += |factor·(vector k)|.
  void add_magnitudes_to(W* to, Index k, W factor) const {
    apply(k, to, [factor](auto sum, auto value) { return sum + magnitude(value * factor); });
  }

  /// `length` is that of the other's vectors.
  void set_transpose(const SparseVectors& other, Index length) {
    refill(starts_, length + 2);
    for (const int place : other.places_) ++at(starts_, place + 2);
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    places_.resize(other.places_.size()), values_.resize(places_.size());
    for (Index k = 0; k < other.count(); ++k) {
      other.for_each(k, [&](Index place, W value) {
        const Index e = at(starts_, place + 1)++;
        at(places_, e) = static_cast<int>(k), at(values_, e) = value;
      });
    }
    starts_.pop_back();
  }

 private:
  template <class Formula>
  void apply(Index k, W* to, const Formula& formula) const {
    const Index count = length(k);
    const int* places = places_.data() + at(starts_, k);
    const W* values = values_.data() + at(starts_, k);
    if (count >= 2 * Pack<W>::width && places[count - 1] - places[0] == count - 1)
      return set_each(count, to + places[0], formula, to + places[0], values);
    for (Index e = 0; e < count; ++e) to[places[e]] = formula(to[places[e]], values[e]);
  }

  std::vector<Index> starts_;
  std::vector<int> places_;
  std::vector<W> values_;
};

}  // namespace lasry::detail

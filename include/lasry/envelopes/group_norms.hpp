#pragma once

#include <lasry/core/concepts.hpp>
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

namespace detail {

/// f(‖x₁‖, ‖x₂‖, ...) over groups, for an f that is even in each argument. The prox and the envelope
/// act on the norms and keep each group's direction.
template <class F>
class OfGroupNorms {
 public:
  OfGroupNorms(F of_norms, Groups groups) : of_norms_(std::move(of_norms)), groups_(std::move(groups)) {}

  [[nodiscard]] TermHints hints() const { return hints_of(of_norms_); }

  template <RealVector V>
  [[nodiscard]] ScalarOf<V> value(const V& x) const {
    return of_norms_.value(norms_of<ScalarOf<V>>(x));
  }

  template <RealVector V>
  ScalarOf<V> prox(const V& w, Number lambda, OutputFor<V> p) const {
    using S = ScalarOf<V>;
    require_prox_arguments(w.size(), lambda, p.size());
    p = w;
    Vector<S> norms = norms_of<S>(p);
    Vector<S> wanted(norms.size());
    const S cost = of_norms_.prox(norms, lambda, wanted);
    groups_.for_each(p.size(), [&](Index i, Index group) {
      if (norms(group) == 0) {
        // A zero group has no direction: any will do, so its first coordinate takes all.
        p(i) = std::exchange(wanted(group), S(0));
      } else if (wanted(group) != norms(group)) {
        p(i) = wanted(group) == 0 ? S(0) : p(i) / norms(group) * wanted(group);
      }
    });
    return cost;
  }

  template <RealVector V>
  ScalarOf<V> envelope(const V& x, const Smoothing& smoothing, OutputFor<V> gradient) const {
    using S = ScalarOf<V>;
    require_size("gradient", gradient.size(), x.size());
    const ConstVectorRef<S> point = x;
    const Vector<S> norms = norms_of<S>(point);
    Vector<S> factors(norms.size());
    const S value = of_norms_.envelope(norms, smoothing, factors);
    factors.array() /= norms.array().cwiseMax(smallest_normal<S>);
    groups_.for_each(point.size(), [&](Index i, Index group) { gradient(i) = factors(group) * point(i); });
    return value;
  }

 private:
  template <Real S>
  [[nodiscard]] Vector<S> norms_of(const ConstVectorRef<S>& x) const {
    using Wide = std::common_type_t<S, double>;
    Vector<Wide> squares = Vector<Wide>::Zero(groups_.count(x.size()));
    groups_.for_each(x.size(), [&](Index i, Index group) { squares(group) += square<Wide>(x(i)); });
    return squares.cwiseSqrt().template cast<S>();
  }

  F of_norms_;
  Groups groups_;
};

}  // namespace detail
}  // namespace lasry

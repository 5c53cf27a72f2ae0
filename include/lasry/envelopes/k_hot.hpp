#pragma once

#include <lasry/envelopes/cardinality.hpp>
#include <lasry/envelopes/grouped_set.hpp>

namespace lasry {

/// The indicator of exactly k ones among zeros. With p the projection of x/θ on the set's convex hull, its
/// envelope is (k − ‖p‖²)/2λ + ‖x − p‖²/2δ.
class KHot : public detail::GroupedSet<KHot> {
 public:
  /// For the solver: a search can exchange a one and a zero.
  static constexpr bool may_be_discrete = true;

  /// x must have at least k entries.
  template <std::integral I>
  explicit KHot(I k) : GroupedSet(0), k_(detail::require_at_least("k", k, 0)) {}

  /// Each entry is 0 or 1, and they add up to k.
  [[nodiscard]] Domain domain(Index size) const {
    require_room(size);
    return detail::edited(Domain(size, ValueSet::points({0, 1})).of_indicator(), [&](Domain::Block& block) {
      block.sums = Sums{.width = size, .total = static_cast<long double>(k_)};
    });
  }

 private:
  friend GroupedSet;

  void require_room(Index size) const { detail::require(k_ <= size, "k", k_, "at most the size of x"); }

  /// It overwrites `work`.
  template <Real S>
  S kth_largest(const ConstVectorRef<S>& x, VectorRef<S> work) const {
    require_room(x.size());
    return k_ > 0 ? detail::kth_largest<S>(work = x, k_) : detail::infinity<S>;
  }

  /// Of equal entries, the first become ones.
  template <Real S>
  void project(const ConstVectorRef<S>& w, VectorRef<S> p) const {
    const S least = kth_largest<S>(w, p);
    Index ties_to_keep = k_ - (w.array() > least).count();
    for (Index i = 0; i < w.size(); ++i) p(i) = w(i) > least || (w(i) == least && ties_to_keep-- > 0) ? 1 : 0;
  }

  /// pᵢ = clamp((xᵢ − a)/θ + s, 0, 1), with a the k-th largest entry and s such that they add up to k.
  template <Real S>
  S group_envelope(const ConstVectorRef<S>& x, const detail::Widths<S>& widths, VectorRef<S> gradient) const {
    VectorRef<S>& p = gradient;
    const S kth = kth_largest<S>(x, p);
    const auto share_of = [kth, theta = widths.theta()](S entry) {
      return detail::Share<S>{detail::clamped((entry - kth) / theta, -2, 1), 1};
    };
    p = x;
    const S s = detail::solve_shares(std::span(p.data(), static_cast<std::size_t>(p.size())),
                                     static_cast<S>(k_), share_of);
    for (Index i = 0; i < x.size(); ++i) p(i) = detail::clamped(share_of(x(i)).base + s, 0, 1);
    // As the shares add up to k, this is k − ‖p‖² without its cancellation.
    const S undecided = (p.array() * (1 - p.array())).sum();
    const S value = undecided / (2 * widths.lambda) + (x - p).squaredNorm() / (2 * widths.gap);
    gradient = (x - p) / widths.gap;
    return value;
  }

  Index k_;
};

}  // namespace lasry

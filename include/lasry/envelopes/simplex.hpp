#pragma once

#include <lasry/envelopes/grouped_set.hpp>

namespace lasry {
namespace detail {

/// Projects x/divisor on the unit simplex (Michelot's method). The largest entry is subtracted before
/// the division, so a tiny divisor loses nothing.
template <Real S>
void project_on_simplex(const ConstVectorRef<S>& x, S divisor, VectorRef<S> p) {
  const S peak = x.maxCoeff();
  const Index size = x.size();
  for (Index i = 0; i < size; ++i) p(i) = larger((x(i) - peak) / divisor, -2);
  S level = -1;
  for (Index above = size + 1;;) {
    S sum = 0;
    Index count = 0;
    for (Index i = 0; i < size; ++i) {
      sum += static_cast<S>(p(i) > level) * p(i);
      count += static_cast<Index>(p(i) > level);
    }
    if (count >= above) break;
    above = count;
    level = (sum - 1) / static_cast<S>(count);
  }
  for (Index i = 0; i < size; ++i) p(i) = larger(p(i) - level, 0);
}

}  // namespace detail

/// The indicator of x ≥ 0 with Σxᵢ = 1, for the whole vector or for each run of `group_size`
/// coordinates. It is convex, so its envelope is distance²/2δ.
class Simplex : public detail::GroupedSet<Simplex> {
 public:
  Simplex() : GroupedSet(0) {}
  /// One simplex for each run of this length.
  template <std::integral I>
  explicit Simplex(I group_size) : GroupedSet(detail::require_at_least("group_size", group_size, 1)) {}

  /// Each entry lies between 0 and 1, and each run adds up to 1.
  [[nodiscard]] Domain domain(Index size) const {
    return detail::edited(Domain(size, ValueSet::interval(0, 1)).of_indicator(), [&](Domain::Block& block) {
      block.sums = Sums{.width = group_size() > 0 ? group_size() : size};
    });
  }

  /// What the solver may assume.
  [[nodiscard]] static TermHints hints() { return {.convex = true}; }

 private:
  friend GroupedSet;

  template <Real S>
  static void project(const ConstVectorRef<S>& w, VectorRef<S> p) {
    detail::project_on_simplex<S>(w, 1, p);
  }

  template <Real S>
  static S group_envelope(const ConstVectorRef<S>& x, const detail::Widths<S>& widths, VectorRef<S> gradient) {
    project<S>(x, gradient);
    gradient = (x - gradient) / widths.gap;
    return widths.gap * gradient.squaredNorm() / 2;
  }
};

}  // namespace lasry

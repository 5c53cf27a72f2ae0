#pragma once

#include <lasry/envelopes/simplex.hpp>

namespace lasry {

/// The indicator of one 1 among 0s in each run of `group_size` coordinates. With p the projection of
/// x/θ on the simplex, its envelope is (1 − ‖p‖²)/2λ + ‖x − p‖²/2δ.
class OneHot : public detail::GroupedSet<OneHot> {
 public:
  /// The number of entries in each run.
  template <std::integral I>
  explicit OneHot(I group_size) : GroupedSet(detail::require_at_least("group_size", group_size, 1)) {}

  /// Each entry is 0 or 1.
  [[nodiscard]] static Domain domain(Index size) {
    return Domain(size, ValueSet::points({0, 1})).of_indicator();
  }

  /// Each run is a unit vector.
  [[nodiscard]] std::optional<Choices> choices() const { return Choices{.width = group_size()}; }

 private:
  friend GroupedSet;

  template <Real S>
  static void project(const ConstVectorRef<S>& w, VectorRef<S> p) {
    Index winner = 0;
    w.maxCoeff(&winner);
    p.setZero()(winner) = 1;
  }

  template <Real S>
  static S group_envelope(const ConstVectorRef<S>& x, const detail::Widths<S>& widths, VectorRef<S> gradient) {
    VectorRef<S>& p = gradient;
    detail::project_on_simplex<S>(x, widths.theta(), p);
    const S value = (1 - p.squaredNorm()) / (2 * widths.lambda) + (x - p).squaredNorm() / (2 * widths.gap);
    gradient = (x - p) / widths.gap;
    return value;
  }
};

}  // namespace lasry

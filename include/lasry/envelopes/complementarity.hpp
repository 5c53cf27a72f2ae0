#pragma once

#include <lasry/envelopes/grouped_set.hpp>

namespace lasry {

/// The indicator of a ≥ 0, b ≥ 0 and ab = 0, for each consecutive pair (a, b). Near the diagonal its
/// envelope is (θ(a² + b²) − (a − b)²)/(2μ(2 − θ)); elsewhere it is distance²/2δ.
class Complementarity : public detail::GroupedSet<Complementarity> {
 public:
  Complementarity() : GroupedSet(2) {}

  /// No entry is negative, and each pair has at most one in use.
  [[nodiscard]] static Domain domain(Index size) {
    return detail::edited(Domain(size, ValueSet::interval(0, detail::infinity<double>)).of_indicator(),
                          [](Domain::Block& block) { block.count = Count{.rule = {.capacity = 1}, .run = 2}; });
  }

  /// What the solver may assume.
  [[nodiscard]] static TermHints hints() { return {.scale_invariant = true}; }

 private:
  friend GroupedSet;

  template <Real S>
  static void project(const ConstVectorRef<S>& w, VectorRef<S> p) {
    const Index kept = w(0) >= w(1) ? 0 : 1;
    p.setZero()(kept) = detail::larger(w(kept), 0);
  }

  template <Real S>
  static S group_envelope(const ConstVectorRef<S>& x, const detail::Widths<S>& widths, VectorRef<S> gradient) {
    const S a = x(0);
    const S b = x(1);
    const S theta = widths.theta();
    if (std::abs(a - b) < theta * detail::larger(a, b)) {
      const S width = widths.mu * (2 - theta);
      gradient << (theta * a - (a - b)) / width, (theta * b + (a - b)) / width;
    } else {
      project<S>(x, gradient);
      gradient = (x - gradient) / widths.gap;
    }
    return x.dot(gradient) / 2;
  }
};

}  // namespace lasry

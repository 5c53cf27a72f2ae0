#pragma once

#include <algorithm>
#include <lasry/envelopes/binary.hpp>
#include <vector>

namespace lasry {

/// The indicator of Aⁿ for a finite set A of reals. Between two neighbours its envelope is Binary's.
/// It costs time in proportion to |A|; for many evenly spaced points use Integers.
/// `value` allows √ε times the extent of A.
class FiniteSet : public detail::Separable<FiniteSet> {
 public:
  /// The points may come in any order.
  explicit FiniteSet(std::vector<double> points) : points_(std::move(points)) {
    detail::require_at_least("the number of points", points_.size(), 1);
    for (const double point : points_) detail::require_finite("a point", point);
    std::sort(points_.begin(), points_.end());
    points_.erase(std::unique(points_.begin(), points_.end()), points_.end());
  }

  /// The points may come in any order.
  FiniteSet(std::initializer_list<double> points) : FiniteSet(std::vector<double>(points)) {}

  /// In increasing order, without repeats.
  [[nodiscard]] const std::vector<double>& points() const { return points_; }

  /// The points.
  [[nodiscard]] Domain domain(Index size) const {
    return Domain(size, ValueSet::points({points_.begin(), points_.end()})).of_indicator();
  }

  /// h at one entry.
  template <Real S>
  [[nodiscard]] S scalar_value(S x) const {
    const S allowed = detail::membership_tolerance<S>() * static_cast<S>(points_.back() - points_.front());
    return detail::indicator<S>(std::abs(x - scalar_prox(x, S(1))) <= allowed);
  }

  /// The prox at one entry.
  template <Real S>
  [[nodiscard]] S scalar_prox(S w, S /*lambda*/) const {
    const auto above = std::lower_bound(points_.begin(), points_.end() - 1, w);
    const auto hi = static_cast<S>(*above);
    const auto lo = static_cast<S>(above == points_.begin() ? *above : *(above - 1));
    return w < (lo + hi) / 2 ? lo : hi;
  }

  /// The envelope's value and slope, as a callable for one entry or a register of them.
  template <Real S>
  [[nodiscard]] auto formula(const detail::Widths<S>& widths) const {
    return
        [wells = detail::TwoWells<S>(widths), points = points_.data(), count = points_.size()]<class T>(T x) {
          using detail::if_less;
          T lo = static_cast<S>(points[0]);
          T hi = static_cast<S>(points[count > 1 ? 1 : 0]);
          for (std::size_t i = 1; i + 1 < count; ++i) {
            const T point = static_cast<S>(points[i]);
            lo = if_less(x, point, lo, point);
            hi = if_less(x, point, hi, T(static_cast<S>(points[i + 1])));
          }
          return wells(x, lo, hi);
        };
  }

 private:
  std::vector<double> points_;
};

/// Pulse-amplitude modulation: scale·{±1, ±3, ..., ±(levels − 1)} for an even number of levels.
class Pam : public FiniteSet {
 public:
  /// So many levels, evenly spaced about zero.
  explicit Pam(int levels, double scale = 1) : FiniteSet(amplitudes(levels, scale)) {}

 private:
  static std::vector<double> amplitudes(int levels, double scale) {
    detail::require_at_least("levels", levels, 2);
    detail::require_positive("scale", scale);
    std::vector<double> points;
    for (int level = 1 - levels; level < levels; level += 2) points.push_back(scale * level);
    return points;
  }
};

/// Square quadrature-amplitude modulation on interleaved pairs: Pam on both axes.
class Qam : public Pam {
 public:
  /// The order must be a square.
  explicit Qam(int order, double scale = 1) : Pam(levels_per_axis(order), scale) {}

 private:
  static int levels_per_axis(int order) {
    const auto levels = static_cast<int>(std::lround(std::sqrt(detail::larger(order, 0))));
    detail::require(order >= 4 && levels * levels == order, "order", order, "a square: 4, 16, 64, ...");
    return levels;
  }
};

}  // namespace lasry

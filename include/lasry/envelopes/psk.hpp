#pragma once

#include <array>
#include <lasry/envelopes/binary.hpp>
#include <lasry/envelopes/grouped_set.hpp>
#include <numbers>
#include <vector>

namespace lasry {

/// Phase-shift keying on interleaved pairs: the indicator of the points exp(i(phase + 2πj/order)).
/// Seen from the nearest edge of their polygon, the envelope is Binary's along the edge plus a
/// one-sided Binary's across it.
class Psk : public detail::GroupedSet<Psk> {
 public:
  /// So many points on the unit circle, the first at this phase.
  explicit Psk(int order, double phase = 0)
      : GroupedSet(2), phase_(detail::require_finite("phase", phase).as()) {
    detail::require_at_least("order", order, 2);
    for (int half_step = 0; half_step < 2 * order; ++half_step) {
      const long double angle = phase + std::numbers::pi_v<long double> * half_step / order;
      directions_.push_back({std::cos(angle), std::sin(angle)});
      // A point on an axis lies there exactly, although π is rounded.
      for (long double& part : directions_.back())
        part = std::abs(part) < 16 * detail::epsilon<long double> ? 0 : part;
    }
    apothem_ = order == 2 ? 0 : std::cos(std::numbers::pi_v<long double> / order);
    half_edge_ = std::sin(std::numbers::pi_v<long double> / order);
  }

  /// The number of points.
  [[nodiscard]] int order() const { return static_cast<int>(directions_.size() / 2); }
  /// That of the first point, in radians.
  [[nodiscard]] double phase() const { return phase_; }

  /// The coordinates of the vertices.
  [[nodiscard]] Domain domain(Index size) const {
    std::array<std::vector<Number>, 2> coordinates;
    for (std::size_t j = 0; j < directions_.size(); j += 2) {
      for (const std::size_t axis : {0U, 1U}) coordinates[axis].emplace_back(directions_[j][axis]);
    }
    const std::array axes{ValueSet::points(coordinates[0]), ValueSet::points(coordinates[1])};
    return detail::edited(Domain(size).of_indicator(), [&](Domain::Block& block) {
      detail::set_values(block, [&](Index i) { return detail::at(axes, i % 2); });
    });
  }

  /// Each pair is a vertex.
  [[nodiscard]] std::optional<Choices> choices() const {
    Choices vertices{.width = 2, .points = Matrix<long double>(2, order())};
    for (Index j = 0; j < order(); ++j) {
      for (const Index axis : {0, 1})
        vertices.points(axis, j) = detail::at(detail::at(directions_, 2 * j), axis);
    }
    return vertices;
  }

 private:
  friend GroupedSet;

  // Vertices have even indices, and the normals of the edges odd ones.
  template <Real S>
  [[nodiscard]] std::array<S, 2> nearest_direction(const ConstVectorRef<S>& x, std::size_t parity) const {
    std::array<S, 2> best{};
    S best_reach = -detail::infinity<S>;
    for (std::size_t j = parity; j < directions_.size(); j += 2) {
      const std::array<S, 2> direction{static_cast<S>(directions_[j][0]), static_cast<S>(directions_[j][1])};
      const S reach = direction[0] * x(0) + direction[1] * x(1);
      if (reach > best_reach) best = direction;
      best_reach = detail::larger(best_reach, reach);
    }
    return best;
  }

  template <Real S>
  void project(const ConstVectorRef<S>& w, VectorRef<S> p) const {
    const std::array<S, 2> vertex = nearest_direction<S>(w, 0);
    p << vertex[0], vertex[1];
  }

  template <Real S>
  S group_envelope(const ConstVectorRef<S>& x, const detail::Widths<S>& widths, VectorRef<S> gradient) const {
    const auto [cosine, sine] = nearest_direction<S>(x, 1);
    const detail::TwoWells<S> wells(widths);
    const auto apothem = static_cast<S>(apothem_);
    const auto half_edge = static_cast<S>(half_edge_);
    const auto across = wells(cosine * x(0) + sine * x(1), -apothem, apothem);
    const auto along = wells(cosine * x(1) - sine * x(0), -half_edge, half_edge);
    gradient << cosine * across.slope - sine * along.slope, sine * across.slope + cosine * along.slope;
    return across.value + along.value;
  }

  double phase_;
  long double apothem_ = 0;
  long double half_edge_ = 0;
  std::vector<std::array<long double, 2>> directions_;
};

}  // namespace lasry

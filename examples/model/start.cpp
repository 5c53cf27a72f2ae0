#include "model/start.hpp"

#include <array>
#include <lasry/lasry.hpp>

namespace model {
namespace {

/// A point within the bounds, and within a reach of the initial point. The trials take several reaches in turn,
/// the shortest first. One round of them goes at least half way, upwards unless the room is below, since the
/// usual domain is that of positive numbers. The next goes anywhere.
VectorXd drawn_point(const StandardForm& form, std::size_t trial, lasry::Random& random) {
  constexpr std::array reaches{0.01, 1.0, 10.0, 1000.0};
  const bool is_one_sided = trial / reaches.size() % 2 == 0;
  VectorXd point = form.start;
  for (Index j = 0; j < point.size(); ++j) {
    const double reach = reaches[trial % reaches.size()] * std::max(std::abs(point(j)), 1.0);
    const double above = std::min(reach, form.high(j) - point(j));
    const double below = std::min(reach, point(j) - form.low(j));
    point(j) += is_one_sided ? (above >= below ? above : -below) * random.uniform(0.5, 1)
                             : random.uniform(-below, above);
  }
  return point;
}

}  // namespace

VectorXd defined_start(const StandardForm& form, std::uint64_t seed, const std::function<bool()>& goes_on) {
  constexpr std::size_t trials = 64;
  if (form.is_defined_at(form.start)) return form.start;
  const Index rows = form.A.rows();
  const auto polyhedron =
      lasry::subject_to(lasry::Box(form.low, form.high),
                        lasry::linear(Sparse(form.A), form.lower.tail(rows), form.upper.tail(rows)));
  Sparse identity(form.variables(), form.variables());
  identity.setIdentity();
  const lasry::MixedIntegers domain(form.low, form.high, form.integer);
  VectorXd rounded(form.variables());
  const auto is_defined_near = [&](const VectorXd& point) {
    domain.prox(point, 1, rounded);
    return form.is_defined_at(rounded);
  };
  lasry::Random random(seed);
  // Linear rows often mark out the domain. A projection lies on their boundary, and a mean of some within it.
  VectorXd mean = VectorXd::Zero(form.variables());
  for (std::size_t trial = 0; trial < trials && goes_on(); ++trial) {
    const VectorXd point = drawn_point(form, trial, random);
    if (is_defined_near(point)) return rounded;
    if (rows == 0) continue;
    const auto projection =
        lasry::minimize(lasry::Quadratic(identity, VectorXd(-point)), polyhedron, point,
                        {.callback = [&](const lasry::Progress& /*now*/) { return goes_on(); }});
    mean += (projection.x - mean) / static_cast<double>(trial + 1);
    if (is_defined_near(mean)) return rounded;
  }
  return form.start;
}

}  // namespace model

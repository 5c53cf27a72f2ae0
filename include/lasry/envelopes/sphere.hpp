#pragma once

#include <lasry/envelopes/binary.hpp>
#include <lasry/envelopes/group_norms.hpp>

namespace lasry {

/// The indicator of ‖x‖ = radius, for the whole vector or for each group. It is Binary{−radius, radius}
/// of the norm, with that term's tolerance.
class Sphere : public detail::OfGroupNorms<Binary> {
 public:
  /// The radius must be positive.
  explicit Sphere(Number radius = 1, Groups groups = Groups::whole())
      : OfGroupNorms(Binary(-detail::require_positive("radius", radius).as<long double>(), radius),
                     std::move(groups)) {}
};

/// The indicator of |zᵢ| = radius for a complex vector stored as interleaved pairs.
class UnitModulus : public Sphere {
 public:
  /// The modulus of every complex entry.
  explicit UnitModulus(Number radius = 1) : Sphere(radius, 2) {}
};

}  // namespace lasry

#pragma once

#include <array>
#include <lasry/core/arithmetic.hpp>
#include <lasry/core/containers.hpp>
#include <lasry/core/random.hpp>

namespace lasry::detail {

/// For ½sᵀCs over signs s, the diagonal that gives the best bound is the multiplier of the semidefinite
/// relaxation. In low-rank form that is a quadratic over a product of spheres, here minimised one sphere at a
/// time.
template <Real F>
class SphereRelaxation {
 public:
  explicit SphereRelaxation(Index size)
      : vectors_(lanes * clamped<Index>(size / size_for_each_lanes, 1, most_lanes), size) {
    Random random(0);
    for (Index i = 0; i < vectors_.size(); ++i) vectors_(i) = static_cast<F>(random.normal());
    for (Index j = 0; j < size; ++j) vectors_.col(j).normalize();
    own_.resizeLike(vectors_);
  }

  /// C has a zero diagonal and entries of size one at most. Its column j is for the sign `names[j]`, whose
  /// vector is kept from call to call. Sets the diagonal that makes C about convex.
  template <class Stop>
  void solve(const Eigen::Ref<const Matrix<F>>& C, const std::vector<Index>& names, Index sweeps,
             Vector<F>& diagonal, const Stop& stop) {
    for (Index j = 0; j < C.cols(); ++j) own_.col(j) = vectors_.col(at(names, j));
    for (Index sweep = 0; sweep < sweeps && (sweep == 0 || !stop()); ++sweep) {
      for (Index j = 0; j < C.cols(); ++j) diagonal(j) = turn(C.col(j), j);
    }
    for (Index j = 0; j < C.cols(); ++j) vectors_.col(at(names, j)) = own_.col(j);
  }

 private:
  // The relaxation's rank grows like the root of the size, and is about 6 at 100.
  static constexpr Index lanes = 8;
  static constexpr Index size_for_each_lanes = 250;
  static constexpr Index most_lanes = 3;
  // Overshooting makes the sweeps converge several times as fast.
  static constexpr F overshoot = F(0.7);

  /// Points vector j against its field, and returns the field's strength.
  F turn(const Eigen::Ref<const Vector<F>>& weights, Index j) {
    using Lanes = Eigen::Matrix<F, lanes, 1>;
    Eigen::Matrix<F, Eigen::Dynamic, 1, 0, lanes * most_lanes> field;
    field.setZero(lanes * most_lanes).resize(own_.rows());
    for (Index first = 0; first < own_.rows(); first += lanes) {
      const auto term = [&](Index i) { return weights(i) * Eigen::Map<const Lanes>(&own_(first, i)); };
      std::array<Lanes, 4> sums{Lanes::Zero(), Lanes::Zero(), Lanes::Zero(), Lanes::Zero()};
      Index i = 0;
      for (; i + 3 < weights.size(); i += 4)
        sums[0] += term(i), sums[1] += term(i + 1), sums[2] += term(i + 2), sums[3] += term(i + 3);
      for (; i < weights.size(); ++i) sums[0] += term(i);
      field.template segment<lanes>(first) = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
    const F strength = field.norm();
    if (strength > 0) {
      field = -(1 + overshoot) / strength * field - overshoot * own_.col(j);
      own_.col(j) = field / field.norm();
    }
    return strength;
  }

  Matrix<F> vectors_;
  Matrix<F> own_;
};

}  // namespace lasry::detail

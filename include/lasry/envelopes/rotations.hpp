#pragma once

#include <Eigen/LU>
#include <lasry/envelopes/grouped_set.hpp>
#include <lasry/envelopes/simplex.hpp>
#include <lasry/linalg/thin_svd.hpp>

namespace lasry {

/// The indicator of XᵀX = I with det X = 1, for each n × n matrix that x holds by columns. With P the
/// projection of X/θ on the convex hull of the rotations, its envelope is (n − ‖P‖²)/2λ + ‖X − P‖²/2δ.
class Rotations : public detail::GroupedSet<Rotations> {
 public:
  /// The dimension of the space.
  template <std::integral I>
  explicit Rotations(I n) : GroupedSet(detail::square(detail::require_at_least("n", n, 1))), n_(n) {}

  /// Each entry lies between −1 and 1.
  [[nodiscard]] static Domain domain(Index size) {
    return Domain(size, ValueSet::interval(-1, 1)).of_indicator();
  }

 private:
  friend GroupedSet;

  /// X = U·diag(signs·σ)·Vᵀ, where U·diag(signs)·Vᵀ is the nearest rotation.
  template <Real S>
  struct Space {
    detail::ThinSvd<S> svd;
    Eigen::PartialPivLU<Matrix<S>> lu;
    /// The least singular value has the sign of det X, and the others are positive.
    Vector<S> signs;
    Index least = 0;
    Vector<S> values;
    Vector<S> shares;
  };

  /// Also leaves the nearest rotation in `out`.
  template <Real S>
  void decompose(const ConstVectorRef<S>& x, Space<S>& space, VectorRef<S> out) const {
    space.svd.compute(x, n_, n_);
    space.svd.complete_basis();
    space.svd.values().minCoeff(&space.least);
    space.svd.rebuild(space.signs.setOnes(n_), out);
    if (space.lu.compute(as_matrix(out, n_, n_)).determinant() > 0) return;
    space.signs(space.least) = -1;
    space.svd.rebuild(space.signs, out);
  }

  template <Real S>
  void project(const ConstVectorRef<S>& w, VectorRef<S> p) const {
    decompose<S>(w, *workspace_.borrow<Space<S>>(), p);
  }

  /// X is in the hull if its signed singular values s lie in [−1, 1], with s₁ + … + sₙ₋₁ − sₙ ≤ n − 2 for the
  /// least sₙ (Saunderson, Parrilo and Willsky). In v = (s₁, …, sₙ₋₁, −sₙ), the points (1 − v)/2 of that facet
  /// are the unit simplex.
  template <Real S>
  S group_envelope(const ConstVectorRef<S>& x, const detail::Widths<S>& widths, VectorRef<S> gradient) const {
    const auto space = workspace_.borrow<Space<S>>();
    decompose<S>(x, *space, gradient);
    auto& [svd, lu, signs, least, v, p] = *space;
    signs(least) = -signs(least);
    v = svd.values().cwiseProduct(signs);
    p = (v / widths.theta()).cwiseMax(S(-1)).cwiseMin(S(1));
    if (p.sum() > static_cast<S>(n_ - 2)) {
      v = -v;
      detail::project_on_simplex<S>(v, 2 * widths.theta(), p);
      p = 1 - 2 * p.array();
    }
    v = svd.values() - p.cwiseProduct(signs);
    const S value =
        (static_cast<S>(n_) - p.squaredNorm()) / (2 * widths.lambda) + v.squaredNorm() / (2 * widths.gap);
    svd.rebuild(v /= widths.gap, gradient);
    return value;
  }

  Index n_;
  detail::Workspace workspace_;
};

}  // namespace lasry

#pragma once

#include <lasry/solvers/model/problem.hpp>

namespace lasry::detail {

/// Two variables whose columns of the Hessian are nearly parallel. Along d = e_first − ratio·e_second, g has
/// little curvature and can fall far, though neither variable would help by itself.
template <Real S>
struct Twins {
  [[nodiscard]] S slope(const Vector<S>& gradient) const { return gradient(first) - ratio * gradient(second); }
  void move(Vector<S>& x, S length) const { x(first) += length, x(second) -= ratio * length; }

  /// Moves x to the minimum along d, and sets the gradient. The Hessian's rounding may hide the
  /// curvature, so it is measured on g. False unless g then falls as predicted.
  bool minimise(ErasedSmooth<S>& g, Vector<S>& x, Vector<S>& gradient) const {
    const S before = g(x, gradient);
    const S first_slope = slope(gradient);
    const S trial = -first_slope / (curvature + rounding);
    move(x, trial);
    g(x, gradient);
    const S length = trial * first_slope / (first_slope - slope(gradient));
    if (!std::isfinite(length)) return false;
    move(x, length - trial);
    const S after = g(x, gradient);
    const S fall = -first_slope * length / 2;
    return std::abs(before - after - fall) < fall / 2;
  }

  Index first;
  Index second;
  S ratio;
  /// dᵀHd lies between `curvature` and that plus twice the `rounding`.
  S curvature;
  S rounding;
};

/// Each variable from `first` on with the one that it is most correlated with, where that is close.
template <Real S>
std::vector<Twins<S>> twins_of(const Matrix<S>& hessian, Index first) {
  // Below a correlation of 0.98, single exchanges find their way to a pair.
  constexpr S least_squared_correlation = S(0.96);
  Vector<S> inverses = hessian.diagonal();
  for (S& entry : inverses) entry = entry > 0 ? 1 / entry : 0;
  Vector<S> shares(inverses.size());
  std::vector<Twins<S>> twins;
  for (Index i = first; i < hessian.cols(); ++i) {
    const S* column = &hessian.coeffRef(0, i);
    set_each(
        shares.size(), shares.data(), [](auto entry, auto inverse) { return entry * inverse * entry; }, column,
        inverses.data());
    shares(i) = 0;
    const S shared = shares.maxCoeff();
    if (!(shared * inverses(i) > least_squared_correlation)) continue;
    const Index j = std::find(shares.data(), shares.data() + shares.size(), shared) - shares.data();
    const S rounding = 16 * epsilon<S> * column[i];
    twins.push_back({i, j, column[j] * inverses(j),
                     larger(column[i] - shared - rounding, epsilon<S> * 1000 * rounding), rounding});
  }
  return twins;
}

}  // namespace lasry::detail

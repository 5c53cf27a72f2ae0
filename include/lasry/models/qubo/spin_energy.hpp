#pragma once

#include <lasry/linalg/symmetric_matrix.hpp>

namespace lasry::detail {

/// The g of a spin graph: ½xᵀWx + ½Σdᵢ(xᵢ² − 1). On spins d makes no difference. A penalty (uᵀx)² has lost
/// its diagonal in W, and d puts that back, so that the solver sees one stiff direction and a gentle rest.
template <Real S>
class SpinEnergy {
 public:
  SpinEnergy() = default;

  /// Both take the graph's storage.
  explicit SpinEnergy(Eigen::SparseMatrix<S>& graph) { matrix_.take(graph); }
  explicit SpinEnergy(Matrix<S> graph) {
    const Vector<S> diagonal = lost_diagonal(graph);
    if (diagonal.size() > 0) graph.diagonal() = diagonal, trace_ = diagonal.sum();
    matrix_.take(std::move(graph));
  }

  [[nodiscard]] Index size() const { return matrix_.size(); }
  [[nodiscard]] bool is_coupled() const { return !matrix_.is_zero(); }

  S operator()(const Vector<S>& x, Vector<S>& gradient) const {
    // A solve begins at zero.
    x.isZero(0) ? void(gradient.setZero()) : matrix_.multiply(x, gradient);
    return (x.dot(gradient) - trace_) / 2;
  }

  bool add_hessian(Hessian<S>& hessian) const { return matrix_.lend_to(hessian), true; }

 private:
  /// Fits uᵢuⱼ to the weights, one uᵢ at a time. Empty unless that explains nearly all of every row.
  static Vector<S> lost_diagonal(const Matrix<S>& weights) {
    constexpr int sweeps = 200;
    constexpr S least_share = S(0.9);
    const Index size = weights.cols();
    // Under such a penalty wᵢⱼ·wⱼₖ·wₖᵢ is positive on nearly all triangles, so a few of them rule out most
    // graphs.
    Index positive = 0;
    for (Index i = 0; i + 2 < size; ++i)
      positive += weights(i, i + 1) * weights(i + 1, i + 2) * weights(i, i + 2) > 0 ? 1 : 0;
    if (size < 3 || 3 * positive < 2 * (size - 4)) return {};
    Index hub = 0;
    const Vector<S> squares = weights.colwise().squaredNorm();
    const S largest_square = squares.maxCoeff(&hub);
    Vector<S> u = Vector<S>(weights.col(hub)) / std::sqrt(std::sqrt(largest_square));
    S explained = 0;
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      S total = u.squaredNorm();
      explained = 0;
      for (Index i = 0; i < size; ++i) {
        const S others = larger(total - square(u(i)), epsilon<S> * total);
        u(i) = weights.col(i).dot(u) / others;
        total = others + square(u(i));
        explained += square(u(i)) * others / squares(i);
      }
      // Any other graph shows itself at once.
      if (sweep >= 2 && !(explained > least_share * static_cast<S>(size))) return {};
    }
    return u.cwiseAbs2();
  }

  SymmetricMatrix<S> matrix_;
  S trace_ = 0;
};

}  // namespace lasry::detail

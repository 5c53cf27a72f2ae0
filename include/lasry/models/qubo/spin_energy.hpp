#pragma once

#include <lasry/core/hessian.hpp>
#include <lasry/models/qubo/spin_graph.hpp>

namespace lasry::detail {

/// The g of a spin graph: ½xᵀWx + ½Σdᵢ(xᵢ² − 1). On spins d makes no difference. A penalty (uᵀx)² has lost
/// its diagonal in W, and d puts that back, so that the solver sees one stiff direction and a gentle rest.
template <Real S>
class SpinEnergy {
 public:
  explicit SpinEnergy(const SpinGraph<S>& graph) : graph_(graph), diagonal_(lost_diagonal()) {}

  S operator()(const Vector<S>& x, Vector<S>& gradient) const {
    gradient.noalias() = graph_.matrix().transpose() * x;
    if (diagonal_.size() == 0) return x.dot(gradient) / 2;
    gradient += diagonal_.cwiseProduct(x);
    return (x.dot(gradient) - diagonal_.sum()) / 2;
  }

  bool add_hessian(Hessian<S>& hessian) const {
    hessian.add(graph_.matrix());
    if (diagonal_.size() > 0) hessian.add(Matrix<S>(diagonal_.asDiagonal()));
    return true;
  }

 private:
  /// Fits uᵢuⱼ to the weights, one uᵢ at a time. Empty unless that explains nearly all of every row.
  [[nodiscard]] Vector<S> lost_diagonal() const {
    constexpr int sweeps = 200;
    constexpr S least_share = S(0.9);
    const Index size = graph_.size();
    // Such a penalty couples nearly all pairs.
    if (size < 3 || graph_.entries() / size < size / 2) return {};
    const auto weights = graph_.matrix();
    Index hub = 0;
    const Vector<S> squares = weights.cwiseAbs2() * Vector<S>::Ones(size);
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

  const SpinGraph<S>& graph_;
  Vector<S> diagonal_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/tree/forest.hpp>
#include <lasry/solvers/tree/hull_relaxation.hpp>

namespace lasry::detail {

/// The proof over a HullRelaxation. It keeps the diagonal that it has chosen.
template <Real S>
class HullProver {
  using W = Wide<S>;

 public:
  HullProver(Incumbent<S>& incumbent, const QuadraticModel<S>& model)
      : incumbent_(incumbent), model_(model), forest_(incumbent) {}

  /// The model has changed.
  void forget() { diagonal_.resize(0), forest_.clear(); }

  /// Returns the least bound of what so many nodes on each thread leave open. The model must be dense.
  W search(Problem<S>& problem, Index nodes) {
    const Index size = model_.hessian.rows();
    root_.reset(size, [&](Index i) -> Span<W> {
      if (!model_.sparsity) return {model_.variables.low(i), model_.variables.high(i)};
      const bool counted = model_.sparsity->unit_of(i) != Sparsity::free_entry;
      return {counted && model_.sparsity->nonnegative ? 0 : -infinity<W>, infinity<W>};
    });
    if (!model_.two_valued && diagonal_.size() == 0 && !choose_diagonal()) {
      diagonal_.resize(0);
      const std::vector<Domain::Block>& blocks = model_.variables.domain.blocks();
      return incumbent_.give_up(
          std::all_of(blocks.begin(), blocks.end(), std::mem_fn(&Domain::Block::declared))
              ? "g is not strictly convex in the entries that h leaves unbounded"
              : "g is not strictly convex, and h declares no domain and shows no bounds through its prox");
    }
    // Where flipping every sign changes nothing, half of the tree mirrors the other.
    if (model_.two_valued && !problem.constraints && model_.centre.slope.isZero(0)) {
      Index hub = 0;
      model_.hessian.cwiseAbs().colwise().sum().maxCoeff(&hub);
      root_.narrow(hub, {root_[hub].high, root_[hub].high});
    }
    if (problem.constraints && !problem.constraints->calibrated)
      problem.constraints->calibrate(incumbent_.best.x, Vector<S>::Ones(size), 1);
    const LinearRows<S>* rows = problem.constraints ? &problem.constraints->linear_rows() : nullptr;
    if (std::exchange(rows_, rows) != rows) forest_.clear();
    while (forest_.size() < incumbent_.options->threads) forest_.add(model_, *problem.h, rows, diagonal_);
    forest_.begin([&](HullRelaxation<S>& relaxation) { relaxation.begin(root_, incumbent_.best.x); });
    return forest_.search(nodes, incumbent_.options->threads);
  }

 private:
  /// Each entry gives up the same share of its curvature. Where that share is negative, only the bounded ones
  /// can.
  bool choose_diagonal() {
    const Deadline& deadline = incumbent_.limits.deadline();
    const Matrix<W>& hessian = model_.hessian;
    const Index size = hessian.rows();
    const W floor = larger<W>(hessian.cwiseAbs().maxCoeff(), smallest_normal<S>) * epsilon<W>;
    Vector<W> scales = hessian.diagonal();
    if (!(scales.minCoeff() > 0))
      scales = hessian.cwiseAbs().colwise().sum().transpose().array() / static_cast<W>(size) + floor +
               (floor < 1 / largest<float> ? 1 : 0);
    Vector<W> base = Vector<W>::Zero(size);
    W share = greatest_diagonal<W>(hessian, base, scales, deadline);
    std::vector<Index> unbounded;
    for (Index i = 0; i < size; ++i) {
      if (!std::isfinite(root_[i].high - root_[i].low)) unbounded.push_back(i);
    }
    if (!(share > model_.eigenvalue_noise()) && !unbounded.empty()) {
      const Index count = size_of(unbounded);
      const Matrix<W> block = Matrix<W>::NullaryExpr(
          count, count, [&](Index i, Index j) { return hessian(at(unbounded, i), at(unbounded, j)); });
      const W own_share =
          greatest_diagonal<W>(block, Vector<W>::Zero(count), block.diagonal().cwiseAbs(), deadline);
      if (!(own_share > model_.eigenvalue_noise()) || count == size) return false;
      for (const Index i : unbounded) base(i) = own_share / 2 * hessian(i, i), scales(i) = 0;
      share = greatest_diagonal<W>(hessian, base, scales, deadline);
    }
    diagonal_ = base + share * scales;
    for (Index i = 0; i < size; ++i) {
      if (model_.roots(i) == 0) diagonal_(i) = 0;
    }
    return diagonal_.allFinite();
  }

  Incumbent<S>& incumbent_;
  const QuadraticModel<S>& model_;
  Vector<W> diagonal_;
  Spans<W> root_;
  Forest<S, HullRelaxation<S>> forest_;
  // Those that the trees have borrowed.
  const LinearRows<S>* rows_ = nullptr;
};

}  // namespace lasry::detail

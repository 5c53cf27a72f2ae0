#pragma once

#include <lasry/solvers/mixed/formulation.hpp>
#include <lasry/solvers/mixed/node_solver.hpp>
#include <lasry/solvers/subproblem/bounded_newton.hpp>
#include <lasry/solvers/subproblem/piece.hpp>

namespace lasry::detail {

/// The nodes of any g under any rows, for a heuristic. Each is solved to a local minimum, whose value stands in
/// for a bound, and one that cannot be solved counts as infeasible.
template <Real S>
class SmoothNodes final : public NodeSolver<Wide<S>> {
  using W = Wide<S>;

 public:
  /// It borrows the formulation, and a piece that has been prepared.
  SmoothNodes(const Formulation<S>& formulation, Piece<S>& piece)
      : NodeSolver<W>(formulation.size()),
        formulation_(formulation),
        piece_(piece),
        gradient_(formulation.originals) {
    newton_.x.setZero(formulation.originals);
    newton_.begin(piece);
  }

  void begin(const Spans<W>& /*spans*/) override {
    newton_.x = this->x.head(formulation_.originals).template cast<S>();
    newton_.y.setZero();
    is_new_ = true;
  }

  Ending solve(const Spans<W>& spans, W /*cutoff*/, Care /*care*/) override {
    for (Index j = 0; j < formulation_.originals; ++j) {
      const Span<W> span = formulation_.solver_span(spans, j);
      piece_.low(j) = static_cast<S>(span.low), piece_.high(j) = static_cast<S>(span.high);
    }
    this->bound = infinity<W>;
    if (newton_.solve(std::sqrt(epsilon<S>), std::exchange(is_new_, false)) != Status::converged)
      return Ending::infeasible;
    this->bound = piece_.objective(newton_.x, gradient_);
    for (Index j = 0; j < spans.size(); ++j) {
      this->x(j) = j < formulation_.originals ? W(newton_.x(j)) : clamped(W(0), spans[j].low, spans[j].high);
      this->bound += formulation_[j].cost * this->x(j);
    }
    // A leaf is closed once its point has been offered.
    this->error = infinity<W>;
    return Ending::solved;
  }

  [[nodiscard]] Index work() const override { return newton_.steps; }

 private:
  const Formulation<S>& formulation_;
  Piece<S>& piece_;
  BoundedNewton<S> newton_;
  Vector<S> gradient_;
  bool is_new_ = true;
};

}  // namespace lasry::detail

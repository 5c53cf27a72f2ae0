#pragma once

#include <lasry/solvers/starts/start.hpp>

namespace lasry::detail {

/// Puts the rows into a search's model, as the envelopes of the augmented Lagrangian at a point. Returns their
/// penalty.
template <Real S>
S hold_to_rows(Constraints<S>& constraints, const Model<S>& model, const Candidate<S>& point) {
  // As a multiple of g's curvature, so that a move nearly keeps to the rows.
  constexpr double stiffness = 1e3;
  const auto penalty = static_cast<S>(stiffness * model.scaling.curvature);
  constraints.multipliers = point.multipliers;
  constraints.set_penalty(penalty);
  return penalty;
}

/// The dense Hessian of some variables. A heuristic that cannot afford that of all works on one such window
/// after another, and holds the other variables.
template <Real S>
class Window {
 public:
  /// It has room for so many variables. Only one that `measures` can call `measure`.
  Window(Index size, Index room, bool measures)
      : places_(filled<int>(size, -1)), products_(measures ? size : 0) {
    make_room(variables, room);
    column_.resize(measures ? size : 0);
  }

  /// From a stored Hessian.
  void gather(const SymmetricMatrix<S>& whole) {
    const Index size = size_of(variables);
    hessian.resize(size, size);
    if (whole.is_dense() || whole.is_implicit()) {
      for (Index b = 0; b < size; ++b) {
        for (Index a = 0; a < size; ++a) hessian(a, b) = whole.entry(at(variables, a), at(variables, b));
      }
      return;
    }
    hessian.setZero();
    with_places([&](Index b, Index j) {
      whole.for_each_in_column(j, [&](Index i, S entry) {
        if (at(places_, i) >= 0) hessian(at(places_, i), b) = entry;
      });
    });
  }

  /// Adds the square of each linear row that binds, times the penalty.
  void add_rows(const Constraints<S>& constraints, S penalty) {
    using Entry = typename Eigen::SparseMatrix<S>::InnerIterator;
    const LinearRows<S>& rows = constraints.linear_rows();
    with_places([&](Index b, Index j) {
      for (Entry it(rows.matrix, j); it; ++it) {
        if (constraints.multipliers(it.row()) == 0 && rows.lower(it.row()) < rows.upper(it.row())) continue;
        for (Entry other(rows.transposed, it.row()); other; ++other) {
          if (const Index a = at(places_, other.row()); a >= 0)
            hessian(a, b) += penalty * it.value() * other.value();
        }
      }
    });
  }

  /// By differences of f's gradient at x, one for each variable. False if f is not finite there, or time is up.
  bool measure(const Start<S>& start, StageFunction<S> f, const Vector<S>& x) {
    const Vector<S>& scales = start.model.scaling.scales;
    const Index size = size_of(variables);
    if (!products_.move_to(std::move(f), x, nullptr)) return false;
    products_.choose_step(scales, start.random, start.monitor.deadline());
    hessian.resize(size, size);
    for (Index b = 0; b < size; ++b) {
      if (start.monitor.must_stop()) return false;
      products_.column(scales, at(variables, b), column_);
      for (Index a = 0; a < size; ++a) hessian(a, b) = column_(at(variables, a));
      for (Index a = 0; a < b; ++a) hessian(a, b) = hessian(b, a) = (hessian(a, b) + hessian(b, a)) / 2;
    }
    return true;
  }

  std::vector<Index> variables;
  Matrix<S> hessian;

 private:
  /// Calls `visit(place, variable)` for each, while `places_` is set.
  template <std::invocable<Index, Index> Visit>
  void with_places(const Visit& visit) {
    for (Index b = 0; b < size_of(variables); ++b) at(places_, at(variables, b)) = static_cast<int>(b);
    for (Index b = 0; b < size_of(variables); ++b) visit(b, at(variables, b));
    for (const Index j : variables) at(places_, j) = -1;
  }

  std::vector<int> places_;
  HessianProducts<S> products_;
  Vector<S> column_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/heuristics/search/layout.hpp>

namespace lasry::detail {

/// A quadratic g, minimised over its free variables F. Its Hessian is the Schur complement H − U·Uᵀ, where U
/// holds the first columns of a Cholesky factor that begins with F. So a move is priced together with its
/// refit.
template <Real S>
class Elimination final : public ImplicitHessian<S> {
 public:
  /// It takes as many as the cost of some gradients allows. The others are held, as are those without
  /// curvature.
  Elimination(const Layout<S>& layout, const Model<S>& model) : hessian_(model.hessian) {
    // U then takes at most a few times the Hessian's memory.
    constexpr Index most_gradients = 16;
    constexpr Index least_entries = Index{1} << 18;
    const Index size = layout.size();
    std::vector<Index> wanted = layout.continuous;
    std::erase_if(wanted, [&](Index i) {
      return std::isfinite(layout.variables.low(i)) || std::isfinite(layout.variables.high(i));
    });
    const Index room =
        smaller(size_of(wanted), larger(least_entries, most_gradients * model.gradient_work()) / size);
    factor_.resize(size, room);
    Vector<S> column(room > 0 ? size : 0);
    for (Index k = 0; k < room; ++k) {
      const Index i = at(wanted, k);
      add_column(i, 1, column.setZero());
      if (!(column(i) > std::sqrt(epsilon<S>) * std::abs(hessian_.diagonal()(i)))) continue;
      factor_.col(count()) = column / std::sqrt(column(i));
      free_.push_back(i);
    }
  }

  [[nodiscard]] Index count() const { return size_of(free_); }

  [[nodiscard]] S entry(Index row, Index column) const override {
    S value = hessian_.entry(row, column);
    for (Index k = 0; k < count(); ++k) value -= factor_(row, k) * factor_(column, k);
    return value;
  }

  void add_column(Index column, S factor, Vector<S>& to) const override {
    hessian_.add_column(column, factor, to);
    for (Index k = 0; k < count(); ++k) set_sum(to, to, -factor * factor_(column, k), &factor_.coeffRef(0, k));
  }

  /// Moves the free variables to their minimum. It updates the gradient, and returns the change of g.
  S refit(Vector<S>& x, Vector<S>& gradient) const {
    S change = 0;
    // The entries of the gradient that this brings to zero hold the solution of the triangular systems.
    for (Index k = 0; k < count(); ++k) {
      const S share = gradient(at(free_, k)) / factor_(at(free_, k), k);
      set_sum(gradient, gradient, -share, &factor_.coeffRef(0, k));
      gradient(at(free_, k)) = share;
      change -= square(share) / 2;
    }
    for (Index k = count() - 1; k >= 0; --k) {
      S& own = gradient(at(free_, k));
      for (Index j = k + 1; j < count(); ++j) own -= factor_(at(free_, j), k) * gradient(at(free_, j));
      own /= factor_(at(free_, k), k);
    }
    for (const Index i : free_) x(i) -= std::exchange(gradient(i), 0);
    return change;
  }

 private:
  const SymmetricMatrix<S>& hessian_;
  std::vector<Index> free_;
  Matrix<S> factor_;
};

}  // namespace lasry::detail

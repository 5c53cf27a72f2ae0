#pragma once

#include <lasry/solvers/heuristics/search/layout.hpp>
#include <lasry/solvers/heuristics/search/row_prices.hpp>

namespace lasry::detail {

/// One variable's part in a move.
template <Real S>
struct Change {
  Index entry;
  S to;
};

/// A move, in the terms of the neighbourhood that offers it.
template <Real S>
struct Move {
  enum class Kind : char { step, exchange, choice };

  [[nodiscard]] bool exists() const { return price < infinity<S>; }

  /// The model's change of the objective, plus the fines.
  S price = infinity<S>;
  Kind kind = Kind::step;
  Index first = 0;
  Index second = 0;
};

/// Where a search stands, with the quadratic model of g that prices its moves.
template <Real S>
struct Position {
  Position(Index size, Index priced_rows) : x(size), gradient(size), rows(priced_rows) {}

  [[nodiscard]] const Variables<S>& variables() const { return layout->variables; }
  [[nodiscard]] bool has_rows() const { return rows.count() > 0; }
  [[nodiscard]] bool is_sparse() const {
    return hessian != nullptr && !hessian->is_dense() && !hessian->is_implicit();
  }

  /// For i ≠ j.
  [[nodiscard]] S coupling(Index i, Index j) const { return hessian != nullptr ? hessian->entry(i, j) : 0; }

  [[nodiscard]] S change_of_h(Index i, S to) const {
    return layout->costs_nothing ? 0 : h->entry_value(i, to) - h->entry_value(i, x(i));
  }

  /// The change of the objective when one variable moves: all of it, and what is not of first order in g.
  [[nodiscard]] S change(Index i, S to) const { return (to - x(i)) * gradient(i) + remainder(i, to); }
  [[nodiscard]] S remainder(Index i, S to) const {
    return (*diagonal)(i)*square(to - x(i)) / 2 + change_of_h(i, to);
  }

  /// The next value of a discrete variable in a direction, or its other one. At an end, its own.
  [[nodiscard]] S neighbour(Index i, S direction) const {
    return variables().neighbour(*h, i, x(i), direction);
  }
  [[nodiscard]] S flipped(Index i) const {
    return x(i) == variables().low(i) ? variables().high(i) : variables().low(i);
  }

  Vector<S> x;
  Vector<S> gradient;
  S objective = 0;
  const Layout<S>* layout = nullptr;
  ErasedTerm<S>* h = nullptr;
  const Vector<S>* diagonal = nullptr;
  /// Null if the model has only its diagonal.
  const SymmetricMatrix<S>* hessian = nullptr;
  RowPrices<S> rows;
};

}  // namespace lasry::detail

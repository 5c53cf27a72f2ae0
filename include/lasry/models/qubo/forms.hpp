#pragma once

#include <Eigen/SparseCore>
#include <lasry/core/checks.hpp>
#include <utility>
#include <vector>

// Three ways to write a binary quadratic problem. In each, the matrix counts as given: entries (i, j)
// and (j, i) add up, so a symmetric matrix counts each pair twice and a triangular one once.
namespace lasry {
namespace detail {

template <RealMatrix M>
Eigen::SparseMatrix<ScalarOf<M>> square_sparse_copy(std::string_view name, const M& matrix) {
  require_size("a row of " + std::string(name), matrix.cols(), matrix.rows());
  Eigen::SparseMatrix<ScalarOf<M>> copy;
  if constexpr (DenseMatrix<M>) {
    const Matrix<ScalarOf<M>>& dense = matrix;
    require_finite_entries(name, dense);
    copy = dense.sparseView(0, 0);
  } else {
    copy = matrix;
    require_finite_entries(name, copy);
  }
  return copy;
}

/// Calls `visit(row, column, value)` for each stored entry.
template <Real S, class Visit>
void for_each_entry(const Eigen::SparseMatrix<S>& matrix, Visit visit) {
  for (Index column = 0; column < matrix.outerSize(); ++column) {
    for (typename Eigen::SparseMatrix<S>::InnerIterator entry(matrix, column); entry; ++entry) {
      visit(static_cast<int>(entry.row()), static_cast<int>(column), entry.value());
    }
  }
}

template <Real S>
Eigen::SparseMatrix<S> from_entries(Index size, const std::vector<Eigen::Triplet<S>>& entries) {
  Eigen::SparseMatrix<S> matrix(size, size);
  if (!entries.empty()) matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// offset + Σ matrix(i, j)·pair(xᵢ, xⱼ), summed in at least double precision.
template <Real S, class Pair>
S sum_over_pairs(const Eigen::SparseMatrix<S>& matrix, S offset, const Vector<int>& x, Pair pair) {
  require_size("the solution", x.size(), matrix.rows());
  std::common_type_t<S, double> sum = offset;
  for_each_entry(matrix, [&](int i, int j, S weight) { sum += weight * static_cast<S>(pair(x(i), x(j))); });
  return static_cast<S>(sum);
}

}  // namespace detail

/// xᵀQx + offset, over bits 0 and 1. The diagonal is the linear term.
template <Real S>
struct Qubo {
  /// It copies Q.
  template <RealMatrix M>
  explicit Qubo(const M& Q, Number constant = 0)
      : matrix(detail::square_sparse_copy("Q", Q)),
        offset(detail::require_finite("offset", constant).as<S>()) {}

  /// The value of these bits.
  [[nodiscard]] S value(const Vector<int>& bits) const {
    return detail::sum_over_pairs(matrix, offset, bits, [](int a, int b) { return a * b; });
  }

  /// Q, as given.
  Eigen::SparseMatrix<S> matrix;
  /// A constant that is added to the value.
  S offset;
};

/// sᵀJs + hᵀs + offset, over spins −1 and 1. The diagonal is a constant.
template <Real S>
struct Ising {
  /// It copies its arguments.
  template <RealMatrix M, RealVector V>
  Ising(const M& J, const V& h, Number constant = 0)
      : couplings(detail::square_sparse_copy("J", J)),
        fields(detail::checked_vector("h", h)),
        offset(detail::require_finite("offset", constant).as<S>()) {
    detail::require_size("h", fields.size(), couplings.rows());
  }

  /// The energy of these spins.
  [[nodiscard]] S value(const Vector<int>& spins) const {
    const S pairs = detail::sum_over_pairs(couplings, offset, spins, [](int a, int b) { return a * b; });
    return pairs + fields.dot(spins.template cast<S>());
  }

  /// J, as given.
  Eigen::SparseMatrix<S> couplings;
  /// One for each spin.
  Vector<S> fields;
  /// A constant that is added to the value.
  S offset;
};

/// offset + the weight of the edges between sides 0 and 1. Each entry is an edge.
template <Real S>
struct MaxCut {
  /// It copies the weights.
  template <RealMatrix M>
  explicit MaxCut(const M& W, Number constant = 0)
      : weights(detail::square_sparse_copy("W", W)),
        offset(detail::require_finite("offset", constant).as<S>()) {}

  /// The weight of the cut between these sides.
  [[nodiscard]] S value(const Vector<int>& sides) const {
    return detail::sum_over_pairs(weights, offset, sides, [](int a, int b) { return a != b; });
  }

  /// As given.
  Eigen::SparseMatrix<S> weights;
  /// A constant that is added to the value.
  S offset;
};

/// The types follow from the arguments.
template <RealMatrix M, class... Rest>
Qubo(const M&, Rest...) -> Qubo<ScalarOf<M>>;
/// The types follow from the arguments.
template <RealMatrix M, RealVector V, class... Rest>
Ising(const M&, const V&, Rest...) -> Ising<ScalarOf<M>>;
/// The types follow from the arguments.
template <RealMatrix M, class... Rest>
MaxCut(const M&, Rest...) -> MaxCut<ScalarOf<M>>;

/// The same value, with spins = 2·bits − 1.
template <Real S>
Ising<S> to_ising(const Qubo<S>& qubo) {
  const Vector<S> ones = Vector<S>::Ones(qubo.matrix.rows());
  const Vector<S> fields = (qubo.matrix * ones + qubo.matrix.transpose() * ones) / 4;
  return {qubo.matrix / 4, fields, qubo.offset + fields.sum() / 2};
}

/// The same value, with spins = 2·sides − 1.
template <Real S>
Ising<S> to_ising(const MaxCut<S>& cut) {
  S total = 0;
  detail::for_each_entry(cut.weights, [&](int, int, S weight) { total += weight; });
  return {cut.weights / -2, Vector<S>::Zero(cut.weights.rows()), cut.offset + total / 2};
}

/// The same value, with spins = 2·bits − 1.
template <Real S>
Qubo<S> to_qubo(const Ising<S>& ising) {
  std::vector<Eigen::Triplet<S>> entries;
  S offset = ising.offset - ising.fields.sum();
  detail::for_each_entry(ising.couplings, [&](int i, int j, S coupling) {
    entries.insert(entries.end(), {{i, j, 4 * coupling}, {i, i, -2 * coupling}, {j, j, -2 * coupling}});
    offset += coupling;
  });
  for (int i = 0; i < ising.fields.size(); ++i) entries.emplace_back(i, i, 2 * ising.fields(i));
  return Qubo<S>(detail::from_entries(ising.fields.size(), entries), offset);
}

/// The same value, with one more node. A spin is 1 where its node is on the side of that last node.
template <Real S>
MaxCut<S> to_max_cut(const Ising<S>& ising) {
  std::vector<Eigen::Triplet<S>> entries;
  const auto last = static_cast<int>(ising.fields.size());
  S offset = ising.offset + ising.fields.sum();
  detail::for_each_entry(ising.couplings, [&](int i, int j, S coupling) {
    entries.emplace_back(i, j, -2 * coupling);
    offset += coupling;
  });
  for (int i = 0; i < last; ++i) entries.emplace_back(i, last, -2 * ising.fields(i));
  return MaxCut<S>(detail::from_entries(last + 1, entries), offset);
}

/// The same problem in bits.
template <Real S>
Qubo<S> to_qubo(const MaxCut<S>& cut) {
  return to_qubo(to_ising(cut));
}

/// With one more node, as above.
template <Real S>
MaxCut<S> to_max_cut(const Qubo<S>& qubo) {
  return to_max_cut(to_ising(qubo));
}

}  // namespace lasry

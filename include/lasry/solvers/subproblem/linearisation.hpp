#pragma once

#include <lasry/solvers/constraints/stack.hpp>

namespace lasry::detail {

/// g and the rows to first order at x.
template <Real S>
class Linearisation {
 public:
  void resize(Index size, Index rows) {
    x.resize(size), gradient.resize(size), values.resize(size + rows);
    if (jacobian.rows() != rows || jacobian.cols() != size) jacobian.resize(rows, size);
    keeps_jacobian = false;
  }

  void evaluate(Problem<S>& problem, ConstraintStack<S>& rows) {
    value = problem.smooth(x, gradient);
    values.head(x.size()) = x;
    bool is_linear = true;
    for (RowBlock<S>& block : rows.blocks()) {
      block.apply(x, block.values);
      values.segment(x.size() + block.first, block.rows()) = block.values;
      if (!keeps_jacobian) append(block.jacobian(x), block.first);
      is_linear = is_linear && block.matrix() != nullptr;
    }
    jacobian.resizeNonZeros(jacobian.outerIndexPtr()[jacobian.rows()]);
    keeps_jacobian = is_linear;
  }

  [[nodiscard]] bool is_finite() const {
    return std::isfinite(value + (keeps_jacobian ? 0 : jacobian.coeffs().sum())) && all_finite(gradient) &&
           all_finite(values);
  }

  /// Sets out = (v, Jv).
  void multiply(const Vector<S>& v, Vector<S>& out) const {
    std::fill(std::copy_n(v.data(), v.size(), out.data()), out.data() + out.size(), S(0));
    add_product(jacobian, v.data(), out.data() + v.size());
  }

  /// Adds the transpose of that map at y.
  void add_transposed(const Vector<S>& y, Vector<S>& to) const {
    set_sum(to, to, 1, y.data());
    add_transposed_product(jacobian, y.data() + to.size(), to.data());
  }

  void swap(Linearisation& other) {
    x.swap(other.x), gradient.swap(other.gradient), values.swap(other.values);
    jacobian.swap(other.jacobian);
    std::swap(value, other.value), std::swap(keeps_jacobian, other.keeps_jacobian);
  }

  Vector<S> x;
  /// Of g.
  S value = 0;
  Vector<S> gradient;
  /// x itself, and then the rows.
  Vector<S> values;
  SparseRows<S> jacobian;
  /// That of linear rows is copied only once.
  bool keeps_jacobian = false;

 private:
  void append(const SparseRows<S>& rows, Index first) {
    int* const starts = jacobian.outerIndexPtr() + first;
    const int begin = starts[0];
    if (begin + rows.nonZeros() > jacobian.data().size()) jacobian.resizeNonZeros(begin + rows.nonZeros());
    for (Index i = 1; i <= rows.rows(); ++i) starts[i] = begin + rows.outerIndexPtr()[i];
    std::copy_n(rows.innerIndexPtr(), rows.nonZeros(), jacobian.innerIndexPtr() + begin);
    std::copy_n(rows.valuePtr(), rows.nonZeros(), jacobian.valuePtr() + begin);
  }
};

}  // namespace lasry::detail

#pragma once

#include <lasry/core/cloneable.hpp>
#include <lasry/core/concepts.hpp>
#include <lasry/core/held_matrix.hpp>
#include <lasry/core/smooth_map.hpp>
#include <lasry/solvers/model/constraints.hpp>

namespace lasry::detail {

/// The map of a further term, with its type erased.
template <Real S>
class AnyMap {
 public:
  virtual ~AnyMap() = default;
  [[nodiscard]] virtual std::unique_ptr<AnyMap> clone() const = 0;
  [[nodiscard]] virtual Index rows() const = 0;
  virtual void apply(const Vector<S>& x, Vector<S>& values) = 0;
  /// Adds Jᵀv, at the x of the last `apply`.
  virtual void add_pullback(const Vector<S>& x, const Vector<S>& v, Vector<S>& gradient) = 0;
  [[nodiscard]] virtual bool gives_jacobian() const { return false; }
  virtual void jacobian(const Vector<S>& /*x*/, SparseRows<S>& /*to*/) {}
  /// False unless the map is a matrix.
  virtual bool copy_matrix(SparseRows<S>& /*to*/) const { return false; }
  /// It changes when a borrowed matrix does, which must still have this shape.
  [[nodiscard]] virtual std::size_t fingerprint(Index /*rows*/, Index /*columns*/) const { return 0; }
};

template <Real S>
class IdentityMap final : public Cloneable<AnyMap<S>, IdentityMap<S>> {
 public:
  explicit IdentityMap(Index size) : size_(size) {}

  [[nodiscard]] Index rows() const override { return size_; }
  void apply(const Vector<S>& x, Vector<S>& values) override { values = x; }
  void add_pullback(const Vector<S>& /*x*/, const Vector<S>& v, Vector<S>& gradient) override { gradient += v; }

  bool copy_matrix(SparseRows<S>& to) const override {
    to.resize(size_, size_);
    to.setIdentity();
    return true;
  }

 private:
  Index size_;
};

template <Real S, class Stored>
class MatrixMap final : public Cloneable<AnyMap<S>, MatrixMap<S, Stored>> {
 public:
  explicit MatrixMap(HeldMatrix<Stored> matrix) : matrix_(std::move(matrix)) {}

  [[nodiscard]] Index rows() const override { return matrix_.rows(); }
  void apply(const Vector<S>& x, Vector<S>& values) override { values.noalias() = *matrix_ * x; }

  void add_pullback(const Vector<S>& /*x*/, const Vector<S>& v, Vector<S>& gradient) override {
    gradient.noalias() += (*matrix_).transpose() * v;
  }

  bool copy_matrix(SparseRows<S>& to) const override {
    require_finite_entries("A", *matrix_);
    if constexpr (DenseMatrix<Stored>) {
      to = (*matrix_).sparseView(0, 0);
    } else {
      to = *matrix_;
    }
    return true;
  }

  [[nodiscard]] std::size_t fingerprint(Index rows, Index columns) const override {
    require(matrix_.rows() == rows, "the number of rows of its matrix", matrix_.rows(), "as at first");
    require_size("x0", columns, matrix_.cols());
    std::size_t hash = 0;
    if (!matrix_.is_borrowed()) return hash;
    // Any odd multiplier makes the hash depend on the order.
    constexpr std::size_t odd = 0x9E3779B1;
    for_each_entry(*matrix_, [&](Index i, Index j, S entry) {
      if (entry != 0)
        hash = (hash * odd + static_cast<std::size_t>(i + j * rows)) * odd + std::hash<S>{}(entry);
    });
    return hash;
  }

 private:
  HeldMatrix<Stored> matrix_;
};

template <Real S, class C>
class CallableMap final : public Cloneable<AnyMap<S>, CallableMap<S, C>> {
 public:
  CallableMap(C map, Index size) : map_(std::move(map)), work_(size), by_columns_(map_.rows(), size) {}

  [[nodiscard]] Index rows() const override { return map_.rows(); }
  void apply(const Vector<S>& x, Vector<S>& values) override { map_.values(x, values); }

  void add_pullback(const Vector<S>& x, const Vector<S>& v, Vector<S>& gradient) override {
    map_.pullback(x, v, work_);
    gradient += work_;
  }
  [[nodiscard]] bool gives_jacobian() const override { return GivesJacobian<C, S>; }
  void jacobian([[maybe_unused]] const Vector<S>& x, [[maybe_unused]] SparseRows<S>& to) override {
    if constexpr (GivesJacobian<C, S>) map_.jacobian(x, by_columns_), to = by_columns_;
  }

 private:
  C map_;
  Vector<S> work_;
  Eigen::SparseMatrix<S> by_columns_;
};

/// A smooth function as a map with one row.
template <Real S, class F>
class FunctionMap final : public Cloneable<AnyMap<S>, FunctionMap<S, F>> {
 public:
  FunctionMap(F f, Index size) : f_(std::move(f)), gradient_(size) {}

  [[nodiscard]] Index rows() const override { return 1; }

  void apply(const Vector<S>& x, Vector<S>& values) override {
    values(0) = static_cast<S>(f_(x, gradient_));
    require_size("the gradient of a constraint", gradient_.size(), x.size());
  }

  void add_pullback(const Vector<S>& /*x*/, const Vector<S>& v, Vector<S>& gradient) override {
    if (v(0) != 0) gradient += v(0) * gradient_;
  }

 private:
  F f_;
  Vector<S> gradient_;
};

template <Real S, class Stored>
std::unique_ptr<AnyMap<S>> erased_map(const HeldMatrix<Stored>& matrix, Index /*size*/) {
  return std::make_unique<MatrixMap<S, Stored>>(matrix);
}

/// `size` is that of x.
template <Real S, class C>
requires DifferentiableMap<C, S> || SmoothFunction<C, S>
auto erased_map(const C& map, Index size) -> std::unique_ptr<AnyMap<S>> {
  if constexpr (DifferentiableMap<C, S>) {
    return std::make_unique<CallableMap<S, C>>(map, size);
  } else {
    return std::make_unique<FunctionMap<S, C>>(map, size);
  }
}

}  // namespace lasry::detail

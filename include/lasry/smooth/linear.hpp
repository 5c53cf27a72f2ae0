#pragma once

#include <lasry/core/hessian.hpp>
#include <lasry/linalg/compensated.hpp>

namespace lasry {

/// cᵀx + constant.
template <Real S>
class Linear {
 public:
  /// It copies c.
  template <RealVector V>
  explicit Linear(const V& c, Number constant = 0)
      : slope_(detail::checked_vector("c", c)),
        constant_(detail::require_finite("constant", constant).as<S>()) {}

  /// Returns the value, and sets the gradient.
  S operator()(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    set_gradient(x, gradient);
    return slope_.dot(x) + constant_;
  }

  /// The same in twice the precision, for a proof at a point where the terms cancel. It is NaN if even that is
  /// not enough.
  S precisely(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    set_gradient(x, gradient);
    detail::CompensatedSum<S> value;
    value.add(constant_);
    for (Index i = 0; i < x.size(); ++i) value.add_product(slope_(i), x(i));
    return value.is_accurate() ? value.value() : detail::not_a_number<S>;
  }

  /// Replaces c by one of the same size, without allocating. A Solver that borrows this g stays valid.
  template <RealVector V>
  void set_linear(const V& c) {
    detail::replace_checked("c", c, slope_);
  }

  /// Its Hessian is zero.
  static bool add_hessian(Hessian<S>& /*hessian*/) { return true; }

 private:
  void set_gradient(const ConstVectorRef<S>& x, VectorRef<S>& gradient) const {
    detail::require_size("x", x.size(), slope_.size());
    detail::require_size("gradient", gradient.size(), x.size());
    gradient = slope_;
  }

  Vector<S> slope_;
  S constant_;
};

/// The precision is that of c.
template <RealVector V, class... Rest>
Linear(const V&, const Rest&...) -> Linear<ScalarOf<V>>;

}  // namespace lasry

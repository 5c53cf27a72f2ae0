#pragma once

#include <any>
#include <lasry/core/concepts.hpp>
#include <lasry/core/hessian.hpp>
#include <tuple>
#include <utility>

namespace lasry {
namespace detail {

template <class S, class... F>
concept AllSmooth = (SmoothFunction<F, S> && ...);

}  // namespace detail

/// The sum of smooth functions, which it copies: `Sum g(Logistic(A, y), Ridge(0.1))`.
template <std::move_constructible... F>
class Sum {
 public:
  /// It holds both functions.
  explicit Sum(F... parts) : parts_(std::move(parts)...) {}

  /// Returns the value, and sets the gradient.
  template <RealVector V>
  requires detail::AllSmooth<ScalarOf<V>, F...>
  auto operator()(const V& x, OutputFor<V> gradient) const -> ScalarOf<V> {
    using S = ScalarOf<V>;
    detail::require_size("gradient", gradient.size(), x.size());
    const Vector<S>& point = x;
    if (std::any_cast<Vector<S>>(&work_) == nullptr) work_.emplace<Vector<S>>();
    auto& part_gradient = std::any_cast<Vector<S>&>(work_);
    part_gradient.resize(x.size());
    gradient.setZero();
    S value = 0;
    std::apply(
        [&](F&... part) {
          ((value += static_cast<S>(part(point, part_gradient)), gradient += part_gradient), ...);
        },
        parts_);
    return value;
  }

  /// Lets each part notice a change in what it borrows.
  void refresh() const {
    std::apply([](const F&... part) { (detail::refresh(part), ...); }, parts_);
  }

  /// The sum is quadratic if every part is.
  template <Real S>
  bool add_hessian(Hessian<S>& hessian) const {
    return std::apply([&](const F&... part) { return (detail::add_hessian_of(part, hessian) && ...); }, parts_);
  }

 private:
  mutable std::tuple<F...> parts_;
  // Holds a vector of whichever precision is in use.
  mutable std::any work_;
};

/// weight·‖x‖²/2.
class Ridge {
 public:
  /// The weight may be zero.
  explicit Ridge(Number weight) : weight_(detail::require_nonnegative("weight", weight)) {}

  /// Returns the value, and sets the gradient.
  template <RealVector V>
  ScalarOf<V> operator()(const V& x, OutputFor<V> gradient) const {
    detail::require_size("gradient", gradient.size(), x.size());
    gradient = weight_.as<ScalarOf<V>>() * x;
    return gradient.dot(x) / 2;
  }

  /// Adds weight·I.
  template <Real S>
  bool add_hessian(Hessian<S>& hessian) const {
    hessian.add_identity(weight_.as<S>());
    return true;
  }

 private:
  Number weight_;
};

}  // namespace lasry

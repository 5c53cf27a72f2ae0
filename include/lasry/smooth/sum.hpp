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

template <class S, class... F>
concept AllPrecise = (PreciseFunction<F, S> && ...);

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
    return add_up<ScalarOf<V>>(x, gradient,
                               [](auto& part, const auto& at, auto& slope) { return part(at, slope); });
  }

  /// The same from the parts' own `precisely`. It is NaN if they cancel each other.
  template <RealVector V>
  requires detail::AllPrecise<ScalarOf<V>, F...>
  auto precisely(const V& x, OutputFor<V> gradient) const -> ScalarOf<V> {
    using S = ScalarOf<V>;
    S terms = 0;
    const S value = add_up<S>(x, gradient, [&terms](auto& part, const auto& at, auto& slope) {
      const auto own = static_cast<S>(part.precisely(at, slope));
      return terms += std::abs(own), own;
    });
    return terms <= 4 * std::abs(value) ? value : detail::not_a_number<S>;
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
  template <Real S, class Evaluate>
  S add_up(const Vector<S>& x, VectorRef<S>& gradient, const Evaluate& evaluate) const {
    detail::require_size("gradient", gradient.size(), x.size());
    if (std::any_cast<Vector<S>>(&work_) == nullptr) work_.emplace<Vector<S>>();
    auto& part_gradient = std::any_cast<Vector<S>&>(work_);
    part_gradient.resize(x.size());
    gradient.setZero();
    S value = 0;
    std::apply(
        [&](F&... part) {
          ((value += static_cast<S>(evaluate(part, x, part_gradient)), gradient += part_gradient), ...);
        },
        parts_);
    return value;
  }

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

  /// The same, since nothing cancels in it.
  template <RealVector V>
  ScalarOf<V> precisely(const V& x, OutputFor<V> gradient) const {
    return (*this)(x, gradient);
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

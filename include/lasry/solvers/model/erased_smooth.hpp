#pragma once

#include <lasry/core/concepts.hpp>
#include <lasry/core/hessian.hpp>
#include <lasry/solvers/model/hull.hpp>

namespace lasry::detail {

/// g with its type erased, so that the solver is compiled once for each precision.
template <Real S>
class ErasedSmooth {
 public:
  virtual ~ErasedSmooth() = default;
  [[nodiscard]] virtual std::unique_ptr<ErasedSmooth> clone() const = 0;

  /// Outside the box it is g(p) + ∇g(p)ᵀ(x − p), at the nearest point p.
  S operator()(const Vector<S>& x, Vector<S>& gradient) {
    if (box_.empty()) return call(x, gradient);
    box_.clamp(nearest_ = x);
    const S value = call(nearest_, gradient);
    if (std::isfinite(value) && !all_finite(gradient)) mend_slopes(gradient);
    // A slope that is still not finite must not spoil the value at a point of the box.
    const auto change = [](auto slope, auto at, auto p) {
      const decltype(at) zero(0);
      return if_less(zero, magnitude(at - p), slope * (at - p), zero);
    };
    return value + sum_of(change, gradient, x, nearest_);
  }

  /// From now on g is called only within this box, or anywhere if it is empty.
  void confine(Bounds<S> box) {
    box_ = std::move(box);
    for (Vector<S>* vector : {&nearest_, &inside_, &slopes_}) vector->resize(box_.low.size());
  }
  [[nodiscard]] const Bounds<S>& box() const { return box_; }

  /// Whether g has the member at all. It may still decline.
  [[nodiscard]] virtual bool has_hessian() const = 0;
  virtual bool add_hessian(Hessian<S>& hessian) const = 0;
  /// Not finite unless g can be evaluated here without cancellation. The gradient is then left alone, or is
  /// g's.
  virtual S precisely(const Vector<S>& x, Vector<S>& gradient) = 0;
  virtual void refresh() = 0;
  [[nodiscard]] virtual bool refreshes_only_hessian() const = 0;

  Index evaluations = 0;

 private:
  virtual S evaluate(const Vector<S>& x, Vector<S>& gradient) = 0;

  S call(const Vector<S>& x, Vector<S>& gradient) {
    ++evaluations;
    const S value = evaluate(x, gradient);
    require_size("the gradient of g", gradient.size(), x.size());
    return value;
  }

  /// A root has no finite slope at a bound. The slope just inside stands for it.
  void mend_slopes(Vector<S>& gradient) {
    if (!push_inside(box_, std::sqrt(epsilon<S>), inside_ = nearest_) || !std::isfinite(call(inside_, slopes_)))
      return;
    for (Index i = 0; i < gradient.size(); ++i)
      gradient(i) = std::isfinite(gradient(i)) ? gradient(i) : slopes_(i);
  }

  Bounds<S> box_;
  Vector<S> nearest_;
  Vector<S> inside_;
  Vector<S> slopes_;
};

/// It borrows g if G is a reference. A clone owns a copy.
template <Real S, class G>
class SmoothOf final : public ErasedSmooth<S> {
  using Own = std::decay_t<G>;

 public:
  explicit SmoothOf(G&& g) : g_(std::forward<G>(g)) {}

  [[nodiscard]] std::unique_ptr<ErasedSmooth<S>> clone() const override {
    if constexpr (std::is_copy_constructible_v<Own>) {
      auto copy = std::make_unique<SmoothOf<S, Own>>(Own(g_));
      copy->confine(this->box());
      return copy;
    } else {
      throw std::invalid_argument("threads is above 1, but g cannot be copied");
    }
  }

  S evaluate(const Vector<S>& x, Vector<S>& gradient) override { return static_cast<S>(g_(x, gradient)); }
  [[nodiscard]] bool has_hessian() const override { return GivesHessian<Own, S>; }
  bool add_hessian(Hessian<S>& hessian) const override { return add_hessian_of(g_, hessian); }
  void refresh() override { detail::refresh(g_); }
  [[nodiscard]] bool refreshes_only_hessian() const override {
    return requires { requires Own::refreshes_only_hessian; };
  }

  S precisely([[maybe_unused]] const Vector<S>& x, [[maybe_unused]] Vector<S>& gradient) override {
    if constexpr (PreciseFunction<Own, S>) return static_cast<S>(g_.precisely(x, gradient));
    return not_a_number<S>;
  }

 private:
  G g_;
};

}  // namespace lasry::detail

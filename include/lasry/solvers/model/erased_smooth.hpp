#pragma once

#include <lasry/core/concepts.hpp>
#include <lasry/core/hessian.hpp>

namespace lasry::detail {

/// g with its type erased, so that the solver is compiled once for each precision.
template <Real S>
class ErasedSmooth {
 public:
  virtual ~ErasedSmooth() = default;
  [[nodiscard]] virtual std::unique_ptr<ErasedSmooth> clone() const = 0;

  S operator()(const Vector<S>& x, Vector<S>& gradient) {
    ++evaluations;
    const S value = evaluate(x, gradient);
    require_size("the gradient of g", gradient.size(), x.size());
    return value;
  }

  /// Whether g has the member at all. It may still decline.
  [[nodiscard]] virtual bool has_hessian() const = 0;
  virtual bool add_hessian(Hessian<S>& hessian) const = 0;
  /// Not finite unless g can be evaluated here without cancellation. The gradient is then left alone, or is
  /// g's.
  virtual S precisely(const Vector<S>& x, Vector<S>& gradient) = 0;
  virtual void refresh() = 0;

  Index evaluations = 0;

 private:
  virtual S evaluate(const Vector<S>& x, Vector<S>& gradient) = 0;
};

/// It borrows g if G is a reference. A clone owns a copy.
template <Real S, class G>
class SmoothOf final : public ErasedSmooth<S> {
  using Own = std::decay_t<G>;

 public:
  explicit SmoothOf(G&& g) : g_(std::forward<G>(g)) {}

  [[nodiscard]] std::unique_ptr<ErasedSmooth<S>> clone() const override {
    if constexpr (std::is_copy_constructible_v<Own>) {
      return std::make_unique<SmoothOf<S, Own>>(Own(g_));
    } else {
      throw std::invalid_argument("threads is above 1, but g cannot be copied");
    }
  }

  S evaluate(const Vector<S>& x, Vector<S>& gradient) override { return static_cast<S>(g_(x, gradient)); }
  [[nodiscard]] bool has_hessian() const override { return GivesHessian<Own, S>; }
  bool add_hessian(Hessian<S>& hessian) const override { return add_hessian_of(g_, hessian); }
  void refresh() override { detail::refresh(g_); }

  S precisely([[maybe_unused]] const Vector<S>& x, [[maybe_unused]] Vector<S>& gradient) override {
    if constexpr (PreciseFunction<Own, S>) return static_cast<S>(g_.precisely(x, gradient));
    return not_a_number<S>;
  }

 private:
  G g_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/core/random.hpp>
#include <lasry/linalg/symmetric_matrix.hpp>
#include <lasry/solvers/inner_solver.hpp>

namespace lasry::detail {

template <Real S>
void draw_signs(Random& random, Vector<S>& signs) {
  for (S& sign : signs) sign = static_cast<S>(random.sign());
}

/// Products with the Hessian at one point, in the variables x/scales: from the matrix if it is known, and
/// else from differences of gradients.
template <Real S>
class HessianProducts {
 public:
  explicit HessianProducts(Index size) : x_(size), gradient_(size), trial_(size), change_(size), signs_(size) {}

  /// False if f is not finite at x.
  bool move_to(StageFunction<S> f, const Vector<S>& x, const SymmetricMatrix<S>* hessian) {
    f_ = std::move(f);
    hessian_ = hessian != nullptr && !hessian->is_implicit() ? hessian : nullptr;
    x_ = x;

    return std::isfinite(f_(x_, gradient_)) && all_finite(gradient_);
  }

  [[nodiscard]] const Vector<S>& x() const { return x_; }
  [[nodiscard]] const Vector<S>& gradient() const { return gradient_; }
  [[nodiscard]] const SymmetricMatrix<S>* hessian() const { return hessian_; }

  /// Seeks a step over which the gradient changes by about `relative_change` of itself.
  void choose_step(const Vector<S>& scales, Random& random, const Deadline& deadline) {
    if (hessian_ != nullptr) return;
    const S slope = scaled_slope(gradient_, scales);
    const S x_size = scaled_norm(x_, scales) / std::sqrt(static_cast<S>(x_.size()));
    const S first_step = step = (x_size > 0 ? x_size : S(1)) * relative_change;
    draw_signs(random, signs_);
    S ceiling = infinity<S>;
    for (int attempt = 0; attempt < step_attempts && !deadline.passed(); ++attempt) {
      if (!measure_change(scales, signs_, step)) {
        ceiling = step *= retreat;
        continue;
      }
      if (slope == 0) return;
      const S excess = safe_norm(change_) / (relative_change * slope);
      if (excess == 0 && attempt == attempts_before_flat) {
        step = smaller(first_step, ceiling);
        return;
      }
      const S wanted =
          smaller(larger(step / clamped(excess, 1 / widest_jump, widest_jump), std::sqrt(epsilon<S>) * x_size),
                  ceiling);
      if (wanted > step / close_enough && wanted < step * close_enough) return;
      step = wanted;
    }
  }

  /// For a direction whose entries are of size one. The product is zero where g is not finite on either side.
  void times(const Vector<S>& scales, const Vector<S>& direction, Vector<S>& product) {
    if (hessian_ != nullptr) {
      hessian_->multiply(set_product(trial_, scales, direction), product);
      set_product(product, product, scales);
    } else if (measure_change(scales, direction, step)) {
      product = change_ / step;
    } else if (measure_change(scales, direction, -step)) {
      product = change_ / -step;
    } else {
      product.setZero();
    }
  }

  /// Sets `change()` to that of the scaled gradient over length·direction. False if g is not finite there.
  bool measure_change(const Vector<S>& scales, const Vector<S>& direction, S length) {
    set_step(trial_, x_, length, direction, scales);
    if (!std::isfinite(f_(trial_, change_)) || !all_finite(change_)) return false;
    set_sum(change_, change_, -1, gradient_);
    set_product(change_, change_, scales);
    return true;
  }

  /// Sets a column in the user's variables, with one gradient.
  void column(const Vector<S>& scales, Index j, Vector<S>& to) {
    signs_.setZero()(j) = 1;
    times(scales, signs_, to);
    for (Index i = 0; i < x_.size(); ++i) to(i) = to(i) / scales(i) / scales(j);
  }

  /// Forms the whole matrix. False if `stop()` said so first.
  template <std::predicate Stop>
  bool form(const Vector<S>& scales, SymmetricMatrix<S>& matrix, const Stop& stop) {
    return matrix.measure(x_.size(), [&](Index j, S* to) {
      column(scales, j, change_);
      std::copy(change_.begin(), change_.end(), to);
      return !stop();
    });
  }

  [[nodiscard]] const Vector<S>& change() const { return change_; }

  /// That of the differences.
  S step = 0;

 private:
  // Local enough to be a derivative, and large enough to keep four digits in float.
  static constexpr S relative_change = S(1e-3);
  // The step need only be right within this factor, and eight jumps of a million span any sane scale.
  static constexpr S close_enough = 30;
  static constexpr S widest_jump = S(1e6);
  static constexpr int step_attempts = 8;
  // A gradient that is the same a million million steps away is that of a linear g.
  static constexpr int attempts_before_flat = 2;
  // From a point where g is not finite.
  static constexpr S retreat = S(0.01);

  StageFunction<S> f_;
  const SymmetricMatrix<S>* hessian_ = nullptr;
  Vector<S> x_;
  Vector<S> gradient_;
  Vector<S> trial_;
  Vector<S> change_;
  Vector<S> signs_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/linalg/lanczos.hpp>
#include <lasry/solvers/model/hessian_products.hpp>
#include <lasry/solvers/model/scaling.hpp>

namespace lasry::detail {

/// A function's lowest curvature, and the direction that has it, in which a path first branches. Lanczos begins
/// in the range of the Hessian, so it passes over eigenvalues of zero.
template <Real S>
class SoftestDirection {
 public:
  explicit SoftestDirection(Index size)
      : most_steps_(static_cast<Index>(steps_per_root * std::sqrt(static_cast<double>(size))) + between_tests),
        lanczos_(most_steps_),
        products_(size),
        first_(size),
        q_(size),
        previous_(size),
        product_(size) {}

  /// For f at x, in x/scales, from a random vector. It is zero if f shows no curvature. A positive one is at
  /// least what so many steps can resolve.
  double find_curvature(const StageFunction<S>& f, const Vector<S>& x, const Scaling<S>& scaling,
                        const Vector<S>& noise, Random& random, const Deadline& deadline) {
    if (!products_.move_to(f, x, nullptr)) return 0;
    products_.choose_step(scaling.scales, random, deadline);
    products_.times(scaling.scales, noise, q_);
    if (!std::isnormal(safe_norm(q_))) return 0;
    lanczos_.begin(q_, previous_);
    first_ = q_;
    for (Index next_test = between_tests; lanczos_.steps() < most_steps_;) {
      products_.times(scaling.scales, q_, product_);
      if (!lanczos_.step(q_, previous_, product_, exhausted * scaling.curvature) || deadline.passed()) break;
      if (lanczos_.steps() < next_test) continue;
      if (lanczos_.find_weights() <=
          (scaling.shift > 0 ? indefinite_accuracy * scaling.curvature : accuracy * lanczos_.lowest()))
        break;
      next_test += between_tests + next_test / 8;
    }
    const double lowest = lanczos_.lowest();
    if (!std::isfinite(lowest + lanczos_.find_weights())) return 0;
    const double resolution = scaling.curvature / square(static_cast<double>(most_steps_));
    return lowest < -resolution ? lowest : larger(lowest, resolution);
  }

  /// After a curvature that was not zero. It takes as many products again.
  void find_direction(const Scaling<S>& scaling, Vector<S>& v) {
    const auto times = [&](const Vector<S>& q, Vector<S>& product) {
      products_.times(scaling.scales, q, product);
    };
    lanczos_.form_ritz_vector(times, first_, previous_, product_, v);
  }

 private:
  // A mesh of n nodes takes about √n steps. With 1 its cuts are 9% larger, and with 3 no smaller.
  static constexpr double steps_per_root = 1.5;
  static constexpr Index between_tests = 4;
  // The residual, as a share of the eigenvalue. Going on would let rounding bring back the eigenvalues of zero.
  static constexpr double accuracy = 0.2;
  // These are shares of the curvature. The differences of gradients have errors of about the second.
  static constexpr double indefinite_accuracy = 1e-2;
  static constexpr double exhausted = 1e-3;

  Index most_steps_;
  Lanczos<S> lanczos_;
  HessianProducts<S> products_;
  Vector<S> first_;
  Vector<S> q_;
  Vector<S> previous_;
  Vector<S> product_;
};

}  // namespace lasry::detail

#include <deque>
#include <lasry/solvers/lbfgs/history.hpp>

#include "support/testing.hpp"

namespace testing {
namespace {

struct StepAndChange {
  VectorXd s;
  VectorXd y;
};

// H·g by the definition: H = (I − ρsyᵀ)·H'·(I − ρysᵀ) + ρssᵀ for the newest pair, down to a multiple of I.
VectorXd times_inverse_hessian(std::deque<StepAndChange> pairs, double scale, const VectorXd& g) {
  if (pairs.empty()) return scale * g;
  const StepAndChange newest = pairs.back();
  pairs.pop_back();
  const double rho = 1 / newest.s.dot(newest.y);
  const double along = rho * newest.s.dot(g);
  const VectorXd inner = times_inverse_hessian(pairs, scale, g - along * newest.y);
  return inner + (along - rho * newest.y.dot(inner)) * newest.s;
}

}  // namespace

TEMPLATE_TEST_CASE("the history's direction is that of the BFGS updates", "", LASRY_ALL_PRECISIONS) {
  using S = TestType;
  const double tolerance = std::is_same_v<S, float> ? 1e-3 : 1e-10;
  Random random(5);
  lasry::detail::LbfgsHistory<S> history;
  // Sizes below, at and past a register and a block, and memories that are odd, even and past a register.
  for (const Index size : {1, 3, 16, 37, 70, 1088, 2301}) {
    for (const Index memory : {1, 2, 5, 10, 19}) {
      const auto draw = [&] { return random.normal_vector<S>(size); };
      history.resize(size, memory);
      std::deque<StepAndChange> pairs;
      double scale = 1;
      Vector<S> x = draw();
      Vector<S> gradient = draw();
      history.move_to(gradient);
      for (Index k = 0; k < 2 * memory + 9; ++k) {
        const bool concave = k == memory + 3;
        const Vector<S> s = draw();
        const Vector<S> curvatures = (draw().array().abs() + 1) * (concave ? -1 : 1);
        const Vector<S> next_x = x + s;
        const Vector<S> next_gradient = gradient + curvatures.cwiseProduct(s);
        history.advance(x, next_x, gradient, next_gradient);
        // A pair that is left out has taken the oldest one's place all the same.
        if (std::ssize(pairs) == memory) pairs.pop_front();
        if (!concave) {
          pairs.push_back(
              {(next_x - x).template cast<double>(), (next_gradient - gradient).template cast<double>()});
          scale = pairs.back().s.dot(pairs.back().y) / pairs.back().y.squaredNorm();
        }
        x = next_x, gradient = next_gradient;
        if (k % 4 == 2) history.move_to(gradient = draw());
        REQUIRE(history.empty() == pairs.empty());
        if (pairs.empty()) continue;

        Vector<S> direction(size);
        const auto slope = static_cast<double>(history.descend(gradient, direction));
        const VectorXd g = gradient.template cast<double>();
        const VectorXd expected = -times_inverse_hessian(pairs, scale, g);
        INFO("size " << size << ", memory " << memory << ", step " << k);
        REQUIRE((direction.template cast<double>() - expected).norm() <= tolerance * (1 + g.norm()));
        REQUIRE(std::abs(slope - expected.dot(g)) <= tolerance * (1 + g.squaredNorm()));
      }
    }
  }
}

}  // namespace testing

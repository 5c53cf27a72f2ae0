#include <Eigen/LU>
#include <lasry/linalg/updatable_ldl.hpp>

#include "support/testing.hpp"

namespace testing {

TEST_CASE("the updatable factor solves as dense elimination does, while its diagonal changes") {
  for (const double density : {0.0, 0.05, 0.3, 1.0}) {
    constexpr int size = 60;
    constexpr int positive = 35;
    Random random(1);
    MatrixXd K = MatrixXd::Zero(size, size);
    std::vector<lasry::detail::EntryPlace> positions;
    std::vector<double> entries;
    for (int j = 0; j < positive; ++j) {
      for (int i = j + 1; i < size; ++i) {
        if (random.uniform() >= density) continue;
        positions.emplace_back(i, j);
        K(i, j) = K(j, i) = entries.emplace_back(random.normal());
      }
    }
    const auto draw = [&](Index i) {
      const double weight = std::exp(random.uniform(-5, 10));
      return i < positive ? 20 + weight : (random.uniform() < 0.4 ? -inf : -1 / weight);
    };
    VectorXd diagonal = VectorXd::NullaryExpr(size, draw);
    lasry::detail::UpdatableLdl<double> factor;
    REQUIRE(factor.analyse(size, positions, Index{size} * size));
    REQUIRE(factor.factorise(entries, diagonal, lasry::detail::Deadline()));
    for (int change = 0; change < 100; ++change) {
      const Index i = random.below(size);
      REQUIRE(factor.update(i, diagonal(i) = draw(i)));
      std::vector<Index> kept;
      for (Index k = 0; k < size; ++k) std::isfinite(diagonal(k)) ? kept.push_back(k) : void();
      K.diagonal() = diagonal;
      const VectorXd b = random.normal_vector(size);
      VectorXd expected = VectorXd::Zero(size);
      expected(kept) = VectorXd(MatrixXd(K(kept, kept)).partialPivLu().solve(VectorXd(b(kept))));
      VectorXd x = b;
      factor.solve(x);
      CHECK((x - expected).norm() < 1e-7 * expected.norm());
      CHECK(factor.positive_pivots() == positive);
    }
    CHECK(factor.analyse(size, positions, 10) == (density == 0));
  }
}

}  // namespace testing

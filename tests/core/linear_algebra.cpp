#include <lasry/linalg/cholesky.hpp>
#include <lasry/linalg/gram.hpp>
#include <lasry/linalg/lanczos.hpp>
#include <lasry/linalg/products.hpp>
#include <lasry/linalg/symmetric_matrix.hpp>
#include <numbers>

#include "support/testing.hpp"

namespace testing {

TEST_CASE("the Gram matrix is the plain product, for any shape and layout") {
  using lasry::detail::gram_of;
  Random random(1);
  for (const Index rows : {0, 1, 7, 256, 300}) {
    for (const Index cols : {0, 1, 8, 13, 35}) {
      const MatrixXd A = random.normal_matrix(rows, cols);
      const Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> by_rows = A;
      const MatrixXd expected = A.transpose().lazyProduct(A);
      CHECK((gram_of<double>(A) - expected).norm() <= 1e-13 * expected.norm());
      CHECK((gram_of<double>(by_rows) - expected).norm() <= 1e-13 * expected.norm());
      CHECK((gram_of<float>(Eigen::MatrixXf(A.cast<float>())).cast<double>() - expected).norm() <=
            1e-5 * expected.norm());
    }
  }
}

TEST_CASE("the shared products are the plain ones, for blocks and for empty shapes") {
  Random random(4);
  const MatrixXd left = random.normal_matrix(40, 40);
  const MatrixXd right = random.normal_matrix(40, 40);
  for (const Index outer : {0, 1, 30}) {
    for (const Index inner : {0, 1, 17}) {
      const auto B = right.block(3, 2, inner, 9);
      const auto wide = left.block(1, 5, outer, inner);
      const auto tall = left.block(1, 5, inner, outer);
      CHECK((lasry::detail::product_of(wide, B) - wide.lazyProduct(B)).norm() < 1e-11);
      CHECK((lasry::detail::transposed_product_of(tall, B) - tall.transpose().lazyProduct(B)).norm() < 1e-11);
    }
  }
}

TEST_CASE("a Cholesky factor solves and inverts, and an indefinite matrix has none") {
  Random random(5);
  for (const Index size : {1, 6, 70}) {
    const MatrixXd half = random.normal_matrix(2 * size + 3, size);
    const MatrixXd A = half.transpose().lazyProduct(half);
    const VectorXd b = random.normal_vector(size);
    MatrixXd factor = A;
    REQUIRE(lasry::detail::factorise<double>(factor));
    VectorXd x = b;
    lasry::detail::solve_factorised(factor, x);
    CHECK(A.lazyProduct(x).isApprox(b, 1e-9));
    const MatrixXd inverse = lasry::detail::inverse_factor_of(A);
    CHECK(inverse.transpose().lazyProduct(VectorXd(inverse.lazyProduct(b))).isApprox(x, 1e-9));
    MatrixXd indefinite = A;
    indefinite(size - 1, size - 1) = -1;
    CHECK_FALSE(lasry::detail::factorise<double>(indefinite));
  }
}

TEST_CASE("the loops over vectors agree with Eigen at every length, and beyond the range of squares") {
  Random random(2);
  for (Index size = 1; size < 40; ++size) {
    const VectorXd a = random.normal_vector(size);
    const VectorXd b = random.normal_vector(size);
    const VectorXd scales = random.normal_vector(size).array().exp();
    const double distance = (a - b).cwiseQuotient(scales).norm();
    for (const double unit : {1.0, 1e-200, 1e200}) {
      const double found = lasry::detail::scaled_distance<double>(unit * a, unit * b, scales) / unit;
      CHECK(std::abs(found - distance) < 1e-12 * distance);
    }
    VectorXd result;
    lasry::detail::set_gradient_step(result, a, 0.5, b, scales);
    CHECK(result.isApprox(a - 0.5 * b.cwiseProduct(scales.cwiseAbs2())));
    CHECK(lasry::detail::all_finite(result));
    result(random.below(size)) = size % 2 == 0 ? nan : -HUGE_VAL;
    CHECK_FALSE(lasry::detail::all_finite(result));
  }
}

TEST_CASE("a Hessian keeps its entries in whichever storage is chosen") {
  constexpr Index size = 80;
  Random random(3);
  const VectorXd x = random.normal_vector(size);
  for (const double threshold : {0.5, 3.0}) {
    const MatrixXd half = random.normal_matrix(size, size);
    const MatrixXd whole = half + half.transpose();
    const MatrixXd entries = (whole.array().abs() > threshold).select(whole, 0);
    for (const bool given_dense : {false, true}) {
      lasry::Hessian<double> given(size);
      given_dense ? given.add(entries) : given.add(Eigen::SparseMatrix<double>(entries.sparseView()));
      given.add_identity(2);
      lasry::detail::SymmetricMatrix<double> stored;
      REQUIRE(stored.take(given, false));
      CHECK(stored.is_dense() == (threshold < 1));
      VectorXd product(size);
      stored.multiply(x, product);
      CHECK(product.isApprox(entries * x + 2 * x));
    }
  }
}

TEST_CASE("Lanczos finds both ends of a path's spectrum, and the lowest eigenvector") {
  // The second differences on 40 points have the eigenvalues 2 − 2·cos(kπ/41), and sines as eigenvectors.
  const auto times = [](const VectorXd& q, VectorXd& product) {
    product = 2 * q;
    product.head(39) -= q.tail(39);
    product.tail(39) -= q.head(39);
  };
  const double angle = std::numbers::pi / 41;
  VectorXd q = Random(1).normal_vector(40);
  VectorXd previous(40);
  VectorXd product(40);
  lasry::detail::Lanczos<double> lanczos(40);
  lanczos.begin(q, previous);
  const VectorXd first = q;
  VectorXd v(40);
  for (bool open = true; open;) {
    times(q, product);
    open = lanczos.step(q, previous, product, 1e-12);
    if (lanczos.steps() % 10 != 0) continue;
    const double residual = lanczos.find_weights();
    VectorXd again = first;
    VectorXd spare(40);
    lanczos.form_ritz_vector(times, again, spare, product, v);
    times(v, product);
    CHECK(std::abs((product - lanczos.lowest() * v).norm() / v.norm() - residual) < 1e-6);
  }
  CHECK(std::abs(lanczos.lowest() - (2 - 2 * std::cos(angle))) < 1e-8);
  CHECK(std::abs(lanczos.highest() - (2 + 2 * std::cos(angle))) < 1e-8);
  const VectorXd sine = Eigen::ArrayXd::LinSpaced(40, angle, 40 * angle).sin();
  CHECK(std::abs(v.normalized().dot(sine.normalized())) > 1 - 1e-8);
}

}  // namespace testing

#include <lasry/models/decode.hpp>

#include "support/testing.hpp"
#include "support/transmission.hpp"

namespace testing {

TEST_CASE("without noise every alphabet is decoded exactly") {
  Random random(1);
  const Eigen::MatrixXcd H =
      random.normal_matrix(6, 4) + std::complex<double>(0, 1) * random.normal_matrix(6, 4);
  const auto check = [&](const auto& alphabet) {
    VectorXd sent(8);
    alphabet.prox(2 * random.normal_vector(8), 1, sent);
    const Eigen::VectorXcd x = lasry::as_complex(sent);
    const auto result = lasry::decode(H, H * x, alphabet);
    CHECK((result.symbols - x).norm() < 1e-12);
    CHECK(result.llr.size() == 0);
  };
  check(lasry::Qam{4});
  check(lasry::Qam{64});
  check(lasry::Psk{8, 0.2});
  CHECK(lasry::decode(H.real(), H.real() * vec({3, -1, 1, -3}), lasry::Pam{4}).symbols == vec({3, -1, 1, -3}));
}

TEST_CASE("bits are Gray labels, and soft outputs stay finite with the stated sign") {
  for (const double variance : {0.0, 1e-300, 1e-3}) {
    const auto result = lasry::decode(MatrixXd::Identity(4, 4), vec({-3, -1, 1, 3}), lasry::Pam{4},
                                      {.noise_variance = variance});
    CHECK(result.bits == Eigen::VectorXi{{0, 0, 0, 1, 1, 1, 1, 0}});
    CHECK(result.llr == 100 * result.bits.cast<double>() - VectorXd::Constant(8, 50));
  }
}

TEST_CASE("soft outputs are close to the exact posterior") {
  double error = 0;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const MatrixXd H = random.normal_matrix(5, 8);
    const VectorXd y = H.leftCols(4).rowwise().sum() + 0.5 * random.normal_vector(5);
    VectorXd ones = VectorXd::Zero(8);
    double total = 0;
    for (int code = 0; code < 256; ++code) {
      const VectorXd x =
          VectorXd::NullaryExpr(8, [code](Index i) { return static_cast<double>(code >> i & 1); });
      const double weight = std::exp(-(y - H * x).squaredNorm() / 0.5);
      ones += weight * x;
      total += weight;
    }
    const VectorXd llr = lasry::decode(H, y, lasry::Binary{0, 1}, {.noise_variance = 0.25}).llr;
    error += ((1 + (-llr).array().exp()).inverse() - ones.array() / total).abs().mean() / 10;
  }
  CHECK(error < 0.04);
}

TEST_CASE("the best fit is that of exact search, and more starts are never worse") {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const auto use = samples::Transmission::rayleigh(6, 2, 8, Random(seed));
    const auto cost = [&](Index starts) {
      return lasry::decode(use.detection.channel, use.detection.received, lasry::Binary{}, {.starts = starts})
          .best_cost;
    };
    CHECK(cost(16) <=
          (use.detection.received - use.detection.channel * samples::ExactSearch(use.detection).best())
                  .squaredNorm() +
              1e-9);
    CHECK(cost(16) <= cost(2));
  }
}

TEST_CASE("decode copes with an empty or zero channel, and names a bad argument") {
  CHECK(lasry::decode(MatrixXd(3, 0), vec({1, 2, 3}), lasry::Binary{}).symbols.size() == 0);
  CHECK(
      lasry::decode(MatrixXd::Zero(2, 3), vec({1, 2}), lasry::Binary{}, {.noise_variance = 1}).llr.allFinite());
  CHECK_REJECTS("the size of y", lasry::decode(MatrixXd::Ones(2, 2), vec({1}), lasry::Binary{}));
  CHECK_REJECTS("noise_variance",
                lasry::decode(MatrixXd::Ones(1, 1), vec({1}), lasry::Binary{}, {.noise_variance = -1}));
}

}  // namespace testing

#include <lasry/lasry.hpp>

#include "common/unmixing_problem.hpp"
#include "support/brute_force.hpp"

namespace testing {

TEST_CASE("on a wide channel errors do not rise with the SNR, and doubt is admitted") {
  const auto errors_at = [](double sigma, int& certain, int& wrongly) {
    int errors = 0;
    for (std::uint64_t seed = 0; seed < 30; ++seed) {
      Random random(seed);
      const MatrixXd H = random.normal_matrix(16, 32);
      const VectorXd sent =
          VectorXd::NullaryExpr(32, [&] { return static_cast<double>(2 * random.below(4) - 3); });
      const auto result =
          lasry::decode(H, VectorXd(H * sent + sigma * random.normal_vector(16)),
                        lasry::FiniteSet{-3.0, -1.0, 1.0, 3.0}, {.noise_variance = sigma * sigma});
      for (Index i = 0; i < 64; ++i) {
        const bool wrong = (result.bits(i) == 1) != (i % 2 == 0 ? sent(i / 2) > 0 : std::abs(sent(i / 2)) == 1);
        errors += wrong ? 1 : 0;
        if (std::abs(result.llr(i)) > 10) ++certain, wrongly += wrong ? 1 : 0;
      }
    }
    return errors;
  };
  int certain = 0;
  int wrongly = 0;
  const int at_30_db = errors_at(0.4, certain, wrongly);
  CHECK(errors_at(0.004, certain, wrongly) < 1.25 * at_30_db);
  CHECK(wrongly <= 5 + certain / 10);
}

TEST_CASE("an understated variance does not override a correct fit") {
  Index by_fit = 0;
  Index by_symbols = 0;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    const MatrixXd H = random.normal_matrix(16, 24);
    const VectorXd sent = random.normal_vector(24).cwiseSign();
    const auto result = lasry::decode(H, VectorXd(H * sent + 0.1 * random.normal_vector(16)), lasry::Binary{},
                                      {.noise_variance = 1e-4});
    by_fit += (result.best_fit.array() != sent.array()).count();
    by_symbols += (result.symbols.array() != sent.array()).count();
  }
  CHECK(by_symbols <= by_fit + 2);
}

TEST_CASE("3GPP labels follow TS 38.211") {
  const auto bits = [](std::complex<double> symbol, int order) {
    const auto result =
        lasry::decode(Eigen::MatrixXcd::Ones(1, 1), Eigen::VectorXcd::Constant(1, symbol), lasry::Qam(order, 1),
                      {.noise_variance = 0.01, .labels = lasry::Labels::nr});
    CHECK(((result.llr.array() > 0).cast<int>() == result.bits.array()).all());
    return std::vector(result.bits.begin(), result.bits.end());
  };
  CHECK(bits({1, 1}, 4) == std::vector{0, 0});
  const auto own = lasry::decode(MatrixXd::Identity(2, 2), vec({1, 0}), lasry::Binary{0, 1},
                                 {.noise_variance = 0.01, .labels = lasry::Labels::nr});
  CHECK((own.bits(0) == 1 && own.bits(1) == 0 && own.llr(0) > 0));
  for (int code = 0; code < 64; ++code) {
    const auto sign = [code](int place) { return 1 - 2 * (code >> place & 1); };
    std::vector<int> expected{code & 1, code >> 1 & 1, code >> 2 & 1, code >> 3 & 1};
    CHECK(bits({1.0 * sign(0) * (2 - sign(2)), 1.0 * sign(1) * (2 - sign(3))}, 16) == expected);
    expected.insert(expected.end(), {code >> 4 & 1, code >> 5 & 1});
    CHECK(bits({1.0 * sign(0) * (4 - sign(2) * (2 - sign(4))), 1.0 * sign(1) * (4 - sign(3) * (2 - sign(5)))},
               64) == expected);
  }
}

TEST_CASE("the models prove what is small, and the rest on request") {
  Random random(1);
  const lasry::Qubo small(MatrixXd(random.normal_matrix(12, 12)));
  const auto found = lasry::solve(small);
  CHECK(found.proved);
  CHECK(std::abs(found.value - least_on_grid(12, {0, 1}, [&](const VectorXd& x) {
                   return small.value(x.cast<int>());
                 })) < 1e-9);
  const lasry::Qubo larger(MatrixXd(random.normal_matrix(30, 30)));
  CHECK(!lasry::solve(larger).proved);
  CHECK(lasry::solve(larger, {.prove = true}).proved);

  const MatrixXd H = random.normal_matrix(24, 24);
  const VectorXd y = H * random.normal_vector(24).cwiseSign() + random.normal_vector(24);
  CHECK(lasry::decode(H.leftCols(10), y, lasry::Binary{}).proved);
  CHECK(!lasry::decode(H, y, lasry::Binary{}).proved);
  CHECK(lasry::decode(H, y, lasry::Binary{}, {.prove = true}).proved);

  const auto subset = lasry::best_subset(H.leftCols(10), y, 3, {.intercept = false, .prove = true});
  CHECK(subset.proved);
  CHECK(std::abs(subset.lower_bound / (2 * least_on_supports(H.leftCols(10), y, 3)) - 1) < 1e-5);
  CHECK(!lasry::best_subset(H, y, 3).proved);
}

TEST_CASE("pure noise on wide data gives a small model") {
  Index total = 0;
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Random random(seed);
    const MatrixXd X = random.normal_matrix(30, 500);
    total += lasry::best_subset_path(X, random.normal_vector(30), 10, {}, {.starts = 2}).best().k;
  }
  CHECK(total <= 4);
}

TEST_CASE("counts as weights score as repeated rows do") {
  Random random(2);
  const MatrixXd X = random.normal_matrix(12, 3);
  const VectorXd y = X.col(0) + random.normal_vector(12);
  const lasry::SubsetSelection bic{.criterion = lasry::Criterion::bic};
  const auto counted =
      lasry::best_subset_path(X, y, 3, bic, {.weights = VectorXd::Constant(12, 20), .counts = true});
  const auto repeated =
      lasry::best_subset_path(MatrixXd(X.replicate(20, 1)), VectorXd(y.replicate(20, 1)), 3, bic);
  for (std::size_t k = 0; k < 4; ++k) CHECK(std::abs(counted.scores[k] - repeated.scores[k]) < 1e-6);
}

TEST_CASE("the difference of two like columns is found") {
  for (const double apart : {0.1, 3e-7}) {
    for (std::uint64_t seed = 0; seed < 3; ++seed) {
      Random random(seed);
      MatrixXd X = random.normal_matrix(100, 400);
      const VectorXd difference = random.normal_vector(100);
      X.col(311) = X.col(17) + apart * difference;
      CHECK(lasry::best_subset(X, VectorXd(difference + 0.01 * random.normal_vector(100)), 2, {.starts = 4})
                .support == std::vector<Index>{17, 311});
    }
  }
}

TEST_CASE("a dominant coefficient does not hide the others") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const MatrixXd X =
        random.normal_matrix(30, 3) * random.normal_matrix(3, 11) + 0.3 * random.normal_matrix(30, 11);
    const VectorXd y =
        1e7 * X.col(static_cast<Index>(seed)) + X * random.normal_vector(11) + random.normal_vector(30);
    CHECK(lasry::best_subset(X, y, 4, {.intercept = false}).rss <= 2 * least_on_supports(X, y, 4) * (1 + 1e-5));
  }
}

TEST_CASE("bright and dark pixels sum to one") {
  const MatrixXd library = experiments::synthetic_spectra(40, 12, Random(1));
  for (const double brightness : {-1e4, 0.0, 1e2, 1e4, 1e6}) {
    CHECK(std::abs(lasry::unmix(library, VectorXd(brightness * (library.col(1) + library.col(5))),
                                {.sum_to_one = true})
                       .abundances.sum() -
                   1) < 1e-9);
  }
}

TEST_CASE("one fill pixel spoils no other") {
  Random random(2);
  const MatrixXd library = experiments::synthetic_spectra(40, 20, random);
  const MatrixXd clean =
      library.leftCols(3) * random.normal_matrix(3, 400).cwiseAbs() + 0.01 * random.normal_matrix(40, 400);
  std::vector<bool> flagged(400);
  flagged[399] = true;
  for (const double fill : {-9999.0, 65535.0}) {
    MatrixXd pixels = clean;
    pixels.col(399).setConstant(fill);
    for (const lasry::UnmixOptions& options :
         {lasry::UnmixOptions{.joint = true}, lasry::UnmixOptions{.spatial = true}}) {
      const MatrixXd found = lasry::unmix(library, pixels, options, {20}).abundances;
      CHECK((found - lasry::unmix(library, clean, options, {20, flagged}).abundances).leftCols(399).norm() <
            1e-9);
      CHECK(found.col(399).hasNaN());
    }
  }
}

TEST_CASE("whether a pixel is a fill does not depend on the part that it comes in") {
  Random random(3);
  const MatrixXd library = experiments::synthetic_spectra(40, 20, random);
  MatrixXd pixels =
      library.leftCols(3) * random.normal_matrix(3, 200).cwiseAbs() + 0.001 * random.normal_matrix(40, 200);
  // Deep shadow with one lit pixel in it, and then a border that is nearly all fill.
  pixels.leftCols(39) /= 1000;
  pixels.middleCols(160, 20).setConstant(6.5535);
  pixels.block(5, 180, 2, 18).setConstant(-9999);
  for (const Index part : {1, 40, 200}) {
    lasry::SceneSummary summary(40);
    for (Index first = 0; first < 200; first += part) summary.add(pixels.middleCols(first, part));
    CHECK(summary.samples == 162);
    lasry::Unmixer unmixer(library, {.joint = true});
    unmixer.choose_materials(summary);
    for (Index first = 0; first < 200; first += part) {
      const VectorXd residuals = unmixer(pixels.middleCols(first, part)).residuals;
      for (Index i = first; i < first + part; ++i)
        CHECK(std::isnan(residuals(i - first)) == (i >= 160 && i < 198));
    }
  }
}

TEST_CASE("a grey material is no fill") {
  MatrixXd library = experiments::synthetic_spectra(40, 5, Random(4));
  library.col(2).setConstant(0.9);
  const MatrixXd found =
      lasry::unmix(library, library.middleCols(1, 2).replicate(1, 20), {.joint = true}).abundances;
  CHECK(std::abs(found(2, 1) - 1) < 1e-4);
}

}  // namespace testing

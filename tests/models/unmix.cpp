#include <lasry/models/unmix.hpp>

#include "common/unmixing_problem.hpp"
#include "support/testing.hpp"

namespace testing {
namespace {

struct SmallScene {
  MatrixXd library = experiments::synthetic_spectra(80, 40, Random(1));
  MatrixXd abundances = MatrixXd::Zero(40, Index{30} * 75);
  MatrixXd pixels;
  double variance;

  explicit SmallScene(double snr) {
    Random random(2);
    abundances.middleRows(10, 5) = experiments::squares_scene().leftCols(abundances.cols());
    pixels = library * abundances;
    variance = experiments::add_noise(pixels, snr, random);
  }
};

}  // namespace

TEST_CASE("a pixel without noise is unmixed exactly") {
  const MatrixXd library = experiments::synthetic_spectra(60, 100, Random(3));
  const VectorXd pixel = 0.7 * library.col(4) + 0.3 * library.col(71);
  for (const bool sum_to_one : {false, true}) {
    const auto result = lasry::unmix(library, pixel, {.sum_to_one = sum_to_one});
    CHECK(result.materials == std::vector<Index>{4, 71});
    CHECK(std::abs(result.abundances(4) - 0.7) < 1e-6);
  }
}

TEST_CASE("a dark spectrum does not soak up the noise") {
  MatrixXd library = experiments::synthetic_spectra(100, 60, Random(4));
  library.rightCols(20) /= 30;
  MatrixXd pixels = library.leftCols(5).rowwise().mean().replicate(1, 100);
  Random random(5);
  experiments::add_noise(pixels, 40, random);
  CHECK(lasry::unmix(library, pixels).abundances.bottomRows(20).sum() / 100 < 0.01);
}

TEST_CASE("with a count, the pair is that of exhaustive search") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const MatrixXd library = experiments::synthetic_spectra(40, 15, random);
    const VectorXd pixel = library.leftCols(4) * vec({0.4, 0.3, 0.2, 0.1}) + 0.01 * random.normal_vector(40);
    double best = inf;
    for (Index i = 0; i < 15; ++i) {
      for (Index j = 0; j < i; ++j) {
        const MatrixXd pair = (MatrixXd(40, 2) << library.col(i), library.col(j)).finished();
        const VectorXd fit = MatrixXd(pair.transpose() * pair).llt().solve(pair.transpose() * pixel);
        if (fit.minCoeff() >= 0) best = std::min(best, (pair * fit - pixel).norm());
      }
    }
    const auto result = lasry::unmix(library, pixel, {.count = 2});
    CHECK(result.materials.size() == 2);
    CHECK(std::abs(result.residuals(0) * std::sqrt(40) / best - 1) < 1e-8);
  }
}

TEST_CASE("joint finds the scene's materials and its noise, and spatial lowers the error") {
  const SmallScene scene(30);
  const auto joint = lasry::unmix(scene.library, scene.pixels, {.sum_to_one = true, .joint = true});
  const auto spatial =
      lasry::unmix(scene.library, scene.pixels, {.sum_to_one = true, .spatial = true}, {.width = 75});
  CHECK(joint.materials == std::vector<Index>{10, 11, 12, 13, 14});
  CHECK(std::abs(joint.noise_variance / scene.variance - 1) < 0.05);
  CHECK(experiments::sre(scene.abundances, spatial.abundances) >
        experiments::sre(scene.abundances, joint.abundances) + 5);
  CHECK(spatial.abundances.minCoeff() >= 0);
  CHECK((spatial.abundances.colwise().sum().array() - 1).abs().maxCoeff() < 1e-9);
}

TEST_CASE("unmixing depends on neither threads nor units, and skips missing pixels") {
  const SmallScene scene(30);
  MatrixXd pixels = scene.pixels.leftCols(130);
  const MatrixXd expected = lasry::unmix(scene.library, pixels).abundances;
  CHECK(expected == lasry::unmix(scene.library, pixels, {.threads = 2}).abundances);
  CHECK((expected - lasry::unmix(MatrixXd(4096 * scene.library), MatrixXd(4096 * pixels)).abundances).norm() <
        1e-6);
  pixels(3, 1) = nan;
  CHECK_REJECTS("Y(", lasry::unmix(scene.library, pixels));
  lasry::PixelGrid grid{.missing = std::vector<bool>(130)};
  grid.missing[1] = true;
  const MatrixXd found = lasry::unmix(scene.library, pixels, {}, grid).abundances;
  CHECK(found.col(1).array().isNaN().all());
  CHECK(found.col(2) == expected.col(2));
}

TEST_CASE("zero pixels and repeated or zero spectra give finite abundances") {
  MatrixXd library = experiments::synthetic_spectra(20, 4, Random(4));
  library.col(1) = library.col(0);
  library.col(2).setZero();
  for (const lasry::UnmixOptions& options :
       {lasry::UnmixOptions{}, {.sum_to_one = true}, {.joint = true}, {.sum_to_one = true, .spatial = true}}) {
    CHECK(lasry::unmix(library, MatrixXd(MatrixXd::Zero(20, 4)), options, {.width = 2}).residuals.maxCoeff() <
          1e-6);
    CHECK(lasry::unmix(library, library, options, {.width = 2}).residuals.maxCoeff() < 1e-4);
  }
  CHECK_REJECTS("width", lasry::unmix(library, library, {.spatial = true}));
}

}  // namespace testing

// unmix on the standard scenes. Parts: scenes, lasso, jasper [PICTURE], cube FILE LINES.
#include <lasry/models/unmix.hpp>

#include "baselines/nonnegative_lasso.hpp"
#include "common/unmixing_problem.hpp"
#include "io/cube.hpp"
#include "io/matrix.hpp"
#include "io/png.hpp"
#include "io/spectra.hpp"
#include "report.hpp"

namespace {

using Eigen::MatrixXd;
using lasry::Index;

MatrixXd matrix_in(const std::string& name) { return io::read_matrix(bench::data_file(name)).real; }

MatrixXd minerals() {
  const Eigen::VectorX<Index> chosen = matrix_in("usgs/library240_columns.txt").cast<Index>();
  const MatrixXd all = io::read_library(bench::data_file("usgs/minerals.csv")).spectra;
  return all(Eigen::seqN(0, all.rows()), chosen);
}

MatrixXd fractal_scene() {
  const io::Cube cube = io::open_cube(bench::data_file("scenes/spatial2.mat:Xim"), 9);
  return cube.read({{}, cube.array.layout.shape});
}

/// Draw 0 has the standard minerals, and the others random ones.
struct Mixture {
  MatrixXd truth;
  MatrixXd pixels;

  Mixture(const MatrixXd& library, const MatrixXd& maps, double snr, std::uint64_t draw)
      : truth(MatrixXd::Zero(library.cols(), maps.cols())) {
    lasry::Random random(draw);
    const std::vector<Index> chosen = random.choose(library.cols(), maps.rows());
    for (Index i = 0; i < maps.rows(); ++i) {
      truth.row(draw == 0 ? i + 1 : chosen[static_cast<std::size_t>(i)]) = maps.row(i);
    }
    pixels = library * truth;
    experiments::add_noise(pixels, snr, random);
  }
};

void scenes() {
  const MatrixXd library = minerals();
  std::printf(
      "| SRE, dB | SNR | lasry | Homotopy alone | Search alone | 10 other sets of minerals: median | Worst "
      "|\n|---|---|---|---|---|---|---|\n");
  for (const MatrixXd& maps : {experiments::squares_scene(), fractal_scene()}) {
    for (const double snr : {20, 30, 40}) {
      const auto score = [&](std::uint64_t draw, lasry::Method method) {
        const Mixture scene(library, maps, snr, draw);
        const lasry::UnmixOptions options{.sum_to_one = true, .joint = true, .spatial = true, .method = method};
        return experiments::sre(scene.truth, lasry::unmix(library, scene.pixels, options,
                                                          {.width = std::lround(std::sqrt(maps.cols()))})
                                                 .abundances);
      };
      std::vector<double> others;
      while (others.size() < 10) others.push_back(score(100 + others.size(), lasry::Method::both));
      std::printf("| %s | %.0f | %.1f | %.1f | %.1f | %.1f | %.1f |\n", maps.rows() == 5 ? "DC1" : "DC2", snr,
                  score(0, lasry::Method::both), score(0, lasry::Method::homotopy),
                  score(0, lasry::Method::search), bench::median(others),
                  *std::min_element(others.begin(), others.end()));
    }
  }
}

void lasso() {
  const MatrixXd library = minerals();
  std::printf(
      "\n| DC2: SRE (pixels a second) | Lasso, 200 iterations | Lasso, 1000 | lasry | sum_to_one | joint "
      "|\n|---|---|---|---|---|---|\n");
  for (const double snr : {20, 30, 40}) {
    const Mixture scene(library, fractal_scene()(Eigen::seqN(0, 9), Eigen::seqN(0, 2000, 5)), snr, 0);
    const auto show = [&](const std::function<MatrixXd()>& method) {
      MatrixXd estimate;
      const double seconds = bench::seconds_of([&] { estimate = method(); });
      std::printf(" %.1f (%.0f) |", experiments::sre(scene.truth, estimate), 2000 / seconds);
    };
    // The lasso is shown the truth, to pick its weight.
    std::pair<double, double> best{-lasry::no_limit, 0};
    for (const double weight : {3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.3}) {
      best = std::max(
          best, {experiments::sre(scene.truth, bench::nonnegative_lasso(library, scene.pixels, weight, 200)),
                 weight});
    }
    std::printf("| %.0f dB |", snr);
    for (const int iterations : {200, 1000}) {
      show([&] { return bench::nonnegative_lasso(library, scene.pixels, best.second, iterations); });
    }
    for (const lasry::UnmixOptions& options : {lasry::UnmixOptions{}, {.sum_to_one = true}, {.joint = true}}) {
      show([&] { return lasry::unmix(library, scene.pixels, options).abundances; });
    }
    std::printf("\n");
  }
}

/// The abundances summed by class, and rescaled so that each pixel's add up to one, as the reference's do.
MatrixXd by_class(const MatrixXd& abundances) {
  MatrixXd classes(4, abundances.cols());
  Index first = 0;
  Index row = 0;
  for (const Index count : {129, 138, 127, 135}) {
    classes.row(row++) = abundances.middleRows(std::exchange(first, first + count), count).colwise().sum();
  }
  for (auto pixel : classes.colwise()) pixel /= std::max(pixel.sum(), 1e-300);
  return classes;
}

void jasper(const char* picture_file) {
  const MatrixXd reference = matrix_in("scenes/Jasper_GT.mat:A");
  const MatrixXd library = matrix_in("scenes/spectral_library_jasperRidge.mat:A");
  const MatrixXd pixels = matrix_in("scenes/jasperRidge2_R198.mat:Y") / 5000;
  const auto error = [](const MatrixXd& a, const MatrixXd& b) {
    return std::sqrt((a - b).array().square().mean());
  };
  const MatrixXd abundances = lasry::unmix(library, pixels).abundances;
  const MatrixXd classes = by_class(abundances);
  // The lasso is shown the reference at every twentieth pixel, to pick its weight.
  const auto sample = Eigen::seq(0, pixels.cols() - 1, 20);
  std::pair<double, double> best{lasry::no_limit, 0};
  for (const double weight : {1e-4, 1e-3, 1e-2, 3e-2, 1e-1, 3e-1}) {
    best = std::min(best, {error(by_class(bench::nonnegative_lasso(
                                     library, pixels(Eigen::seqN(0, pixels.rows()), sample), weight, 200)),
                                 reference(Eigen::seqN(0, reference.rows()), sample)),
                           weight});
  }
  std::printf("\nJasper Ridge: RMSE %.4f, with %.1f materials a pixel. The lasso has %.4f.\n",
              error(classes, reference), static_cast<double>((abundances.array() > 0).count()) / 1e4,
              error(by_class(bench::nonnegative_lasso(library, pixels, best.second, 200)), reference));
  MatrixXd picture = MatrixXd::Constant(203, 409, std::nan(""));
  for (Index i = 0; i < 4; ++i) {
    picture.block(0, 103 * i, 100, 100) = classes.row(i).reshaped(100, 100);
    picture.block(103, 103 * i, 100, 100) = reference.row(i).reshaped(100, 100);
  }
  if (picture_file != nullptr) io::write_png(picture_file, picture, 1, 2);
}

// Writes DC2 at 30 dB, repeated to 1000 samples a line, and its library, for timing the program.
void cube(const std::string& path, Index lines) {
  const MatrixXd library = minerals();
  const MatrixXd maps = fractal_scene();
  const std::string header = io::npy_header("<f4", {lines, 1000, library.rows()});
  const io::NewFile output(path);
  output.file().write(0, std::as_bytes(std::span(header)));
  lasry::Random random(1);
  for (Index line = 0; line < lines; ++line) {
    MatrixXd pixels = (library.middleCols(1, 9) * maps.middleCols(line % 100 * 100, 100)).replicate(1, 10);
    experiments::add_noise(pixels, 30, random);
    const Eigen::MatrixXf stored = pixels.cast<float>();
    output.file().write(std::ssize(header) + 4 * line * stored.size(),
                        std::as_bytes(std::span(stored.data(), static_cast<std::size_t>(stored.size()))));
  }
  output.commit();
  io::write_matrix(path + ".library.npy", {library, {}, {}});
}

}  // namespace

int main(int argc, char** argv) {
  if (bench::wanted(argc, argv, "scenes")) scenes();
  if (bench::wanted(argc, argv, "lasso")) lasso();
  if (bench::wanted(argc, argv, "jasper")) jasper(argc > 2 ? argv[2] : nullptr);
  if (argc == 4 && bench::wanted(argc, argv, "cube")) cube(argv[2], std::stol(argv[3]));
  return 0;
}

#pragma once

#include "common/decoding_problem.hpp"

namespace experiments {

/// Smooth positive curves with a few absorption dips, as a stand-in for mineral spectra.
inline Eigen::MatrixXd synthetic_spectra(lasry::Index bands, lasry::Index count, lasry::Random random) {
  const Eigen::ArrayXd place = Eigen::ArrayXd::LinSpaced(bands, 0, 1);
  Eigen::MatrixXd spectra(bands, count);
  for (auto spectrum : spectra.colwise()) {
    const double level = random.uniform(0.4, 0.8);
    Eigen::ArrayXd curve = level + random.uniform(-0.3, 0.3) * (place - 0.5);
    for (int dip = 0; dip < 6; ++dip) {
      const double centre = random.uniform();
      const double width = random.uniform(0.01, 0.15);
      curve *= 1 - random.uniform(0, 0.5) * (-((place - centre) / width).square()).exp();
    }
    spectrum = curve;
  }
  return spectra;
}

/// The paper's pixel: up to 224 spectra of unit norm, five of them mixed, at 30 dB.
struct UnmixingProblem {
  static constexpr double beta = 1e-6;

  Eigen::MatrixXd library;
  Eigen::VectorXd abundances;
  Eigen::VectorXd pixel;

  UnmixingProblem(const Eigen::MatrixXd& spectra, lasry::Random random)
      : library(spectra.rows(), std::min<lasry::Index>(224, spectra.cols())),
        abundances(Eigen::VectorXd::Zero(library.cols())) {
    lasry::Index column = 0;
    for (const lasry::Index drawn : random.choose(spectra.cols(), library.cols())) {
      library.col(column++) = spectra.col(drawn).normalized();
    }
    // Exponential draws over their sum are uniform on the simplex.
    for (const lasry::Index used : random.choose(library.cols(), 5)) {
      abundances(used) = -std::log1p(-random.uniform());
    }
    abundances /= abundances.sum();
    pixel = library * abundances;
    add_noise(pixel, 30, random);
  }

  /// RMSE, sensitivity and specificity in percent, and cost. The nonzeros of `sparse` are the support.
  [[nodiscard]] Eigen::Vector4d score(const Eigen::VectorXd& estimate, const Eigen::VectorXd& sparse) const {
    const auto count = [](const auto& condition) { return static_cast<double>(condition.count()); };
    const auto present = abundances.array() != 0;
    const auto found = sparse.array() != 0;
    return {std::sqrt((estimate - abundances).array().square().mean()),
            100 * count(present && found) / count(present), 100 * count(!present && !found) / count(!present),
            (library * estimate - pixel).squaredNorm() / 2 + beta * count(found)};
  }
};

/// The abundance maps of the scene DC1, 75×75 by rows: squares of equal mixtures on a mixed background.
inline Eigen::MatrixXd squares_scene() {
  constexpr lasry::Index side = 75;
  Eigen::MatrixXd maps =
      Eigen::Vector<double, 5>(0.1149, 0.0741, 0.2003, 0.2055, 0.4051).replicate(1, side * side);
  for (lasry::Index pixel = 0; pixel < maps.cols(); ++pixel) {
    const lasry::Index row = pixel / side;
    const lasry::Index column = pixel % side;
    if (row % 15 / 5 != 1 || column % 15 / 5 != 1) continue;
    const lasry::Index mixed = row / 15 + 1;
    maps.col(pixel).setZero();
    for (lasry::Index i = 0; i < mixed; ++i) {
      maps((column / 15 + i) % 5, pixel) = 1 / static_cast<double>(mixed);
    }
  }
  return maps;
}

/// The signal-to-reconstruction error, in decibels.
inline double sre(const Eigen::MatrixXd& truth, const Eigen::MatrixXd& estimate) {
  return 20 * std::log10(truth.norm() / (truth - estimate).norm());
}

}  // namespace experiments

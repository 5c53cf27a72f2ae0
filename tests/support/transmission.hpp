#pragma once

#include "common/decoding_problem.hpp"
#include "support/detectors.hpp"

namespace samples {

/// One use of a channel, written with real numbers.
struct Transmission {
  Detection detection;
  Eigen::VectorXd sent;

  static Transmission of_table_one(const experiments::DecodingSetting& setting, lasry::Random random) {
    const experiments::DecodingProblem problem(setting, random);
    return {{problem.channel, problem.received, problem.noise_variance, Eigen::Vector2d(0, 1)}, problem.sent};
  }

  /// A square Rayleigh channel with QAM of `levels` on each axis. The SNR is the mean at one output.
  static Transmission rayleigh(lasry::Index size, int levels, double snr, lasry::Random random) {
    const Eigen::MatrixXd real = random.normal_matrix(size, size);
    const Eigen::MatrixXd imaginary = random.normal_matrix(size, size);
    Transmission result{{Eigen::MatrixXd(2 * size, 2 * size),
                         {},
                         0,
                         Eigen::VectorXd::LinSpaced(levels, 1 - levels, levels - 1)},
                        Eigen::VectorXd(2 * size)};
    Detection& detection = result.detection;
    detection.channel << real, -imaginary, imaginary, real;
    for (double& entry : result.sent) entry = detection.points(random.below(levels));
    detection.variance = 2 * static_cast<double>(size) * detection.prior_variance() / std::pow(10.0, snr / 10);
    detection.received =
        detection.channel * result.sent + std::sqrt(detection.variance) * random.normal_vector(2 * size);
    return result;
  }

  [[nodiscard]] lasry::FiniteSet alphabet() const {
    return lasry::FiniteSet(std::vector<double>(detection.points.begin(), detection.points.end()));
  }

  [[nodiscard]] Eigen::VectorXd decode(lasry::DecodeOptions options) const {
    options.noise_variance = detection.variance;
    return lasry::decode(detection.channel, detection.received, alphabet(), options).symbols;
  }

  /// The share of Gray-coded bits that are wrong once the estimate is rounded.
  [[nodiscard]] double error_rate(const Eigen::VectorXd& estimate) const {
    const lasry::detail::Constellation<double> constellation(alphabet());
    const std::vector<int> truth = constellation.nearest(sent);
    const std::vector<int> guess = constellation.nearest(estimate);
    int wrong = 0;
    for (std::size_t i = 0; i < truth.size(); ++i) {
      for (lasry::Index place = 0; place < constellation.bits; ++place) {
        wrong += constellation.bit(truth[i], place) ^ constellation.bit(guess[i], place);
      }
    }
    return wrong / static_cast<double>(sent.size() * constellation.bits);
  }
};

}  // namespace samples

#pragma once

#include <array>
#include <lasry/core/random.hpp>

namespace experiments {

/// One row of the paper's Table I, with its published bit-error rates in percent.
struct DecodingSetting {
  lasry::Index inputs;
  double rho;
  double snr;
  std::array<double, 4> published;  // LS, AR, AN, LL
};

inline constexpr lasry::Index decoding_outputs = 20;

inline constexpr std::array<DecodingSetting, 18> decoding_settings{{
    {40, 0.0, 30, {47.15, 11.35, 32.30, 15.40}},
    {40, 0.0, 20, {47.45, 14.05, 33.30, 17.20}},
    {40, 0.0, 10, {47.35, 21.90, 31.30, 21.90}},
    {40, 0.5, 30, {45.75, 12.70, 32.15, 16.50}},
    {40, 0.5, 20, {46.20, 13.95, 30.85, 16.75}},
    {40, 0.5, 10, {47.90, 27.80, 34.20, 27.20}},
    {80, 0.0, 30, {50.00, 37.45, 40.58, 35.95}},
    {80, 0.0, 20, {49.02, 35.95, 39.42, 34.12}},
    {80, 0.0, 10, {49.83, 36.12, 39.92, 35.23}},
    {80, 0.5, 30, {48.05, 34.27, 38.35, 33.25}},
    {80, 0.5, 20, {49.48, 35.73, 39.67, 34.50}},
    {80, 0.5, 10, {49.08, 37.38, 39.92, 37.27}},
    {100, 0.0, 30, {48.84, 37.86, 41.26, 37.82}},
    {100, 0.0, 20, {49.24, 39.24, 42.02, 39.76}},
    {100, 0.0, 10, {49.54, 40.56, 43.36, 39.98}},
    {100, 0.5, 30, {49.94, 40.44, 42.36, 40.00}},
    {100, 0.5, 20, {49.38, 39.54, 41.68, 38.28}},
    {100, 0.5, 10, {48.60, 39.20, 41.56, 38.56}},
}};

/// Rows drawn from a normal distribution whose covariance is rho^|i − j|.
inline Eigen::MatrixXd correlated_rows(lasry::Index rows, lasry::Index cols, double rho,
                                       lasry::Random& random) {
  Eigen::MatrixXd matrix = random.normal_matrix(rows, cols);
  for (lasry::Index j = 1; j < cols; ++j) {
    matrix.col(j) = rho * matrix.col(j - 1) + std::sqrt(1 - rho * rho) * matrix.col(j);
  }
  return matrix;
}

/// Adds white noise whose expected energy is `snr` decibels below the signal's; returns its variance.
inline double add_noise(Eigen::Ref<Eigen::MatrixXd> signal, double snr, lasry::Random& random) {
  const double variance = signal.squaredNorm() / static_cast<double>(signal.size()) / std::pow(10.0, snr / 10);
  signal += std::sqrt(variance) * random.normal_matrix(signal.rows(), signal.cols());
  return variance;
}

struct DecodingProblem {
  Eigen::MatrixXd channel;
  Eigen::VectorXd sent;
  Eigen::VectorXd received;
  double noise_variance;

  DecodingProblem(const DecodingSetting& setting, lasry::Random random)
      : channel(correlated_rows(decoding_outputs, setting.inputs, setting.rho, random)), sent(setting.inputs) {
    for (double& bit : sent) bit = static_cast<double>(random.below(2));
    received = channel * sent;
    noise_variance = add_noise(received, setting.snr, random);
  }

  /// In percent, after rounding the estimate at one half.
  [[nodiscard]] double error_rate(const Eigen::VectorXd& estimate) const {
    return 100 * ((estimate.array() >= 0.5).cast<double>() - sent.array()).abs().mean();
  }
};

}  // namespace experiments

#pragma once

#include "support/jobs.hpp"

// Jobs for the local search, which the tests and the benchmarks share.
namespace samples {

/// Points about `blobs` centres, to be given to k clusters. x holds a run for each point, and then the centres.
struct Clustering {
  Clustering(Index count, Index dimension, Index clusters, Index blobs, double spread, lasry::Random random)
      : points(random.normal_matrix(dimension, count)), k(clusters) {
    const MatrixXd centres = spread * random.normal_matrix(dimension, blobs);
    for (Index i = 0; i < count; ++i) points.col(i) += centres.col(random.below(blobs));
  }

  [[nodiscard]] Index labels() const { return k * points.cols(); }

  /// Σ zᵢⱼ‖pᵢ − cⱼ‖², or ‖P − CZ‖², which agrees with it on the domain.
  [[nodiscard]] lasry::MinimizeResult<double> minimize(const lasry::MinimizeOptions& options,
                                                       bool as_product) const {
    const Index centres = k * points.rows();
    const auto g = [&](const VectorXd& x, VectorXd& gradient) {
      const Eigen::Map<const MatrixXd> Z(x.data(), k, points.cols());
      const Eigen::Map<const MatrixXd> C(x.data() + labels(), points.rows(), k);
      Eigen::Map<MatrixXd> by_label(gradient.data(), k, points.cols());
      Eigen::Map<MatrixXd> by_centre(gradient.data() + labels(), points.rows(), k);
      if (as_product) {
        const MatrixXd residual = C * Z - points;
        by_label = 2 * C.transpose() * residual;
        by_centre = 2 * residual * Z.transpose();
        return residual.squaredNorm();
      }
      for (Index i = 0; i < points.cols(); ++i)
        by_label.col(i) = (C.colwise() - points.col(i)).colwise().squaredNorm();
      by_centre = 2 * (C * Z.rowwise().sum().asDiagonal() - points * Z.transpose());
      return by_label.cwiseProduct(Z).sum();
    };
    const auto h =
        lasry::blocks(lasry::block(labels(), lasry::OneHot{k}), lasry::block(centres, lasry::Free{}));
    return lasry::minimize(g, h, VectorXd::Zero(labels() + centres), options);
  }

  MatrixXd points;
  Index k;
};

/// −log det(Σ xᵢaᵢaᵢᵀ + εI), for random sensors aᵢ.
struct SensorDesign {
  SensorDesign(Index count, Index dimension, lasry::Random random)
      : sensors(random.normal_matrix(dimension, count)) {}

  double operator()(const VectorXd& x, VectorXd& gradient) const {
    const Eigen::LLT<MatrixXd> factor(information(x));
    if (factor.info() != Eigen::Success) return lasry::no_limit;
    gradient = -factor.matrixL().solve(sensors).colwise().squaredNorm();
    return -2 * factor.matrixLLT().diagonal().array().log().sum();
  }

  [[nodiscard]] MatrixXd information(const VectorXd& x) const {
    constexpr double prior = 1e-6;
    return sensors * x.asDiagonal() * sensors.transpose() +
           prior * MatrixXd::Identity(sensors.rows(), sensors.rows());
  }

  /// With `Binary` and one row.
  [[nodiscard]] lasry::MinimizeResult<double> minimize(Index k, const lasry::MinimizeOptions& options) const {
    const auto h =
        lasry::subject_to(lasry::Binary{0, 1}, lasry::linear(MatrixXd::Ones(1, sensors.cols()).eval(), k, k));
    return lasry::minimize(*this, h, VectorXd::Zero(sensors.cols()), options);
  }

  MatrixXd sensors;
};

/// The double-differenced ambiguities of one epoch on two frequencies, as ‖Ax − y‖² with the baseline
/// eliminated.
struct Ambiguities {
  Ambiguities(Index size, lasry::Random random) : truth(size) {
    constexpr double phase_noise = 0.003;
    constexpr double code_noise = 0.5;
    const Index pairs = size / 2;
    MatrixXd sights = random.normal_matrix(pairs + 1, 3);
    sights.col(2) = sights.col(2).cwiseAbs();
    sights.rowwise().normalize();
    const MatrixXd geometry = sights.bottomRows(pairs).rowwise() - sights.row(0);
    const MatrixXd differences = 2 * (MatrixXd::Identity(pairs, pairs) + MatrixXd::Ones(pairs, pairs));
    const MatrixXd baseline =
        (geometry.transpose() * differences.llt().solve(geometry)).llt().solve(MatrixXd::Identity(3, 3));
    MatrixXd in_cycles(size, 3);
    covariance.setZero(size, size);
    for (const auto& [first, wavelength] : {std::pair{Index{0}, 0.1903}, std::pair{pairs, 0.2442}}) {
      in_cycles.middleRows(first, pairs) = geometry / wavelength;
      covariance.block(first, first, pairs, pairs) = differences * std::pow(phase_noise / wavelength, 2);
    }
    covariance += code_noise * code_noise / 2 * in_cycles * baseline * in_cycles.transpose();
    for (double& value : truth) value = std::round(100 + 20 * random.normal());
    const Eigen::LLT<MatrixXd> factor(covariance);
    estimate = truth + factor.matrixL() * random.normal_vector(size);
    A = factor.matrixL().solve(MatrixXd::Identity(size, size));
    y = A * estimate;
  }

  VectorXd truth;
  VectorXd estimate;
  MatrixXd covariance;
  MatrixXd A;
  VectorXd y;
};

/// The Hessian for which ½xᵀHx counts the edges of a random graph whose ends have the same colour.
inline Eigen::SparseMatrix<double> colour_conflicts(const std::vector<std::vector<Index>>& graph,
                                                    Index colours) {
  std::vector<Eigen::Triplet<double>> entries;
  for (Index i = 0; i < std::ssize(graph); ++i) {
    for (const Index j : lasry::detail::at(graph, i)) {
      for (Index c = 0; c < colours; ++c) entries.emplace_back(i * colours + c, j * colours + c, 1);
    }
  }
  return lasry::detail::from_entries(std::ssize(graph) * colours, entries);
}

/// The neighbours of each node.
inline std::vector<std::vector<Index>> random_neighbours(Index nodes, double density, lasry::Random random) {
  std::vector<std::vector<Index>> graph(static_cast<std::size_t>(nodes));
  for (Index i = 0; i < nodes; ++i) {
    for (Index j = 0; j < i; ++j) {
      if (random.uniform() < density)
        lasry::detail::at(graph, i).push_back(j), lasry::detail::at(graph, j).push_back(i);
    }
  }
  return graph;
}

/// Symmetric couplings of spins on a ring, which are normal and fall with the distance to this power.
inline MatrixXd spin_chain(Index spins, double decay, lasry::Random random) {
  MatrixXd couplings = MatrixXd::Zero(spins, spins);
  for (Index i = 0; i < spins; ++i) {
    for (Index j = 0; j < i; ++j) {
      const auto distance = static_cast<double>(std::min(i - j, spins - (i - j)));
      couplings(i, j) = couplings(j, i) = random.normal() * std::pow(distance, -decay);
    }
  }
  return couplings;
}

}  // namespace samples

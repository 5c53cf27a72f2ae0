#pragma once

#include <metis.h>

#include <Eigen/SVD>
#include <unsupported/Eigen/FFT>

#include "support/path_jobs.hpp"

// The usual method for each of the homotopy's jobs.
namespace bench {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;

/// METIS with its defaults. Its halves may differ by a few nodes.
inline double metis_cut(const samples::Sparse& laplacian) {
  std::vector<idx_t> starts{0};
  std::vector<idx_t> neighbours;
  for (Index j = 0; j < laplacian.cols(); ++j) {
    for (samples::Sparse::InnerIterator it(laplacian, j); it; ++it) {
      if (it.row() != j) neighbours.push_back(static_cast<idx_t>(it.row()));
    }
    starts.push_back(static_cast<idx_t>(neighbours.size()));
  }
  std::vector<idx_t> sides(starts.size() - 1);
  auto nodes = static_cast<idx_t>(sides.size());
  idx_t weights = 1;
  idx_t parts = 2;
  idx_t cut = 0;
  METIS_PartGraphRecursive(&nodes, &weights, starts.data(), neighbours.data(), nullptr, nullptr, nullptr,
                           &parts, nullptr, nullptr, nullptr, &cut, sides.data());
  return cut;
}

/// Half-quadratic splitting for ℓ0 smoothing (Xu, Lu, Xu and Jia). It alternates a threshold on the gradient
/// with an exact solve by cosine transforms, while the penalty grows by `growth`.
class HalfQuadraticSplitting {
 public:
  explicit HalfQuadraticSplitting(const samples::PictureSmoothing& job)
      : job_(job), side_(std::lround(std::sqrt(static_cast<double>(job.y.size())))), turns_(side_) {
    for (Index k = 0; k < side_; ++k)
      turns_(k) = std::polar(1.0, -std::numbers::pi * static_cast<double>(k) / static_cast<double>(2 * side_));
  }

  /// The objective of the last thresholded gradient, and of the picture that has it within 1e-5.
  double objective(double growth) {
    const lasry::GroupL0 h{samples::PictureSmoothing::price, 2};
    const VectorXd line = 4 * turns_.imag().cwiseAbs2();
    const Eigen::ArrayXXd eigenvalues = line.replicate(1, side_) + line.transpose().replicate(side_, 1);
    MatrixXd x = job_.y.reshaped(side_, side_);
    VectorXd jumps(job_.gradient.rows());
    double cost = 0;
    for (double penalty = 4 * samples::PictureSmoothing::price; penalty < 1e5; penalty *= growth) {
      cost = h.prox(VectorXd(job_.gradient * lasry::as_vector(x)), 1 / penalty, jumps);
      lasry::as_vector(x) = job_.y + penalty * (job_.gradient.transpose() * jumps);
      transform(x, false);
      x.array() /= 1 + penalty * eigenvalues;
      transform(x, true);
    }
    return cost + (lasry::as_vector(x) - job_.y).squaredNorm() / 2;
  }

 private:
  /// The cosine transform along both axes, by Makhoul's reordering and a real FFT.
  void transform(MatrixXd& x, bool inverse) {
    VectorXd line(side_);
    Eigen::VectorXcd spectrum(side_);
    const auto place = [&](Index i) { return i % 2 == 0 ? i / 2 : side_ - 1 - i / 2; };
    for (int axis = 0; axis < 2; ++axis, x.transposeInPlace()) {
      for (auto column : x.colwise()) {
        if (inverse) {
          for (Index k = 0; k <= side_ / 2; ++k)
            spectrum(k) = std::conj(turns_(k) * std::complex(column(k), k > 0 ? column(side_ - k) : 0));
          fft_.inv(line.data(), spectrum.data(), side_);
          for (Index i = 0; i < side_; ++i) column(i) = line(place(i));
        } else {
          for (Index i = 0; i < side_; ++i) line(place(i)) = column(i);
          fft_.fwd(spectrum.data(), line.data(), side_);
          column = spectrum.cwiseProduct(turns_).real();
        }
      }
    }
  }

  const samples::PictureSmoothing& job_;
  Index side_;
  Eigen::VectorXcd turns_;
  Eigen::FFT<double> fft_;
};

/// Graduated non-convexity with a truncated loss (Yang, Antonante, Tzoumas and Carlone). Each step is a
/// weighted Procrustes fit. It returns R by columns, and then t.
inline VectorXd graduated_non_convexity(const samples::Registration& job) {
  constexpr double threshold = samples::Registration::threshold;
  Eigen::ArrayXd weights = Eigen::ArrayXd::Ones(job.from.cols());
  VectorXd x(12);
  for (double mu = 0; weights.sum() > 0; mu *= 1.4) {
    const Eigen::Vector3d source = job.from * weights.matrix() / weights.sum();
    const Eigen::Vector3d target = job.to * weights.matrix() / weights.sum();
    const Eigen::JacobiSVD<Eigen::Matrix3d> svd(
        (job.to.colwise() - target) * weights.matrix().asDiagonal() * job.from.transpose(),
        Eigen::ComputeFullU | Eigen::ComputeFullV);
    const Eigen::Vector3d signs(1, 1, (svd.matrixU() * svd.matrixV()).determinant());
    const Eigen::Matrix3d rotation = svd.matrixU() * signs.asDiagonal() * svd.matrixV().transpose();
    x << rotation.reshaped(), target - rotation * source;
    if (mu > 0 && (weights * (1 - weights)).sum() == 0) break;
    const Eigen::ArrayXd lengths = job.residuals(x).colwise().norm() / threshold;
    if (mu == 0) mu = 1 / std::max(2 * lengths.square().maxCoeff() - 1, 1.0);
    weights = (std::sqrt(mu * (mu + 1)) / lengths - mu).cwiseMax(0).cwiseMin(1);
  }
  return x;
}

/// WalkSAT (Selman, Kautz and Cohen): in a random false clause, flip a variable that breaks no clause if there
/// is one. Otherwise flip a random one with the probability `noise`, and else the one that breaks the fewest.
inline double walksat(const samples::MaxSat& job, Index flips) {
  // The best of 0.3, 0.45 and 0.57 on other formulas.
  constexpr double noise = 0.45;
  using lasry::detail::at;
  lasry::Random random(1);
  VectorXd x = VectorXd::NullaryExpr(job.size, [&] { return random.sign(); });
  std::vector<std::vector<Index>> clauses_of(static_cast<std::size_t>(2 * job.size));
  const auto with = [&](Index variable, double sign) -> auto& {
    return at(clauses_of, 2 * variable + (sign > 0 ? 1 : 0));
  };
  std::vector<int> true_literals(job.clauses.size());
  std::vector<Index> place(job.clauses.size());
  std::vector<Index> broken;
  const auto add_broken = [&](Index c) { at(place, c) = lasry::detail::size_of(broken), broken.push_back(c); };
  for (Index c = 0; c < lasry::detail::size_of(job.clauses); ++c) {
    for (const auto& [variable, sign] : at(job.clauses, c))
      with(variable, sign).push_back(c), at(true_literals, c) += x(variable) == sign ? 1 : 0;
    if (at(true_literals, c) == 0) add_broken(c);
  }
  std::size_t fewest = broken.size();
  for (Index flip = 0; flip < flips && !broken.empty(); ++flip, fewest = std::min(fewest, broken.size())) {
    const auto& clause = at(job.clauses, at(broken, random.below(lasry::detail::size_of(broken))));
    std::pair<double, Index> best{HUGE_VAL, 0};
    for (const auto& [variable, sign] : clause) {
      double breaks = random.uniform();
      for (const Index c : with(variable, -sign)) breaks += at(true_literals, c) == 1 ? 1 : 0;
      best = std::min(best, {breaks, variable});
    }
    const Index i =
        best.first >= 1 && random.uniform() < noise ? at(clause, random.below(3)).variable : best.second;
    for (const Index c : with(i, x(i))) {
      if (--at(true_literals, c) == 0) add_broken(c);
    }
    for (const Index c : with(i, x(i) = -x(i))) {
      if (at(true_literals, c)++ > 0) continue;
      at(broken, at(place, broken.back()) = at(place, c)) = broken.back();
      broken.pop_back();
    }
  }
  return static_cast<double>(fewest);
}

}  // namespace bench

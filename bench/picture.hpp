#pragma once

#include <lasry/lasry.hpp>
#include <numbers>

namespace bench {

/// A picture of overlapping shaded discs, whose wavelet coefficients fall off as a photograph's do. Its largest
/// Haar coefficients are kept, and measured by a quarter of the Walsh–Hadamard transform with random signs.
class MeasuredPicture {
 public:
  MeasuredPicture(lasry::Index side, lasry::Index count, lasry::Random random)
      : side_(side),
        signs_(side * side),
        rows_(random.choose(side * side, side * side / 4)),
        truth_(side * side) {
    for (double& sign : signs_) sign = random.sign();
    const auto extent = static_cast<double>(side);
    truth_.setConstant(128);
    for (int disc = 1; disc <= 300; ++disc) {
      const double radius = extent / 2 / std::pow(disc, 0.6);
      const Eigen::Vector2d centre(random.uniform(0, extent), random.uniform(0, extent));
      const Eigen::Vector3d shade(random.uniform(30, 220), random.normal(), random.normal());
      for (lasry::Index i = 0; i < truth_.size(); ++i) {
        const Eigen::Vector2d offset = Eigen::Vector2<lasry::Index>(i % side, i / side).cast<double>() - centre;
        if (offset.norm() < radius) truth_(i) = shade(0) + 20 * shade.tail(2).dot(offset) / radius;
      }
    }
    haar(truth_, true);
    lasry::Cardinality{count}.prox(truth_, 1, truth_);
  }

  [[nodiscard]] auto g() const {
    const auto apply = [this](const Eigen::VectorXd& x, Eigen::VectorXd& out) {
      Eigen::VectorXd work = x;
      haar(work, false);
      hadamard(work.array() *= signs_.array());
      out = work(rows_);
    };
    const auto apply_transpose = [this](const Eigen::VectorXd& y, Eigen::VectorXd& out) {
      out.setZero()(rows_) = y;
      hadamard(out.array());
      out.array() *= signs_.array();
      haar(out, true);
    };
    Eigen::VectorXd y;
    apply(truth_, y);
    return lasry::OperatorLeastSquares(apply, apply_transpose, y);
  }

  /// It is cut at 150 dB, where only the tolerance is measured.
  [[nodiscard]] double decibels(const Eigen::VectorXd& x) const {
    return std::min(20 * std::log10(truth_.norm() / (x - truth_).norm()), 150.0);
  }

 private:
  static void hadamard(Eigen::Ref<Eigen::ArrayXd> x) {
    for (lasry::Index half = 1; half < x.size(); half *= 2) {
      for (lasry::Index first = 0; first < x.size(); first += 2 * half) {
        for (lasry::Index i = first; i < first + half; ++i)
          x(i) += std::exchange(x(i + half), x(i) - x(i + half));
      }
    }
    x /= std::sqrt(static_cast<double>(x.size()));
  }

  // In place: at each level the four corners of a square become their mean and three differences.
  void haar(Eigen::VectorXd& x, bool forward) const {
    for (lasry::Index level = 1; level < side_; level *= 2) {
      const lasry::Index step = forward ? level : side_ / 2 / level;
      for (lasry::Index j = 0; j < side_; j += 2 * step) {
        for (lasry::Index i = j * side_; i < (j + 1) * side_; i += 2 * step) {
          const std::array<lasry::Index, 4> at{i, i + step, i + step * side_, i + step + step * side_};
          Eigen::Array4d corners = x(at);
          hadamard(corners);
          x(at) = corners;
        }
      }
    }
  }

  lasry::Index side_;
  Eigen::VectorXd signs_;
  std::vector<lasry::Index> rows_;
  Eigen::VectorXd truth_;
};

}  // namespace bench

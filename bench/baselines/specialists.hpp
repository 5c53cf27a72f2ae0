#pragma once

#include <Eigen/Cholesky>
#include <lasry/core/deadline.hpp>
#include <lasry/envelopes/cardinality.hpp>
#include <lasry/envelopes/nuclear_norm.hpp>

// The simple method of each field, for the jobs.
namespace bench {

/// GPTQ: rounds in turn, and feeds each error back through the Cholesky factor of H⁻¹.
class Gptq {
 public:
  explicit Gptq(const Eigen::MatrixXd& hessian)
      : factor_(
            hessian.llt().solve(Eigen::MatrixXd::Identity(hessian.rows(), hessian.rows())).llt().matrixL()) {
    factor_ *= factor_.diagonal().cwiseInverse().eval().asDiagonal();
  }

  void quantise(Eigen::VectorXd& weights, double low, double high) const {
    for (lasry::Index i = 0; i < weights.size(); ++i) {
      const double level = std::clamp(std::rint(weights(i)), low, high);
      const lasry::Index rest = weights.size() - i - 1;
      weights.tail(rest) -= (weights(i) - level) * factor_.col(i).tail(rest);
      weights(i) = level;
    }
  }

 private:
  Eigen::MatrixXd factor_;
};

/// Hard thresholding whose k grows to `count` over the first half of its steps. Each step is exact along the
/// gradient on the present support. g must be ½‖Ax − y‖² with orthonormal rows.
template <class G>
Eigen::VectorXd growing_thresholding(const G& g, lasry::Index size, lasry::Index count, int steps) {
  Eigen::VectorXd x = Eigen::VectorXd::Zero(size);
  Eigen::VectorXd gradient(size);
  Eigen::VectorXd moved(size);
  for (int step = 1; step <= steps; ++step) {
    g(x, gradient);
    const Eigen::VectorXd within = (x.array() != 0).select(gradient, 0);
    g(x + within, moved);
    const double curvature = within.dot(moved - gradient);
    const double length = curvature > 0 ? std::min(within.squaredNorm() / curvature, 3.0) : 1;
    lasry::Cardinality{std::clamp<lasry::Index>(2 * count * step / steps, 1, count)}.prox(x - length * gradient,
                                                                                          1, x);
  }
  return x;
}

/// FAST-LTS: exact fits through a few random rows, each followed by concentration steps.
inline Eigen::VectorXd fast_lts(const Eigen::MatrixXd& X, const Eigen::VectorXd& y, lasry::Index kept,
                                int starts) {
  lasry::Random random(1);
  std::pair<double, Eigen::VectorXd> best{lasry::no_limit, {}};
  for (int start = 0; start < starts; ++start) {
    std::vector<lasry::Index> rows = random.choose(X.rows(), X.cols());
    for (int step = 0; step < 15; ++step) {
      const Eigen::MatrixXd part = X(rows, Eigen::seqN(0, X.cols()));
      const Eigen::VectorXd fit = (part.transpose() * part).llt().solve(part.transpose() * y(rows));
      const Eigen::VectorXd squares = (X * fit - y).cwiseAbs2();
      rows = lasry::detail::all_indices(X.rows());
      std::sort(rows.begin(), rows.end(),
                [&](lasry::Index a, lasry::Index b) { return squares(a) < squares(b); });
      rows.resize(static_cast<std::size_t>(kept));
      if (squares(rows).sum() < best.first) best = {squares(rows).sum(), fit};
    }
  }
  return best.second;
}

/// Principal component pursuit by the inexact augmented Lagrangian method, with its usual settings.
inline Eigen::MatrixXd principal_component_pursuit(const Eigen::MatrixXd& seen) {
  const lasry::NuclearNorm nuclear{1, seen.rows(), seen.cols()};
  const lasry::L1 sparse{1 / std::sqrt(static_cast<double>(seen.rows()))};
  const Eigen::VectorXd data = lasry::as_vector(seen);
  Eigen::VectorXd low = Eigen::VectorXd::Zero(data.size());
  Eigen::VectorXd errors = low;
  Eigen::VectorXd multiplier = low;
  double width = data.norm() / 4;
  for (int step = 0; step < 120; ++step, width /= 1.2) {
    sparse.prox(data - low + width * multiplier, width, errors);
    nuclear.prox(data - errors + width * multiplier, width, low);
    multiplier += (data - low - errors) / width;
  }
  return lasry::as_matrix(low, seen.rows(), seen.cols());
}

}  // namespace bench

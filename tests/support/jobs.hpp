#pragma once

#include <Eigen/Cholesky>
#include <Eigen/QR>
#include <lasry/lasry.hpp>

#include "support/detectors.hpp"

// Users' jobs for the plain call, which the tests and the benchmarks share.
namespace samples {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;

/// The Hessian of a layer whose inputs have a spectrum that falls as i^−decay, with some damping.
inline MatrixXd layer_hessian(Index size, double decay, double damping, lasry::Random& random) {
  MatrixXd mixing = random.normal_matrix(size, size);
  for (Index i = 0; i < size; ++i) mixing.row(i) *= std::pow(static_cast<double>(i + 1), -decay);
  MatrixXd hessian = lasry::detail::gram_of<double>(MatrixXd(random.normal_matrix(4 * size, size) * mixing));
  hessian.diagonal().array() += damping * hessian.diagonal().mean();
  return hessian;
}

/// Steering an oscillator to rest with inputs of −1, 0 and 1, as least squares in the inputs.
struct Control {
  explicit Control(Index horizon)
      : response(MatrixXd::Zero(3 * horizon, horizon)), drift(MatrixXd::Zero(3 * horizon, 2)) {
    constexpr double angle = 0.3;
    constexpr double input_weight = 0.1;
    const Eigen::Matrix2d step{{std::cos(angle), std::sin(angle)}, {-std::sin(angle), std::cos(angle)}};
    Eigen::Vector2d push(1 - std::cos(angle), std::sin(angle));
    Eigen::Matrix2d power = step;
    for (Index lag = 0; lag < horizon; ++lag, push = step * push, power = step * power) {
      drift.middleRows(2 * lag, 2) = power;
      for (Index t = lag; t < horizon; ++t) response.block(2 * t, t - lag, 2, 1) = push;
    }
    response.bottomRows(horizon).diagonal().setConstant(std::sqrt(input_weight));
  }

  [[nodiscard]] VectorXd target(lasry::Random& random) const { return -drift * random.normal_vector(2); }

  [[nodiscard]] VectorXd optimum(const VectorXd& y) const {
    return ExactSearch({response, y, 0, Eigen::Vector3d(-1, 0, 1)}).best();
  }

  MatrixXd response;
  MatrixXd drift;
};

/// Orthonormal rows, and a sparse signal whose i-th entry has size i^−1.5.
struct WideRange {
  WideRange(Index rows, Index columns, Index count, lasry::Random random) : truth(VectorXd::Zero(columns)) {
    const MatrixXd tall = random.normal_matrix(columns, rows);
    A = lasry::detail::gram_of<double>(tall).llt().matrixL().solve(tall.transpose());
    double rank = 0;
    for (const Index i : random.choose(columns, count)) truth(i) = random.sign() * std::pow(++rank, -1.5);
  }

  MatrixXd A;
  VectorXd truth;
};

/// Three of 20 columns make y. Either the first of them is there twice, or all columns have a mean of 100.
struct AwkwardColumns {
  AwkwardColumns(bool repeated, lasry::Random random) : A(random.normal_matrix(40, 20)) {
    if (repeated) {
      A.col(11) = A.col(2);
    } else {
      A.array() += 100;
    }
    y = 3 * A.col(2) - 2 * A.col(7) + A.col(15);
  }

  double operator()(const VectorXd& x, VectorXd& gradient) const {
    const VectorXd residual = A * x - y;
    gradient = A.transpose() * residual;
    return residual.squaredNorm() / 2;
  }

  MatrixXd A;
  VectorXd y;
};

/// A fifth of the rows are moved by 10 in one predictor, after y was made.
struct Contaminated {
  Contaminated(Index rows, lasry::Random random) : X(random.normal_matrix(rows, 5)), truth(VectorXd::Ones(5)) {
    y = X * truth + 0.1 * random.normal_vector(rows);
    X.col(0).head(rows / 5).array() += 10;
  }

  /// Least trimmed squares: a quarter of the rows get a free residual of their own.
  [[nodiscard]] VectorXd trimmed_fit(const lasry::MinimizeOptions& options) const {
    const Index rows = X.rows();
    const MatrixXd both = (MatrixXd(rows, 5 + rows) << X, MatrixXd::Identity(rows, rows)).finished();
    const auto h =
        lasry::blocks(lasry::block(5, lasry::Free{}), lasry::block(rows, lasry::Cardinality{rows / 4}));
    return lasry::minimize(lasry::LeastSquares(both, y), h, VectorXd::Zero(5 + rows), options).x.head(5);
  }

  [[nodiscard]] bool is_near(const VectorXd& fit) const { return (fit - truth).norm() < 0.2; }

  MatrixXd X;
  VectorXd y;
  VectorXd truth;
};

/// A matrix of rank 3, with a tenth of its entries off by up to 100.
struct Corrupted {
  Corrupted(Index side, lasry::Random random)
      : truth(random.normal_matrix(side, 3) * random.normal_matrix(3, side)), seen(truth) {
    for (const Index i : random.choose(side * side, side * side / 10)) seen(i) += random.uniform(-100, 100);
  }

  [[nodiscard]] MatrixXd low_rank_part(const lasry::MinimizeOptions& options) const {
    const Index size = seen.size();
    const auto g = [&](const VectorXd& x, VectorXd& gradient) {
      gradient.head(size) = gradient.tail(size) = x.head(size) + x.tail(size) - lasry::as_vector(seen);
      return gradient.head(size).squaredNorm() / 2;
    };
    const auto h = lasry::blocks(lasry::block(size, lasry::RankConstraint{3, seen.rows(), seen.cols()}),
                                 lasry::block(size, lasry::Cardinality{size / 10}));
    return lasry::minimize(g, h, VectorXd::Zero(2 * size), options)
        .x.head(size)
        .reshaped(seen.rows(), seen.cols());
  }

  [[nodiscard]] bool is_near(const MatrixXd& found) const {
    return (found - truth).norm() < 1e-3 * truth.norm();
  }

  MatrixXd truth;
  MatrixXd seen;
};

/// Huber's distance to a point, which has no curvature anywhere near zero.
struct HuberDistance {
  double operator()(const VectorXd& x, VectorXd& gradient) const {
    gradient = (x - to).cwiseMax(-1).cwiseMin(1);
    return gradient.dot(x - to - gradient / 2);
  }

  VectorXd to;
};

/// A knapsack as a QUBO: the weights, and binary slack, must add up to the capacity, or a penalty is due.
struct PenaltyKnapsack {
  PenaltyKnapsack(Index items, lasry::Random random) : values(items), weights(items) {
    for (Index i = 0; i < items; ++i) {
      values(i) = static_cast<double>(1 + random.below(100));
      weights(i) = static_cast<double>(1 + random.below(100));
    }
    capacity = std::floor(weights.sum() / 3);
  }

  [[nodiscard]] lasry::Qubo<double> qubo() const {
    const auto bits = static_cast<Index>(std::ceil(std::log2(capacity + 1)));
    VectorXd all(weights.size() + bits);
    all.head(weights.size()) = weights;
    for (Index bit = 0; bit < bits; ++bit) all(weights.size() + bit) = std::exp2(bit);
    const double penalty = 2 * values.maxCoeff();
    MatrixXd Q = penalty * all * all.transpose();
    Q.diagonal() -= 2 * penalty * capacity * all;
    Q.diagonal().head(values.size()) -= values;
    return lasry::Qubo(Q, penalty * capacity * capacity);
  }

  /// By dynamic programming.
  [[nodiscard]] double optimum() const {
    VectorXd best = VectorXd::Zero(static_cast<Index>(capacity) + 1);
    for (Index i = 0; i < values.size(); ++i) {
      const auto weight = static_cast<Index>(weights(i));
      for (Index room = best.size() - 1; room >= weight; --room)
        best(room) = std::max(best(room), best(room - weight) + values(i));
    }
    return best.maxCoeff();
  }

  VectorXd values;
  VectorXd weights;
  double capacity;
};

/// The square of the difference between two piles of numbers below a million.
inline lasry::Ising<double> partition(Index count, lasry::Random random) {
  const VectorXd numbers =
      VectorXd::NullaryExpr(count, [&] { return static_cast<double>(1 + random.below(1'000'000)); });
  return {MatrixXd(numbers * numbers.transpose()), VectorXd::Zero(count)};
}

}  // namespace samples

#pragma once

#include <Eigen/Geometry>
#include <lasry/lasry.hpp>
#include <numbers>

// Jobs on which the homotopy does the work, which the tests and the benchmarks share.
namespace samples {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;
using Sparse = Eigen::SparseMatrix<double>;
using Edges = std::vector<std::pair<Index, Index>>;

inline Sparse identity(Index size) {
  Sparse matrix(size, size);
  matrix.setIdentity();
  return matrix;
}

/// A row for each edge, which takes the difference of its ends.
inline Sparse incidence(Index nodes, const Edges& edges) {
  std::vector<Eigen::Triplet<double>> entries;
  Index row = 0;
  for (const auto& [from, to] : edges) entries.emplace_back(row, from, -1), entries.emplace_back(row++, to, 1);
  Sparse matrix(row, nodes);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// Each node has an edge down and then one to the right. At the border they lead to the node itself.
inline Edges grid_edges(Index rows, Index cols) {
  Edges edges;
  for (Index i = 0; i < rows * cols; ++i) {
    edges.emplace_back(i, i % rows + 1 < rows ? i + 1 : i);
    edges.emplace_back(i, i / rows + 1 < cols ? i + rows : i);
  }
  return edges;
}

/// Random points of the unit square or cube, joined where they are near enough for this mean degree.
inline Edges geometric_edges(Index nodes, Index dimension, double degree, lasry::Random random) {
  const MatrixXd points = MatrixXd::NullaryExpr(dimension, nodes, [&] { return random.uniform(); });
  const double ball = dimension == 2 ? std::numbers::pi : 4 * std::numbers::pi / 3;
  const double radius =
      std::pow(degree / static_cast<double>(nodes) / ball, 1 / static_cast<double>(dimension));
  Edges edges;
  for (Index i = 0; i < nodes; ++i) {
    for (Index j = 0; j < i; ++j) {
      if ((points.col(i) - points.col(j)).squaredNorm() < radius * radius) edges.emplace_back(j, i);
    }
  }
  return edges;
}

/// Two halves of a graph with the fewest edges between them.
struct Bisection {
  Bisection(Index nodes, const Edges& edges) {
    const Sparse differences = incidence(nodes, edges);
    laplacian = (differences.transpose() * differences).pruned();
  }

  [[nodiscard]] lasry::MinimizeResult<double> solve(const lasry::MinimizeOptions& options) const {
    const MatrixXd sum = MatrixXd::Ones(1, laplacian.rows());
    return lasry::minimize(lasry::Quadratic(laplacian),
                           lasry::subject_to(lasry::Binary{}, lasry::linear(sum, 0, 0)),
                           VectorXd::Zero(laplacian.rows()), options);
  }

  [[nodiscard]] double cut(const VectorXd& sides) const { return sides.dot(laplacian * sides) / 4; }

  Sparse laplacian;
};

/// A noisy signal that jumps at a share of its places. Each jump of the fit has the price σ²·log n.
struct ChangePoints {
  ChangePoints(Index size, double share, double noise, lasry::Random random)
      : y(size), price(noise * noise * std::log(static_cast<double>(size))) {
    double level = 0;
    for (double& entry : y) {
      if (random.uniform() < share) level += 2 * random.normal();
      entry = level + noise * random.normal();
    }
  }

  [[nodiscard]] lasry::ComposedResult<double> solve(const lasry::MinimizeOptions& options) const {
    const Sparse one = identity(y.size());
    const Sparse differences = one.bottomRows(y.size() - 1) - one.topRows(y.size() - 1);
    return lasry::minimize(lasry::LeastSquares(one, y), lasry::composed(lasry::L0{price}, differences), y,
                           options);
  }

  /// By dynamic programming over the place of the last jump.
  [[nodiscard]] double optimum() const {
    VectorXd sums = VectorXd::Zero(y.size() + 1);
    std::partial_sum(y.begin(), y.end(), sums.begin() + 1);
    const Eigen::ArrayXd lengths = Eigen::ArrayXd::LinSpaced(y.size(), static_cast<double>(y.size()), 1);
    Eigen::ArrayXd least = Eigen::ArrayXd::Constant(y.size() + 1, -price);
    for (Index end = 1; end <= y.size(); ++end) {
      const auto gains = (sums(end) - sums.head(end).array()).square() / lengths.tail(end);
      least(end) = (least.head(end) - gains / 2).minCoeff() + price;
    }
    return least(y.size()) + y.squaredNorm() / 2;
  }

  VectorXd y;
  double price;
};

/// A noisy picture of flat discs. Each pixel at which the fit has a gradient has a price.
struct PictureSmoothing {
  PictureSmoothing(Index side, lasry::Random random)
      : truth(VectorXd::Constant(side * side, 0.5)), gradient(incidence(side * side, grid_edges(side, side))) {
    const auto extent = static_cast<double>(side);
    for (int disc = 1; disc <= 30; ++disc) {
      const Eigen::Vector2d centre(random.uniform(0, extent), random.uniform(0, extent));
      const double shade = random.uniform();
      for (Index i = 0; i < truth.size(); ++i) {
        const Eigen::Vector2d pixel = Eigen::Vector2<Index>(i % side, i / side).cast<double>();
        if ((pixel - centre).norm() < extent / 3 / std::sqrt(disc)) truth(i) = shade;
      }
    }
    y = truth + 0.1 * random.normal_vector(truth.size());
  }

  [[nodiscard]] lasry::ComposedResult<double> solve(const lasry::MinimizeOptions& options) const {
    return lasry::minimize(lasry::LeastSquares(identity(y.size()), y),
                           lasry::composed(lasry::GroupL0{price, 2}, gradient), y, options);
  }

  static constexpr double price = 0.04;
  VectorXd truth;
  Sparse gradient;
  VectorXd y;
};

/// Points, and the same points after a rigid motion, of which a share are replaced by others.
struct Registration {
  Registration(Index count, double outliers, lasry::Random random)
      : from(MatrixXd::NullaryExpr(3, count, [&] { return random.uniform(-1, 1); })),
        rotation(Eigen::Quaterniond(Eigen::Vector4d(random.normal_vector(4).normalized()))) {
    to = ((rotation * from).colwise() + Eigen::Vector3d(random.normal_vector(3))) +
         0.01 * random.normal_matrix(3, count);
    const auto wrong = static_cast<Index>(outliers * static_cast<double>(count));
    to.leftCols(wrong) = MatrixXd::NullaryExpr(3, wrong, [&] { return random.uniform(-3, 3); });
  }

  /// x holds R by columns, and then t.
  [[nodiscard]] MatrixXd residuals(const VectorXd& x) const {
    return ((x.head(9).reshaped(3, 3) * from).colwise() + x.segment<3>(9)) - to;
  }

  /// Sets the first 12 entries of Jᵀv.
  void pull_back(const VectorXd& v, VectorXd& out) const {
    const auto slopes = lasry::as_matrix(v, 3, from.cols());
    out.head(9).reshaped(3, 3) = slopes * from.transpose();
    out.segment(9, 3) = slopes.rowwise().sum();
  }

  [[nodiscard]] lasry::MinimizeResult<double> solve(const lasry::MinimizeOptions& options) const {
    const lasry::SmoothMap map(
        to.size(), [&](const VectorXd& x, VectorXd& out) { out = residuals(x).reshaped(); },
        [&](const VectorXd& /*x*/, const VectorXd& v, VectorXd& out) { pull_back(v, out); });
    const auto motion = lasry::blocks(lasry::block(9, lasry::Rotations{3}), lasry::block(3, lasry::Free{}));
    return lasry::minimize(lasry::Ridge(0),
                           lasry::subject_to(motion, lasry::composed(lasry::TruncatedLoss{threshold, 3}, map)),
                           VectorXd::Zero(12), options);
  }

  /// The same problem, with a variable for each residual that has a price unless it is zero.
  [[nodiscard]] lasry::MinimizeResult<double> solve_lifted(const lasry::MinimizeOptions& options) const {
    const auto g = [&](const VectorXd& x, VectorXd& gradient) {
      const VectorXd left = residuals(x).reshaped() + x.tail(to.size());
      pull_back(left, gradient);
      gradient.tail(to.size()) = left;
      return left.squaredNorm() / 2;
    };
    const auto h = lasry::blocks(lasry::block(9, lasry::Rotations{3}), lasry::block(3, lasry::Free{}),
                                 lasry::block(to.size(), lasry::GroupL0{threshold * threshold / 2, 3}));
    return lasry::minimize(g, h, VectorXd::Zero(12 + to.size()), options);
  }

  [[nodiscard]] bool is_near(const VectorXd& x) const {
    return (x.head(9) - rotation.reshaped()).norm() < 0.05;
  }

  static constexpr double threshold = 0.05;
  MatrixXd from;
  Eigen::Matrix3d rotation;
  MatrixXd to;
};

/// Random clauses of three literals. On signs, a clause's product Π(1 − sᵢxᵢ)/2 is 1 if it is false, and else
/// 0.
struct MaxSat {
  struct Literal {
    Index variable;
    double sign;
  };

  MaxSat(Index variables, double density, lasry::Random random)
      : size(variables), clauses(static_cast<std::size_t>(density * static_cast<double>(variables))) {
    for (auto& clause : clauses) {
      const std::vector<Index> chosen = random.choose(size, 3);
      for (std::size_t k = 0; k < 3; ++k) clause.at(k) = {chosen[k], random.sign()};
    }
  }

  /// The sum of the products, or of their squares.
  [[nodiscard]] auto g(bool squared) const {
    return [this, squared](const VectorXd& x, VectorXd& gradient) {
      double sum = 0;
      gradient.setZero();
      for (const auto& [a, b, c] : clauses) {
        const auto factor = [&](const Literal& literal) {
          return (1 - literal.sign * x(literal.variable)) / 2;
        };
        const double p = factor(a);
        const double q = factor(b);
        const double r = factor(c);
        const double outer = squared ? p * q * r : 0.5;
        sum += squared ? outer * outer : p * q * r;
        gradient(a.variable) -= outer * a.sign * q * r;
        gradient(b.variable) -= outer * b.sign * p * r;
        gradient(c.variable) -= outer * c.sign * p * q;
      }
      return sum;
    };
  }

  Index size;
  std::vector<std::array<Literal, 3>> clauses;
};

}  // namespace samples

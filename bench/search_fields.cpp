// Five jobs that played no part in designing the local search, each with 8 starts. Parts: dispersion, mixture,
// sequences, halftone, tour.
#include "contest.hpp"
#include "support/jobs.hpp"

namespace {

using namespace bench;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;
using lasry::Random;

const lasry::MinimizeOptions eight{.starts = 8};

MatrixXd distances(const MatrixXd& points) {
  return MatrixXd::NullaryExpr(points.cols(), points.cols(),
                               [&](Index i, Index j) { return (points.col(i) - points.col(j)).norm(); });
}

/// The maximum diversity problem with random distances. The rival is a tabu search over all swaps.
void dispersion() {
  constexpr Index size = 500;
  static constexpr Index k = 50;
  const auto draw = [](Random random) {
    MatrixXd D = MatrixXd::Zero(size, size);
    for (Index j = 0; j < size; ++j) {
      for (Index i = 0; i < j; ++i) D(i, j) = D(j, i) = random.uniform(0, 10);
    }
    return D;
  };
  const auto swaps = [](const MatrixXd& D) {
    Random random(1);
    VectorXd x = VectorXd::Zero(size);
    x(random.choose(size, k)).setOnes();
    VectorXd sums = D * x;
    Eigen::ArrayXd free_from = Eigen::ArrayXd::Zero(size);
    double best = 0;
    for (int now = 0; now < 4000; ++now) {
      const VectorXd entering = (x.array() == 0 && free_from <= now).select(sums, -lasry::no_limit);
      std::tuple<double, Index, Index> most{-lasry::no_limit, 0, 0};
      for (Index i = 0, j = 0; i < size; ++i) {
        if (x(i) == 0 || free_from(i) > now) continue;
        const double gain = (entering - D.col(i)).maxCoeff(&j) - sums(i);
        most = std::max(most, {gain, i, j});
      }
      const auto [gain, i, j] = most;
      x(i) = 0, x(j) = 1, sums += D.col(j) - D.col(i);
      free_from(i) = now + 15 + random.uniform(0, 15), free_from(j) = now + 5 + random.uniform(0, 10);
      best = std::max(best, x.dot(sums) / 2);
    }
    return -best;
  };
  duel(
      "50 of 500 most diverse; tabu search", 10, draw,
      [](const MatrixXd& D) {
        return lasry::minimize(lasry::Quadratic(-D), lasry::KHot{k}, VectorXd::Zero(size), eight).objective;
      },
      swaps);
}

/// Each row follows one of five linear models. The rival fits and assigns in turn, from 20 random assignments.
void mixture() {
  static constexpr Index rows = 400;
  static constexpr Index width = 5;
  static constexpr Index k = 5;
  const auto draw = [](Random random) {
    const MatrixXd X = random.normal_matrix(width, rows);
    const MatrixXd models = random.normal_matrix(width, k);
    return std::pair(X, VectorXd(VectorXd::NullaryExpr(rows, [&](Index i) {
                       return X.col(i).dot(models.col(random.below(k))) + 0.1 * random.normal();
                     })));
  };
  const auto ours = [](const auto& job) {
    const auto g = [&](const VectorXd& x, VectorXd& gradient) {
      const MatrixXd Z = x.head(k * rows).reshaped(k, rows);
      const MatrixXd residuals =
          (x.tail(k * width).reshaped(k, width) * job.first).rowwise() - job.second.transpose();
      gradient << residuals.cwiseAbs2().reshaped(),
          (2 * residuals.cwiseProduct(Z) * job.first.transpose()).reshaped();
      return residuals.cwiseAbs2().cwiseProduct(Z).sum();
    };
    const auto h =
        lasry::blocks(lasry::block(k * rows, lasry::OneHot{k}), lasry::block(k * width, lasry::Free{}));
    return lasry::minimize(g, h, VectorXd::Zero(k * (rows + width)), eight).objective;
  };
  const auto in_turn = [](const auto& job) {
    const auto& [X, y] = job;
    Random random(1);
    double best = lasry::no_limit;
    for (int run = 0; run < 20; ++run) {
      MatrixXd Z = MatrixXd::Zero(k, rows);
      for (Index i = 0; i < rows; ++i) Z(random.below(k), i) = 1;
      for (double last = lasry::no_limit, error = 1e300; error < last; best = std::min(best, error)) {
        MatrixXd squares(k, rows);
        for (Index c = 0; c < k; ++c) {
          const MatrixXd own = X * Z.row(c).asDiagonal();
          const MatrixXd gram = own * X.transpose() + 1e-9 * MatrixXd::Identity(width, width);
          squares.row(c) = (X.transpose() * gram.llt().solve(own * y) - y).cwiseAbs2();
        }
        last = std::exchange(error, 0);
        Z.setZero();
        for (Index i = 0, c = 0; i < rows; ++i) error += squares.col(i).minCoeff(&c), Z(c, i) = 1;
      }
    }
    return best;
  };
  duel("A mixture of five regressions; alternating fits", 10, draw, ours, in_turn);
}

/// The sum of the squared autocorrelations of a sequence.
double sidelobes(const VectorXd& x, VectorXd& gradient) {
  double energy = 0;
  gradient.setZero(x.size());
  for (Index length = 1; length < x.size(); ++length) {
    const double overlap = x.head(length).dot(x.tail(length));
    energy += overlap * overlap;
    gradient.head(length) += 2 * overlap * x.tail(length),
        gradient.tail(length) += 2 * overlap * x.head(length);
  }
  return energy;
}

/// Radar codes of 40 to 70 signs. The rival is a tabu search that prices each flip from the correlations.
void sequences() {
  const auto flips = [](Index size) {
    Random random(1);
    VectorXd padded = VectorXd::Zero(3 * size);
    auto x = padded.segment(size, size);
    x = random.normal_vector(size).cwiseSign();
    VectorXd overlaps = VectorXd::NullaryExpr(
        size - 1, [&](Index k) { return x.head(size - k - 1).dot(x.tail(size - k - 1)); });
    const auto after = [&](Index i) {
      return overlaps -
             2 * x(i) * (padded.segment(size + i + 1, size - 1) + padded.segment(i + 1, size - 1).reverse());
    };
    VectorXd free_from = VectorXd::Zero(size);
    double best = lasry::no_limit;
    for (int now = 0; now < 5000; ++now) {
      std::pair<double, Index> least{lasry::no_limit, 0};
      for (Index i = 0; i < size; ++i)
        least = free_from(i) > now ? least : std::min(least, {after(i).squaredNorm(), i});
      overlaps = after(least.second), x(least.second) *= -1;
      free_from(least.second) = now + random.uniform(3, 12);
      best = std::min(best, least.first);
    }
    return best;
  };
  duel(
      "Low autocorrelation; tabu search", 10, [](Random random) { return 40 + random.below(31); },
      [](Index size) {
        return lasry::minimize(sidelobes, lasry::Binary{}, VectorXd::Zero(size), eight).objective;
      },
      flips);
}

/// Black and white dots that look like a grey picture after a blur. The rival is direct binary search, which
/// toggles a dot or swaps it with a neighbour.
void halftone() {
  constexpr Index side = 64;
  std::vector<Eigen::Triplet<double>> entries;
  for (Index i = 0; i < side * side; ++i) {
    for (Index k = 0; k < 25; ++k) {
      const Index down = k % 5 - 2;
      const Index across = k / 5 - 2;
      entries.emplace_back(i, (i + down + side) % side + (i / side + across + side) % side * side,
                           std::exp(-static_cast<double>(down * down + across * across) / 3));
    }
  }
  const Eigen::SparseMatrix<double> blur = lasry::detail::from_entries(side * side, entries);
  const auto draw = [&](Random random) {
    VectorXd grey = random.normal_vector(side * side);
    for (int pass = 0; pass < 20; ++pass) grey = blur * grey;
    return VectorXd(0.5 + 0.45 * grey.array() / grey.cwiseAbs().maxCoeff());
  };
  const auto direct = [&](const VectorXd& grey) {
    const Eigen::SparseMatrix<double> H = blur.transpose() * blur;
    Random random(1);
    VectorXd x = grey.unaryExpr([&](double level) { return random.uniform() < level ? 1.0 : 0.0; });
    VectorXd slopes = H * (x - grey);
    const auto toggle = [&](Index i) { slopes += (1 - 2 * x(i)) * H.col(i), x(i) = 1 - x(i); };
    const auto price = [&, own = H.coeff(0, 0) / 2](Index i) { return (1 - 2 * x(i)) * slopes(i) + own; };
    for (bool moved = true; std::exchange(moved, false);) {
      for (Index i = 0; i < x.size(); ++i) {
        std::pair<double, Index> least{price(i), -1};
        for (Index k = 0; k < 9; ++k) {
          const Index j = (i + k % 3 - 1 + side) % side + (i / side + k / 3 - 1 + side) % side * side;
          if (x(j) != x(i)) least = std::min(least, {price(i) + price(j) - H.coeff(j, i), j});
        }
        if (least.first > -1e-9) continue;
        toggle(i), moved = true;
        if (least.second >= 0) toggle(least.second);
      }
    }
    return slopes.dot(x - grey) / 2;
  };
  duel(
      "Halftoning 64×64; direct binary search", 3, draw,
      [&](const VectorXd& grey) {
        return lasry::minimize(lasry::LeastSquares(blur, blur * grey), lasry::Binary{0, 1},
                               VectorXd::Zero(side * side), eight)
            .objective;
      },
      direct);
}

/// A shortest tour of 30 cities, as an assignment of cities to places. The rival is 2-opt, from 8 random tours.
void tour() {
  constexpr Index size = 30;
  MatrixXd next = MatrixXd::Zero(size, size);
  for (Index i = 0; i < size; ++i) next(i, (i + 1) % size) = 1;
  const auto two_opt = [](const MatrixXd& D) {
    Random random(1);
    double best = lasry::no_limit;
    for (int run = 0; run < 8; ++run) {
      std::vector<Index> order = random.choose(size, size);
      const auto leg = [&](Index a, Index b) {
        return D(lasry::detail::at(order, a % size), lasry::detail::at(order, b % size));
      };
      for (Index pair = 0, idle = 0; idle < size * size; ++pair, ++idle) {
        const Index a = pair / size % size;
        const Index b = pair % size;
        if (a < b && leg(a, b) + leg(a + 1, b + 1) < leg(a, a + 1) + leg(b, b + 1) - 1e-12)
          std::reverse(order.begin() + a + 1, order.begin() + b + 1), idle = 0;
      }
      double length = 0;
      for (Index a = 0; a < size; ++a) length += leg(a, a + 1);
      best = std::min(best, length);
    }
    return best;
  };
  duel(
      "A tour of 30 cities; 2-opt", 10, [](Random random) { return distances(random.normal_matrix(2, size)); },
      [&](const MatrixXd& D) {
        return lasry::minimize(lasry::TraceQuadratic(D, next), lasry::Permutation{size},
                               VectorXd::Zero(size * size), eight)
            .objective;
      },
      two_opt);
}

}  // namespace

int main(int argc, char** argv) {
  print_duel_heading();
  return run_parts(argc, argv,
                   {{"dispersion", dispersion},
                    {"mixture", mixture},
                    {"sequences", sequences},
                    {"halftone", halftone},
                    {"tour", tour}});
}

#pragma once

#include <Eigen/LU>

#include "support/search_jobs.hpp"

// The usual method of each field, for the local search's jobs.
namespace bench {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;
using lasry::detail::at;

/// The least error of so many runs of Lloyd's method, each from the greedy k-means++ seeds of scikit-learn.
inline double k_means(const MatrixXd& points, Index k, int runs) {
  lasry::Random random(1);
  double best = lasry::no_limit;
  for (int run = 0; run < runs; ++run) {
    MatrixXd centres(points.rows(), k);
    VectorXd nearest = VectorXd::Constant(points.cols(), 1e100);
    for (Index c = 0; c < k; ++c) {
      VectorXd chosen = nearest;
      for (int trial = 0; trial < (c == 0 ? 1 : 2 + static_cast<int>(std::log(k))); ++trial) {
        Index i = 0;
        for (double left = random.uniform() * nearest.sum(); i + 1 < points.cols() && (left -= nearest(i)) > 0;)
          ++i;
        const VectorXd own =
            nearest.cwiseMin((points.colwise() - points.col(i)).colwise().squaredNorm().transpose());
        if (own.sum() < chosen.sum()) chosen = own, centres.col(c) = points.col(i);
      }
      nearest = chosen;
    }
    for (double last = lasry::no_limit, error = 1e300; error < last;) {
      last = std::exchange(error, 0);
      MatrixXd sums = MatrixXd::Zero(points.rows(), k);
      VectorXd counts = VectorXd::Zero(k);
      for (const auto point : points.colwise()) {
        Index c = 0;
        error += (centres.colwise() - point).colwise().squaredNorm().minCoeff(&c);
        sums.col(c) += point, ++counts(c);
      }
      centres = sums * counts.cwiseMax(1).cwiseInverse().asDiagonal();
      best = std::min(best, error);
    }
  }
  return best;
}

/// The greedy choice of k sensors, followed by Fedorov's best exchanges.
inline double fedorov(const samples::SensorDesign& design, Index k) {
  const MatrixXd& A = design.sensors;
  VectorXd x = VectorXd::Zero(A.cols());
  for (;;) {
    const MatrixXd whitened = design.information(x).llt().matrixL().solve(A);
    const VectorXd leverage = whitened.colwise().squaredNorm();
    Index j = 0;
    if (x.sum() < static_cast<double>(k)) {
      (leverage.array() * (1 - x.array())).maxCoeff(&j), x(j) = 1;
      continue;
    }
    std::tuple<double, Index, Index> best{1 + 1e-9, -1, -1};
    for (Index i = 0; i < x.size(); ++i) {
      if (x(i) == 0) continue;
      const VectorXd overlap = whitened.transpose() * whitened.col(i);
      const double factor =
          (((1 - leverage(i)) * (1 + leverage.array()) + overlap.array().square()) * (1 - x.array()))
              .maxCoeff(&j);
      best = std::max(best, {factor, i, j});
    }
    VectorXd unused;
    if (std::get<1>(best) < 0) return design(x, unused);
    x(std::get<1>(best)) = 0, x(std::get<2>(best)) = 1;
  }
}

/// LAMBDA, in the form of Chang, Yang and Zhou: a decorrelation of Q = LᵀDL, and a search that shrinks its
/// ellipsoid.
class Lambda {
 public:
  Lambda(MatrixXd Q, VectorXd estimate)
      : n_(Q.rows()),
        L_(MatrixXd::Zero(n_, n_)),
        d_(n_),
        back_(MatrixXd::Identity(n_, n_)),
        z_(std::move(estimate)) {
    for (Index i = n_ - 1; i >= 0; --i) {
      d_(i) = Q(i, i);
      L_.row(i).head(i + 1) = Q.row(i).head(i + 1) / d_(i);
      Q.topLeftCorner(i, i).noalias() -= Q.col(i).head(i) * L_.row(i).head(i);
    }
    for (Index j = n_ - 2, swapped = j; j >= 0; --j) {
      for (Index i = j + 1; i < n_ && j <= swapped; ++i) shear(i, j);
      const double lower = d_(j) + L_(j + 1, j) * L_(j + 1, j) * d_(j + 1);
      if (lower + 1e-6 < d_(j + 1)) swap(j, lower), swapped = j, j = n_ - 1;
    }
  }

  [[nodiscard]] VectorXd solve() {
    point_ = centres_ = z_;
    visit(n_ - 1, 0);
    return back_ * best_;
  }

 private:
  void shear(Index i, Index j) {
    const double whole = std::rint(L_(i, j));
    if (whole == 0) return;
    L_.col(j).tail(n_ - i) -= whole * L_.col(i).tail(n_ - i);
    z_(j) -= whole * z_(i);
    back_.col(i) += whole * back_.col(j);
  }

  void swap(Index j, double lower) {
    const double link = L_(j + 1, j);
    const double kept = d_(j) / lower;
    const double next = d_(j + 1) * link / lower;
    d_(j) = kept * d_(j + 1), d_(j + 1) = lower;
    for (Index k = 0; k < j; ++k) {
      const double first = L_(j, k);
      L_(j, k) = L_(j + 1, k) - link * first, L_(j + 1, k) = kept * first + next * L_(j + 1, k);
    }
    L_(j + 1, j) = next;
    L_.col(j).tail(n_ - j - 2).swap(L_.col(j + 1).tail(n_ - j - 2));
    std::swap(z_(j), z_(j + 1));
    back_.col(j).swap(back_.col(j + 1));
  }

  void visit(Index k, double used) {
    if (k < 0) return best_ = point_, void(radius_ = used);
    const Index rest = n_ - k - 1;
    const double centre = centres_(k) =
        z_(k) + L_.col(k).tail(rest).dot(point_.tail(rest) - centres_.tail(rest));
    double step = centre > std::rint(centre) ? 1 : -1;
    for (double value = std::rint(centre);; value += step, step = -step - std::copysign(1, step)) {
      const double total = used + (value - centre) * (value - centre) / d_(k);
      if (total >= radius_) return;
      point_(k) = value;
      visit(k - 1, total);
    }
  }

  Index n_;
  MatrixXd L_;
  VectorXd d_;
  MatrixXd back_;
  VectorXd z_;
  VectorXd point_;
  VectorXd centres_;
  VectorXd best_;
  double radius_ = lasry::no_limit;
};

/// SparseGPT's two nonzeros in every four of w, for the error (q − w)ᵀH(q − w).
inline VectorXd sparse_gpt(const MatrixXd& H, VectorXd w) {
  const Index n = w.size();
  const MatrixXd L = H.llt().solve(MatrixXd::Identity(n, n)).llt().matrixL();
  for (Index first = 0; first < n; first += 4) {
    std::array<Index, 4> order{first, first + 1, first + 2, first + 3};
    std::sort(order.begin(), order.end(),
              [&](Index i, Index j) { return std::abs(w(i) / L(i, i)) < std::abs(w(j) / L(j, j)); });
    for (const Index i : {std::min(order[0], order[1]), std::max(order[0], order[1])})
      w.tail(n - i) -= w(i) / L(i, i) * L.col(i).tail(n - i), w(i) = 0;
  }
  return w;
}

/// From the support of q, the best swap within a run of four, each with an exact refit, until none helps.
inline VectorXd exact_swaps(const MatrixXd& H, const VectorXd& w, const VectorXd& q) {
  lasry::detail::SwapTableau<double> tableau(H);
  tableau.reset(H * w);
  for (Index i = 0; i < q.size(); ++i) q(i) != 0 ? void(tableau.add(i)) : void();
  for (;;) {
    VectorXd x = VectorXd::Zero(q.size());
    for (Index slot = 0; slot < tableau.size(); ++slot)
      x(at(tableau.support(), slot)) = tableau.coefficients()(slot);
    std::tuple<double, Index, Index> best{1e-12 * tableau.explained(), -1, -1};
    for (Index slot = 0; slot < tableau.size(); ++slot) {
      const Index first = at(tableau.support(), slot) / 4 * 4;
      std::array<double, 4> gains{};
      tableau.gains_of_entering(slot, false, first, 4, gains.data());
      for (Index j = first; j < first + 4; ++j) {
        if (x(j) == 0) best = std::max(best, {at(gains, j - first) - tableau.loss_of_dropping(slot), slot, j});
      }
    }
    if (std::get<1>(best) < 0) return x;
    tableau.drop(std::get<1>(best)), tableau.add(std::get<2>(best));
  }
}

/// TabuCol, with Galinier and Hao's tenure. It returns the fewest conflicts within the time.
inline double tabucol(const std::vector<std::vector<Index>>& graph, Index colours, double seconds) {
  const lasry::detail::Deadline deadline(seconds);
  lasry::Random random(1);
  const Index n = std::ssize(graph);
  Eigen::MatrixXi around = Eigen::MatrixXi::Zero(colours, n);
  Eigen::MatrixXi tabu = around;
  std::vector<Index> colour(graph.size());
  int conflicts = 0;
  for (Index i = 0; i < n; ++i) {
    conflicts += around.col(i).minCoeff(&at(colour, i));
    for (const Index j : at(graph, i)) ++around(at(colour, i), j);
  }
  int fewest = conflicts;
  for (int now = 1; fewest > 0 && (now % 256 != 0 || !deadline.passed()); ++now) {
    std::tuple<int, Index, Index> best{1 << 30, -1, -1};
    int ties = 0;
    int strained = 0;
    for (Index i = 0; i < n; ++i) {
      const int own = around(at(colour, i), i);
      strained += own > 0 ? 1 : 0;
      for (Index c = 0; c < colours && own > 0; ++c) {
        const int change = around(c, i) - own;
        if (change > std::get<0>(best) || c == at(colour, i) ||
            (tabu(c, i) > now && conflicts + change >= fewest))
          continue;
        ties = change < std::get<0>(best) ? 1 : ties + 1;
        if (random.below(ties) == 0) best = {change, i, c};
      }
    }
    const auto [change, i, c] = best;
    if (i < 0) continue;
    tabu(at(colour, i), i) = now + static_cast<int>(random.below(10)) + 6 * strained / 10 + 1;
    for (const Index j : at(graph, i)) --around(at(colour, i), j), ++around(c, j);
    at(colour, i) = c;
    fewest = std::min(fewest, conflicts += change);
  }
  return fewest;
}

/// Iterated tabu search for xᵀQx over bits, after Palubeckis, on a symmetric Q of small whole numbers.
inline double iterated_tabu(const MatrixXd& Q, double seconds) {
  const lasry::detail::Deadline deadline(seconds);
  const Eigen::MatrixXf twice = 2 * Q.cast<float>();
  lasry::Random random(1);
  const Index n = Q.rows();
  Eigen::VectorXf way = Eigen::VectorXf::Ones(n);
  Eigen::VectorXf gain = twice.diagonal() / 2;
  Eigen::VectorXf barred = Eigen::VectorXf::Zero(n);
  Eigen::VectorXf best_way = way;
  double value = 0;
  double best = 0;
  const auto flip = [&](Index i) {
    const float own = gain(i);
    value += own;
    gain += way(i) * way.cwiseProduct(twice.col(i));
    gain(i) = -own, way(i) = -way(i);
    if (value < best) best = value, best_way = way;
  };
  std::vector<Index> recent(static_cast<std::size_t>(std::min<Index>(n / 4, 20 + n / 100)));
  while (!deadline.passed()) {
    for (Index now = 0; now < 10 * n && (now % 256 != 0 || !deadline.passed()); ++now) {
      const float least = (gain + barred).minCoeff();
      Index i = 0;
      while (gain(i) + barred(i) != least) ++i;
      flip(i);
      barred(std::exchange(at(recent, now % std::ssize(recent)), i)) = 0, barred(i) = 1e30F;
    }
    for (Index i = 0; i < n; ++i) {
      if ((way(i) != best_way(i)) != (random.uniform() < 0.1)) flip(i);
    }
  }
  return best;
}

/// Iterated descent for ½sᵀJs on a ring, whose moves flip any run of neighbours.
inline double flip_runs(const MatrixXd& J, double seconds) {
  const lasry::detail::Deadline deadline(seconds);
  lasry::Random random(1);
  const Index n = J.rows();
  VectorXd best = VectorXd::Ones(n);
  const auto energy = [&](const VectorXd& s) { return s.dot(J * s) / 2; };
  const auto flip = [n](VectorXd& s, Index first, Index length) {
    for (Index k = 0; k < length; ++k) s((first + k) % n) *= -1;
  };
  while (!deadline.passed()) {
    VectorXd s = best;
    for (int kick = 0; kick < 5; ++kick) flip(s, random.below(n), 1 + random.below(n / 4));
    VectorXd field = J * s;
    for (Index first = 0, idle = 0; idle < n; first = (first + 1) % n, ++idle) {
      VectorXd moved = field;
      std::pair<double, Index> most{-1e-10, 0};
      double change = 0;
      for (Index length = 1; length <= n / 2; ++length) {
        const Index i = (first + length - 1) % n;
        change -= 2 * s(i) * moved(i);
        moved -= 2 * s(i) * J.col(i);
        most = std::min(most, {change, length});
      }
      if (most.second > 0) flip(s, first, most.second), field = J * s, idle = 0;
    }
    if (energy(s) < energy(best)) best = s;
  }
  return energy(best);
}

}  // namespace bench

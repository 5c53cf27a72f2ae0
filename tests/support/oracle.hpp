#pragma once

#include <Eigen/Core>
#include <cmath>
#include <functional>
#include <vector>

// The global minimum of a small, piecewise quadratic program, by trying every face. It uses nothing of lasry.
namespace oracle {

using Real = long double;
using Eigen::Index;
using Vector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;
using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

inline constexpr Real endless = HUGE_VALL;

/// An interval of one variable, on which h is constant + slope·x + curvature·x²/2.
struct Piece {
  Real low;
  Real high;
  Real constant = 0;
  Real slope = 0;
  Real curvature = 0;

  [[nodiscard]] Real value(Real x) const { return constant + x * (slope + curvature * x / 2); }
};

/// A piece for each variable.
using Box = std::vector<Piece>;

/// Each box of the first list, followed by each of the second.
inline std::vector<Box> product(const std::vector<Box>& first, const std::vector<Box>& second) {
  std::vector<Box> all;
  for (const Box& head : first) {
    for (const Box& tail : second)
      all.push_back(head), all.back().insert(all.back().end(), tail.begin(), tail.end());
  }
  return all;
}

/// ½xᵀQx + bᵀx + constant + h(x) with lower ≤ Ax ≤ upper, where h is the least value that a box gives x.
struct Program {
  Matrix Q;
  Vector b;
  Real constant = 0;
  Matrix A;
  Vector lower;
  Vector upper;
  std::vector<Box> boxes;

  [[nodiscard]] Real value(const Box& box, const Vector& x) const {
    Real sum = constant;
    for (Index i = 0; i < x.size(); ++i)
      sum += x(i) * (Q.col(i).dot(x) / 2 + b(i)) + box.begin()[i].value(x(i));
    return sum;
  }
};

/// One solution of the system [M | right side], if it has any, by Gauss–Jordan elimination with full pivoting.
inline bool solve(Matrix system, Vector& x) {
  const Index size = system.rows();
  std::vector<Index> unknowns;
  for (Index k = 0; k < size; ++k) {
    Index row = 0;
    Index column = 0;
    if (system.bottomLeftCorner(size - k, size).cwiseAbs().maxCoeff(&row, &column) < 1e-16L) break;
    system.row(k).swap(system.row(k + row));
    system.row(k) /= Real(system(k, column));
    for (Index i = 0; i < size; ++i) {
      if (i != k) system.row(i) -= Real(system(i, column)) * system.row(k);
    }
    unknowns.push_back(column);
  }
  x.setZero(size);
  for (Index k = 0; k < size; ++k) {
    if (k < std::ssize(unknowns)) {
      x(unknowns.begin()[k]) = system(k, size);
    } else if (std::abs(system(k, size)) > 1e-9L) {
      return false;
    }
  }
  return true;
}

/// The least value on one box, with each variable kept within ±reach. A minimiser is stationary on the face
/// where its active bounds and rows hold as equations, so each choice of those is tried.
inline Real least_on(const Program& program, const Box& box, Real reach) {
  const Index n = program.b.size();
  const Index m = program.A.rows();
  Vector low(n + m);
  Vector high(n + m);
  for (Index i = 0; i < n; ++i)
    low(i) = std::max(box.begin()[i].low, -reach), high(i) = std::min(box.begin()[i].high, reach);
  low.tail(m) = program.lower;
  high.tail(m) = program.upper;
  // Where each variable and row is held; NaN where it is not.
  Vector held(n + m);
  Real least = endless;
  const auto try_face = [&] {
    const Vector fixed = held.head(n).unaryExpr([](Real at) { return std::isnan(at) ? 0 : at; });
    Matrix system = Matrix::Zero(n + m, n + m + 1);
    for (Index i = 0; i < n; ++i) {
      if (!std::isnan(held(i))) continue;
      for (Index j = 0; j < n; ++j) system(i, j) = std::isnan(held(j)) ? program.Q(i, j) : 0;
      for (Index j = 0; j < m; ++j)
        system(i, n + j) = system(n + j, i) = std::isnan(held(n + j)) ? 0 : program.A(j, i);
      system(i, i) += box.begin()[i].curvature;
      system(i, n + m) = -program.b(i) - box.begin()[i].slope - program.Q.col(i).dot(fixed);
    }
    for (Index j = 0; j < m; ++j)
      system(n + j, n + m) = std::isnan(held(n + j)) ? 0 : held(n + j) - program.A.row(j).dot(fixed);
    Vector step;
    if (!solve(system, step)) return;
    const Vector x = fixed + step.head(n);
    const Real slack = 1e-12L + 1e-17L * x.cwiseAbs().sum();
    for (Index k = 0; k < n + m; ++k) {
      const Real at = k < n ? x(k) : program.A.row(k - n).dot(x);
      if (at < low(k) - slack || at > high(k) + slack) return;
    }
    least = std::min(least, program.value(box, x));
  };
  const std::function<void(Index)> choose = [&](Index k) {
    if (k == n + m) return try_face();
    if (low(k) < high(k) || k >= n) held(k) = NAN, choose(k + 1);
    if (low(k) > -endless) held(k) = low(k), choose(k + 1);
    if (high(k) < endless && low(k) < high(k)) held(k) = high(k), choose(k + 1);
  };
  choose(0);
  return least;
}

/// The minimum: +∞ without a feasible point, and −∞ without a bound. `reach` lies well beyond every vertex and
/// stationary point, so that a much lower value there shows that there is no bound. It is 0 if there is known
/// to be one.
inline Real minimum(const Program& program, Real reach) {
  Real least = endless;
  for (const Box& box : program.boxes) {
    bool bounded = true;
    for (const Piece& piece : box) bounded = bounded && std::isfinite(piece.high - piece.low);
    const Real own = least_on(program, box, endless);
    if (!bounded && reach > 0 && least_on(program, box, reach) < own - 1e-5L * reach) return -endless;
    least = std::min(least, own);
  }
  return least;
}

}  // namespace oracle

#pragma once

#include <functional>
#include <lasry/lasry.hpp>
#include <string>

#include "common/decoding_problem.hpp"

// The scoreboard's eight families. Their sizes were fixed before any method was tuned on them.
namespace samples {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;

using Smooth = std::function<double(const VectorXd&, VectorXd&)>;
using Prox = std::function<double(const VectorXd&, double, VectorXd&)>;

struct Instance {
  Index size;
  Smooth g;
  Prox prox;
  /// The prox of the usual convex relaxation. Where that is a norm, `weight` is tuned.
  std::function<Prox(double weight)> relaxation;
  std::function<lasry::MinimizeResult<double>(const lasry::MinimizeOptions&)> minimize;
  /// Where g is ½xᵀQx + bᵀx + constant, Q or just its diagonal; ADMM then solves its subproblem exactly.
  MatrixXd hessian{};
};

template <lasry::Term<double> H>
Prox prox_of(const H& h) {
  return [h](const VectorXd& w, double lambda, VectorXd& p) { return h.prox(w, lambda, p); };
}

template <lasry::Term<double> H, class Relaxation>
Instance make_instance(Index size, const Smooth& g, const H& h, Relaxation relaxation, MatrixXd hessian = {}) {
  return {size,
          g,
          prox_of(h),
          [relaxation](double weight) { return prox_of(relaxation(weight)); },
          [=](const lasry::MinimizeOptions& options) {
            return lasry::minimize(g, h, VectorXd::Zero(size), options);
          },
          std::move(hessian)};
}

template <lasry::Term<double> H, class Relaxation>
Instance regression(MatrixXd A, const VectorXd& truth, double snr, const H& h, Relaxation relaxation,
                    lasry::Random& random) {
  VectorXd y = A * truth;
  experiments::add_noise(y, snr, random);
  MatrixXd hessian = A.transpose() * A;
  return make_instance(truth.size(), lasry::LeastSquares(std::move(A), y), h, relaxation, std::move(hessian));
}

/// `count` runs of `run` coordinates are ±1.
inline VectorXd sparse_signs(Index size, Index count, lasry::Random& random, Index run = 1) {
  VectorXd x = VectorXd::Zero(size);
  for (const Index group : random.choose(size / run, count)) {
    for (double& entry : x.segment(group * run, run)) entry = random.sign();
  }
  return x;
}

inline MatrixXd unit_columns(Index rows, Index cols, double rho, lasry::Random& random) {
  return experiments::correlated_rows(rows, cols, rho, random).colwise().normalized();
}

inline Instance binary_least_squares(lasry::Random random) {
  const VectorXd truth = sparse_signs(150, 150, random);
  return regression(
      unit_columns(60, 150, 0.3, random), truth, 20, lasry::Binary{},
      [](double) {
        return lasry::Box{-1, 1};
      },
      random);
}

inline Instance integer_least_squares(lasry::Random random) {
  VectorXd truth(80);
  for (double& entry : truth) entry = static_cast<double>(random.below(7) - 3);
  return regression(
      unit_columns(80, 80, 0.5, random), truth, 18, lasry::Integers{-3, 3},
      [](double) {
        return lasry::Box{-3, 3};
      },
      random);
}

inline Instance l0_regression(lasry::Random random) {
  const VectorXd truth = sparse_signs(400, 25, random);
  return regression(
      unit_columns(100, 400, 0.6, random), truth, 20, lasry::L0{0.03},
      [](double weight) { return lasry::L1{weight}; }, random);
}

inline Instance group_sparsity(lasry::Random random) {
  const VectorXd truth = sparse_signs(480, 16, random, 4);
  return regression(
      unit_columns(120, 480, 0.3, random), truth, 25, lasry::GroupCardinality{16, 4},
      [](double weight) {
        return lasry::GroupL1{weight, 4};
      },
      random);
}

inline Instance sparse_logistic(lasry::Random random) {
  MatrixXd A = unit_columns(200, 300, 0.5, random);
  const VectorXd scores = 14 * A * sparse_signs(300, 15, random);
  const VectorXd labels =
      scores.unaryExpr([&](double score) { return random.uniform() < 1 / (1 + std::exp(-score)) ? 1.0 : 0.0; });
  return make_instance(300, lasry::Sum(lasry::Logistic(std::move(A), labels), lasry::Ridge(1e-3)),
                       lasry::Cardinality{15}, [](double weight) { return lasry::L1{weight}; });
}

inline Instance matrix_completion(lasry::Random random) {
  constexpr Index side = 30;
  constexpr Index rank = 4;
  MatrixXd truth = random.normal_matrix(side, rank) * random.normal_matrix(rank, side) / 2;
  experiments::add_noise(truth, 25, random);
  VectorXd seen = VectorXd::Zero(side * side);
  for (const Index entry : random.choose(side * side, 290)) seen(entry) = 1;
  const auto g = [seen, target = VectorXd(lasry::as_vector(truth))](const VectorXd& x, VectorXd& gradient) {
    gradient = seen.cwiseProduct(x - target);
    return gradient.squaredNorm() / 2;
  };
  const auto nuclear_norm = [](double weight) {
    return lasry::detail::OfSingularValues(lasry::L1{weight}, side, side);
  };
  return make_instance(side * side, g, lasry::RankConstraint{rank, side, side}, nuclear_norm, seen);
}

inline Instance phase_only_least_squares(lasry::Random random) {
  constexpr Index outputs = 40;
  constexpr Index inputs = 70;
  MatrixXd A(2 * outputs, 2 * inputs);
  for (Index j = 0; j < inputs; ++j) {
    const VectorXd column = random.normal_vector(2 * outputs).normalized();
    A.col(2 * j) = column;
    A.col(2 * j + 1) << -column.tail(outputs), column.head(outputs);
  }
  VectorXd truth = random.normal_vector(2 * inputs);
  lasry::UnitModulus{}.prox(truth, 1, truth);
  const auto discs = [](double) { return lasry::detail::OfGroupNorms(lasry::Box{-1, 1}, 2); };
  return regression(std::move(A), truth, 20, lasry::UnitModulus{}, discs, random);
}

/// Each of 40 items takes one of 5 labels, with random costs for each pair of choices: indefinite.
inline Instance one_hot_assignment(lasry::Random random) {
  constexpr Index size = 200;
  const MatrixXd costs = random.normal_matrix(size, size) / std::sqrt(2.0 * size);
  const MatrixXd Q = costs + costs.transpose();
  return make_instance(
      size, lasry::Quadratic(MatrixXd(Q), 0.1 * random.normal_vector(size)), lasry::OneHot{5},
      [](double) { return lasry::Simplex{5}; }, Q);
}

struct Family {
  const char* name;
  Instance (*draw)(lasry::Random);
};

inline constexpr std::array<Family, 8> families{{{"binary least squares", binary_least_squares},
                                                 {"integer least squares", integer_least_squares},
                                                 {"l0 regression", l0_regression},
                                                 {"group sparsity", group_sparsity},
                                                 {"sparse logistic", sparse_logistic},
                                                 {"matrix completion", matrix_completion},
                                                 {"phase-only least squares", phase_only_least_squares},
                                                 {"one-hot assignment", one_hot_assignment}}};

}  // namespace samples

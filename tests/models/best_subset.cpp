#include <Eigen/Cholesky>
#include <bit>
#include <lasry/models/best_subset.hpp>

#include "common/decoding_problem.hpp"
#include "support/testing.hpp"

namespace testing {
namespace {

using Support = std::vector<Index>;
using lasry::best_subset;

struct Sample {
  MatrixXd X;
  VectorXd y;

  Sample(Index rows, Index columns, double noise, Random random)
      : X(experiments::correlated_rows(rows, columns, 0.6, random)),
        y(2 * X.col(1) - X.col(2) + X.col(6) + noise * random.normal_vector(rows)) {}
};

// The penalised deviance of one support, by Newton's method; infinite if a sign rule is broken.
double fitted_cost(const Sample& data, const Support& support, const lasry::SubsetOptions& options) {
  const Index rows = data.y.size();
  const Eigen::ArrayXd weights = options.weights.size() > 0 ? options.weights : VectorXd::Ones(rows);
  MatrixXd A = MatrixXd::Constant(rows, std::ssize(support) + 1, options.intercept ? 1 : 0);
  VectorXd ridge = VectorXd::Constant(A.cols(), 1e-12);
  for (Index j = 1; j < A.cols(); ++j) {
    A.col(j) = data.X.col(support[static_cast<std::size_t>(j - 1)]);
    ridge(j) += options.ridge * (A.col(j).array() - A.col(j).mean()).square().mean();
  }
  const bool logistic = options.loss == lasry::Loss::logistic;
  VectorXd beta = VectorXd::Zero(A.cols());
  Eigen::ArrayXd mean;
  for (int step = 0; step < (logistic ? 12 : 2); ++step) {
    mean = (A * beta).array();
    if (logistic) mean = (1 + (-mean).exp()).inverse();
    const VectorXd curvature = logistic ? (weights * mean * (1 - mean)).eval() : weights;
    const MatrixXd hessian =
        A.transpose() * MatrixXd(curvature.asDiagonal() * A) + MatrixXd(ridge.asDiagonal());
    beta += hessian.llt().solve(A.transpose() * VectorXd(weights * (data.y.array() - mean)) -
                                ridge.cwiseProduct(beta));
  }
  if (options.nonnegative && (beta.tail(A.cols() - 1).array() < 0).any()) return inf;
  const Eigen::ArrayXd losses =
      logistic ? (-2 * (1 - (data.y.array() - mean).abs()).log()).eval() : (data.y.array() - mean).square();
  return (weights * losses).sum() + ridge.dot(beta.cwiseAbs2());
}

double exhaustive_cost(const Sample& data, int k, const lasry::SubsetOptions& options) {
  double best = inf;
  for (unsigned code = 0; code < 1U << data.X.cols(); ++code) {
    Support support;
    for (Index j = 0; j < data.X.cols(); ++j) {
      if ((code >> (options.groups.empty() ? j : options.groups[static_cast<std::size_t>(j)]) & 1U) != 0) {
        support.push_back(j);
      }
    }
    const bool kept = options.keep.empty() || (code >> options.keep[0] & 1U) != 0;
    if (kept && std::popcount(code) <= k) best = std::min(best, fitted_cost(data, support, options));
  }
  return best;
}

}  // namespace

TEST_CASE("best_subset agrees with exhaustive search for each loss and constraint") {
  const std::vector<lasry::SubsetOptions> variants{{},
                                                   {.intercept = false},
                                                   {.nonnegative = true},
                                                   {.ridge = 5},
                                                   {.weights = VectorXd::LinSpaced(60, 0, 3)},
                                                   {.keep = {8}},
                                                   {.groups = {0, 1, 2, 0, 3, 3, 4, 4, 4, 5}}};
  for (const lasry::Loss loss : {lasry::Loss::least_squares, lasry::Loss::logistic}) {
    for (std::uint64_t seed = 0; seed < 2 * variants.size(); ++seed) {
      Sample data(60, 10, 4, Random(seed));
      if (loss == lasry::Loss::logistic) data.y = (data.y.array() > 0).cast<double>();
      lasry::SubsetOptions options = variants[seed / 2];
      options.loss = loss;
      const auto result = best_subset(data.X, data.y, 3, options);
      const double best = exhaustive_cost(data, 3, options);
      INFO("loss " << static_cast<int>(loss) << ", variant " << seed / 2);
      CHECK(fitted_cost(data, result.support, options) <= best * (1 + 1e-8));
      CHECK((options.ridge > 0 || std::abs(result.deviance / best - 1) < 1e-7));
    }
  }
}

TEST_CASE("sparse and wide X give the true support, with coefficients in the user's units") {
  const Sample data(60, 1500, 0.01, Random(1));
  const auto result = best_subset(data.X, VectorXd(data.y.array() + 5), 3);
  CHECK(result.support == Support{1, 2, 6});
  CHECK(std::abs(result.coefficients(1) - 2) + std::abs(result.intercept - 5) < 0.02);
  CHECK(std::abs((result.predict(data.X).array() - 5 - data.y.array()).square().sum() / result.rss - 1) < 1e-8);
  CHECK(best_subset(Eigen::SparseMatrix<double>(data.X.sparseView()), data.y, 3).support == result.support);
}

TEST_CASE("each criterion is its formula, and folds on threads change nothing") {
  const Sample data(150, 12, 0.3, Random(2));
  for (const auto criterion : {lasry::Criterion::bic, lasry::Criterion::ebic}) {
    const auto path = lasry::best_subset_path(data.X, data.y, 6, {criterion});
    const double supports = criterion == lasry::Criterion::ebic ? 12 * 11 * 10 / 6.0 : 1;
    CHECK(path.models[3].support == Support{1, 2, 6});
    CHECK(std::abs(path.scores[3] - 150 * std::log(fitted_cost(data, {1, 2, 6}, {}) / 150) - 3 * std::log(150) -
                   2 * std::log(supports)) < 1e-6);
    CHECK(path.scores[path.chosen] == *std::min_element(path.scores.begin(), path.scores.end()));
  }
  const auto path = lasry::best_subset_path(data.X, data.y, 4, {lasry::Criterion::cross_validation});
  CHECK(path.best().k >= 3);
  CHECK(std::abs(path.scores[3] - 0.09) < 0.03);
  CHECK(
      path.scores ==
      lasry::best_subset_path(data.X, data.y, 4, {lasry::Criterion::cross_validation}, {.threads = 2}).scores);
}

TEST_CASE("zero, constant and repeated columns are not chosen") {
  Sample data(30, 8, 0.5, Random(3));
  data.X.col(0).setZero();
  data.X.col(3).setConstant(0.1);
  data.X.col(7) = data.X.col(1);
  const auto result = best_subset(data.X, data.y, 20);
  CHECK(result.capped);
  CHECK(result.coefficients.allFinite());
  CHECK((result.support == Support{1, 2, 4, 5, 6} || result.support == Support{2, 4, 5, 6, 7}));
}

TEST_CASE("k = 0 gives the mean, p = 1 works, and k above the rank is capped") {
  const Sample data(5, 9, 1, Random(4));
  CHECK(std::abs(best_subset(data.X, data.y, 0).intercept - data.y.mean()) < 1e-12);
  CHECK(best_subset(MatrixXd(data.X.leftCols(1)), data.y, 1).support == Support{0});
  const auto result = best_subset(data.X, data.y, 7);
  CHECK(result.capped);
  CHECK(result.k == 4);
}

TEST_CASE("units and offsets do not change the support") {
  Sample data(40, 15, 2, Random(5));
  const Support expected = best_subset(data.X, data.y, 4).support;
  for (Index j = 0; j < 15; ++j) data.X.col(j) = (data.X.col(j).array() + 1e6) * std::pow(10.0, 2 * j - 14);
  CHECK(best_subset(data.X, VectorXd(1e-9 * data.y), 4).support == expected);
  CHECK(best_subset(data.X, VectorXd(data.y.array() + 1e9), 4).support == expected);
}

TEST_CASE("separable classes end cleanly and say so") {
  const Sample data(40, 8, 0, Random(6));
  const VectorXd labels = (data.X.col(4).array() > 0).cast<double>();
  const auto result = best_subset(data.X, labels, 1, {.loss = lasry::Loss::logistic});
  CHECK(result.separable);
  CHECK(VectorXd(result.predict(data.X).array().round()) == labels);
  CHECK_REJECTS("y(", best_subset(data.X, data.y, 1, {.loss = lasry::Loss::logistic}));
  CHECK_REJECTS("k is -1", best_subset(data.X, data.y, -1));
}

}  // namespace testing

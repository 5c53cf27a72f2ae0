#pragma once

#include <lasry/linalg/gram.hpp>
#include <lasry/linalg/least_squares_fit.hpp>
#include <lasry/linalg/nonnegative_fit.hpp>
#include <lasry/models/subset/options.hpp>
#include <lasry/smooth/logistic.hpp>

namespace lasry::detail {

template <Real S>
struct Fit {
  /// The intercept first.
  Vector<S> coefficients;
  /// For each row: y minus its prediction, and the slope of the prediction in the score.
  Vector<S> residual;
  Vector<S> variance;
  S deviance = infinity<S>;
  /// The deviance plus the ridge.
  S objective = infinity<S>;
  bool separable = false;
};

/// The response and the loss. It fits any columns that are given, the intercept's first.
template <Real S>
struct Regression {
  Vector<S> y;
  Vector<S> weights;
  Loss loss;
  bool nonnegative;
  S ridge;

  [[nodiscard]] Fit<S> evaluate(const Matrix<S>& columns, Vector<S> coefficients) const {
    Fit<S> fit{.coefficients = std::move(coefficients),
               .residual = {},
               .variance = Vector<S>::Ones(y.size()),
               .deviance = 0};
    fit.residual.noalias() = columns * fit.coefficients;
    if (loss == Loss::least_squares) {
      fit.residual = y - fit.residual;
      fit.deviance = weights.dot(fit.residual.cwiseAbs2());
    } else {
      for (Index i = 0; i < y.size(); ++i) {
        const auto [cost, probability] = logistic_loss_and_probability(fit.residual(i), y(i));
        fit.deviance += 2 * weights(i) * cost;
        fit.residual(i) = y(i) - probability;
        fit.variance(i) = larger(probability * (1 - probability), 100 * epsilon<S>);
      }
    }
    fit.objective = fit.deviance + ridge * fit.coefficients.tail(columns.cols() - 1).squaredNorm();
    return fit;
  }

  /// Newton's method, which takes one step for least squares.
  [[nodiscard]] Fit<S> refit(const Matrix<S>& columns) const {
    Fit<S> fit = evaluate(columns, Vector<S>::Zero(columns.cols()));
    const S negligible = std::pow(epsilon<S>, S(0.7)) * fit.objective;
    for (int iteration = 0; iteration < 100; ++iteration) {
      const Vector<S> target = newton_target(columns, fit);
      Fit<S> next = evaluate(columns, target);
      if (loss == Loss::least_squares) return next;
      for (int halving = 0; halving < 30 && !(next.objective <= fit.objective + negligible); ++halving) {
        next = evaluate(columns, (next.coefficients + fit.coefficients) / 2);
      }
      const bool level = !(next.objective < fit.objective - negligible);
      // Where the classes separate, the loss levels out while the scores go on growing.
      next.separable =
          ((columns * (target - fit.coefficients)).array().abs() * weights.array().sign()).maxCoeff() > S(0.1);
      fit = std::move(next);
      if (level) break;
    }
    return fit;
  }

 private:
  [[nodiscard]] Vector<S> newton_target(const Matrix<S>& columns, const Fit<S>& fit) const {
    const Index penalised = ridge > 0 ? columns.cols() - 1 : 0;
    const Vector<S> roots = weights.cwiseProduct(fit.variance).cwiseSqrt();
    Matrix<S> A = Matrix<S>::Zero(y.size() + penalised, columns.cols());
    A.topRows(y.size()) = roots.asDiagonal() * columns;
    A.bottomRightCorner(penalised, penalised).diagonal().setConstant(std::sqrt(ridge));
    Vector<S> b = Vector<S>::Zero(A.rows());
    b.head(y.size()) =
        roots.cwiseProduct(columns * fit.coefficients + fit.residual.cwiseQuotient(fit.variance));
    if (!nonnegative) return solve_least_squares(std::move(A), b);
    // The products of the columns choose among them, and the stable method fits those.
    const Matrix<S> gram = gram_of<S>(A);
    SwapTableau<S> tableau(gram);
    fit_nonnegative<S>(tableau, A.transpose() * b, 1);
    Vector<S> in_use = Vector<S>::Zero(A.cols());
    for (const Index column : tableau.support()) in_use(column) = 1;
    Vector<S> x = solve_least_squares<S>(A * in_use.asDiagonal(), b);
    x.tail(x.size() - 1) = x.tail(x.size() - 1).cwiseMax(S(0));
    return x;
  }
};

}  // namespace lasry::detail

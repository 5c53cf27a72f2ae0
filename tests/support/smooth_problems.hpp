#pragma once

#include <complex>
#include <functional>
#include <lasry/core/types.hpp>
#include <numbers>

// Problems from Moré, Garbow and Hillstrom, "Testing unconstrained optimization software", 1981.
namespace samples {

/// A sum of squared residuals. They take complex numbers, which gives derivatives exact to rounding.
struct SmoothProblem {
  using Complex = std::complex<double>;
  using Point = Eigen::VectorXcd;

  std::string name;
  Eigen::VectorXd start;
  /// The published minimum that the start leads to.
  double minimum;
  int residuals;
  /// The residual numbered i, from 1.
  std::function<Complex(const Point& x, int i)> residual;

  double operator()(const Eigen::VectorXd& x, Eigen::VectorXd& gradient) const {
    Complex sum;
    for (lasry::Index j = 0; j < x.size(); ++j) {
      Point point = x.cast<Complex>();
      point(j) += Complex(0, 1e-100);
      sum = 0;
      for (int i = 1; i <= residuals; ++i) {
        const Complex value = residual(point, i);
        sum += value * value;
      }
      gradient(j) = 1e100 * sum.imag();
    }
    return sum.real();
  }

  [[nodiscard]] bool solved(double value) const { return value <= minimum * (1 + 1e-4) + 1e-8; }
};

inline std::vector<SmoothProblem> smooth_problems() {
  using Complex = SmoothProblem::Complex;
  using X = const SmoothProblem::Point&;
  using Eigen::VectorXd;
  using std::exp;
  const auto pick = [](int i, std::initializer_list<Complex> values) { return values.begin()[i - 1]; };
  const auto square = [](Complex value) { return value * value; };
  // Entries beyond either end are zero.
  const auto at = [](X x, int i) { return i < 1 || i > x.size() ? 0 : x(i - 1); };
  const auto rosenbrock = [=](X x, int i) {
    return i % 2 == 1 ? 10.0 * (x(i) - square(x(i - 1))) : 1.0 - x(i - 2);
  };
  const auto powell = [=](X all, int i) {
    const auto x = all.segment(lasry::Index{(i - 1) / 4} * 4, 4);
    return pick((i - 1) % 4 + 1, {x(0) + 10.0 * x(1), std::sqrt(5) * (x(2) - x(3)), square(x(1) - 2.0 * x(2)),
                                  std::sqrt(10) * square(x(0) - x(3))});
  };
  const VectorXd steps = VectorXd::LinSpaced(10, 1, 10);
  return {
      {"Rosenbrock", VectorXd{{-1.2, 1}}, 0, 2, rosenbrock},
      {"Freudenstein and Roth", VectorXd{{0.5, -2}}, 48.9842, 2,
       [=](X x, int i) {
         return pick(i, {x(0) - 13.0 + ((5.0 - x(1)) * x(1) - 2.0) * x(1),
                         x(0) - 29.0 + ((x(1) + 1.0) * x(1) - 14.0) * x(1)});
       }},
      {"Powell badly scaled", VectorXd{{0.0, 1}}, 0, 2,
       [=](X x, int i) {
         return pick(i, {1e4 * x(0) * x(1) - 1.0, exp(-x(0)) + exp(-x(1)) - 1.0001});
       }},
      {"Brown badly scaled", VectorXd::Ones(2), 0, 3,
       [=](X x, int i) {
         return pick(i, {x(0) - 1e6, x(1) - 2e-6, x(0) * x(1) - 2.0});
       }},
      {"Beale", VectorXd::Ones(2), 0, 3,
       [=](X x, int i) {
         return pick(i, {1.5, 2.25, 2.625}) - x(0) * (1.0 - std::pow(x(1), i));
       }},
      {"Jennrich and Sampson", VectorXd{{0.3, 0.4}}, 124.362, 10,
       [](X x, double i) { return 2 + 2 * i - exp(i * x(0)) - exp(i * x(1)); }},
      {"Helical valley", VectorXd{{-1.0, 0, 0}}, 0, 3,
       [=](X x, int i) {
         const Complex turn = std::atan(x(1) / x(0)) / (2 * std::numbers::pi) + (x(0).real() < 0 ? 0.5 : 0);
         return pick(
             i, {10.0 * (x(2) - 10.0 * turn), 10.0 * (std::sqrt(square(x(0)) + square(x(1))) - 1.0), x(2)});
       }},
      {"Bard", VectorXd::Ones(3), 8.21487e-3, 15,
       [=](X x, int i) {
         const double u = i;
         return pick(i, {0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10,
                         4.39}) -
                x(0) - u / ((16 - u) * x(1) + std::min(u, 16 - u) * x(2));
       }},
      {"Box three-dimensional", VectorXd{{0.0, 10, 20}}, 0, 10,
       [](X x, double i) {
         return exp(-i / 10 * x(0)) - exp(-i / 10 * x(1)) - x(2) * (exp(-i / 10) - exp(-i));
       }},
      {"Powell singular", VectorXd{{3.0, -1, 0, 1}}, 0, 4, powell},
      {"Wood", VectorXd{{-3.0, -1, -3, -1}}, 0, 6,
       [=](X x, int i) {
         return pick(i, {10.0 * (x(1) - square(x(0))), 1.0 - x(0), std::sqrt(90) * (x(3) - square(x(2))),
                         1.0 - x(2), std::sqrt(10) * (x(1) + x(3) - 2.0), (x(1) - x(3)) / std::sqrt(10)});
       }},
      {"Brown and Dennis", VectorXd{{25.0, 5, -5, -1}}, 85822.2, 20,
       [=](X x, double i) {
         return square(x(0) + i / 5 * x(1) - exp(i / 5)) +
                square(x(2) + x(3) * std::sin(i / 5) - std::cos(i / 5));
       }},
      {"Biggs EXP6", VectorXd{{1.0, 2, 1, 1, 1, 1}}, 5.65565e-3, 13,
       [](X x, double i) {
         const double t = i / 10;
         return x(2) * exp(-t * x(0)) - x(3) * exp(-t * x(1)) + x(5) * exp(-t * x(4)) -
                (exp(-t) - 5 * exp(-10 * t) + 3 * exp(-4 * t));
       }},
      {"Extended Rosenbrock", VectorXd{{-1.2, 1}}.replicate(5, 1), 0, 10, rosenbrock},
      {"Extended Powell singular", VectorXd{{3.0, -1, 0, 1}}.replicate(3, 1), 0, 12, powell},
      {"Penalty I", steps, 7.08765e-5, 11,
       [](X x, int i) {
         return i <= 10 ? std::sqrt(1e-5) * (x(i - 1) - 1.0) : x.cwiseProduct(x).sum() - 0.25;
       }},
      {"Variably dimensioned", 1 - steps.array() / 10, 0, 12,
       [=](X x, int i) {
         const Complex sum = steps.cast<Complex>().dot(x) - steps.sum();
         return i <= 10 ? x(i - 1) - 1.0 : pick(i - 10, {sum, square(sum)});
       }},
      {"Discrete boundary value", steps.array() / 11 * (steps.array() / 11 - 1), 0, 10,
       [=](X x, int i) {
         return 2.0 * at(x, i) - at(x, i - 1) - at(x, i + 1) + std::pow(at(x, i) + i / 11.0 + 1.0, 3) / 242.0;
       }},
      {"Broyden tridiagonal", -VectorXd::Ones(10), 0, 10,
       [=](X x, int i) { return (3.0 - 2.0 * at(x, i)) * at(x, i) - at(x, i - 1) - 2.0 * at(x, i + 1) + 1.0; }},
  };
}

}  // namespace samples

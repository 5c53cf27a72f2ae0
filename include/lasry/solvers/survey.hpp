#pragma once

#include <algorithm>
#include <lasry/core/deadline.hpp>
#include <lasry/core/random.hpp>
#include <lasry/solvers/problem.hpp>

namespace lasry::detail {

/// What gradients near the start reveal about g. All of it scales with the problem.
struct Landscape {
  /// The mean eigenvalue of the Hessian plus the shift. It is always positive.
  double curvature = 1;
  /// Minus the lowest eigenvalue, if that is negative.
  double shift = 0;
  /// A typical size of one coordinate's moves.
  double length = 1;
  /// The norm of the gradient at the start.
  double slope = 0;
  /// The values of g contradicted its gradient in every probe.
  bool gradient_is_wrong = false;
  /// What h must be multiplied by to make itself felt in the first stage.
  double weight = 1;
};

/// The lowest eigenvalue of a symmetric tridiagonal matrix, by bisection on Sturm's sequence.
inline double lowest_eigenvalue(const std::vector<double>& diagonal, const std::vector<double>& beside) {
  double radius = 0;
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    radius = larger(radius, std::abs(diagonal[i]) + 2 * beside[i]);
  }
  double low = -2 * radius;
  double high = 2 * radius;
  for (int halving = 0; halving < 24; ++halving) {
    const double middle = (low + high) / 2;
    double pivot = diagonal[0] - middle;
    for (std::size_t i = 1; i < diagonal.size() && pivot > 0; ++i) {
      pivot = diagonal[i] - middle - beside[i - 1] * (beside[i - 1] / pivot);
    }
    (pivot > 0 ? low : high) = middle;
  }
  return high;
}

/// Probes g's Hessian at one point, by differences of gradients.
template <Real S>
class Survey {
 public:
  Survey(Problem<S>& problem, Vector<S> x, const Deadline& deadline)
      : problem_(problem),
        deadline_(deadline),
        x_(std::move(x)),
        gradient_(x_.size()),
        root_size_(std::sqrt(static_cast<S>(x_.size()))) {
    value_ = problem.smooth(x_, gradient_);
    if (!finite()) return;
    choose_step();
    const Index count = smaller(probes, 1 + x_.size());
    row_squares_.setZero(x_.size());
    for (Index i = 0; i < count && !deadline.passed(); ++i) {
      const Vector<S> signs = random_signs();
      const Vector<S> product = hessian_times(signs);
      trace_ += static_cast<double>(signs.dot(product)) / static_cast<double>(x_.size() * count);
      row_squares_ += product.template cast<double>().cwiseAbs2() / static_cast<double>(count);
    }
  }

  [[nodiscard]] bool finite() const { return std::isfinite(value_) && gradient_.allFinite(); }

  [[nodiscard]] const Vector<S>& gradient() const { return gradient_; }

  /// Scales that give every variable the same curvature, or none if the variables are alike already.
  [[nodiscard]] std::optional<Vector<S>> balancing_scales() {
    if (!unbalanced()) return std::nullopt;
    // The rows' norms bound the scales only roughly. Balancing them over a few rounds does better.
    Vector<double> scales = Vector<double>::Ones(x_.size());
    Vector<double> squares = row_squares_;
    for (Index round = 0; round < 8 && !deadline_.passed(); ++round) {
      scales.array() /= relative_to_median(squares).array().sqrt().sqrt();
      squares.setZero();
      const Vector<S> by = scales.cast<S>();
      for (Index i = 0; i < (round < 7 ? probes : 8 * probes); ++i) {
        squares +=
            by.cwiseProduct(hessian_times(by.cwiseProduct(random_signs()))).template cast<double>().cwiseAbs2();
      }
    }
    scales.array() /= relative_to_median(squares).array().sqrt().sqrt();
    use_exact_diagonal(scales);
    return scales.cast<S>();
  }

  /// `reach` is how far the start lies from h's domain.
  [[nodiscard]] Landscape landscape(S reach) {
    Landscape result{.slope = static_cast<double>(safe_norm(gradient_))};
    const double spread = std::sqrt(row_squares_.mean());
    const double lowest = spread > 0 ? lowest_curvature(spread) : 0;
    if (lowest < -spread / 100) result.shift = -1.05 * lowest;
    // A few probes can badly miss the trace of a matrix of low rank.
    result.curvature = larger(trace_ + result.shift, spread / static_cast<double>(2 * root_size_));

    const auto root_size = static_cast<double>(root_size_);
    result.length = static_cast<double>(larger(safe_norm(x_), reach)) / root_size;
    if (result.curvature > 0 && std::isfinite(result.curvature)) {
      if (result.slope > 0) {
        result.length = larger(result.length, result.slope / (root_size * larger(spread, result.curvature)));
      }
      if (result.length == 0) result.length = 1;
    } else {
      // g is linear here: let the walls balance its slope over a typical length.
      if (result.length == 0) result.length = 1;
      result.curvature = result.slope > 0 ? result.slope / (root_size * result.length) : 1;
    }
    result.gradient_is_wrong = contradictions_ >= 2 && agreements_ == 0;
    return result;
  }

 private:
  static constexpr Index probes = 5;

  Vector<S> random_signs() {
    Vector<S> signs(x_.size());
    for (Index i = 0; i < signs.size(); ++i) signs(i) = static_cast<S>(random_.sign());
    return signs;
  }

  /// The change in the gradient over a move, or nothing if g is not finite there.
  std::optional<Vector<S>> gradient_change(const Vector<S>& move) {
    Vector<S> gradient(x_.size());
    const S value = problem_.smooth(x_ + move, gradient);
    if (!std::isfinite(value) || !gradient.allFinite()) return std::nullopt;
    const S predicted = move.dot(gradient + gradient_) / 2;
    const S observed = value - value_;
    const S size = std::abs(predicted) + std::abs(observed);
    if (size > 1000 * epsilon<S> * std::abs(value)) {
      ++(std::abs(predicted - observed) > size / 4 ? contradictions_ : agreements_);
    }
    return gradient - gradient_;
  }

  // Seeks a step over which the gradient changes by about a thousandth of itself.
  void choose_step() {
    const S slope = safe_norm(gradient_);
    const S x_size = safe_norm(x_) / root_size_;
    const S least = std::sqrt(epsilon<S>) * x_size;
    const Vector<S> signs = random_signs();
    step_ = (x_size > 0 ? x_size : S(1)) / 1000;
    const S first_step = step_;
    S ceiling = infinity<S>;
    for (int attempt = 0; attempt < 8 && !deadline_.passed(); ++attempt) {
      const std::optional<Vector<S>> change = gradient_change(step_ * signs);
      if (!change) {
        ceiling = step_ /= 100;
        continue;
      }
      if (slope == 0) return;
      const S ratio = 1000 * safe_norm(*change) / slope;
      if (ratio == 0 && attempt == 2) {
        step_ = smaller(first_step, ceiling);
        return;
      }
      const S wanted = smaller(larger(step_ / clamped(ratio, S(1e-6), S(1e6)), least), ceiling);
      if (wanted > step_ / 30 && wanted < step_ * 30) return;
      step_ = wanted;
    }
  }

  Vector<S> hessian_times(const Vector<S>& direction) {
    for (const S step : {step_, -step_}) {
      if (const auto change = gradient_change(step * direction)) return *change / step;
    }
    return Vector<S>::Zero(x_.size());
  }

  // Lanczos. It runs on only while the matrix may be indefinite.
  double lowest_curvature(double spread) {
    std::vector<double> diagonal;
    std::vector<double> beside;
    Vector<S> previous = Vector<S>::Zero(x_.size());
    Vector<S> current = random_.normal_vector<S>(x_.size()).normalized();
    double lowest = 0;
    for (Index step = 0; step < smaller(x_.size(), lowest < -spread / 100 ? 24 : 6) && !deadline_.passed();
         ++step) {
      Vector<S> next = hessian_times(current * root_size_) / root_size_;
      if (step > 0) next -= static_cast<S>(beside.back()) * previous;
      diagonal.push_back(static_cast<double>(next.dot(current)));
      next -= static_cast<S>(diagonal.back()) * current;
      beside.push_back(static_cast<double>(safe_norm(next)));
      lowest = lowest_eigenvalue(diagonal, beside);
      if (beside.back() <= spread / 100) break;
      previous = std::exchange(current, next / static_cast<S>(beside.back()));
    }
    return lowest;
  }

  /// Entries over the median of the positive ones; a zero counts as typical.
  static Vector<double> relative_to_median(const Vector<double>& values) {
    std::vector<double> positive;
    std::copy_if(values.begin(), values.end(), std::back_inserter(positive),
                 [](double value) { return value > 0; });
    if (positive.empty()) return Vector<double>::Ones(values.size());
    const auto middle = positive.begin() + size_of(positive) / 2;
    std::nth_element(positive.begin(), middle, positive.end());
    return values.unaryExpr(
        [median = *middle](double value) { return value > 0 && std::isfinite(value) ? value / median : 1.0; });
  }

  // Chance alone spreads the logarithms of these squares by 0.7, and rarely puts one beyond 9.
  [[nodiscard]] bool unbalanced() const {
    const Vector<double> logs =
        relative_to_median(row_squares_).unaryExpr([](double value) { return std::log(value); });
    return logs.squaredNorm() > 1.3 * static_cast<double>(logs.size() + 10) || logs.maxCoeff() > 3 ||
           logs.minCoeff() < -9;
  }

  // Where n more gradients are affordable and the diagonal is positive, it is the best scaling.
  void use_exact_diagonal(Vector<double>& scales) {
    constexpr Index affordable = 1000;
    if (x_.size() > affordable) return;
    Vector<double> diagonal(x_.size());
    for (Index i = 0; i < x_.size(); ++i) {
      if (deadline_.passed()) return;
      const Vector<S> column =
          hessian_times(static_cast<S>(scales(i)) * root_size_ * Vector<S>::Unit(x_.size(), i));
      diagonal(i) = static_cast<double>(column(i)) * scales(i);
      const double row_norm = column.template cast<double>().cwiseProduct(scales).norm();
      if (diagonal(i) < row_norm / static_cast<double>(4 * root_size_)) return;
    }
    scales.array() /= relative_to_median(diagonal).array().sqrt();
  }

  Problem<S>& problem_;
  const Deadline& deadline_;
  Vector<S> x_;
  Vector<S> gradient_;
  S root_size_;
  S value_ = 0;
  S step_ = 0;
  double trace_ = 0;
  Vector<double> row_squares_;
  Index agreements_ = 0;
  Index contradictions_ = 0;
  Random random_{0};
};

}  // namespace lasry::detail

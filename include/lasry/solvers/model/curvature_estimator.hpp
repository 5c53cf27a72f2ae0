#pragma once

#include <algorithm>
#include <lasry/linalg/lanczos.hpp>
#include <lasry/solvers/model/hessian_products.hpp>
#include <lasry/solvers/model/scaling.hpp>

namespace lasry::detail {

/// Measures a Scaling from a few random products with the Hessian. It allocates only when it is built.
template <Real S>
class CurvatureEstimator {
 public:
  explicit CurvatureEstimator(Index size)
      : products(size),
        root_size_(std::sqrt(static_cast<double>(size))),
        direction_(size),
        product_(size),
        previous_(size),
        dominant_(size),
        squares_(size),
        sorted_(size) {}

  /// At the products' point. Without `spectrum`, the lowest and highest eigenvalues are not sought. The scales
  /// begin at the `ranges`, if there are any, and keep them where g has no curvature.
  void measure(Scaling<S>& scaling, bool may_rescale, bool spectrum, const Deadline& deadline,
               const Vector<S>* ranges = nullptr) {
    random_ = Random(0);
    deadline_ = &deadline;
    const bool by_ranges = may_rescale && ranges != nullptr && ranges->maxCoeff() > 2 * ranges->minCoeff();
    sample_afresh(by_ranges ? scaling.scales = *ranges : scaling.scales.setOnes());
    scaling.rescaled = balance(scaling.scales, may_rescale) || by_ranges;
    double softest = infinity<double>;
    if (scaling.rescaled) {
      sample_afresh(scaling.scales);
      if (!may_rescale) {
        softest = spread() / square(static_cast<double>(scaling.scales.maxCoeff()));
        scaling.rescaled = false;
        sample_afresh(scaling.scales.setOnes());
      }
    }
    scaling.stiffest = spread();
    scaling.dominated = deflate(scaling.scales);
    scaling.shift = 0;
    if (spectrum && spread() > 0) find_extremes(scaling);
    // A few probes can badly miss the trace of a matrix of low rank.
    scaling.curvature = spectrum ? larger(trace_ + scaling.shift, spread() / (2 * root_size_)) : spread();
    scaling.flat = !(scaling.curvature > 0 && std::isfinite(scaling.curvature));
    if (scaling.dominated) scaling.stiffest += static_cast<double>(dominant_.squaredNorm());
    spread_ = spread();
    set_length(scaling, products.x(), products.gradient(), 0);
    scaling.softest = softest > 0 ? smaller(softest, scaling.curvature) : scaling.curvature;
  }

  /// For a Hessian with a zero diagonal, as if it were random: its eigenvalues reach twice their spread.
  void estimate(Scaling<S>& scaling, const SymmetricMatrix<S>& hessian) {
    const S* entries = hessian.is_dense() ? hessian.dense().data() : hessian.sparse().valuePtr();
    spread_ =
        static_cast<double>(safe_norm(Eigen::Map<const Vector<S>>(entries, hessian.stored()))) / root_size_;
    scaling.softest = scaling.curvature = scaling.stiffest = scaling.shift = 2 * spread_;
  }

  /// For another point or gradient with the same curvature. `reach` is a length that h suggests.
  void set_length(Scaling<S>& scaling, const Vector<S>& x, const Vector<S>& gradient, double reach) const {
    const double slope = static_cast<double>(scaled_slope(gradient, scaling.scales)) / root_size_;
    double length = larger(static_cast<double>(scaled_norm(x, scaling.scales)), reach) / root_size_;
    const double stiff = scaling.dominated ? scaling.stiffest / root_size_ : spread_;
    if (!scaling.flat) length = larger(length, slope / larger(stiff, scaling.curvature));
    scaling.length = length > 0 ? length : 1;
    if (scaling.flat) scaling.softest = scaling.curvature = slope > 0 ? slope / scaling.length : 1;
    scaling.stiffest = larger(scaling.stiffest, scaling.curvature);
  }

  HessianProducts<S> products;

 private:
  using Doubles = Vector<Deferred<double, S>>;

  // Enough for the trace within a tenth or so, which is all that a schedule needs.
  static constexpr Index probes = 5;
  // A negative eigenvalue counts from this share of the spread on; less may be the error of the differences.
  static constexpr double noticeable = 0.01;
  static constexpr Index lanczos_steps_if_convex = 6;
  static constexpr Index lanczos_steps = 24;
  // Each round halves the logarithm of what is still uneven, so this evens out any range of double.
  static constexpr Index balancing_rounds = 8;
  // Up to this size the diagonal is measured with one gradient an entry.
  static constexpr Index affordable_diagonal = 1000;

  /// The root mean square of the eigenvalues.
  [[nodiscard]] double spread() const { return std::sqrt(squares_.mean()); }

  void times(const Vector<S>& scales) {
    products.times(scales, direction_, product_);
    if (deflated_) set_sum(product_, product_, -dominant_.dot(direction_), dominant_);
  }

  /// Estimates the mean eigenvalue and the squared norm of each row.
  void sample(const Vector<S>& scales, Index count) {
    trace_ = 0;
    squares_.setZero();
    const double share = 1 / static_cast<double>(count);
    for (Index i = 0; i < count && !deadline_->passed(); ++i) {
      draw_signs(random_, direction_);
      times(scales);
      trace_ += static_cast<double>(direction_.dot(product_)) / static_cast<double>(product_.size() * count);
      for (Index j = 0; j < squares_.size(); ++j)
        squares_(j) += square(static_cast<double>(product_(j))) * share;
    }
  }

  void sample_afresh(const Vector<S>& scales) {
    deflated_ = false;
    products.choose_step(scales, random_, *deadline_);
    sample(scales, smaller(probes, 1 + scales.size()));
  }

  /// Keeps their roots in `previous_`.
  void save_squares() {
    for (Index i = 0; i < squares_.size(); ++i) previous_(i) = static_cast<S>(std::sqrt(squares_(i)));
  }

  void set_squares_of(const Vector<S>& roots) {
    for (Index i = 0; i < squares_.size(); ++i) squares_(i) = square(static_cast<double>(roots(i)));
  }

  /// Divides `squares_` by the median of its positive entries. A zero counts as typical.
  void relate_to_median() {
    const auto end = std::copy_if(squares_.data(), squares_.data() + squares_.size(), sorted_.data(),
                                  [](double value) { return value > 0; });
    double* middle = sorted_.data() + (end - sorted_.data()) / 2;
    std::nth_element(sorted_.data(), middle, end);
    for (double& value : squares_) value = value > 0 && std::isfinite(value) ? value / *middle : 1.0;
  }

  /// Whether the logarithms of `values` spread more than these bounds on their mean square and extremes.
  static bool uneven(const Doubles& values, double mean_square, double below, double above) {
    // A short vector needs more evidence.
    constexpr Index prior_entries = 10;
    double sum = 0;
    for (const double value : values) sum += square(std::log(value));
    return sum > mean_square * static_cast<double>(values.size() + prior_entries) ||
           std::log(values.minCoeff()) < below || std::log(values.maxCoeff()) > above;
  }

  void divide(Vector<S>& scales, double power) const {
    for (Index i = 0; i < scales.size(); ++i) scales(i) /= static_cast<S>(std::pow(squares_(i), power));
  }

  /// Sets scales that give every variable the same curvature. False if they are alike already. Scales that only
  /// show how uneven the variables are need not be found `exactly`.
  bool balance(Vector<S>& scales, bool exactly) {
    const SymmetricMatrix<S>* known = products.hessian();
    bool has_diagonal = known != nullptr && trace_ > 0;
    for (Index i = 0; i < scales.size() && has_diagonal; ++i) {
      has_diagonal = known->diagonal()(i) > 0 || (known->diagonal()(i) == 0 && squares_(i) == 0);
    }
    save_squares();
    for (Index i = 0; i < scales.size() && has_diagonal; ++i)
      squares_(i) = square(static_cast<double>(known->diagonal()(i) * square(scales(i))));
    relate_to_median();
    // Chance alone spreads the logarithms of the sampled squares by 0.7, and rarely puts one beyond 9.
    if (!uneven(squares_, 1.3, has_diagonal ? -3 : -9, 3)) {
      set_squares_of(previous_);
      return false;
    }
    for (Index round = 0; round < balancing_rounds && !has_diagonal && !deadline_->passed(); ++round) {
      divide(scales, 0.25);
      sample(scales, round + 1 < balancing_rounds ? probes : probes * balancing_rounds);
      relate_to_median();
    }
    divide(scales, 0.25);
    if (!has_diagonal && exactly) use_exact_diagonal(scales);
    return true;
  }

  // Where the diagonal is positive, it is the best scaling.
  void use_exact_diagonal(Vector<S>& scales) {
    if (scales.size() > affordable_diagonal) return;
    products.choose_step(scales, random_, *deadline_);
    for (Index i = 0; i < scales.size(); ++i) {
      direction_.setZero()(i) = static_cast<S>(root_size_);
      times(scales);
      squares_(i) = static_cast<double>(product_(i));
      // No positive semidefinite matrix that is about balanced has a smaller share on its diagonal.
      if (squares_(i) < static_cast<double>(product_.norm()) / (4 * root_size_) || deadline_->passed()) return;
    }
    relate_to_median();
    divide(scales, 0.5);
  }

  /// Takes a dominant direction out of the products, by a Schur complement, if there is one.
  bool deflate(const Vector<S>& scales) {
    // With fewer variables any direction is a large part of the whole.
    constexpr Index least_size = 6;
    // Dominant means that it holds this share of the squared eigenvalues. Then two steps find it.
    constexpr double least_share = 0.9;
    constexpr int power_steps = 2;
    if (scales.size() < least_size || !(spread() > 0)) return false;
    for (int step = 0; step < power_steps; ++step) {
      const S length = safe_norm(product_);
      if (!(length > 0) || deadline_->passed()) return false;
      direction_ = product_ / (length / static_cast<S>(root_size_));
      times(scales);
    }
    const S along = direction_.dot(product_);
    const double whole = spread();
    const double trace = trace_;
    if (!(static_cast<double>(along) > root_size_ * square(root_size_) * whole / 4)) return false;
    dominant_ = product_ / std::sqrt(along);
    save_squares();
    deflated_ = true;
    sample(scales, probes);
    const double rest = square(spread() * root_size_ / static_cast<double>(dominant_.squaredNorm()));
    const double noise = products.hessian() != nullptr ? 1e4 * square(epsilon<S>) : epsilon<S>;
    deflated_ = rest < 1 - least_share && rest > noise;
    if (!deflated_) {
      set_squares_of(previous_);
      trace_ = trace;
    }
    return deflated_;
  }

  // Lanczos. It runs on only while the matrix may be indefinite.
  void find_extremes(Scaling<S>& scaling) {
    const double floor = noticeable * spread();
    for (S& entry : direction_) entry = static_cast<S>(random_.normal());
    lanczos_.begin(direction_, previous_);
    double lowest = 0;
    for (bool open = true; open &&
                           lanczos_.steps() < (lowest < -floor ? lanczos_steps : lanczos_steps_if_convex) &&
                           !deadline_->passed();) {
      times(scaling.scales);
      open = lanczos_.step(direction_, previous_, product_, floor);
      if (!open || lanczos_.steps() % lanczos_steps_if_convex == 0) lowest = lanczos_.lowest();
    }
    if (lanczos_.steps() == 0) return;
    if (lowest < -floor) scaling.shift = -lowest;
    scaling.stiffest = larger(lanczos_.highest(), -lowest);
  }

  double root_size_;
  const Deadline* deadline_ = nullptr;
  Random random_{0};
  Lanczos<S> lanczos_{lanczos_steps};
  Vector<S> direction_;
  Vector<S> product_;
  Vector<S> previous_;
  // With `deflated_`, products are with the Hessian minus the outer product of this.
  Vector<S> dominant_;
  bool deflated_ = false;
  // Double at any precision, as they are squares.
  Doubles squares_;
  Doubles sorted_;
  double trace_ = 0;
  double spread_ = 0;
};

}  // namespace lasry::detail

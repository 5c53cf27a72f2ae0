#pragma once

#include <lasry/envelopes/cardinality.hpp>
#include <lasry/envelopes/nonnegative_l0.hpp>
#include <lasry/linalg/nonnegative_fit.hpp>
#include <lasry/models/unmix/library.hpp>
#include <lasry/solvers/heuristics/search/support_moves.hpp>
#include <lasry/solvers/homotopy.hpp>

namespace lasry::detail {

/// Unmixes one pixel after another. The nonnegative fit reveals the noise and narrows the field; the
/// homotopy thins out what it uses; swaps over the whole library finish.
template <Real S>
class PixelSolver {
 public:
  /// Without `sparse`, it stops at the nonnegative fit.
  PixelSolver(const Library<S>& library, const UnmixOptions& options, bool sparse)
      : library_(library), options_(options), sparse_(sparse), dense_(library.gram), search_(library.gram) {}

  /// `matched` is Uᵀy. Returns the noise variance.
  S solve(const ConstVectorRef<S>& y, const ConstVectorRef<S>& matched, VectorRef<S> abundances) {
    cross_ = matched.array() + library_.sum_weight;
    fit_nonnegative(dense_, cross_);
    if (library_.sum_weight > 0 && !(std::abs(dense_.coefficients().sum() - 1) < loose_sum)) {
      // The pixel outweighs the band of the sum. This multiplier gives the best single material a share of one.
      cross_.array() -= (cross_ - library_.gram.diagonal()).maxCoeff();
      fit_nonnegative(dense_, cross_);
    }
    write(dense_, abundances);
    Vector<S> residual = y;
    for (const Index material : dense_.support()) {
      residual -= abundances(material) * library_.spectra.col(material);
    }
    const S variance = options_.noise_variance ? static_cast<S>(*options_.noise_variance)
                                               : residual.squaredNorm() /
                                                     static_cast<S>(larger<Index>(y.size() - dense_.size(), 1));
    if (!sparse_ || dense_.size() == 0) return variance;

    Quota<S> rules{.capacity = options_.count.value_or(library_.size()),
                   .penalty = penalty(variance),
                   .nonnegative = true};
    const bool automatic = !options_.count && !options_.weight;
    S ridge = 0;
    if (automatic) {
      // Dark spectra soak up noise at large abundances. A ridge and a small price on the total stop that.
      const S total = dense_.coefficients().sum();
      ridge = variance * (options_.noise_variance ? 1 : colour(residual)) / square(total / 3);
      cross_.array() -= held(S(0.03) * std::sqrt(variance) * y.norm() / total);
    }
    rules.penalty = held(rules.penalty);
    thin(rules, held(ridge), automatic, abundances);
    return variance;
  }

 private:
  // An ordinary pixel moves the sum by a thousandth.
  static constexpr S loose_sum = S(0.05);

  /// No price may outweigh a sum of one.
  [[nodiscard]] S held(S price) const {
    return library_.sum_weight > 0 ? smaller(price, loose_sum * library_.sum_weight) : price;
  }

  // Where two searches disagree the data cannot tell, and their mean has the smaller error.
  void thin(const Quota<S>& rules, S ridge, bool average, VectorRef<S> abundances) {
    // The seed is the same for every pixel, so that a result does not depend on the pixel's place.
    Random random(options_.seed);
    const auto finish = [&](const std::vector<Index>& start, VectorRef<S> found) {
      S cost = search_.fit(cross_, start, rules, ridge).cost;
      if (options_.method != Method::homotopy) cost = search_.fit(search_.improve(8, random).columns).cost;
      write(search_.tableau, found);
      return cost;
    };
    const S first =
        finish(options_.method == Method::search ? std::vector<Index>{by_importance().front()} : propose(rules),
               abundances);
    if (options_.method == Method::homotopy) return;
    Vector<S> other(abundances.size());
    const S second = finish(by_importance(), other);
    if (average) {
      abundances = (abundances + other) / 2;
    } else if (second < first) {
      abundances = other;
    }
  }

  // Spectra are smooth, so slow noise can pass for one. This is the ratio of the slowest noise to the
  // fastest in a first-order autoregression, or 1 if neighbouring bands agree no more than by chance.
  static S colour(const Vector<S>& residual) {
    const Index pairs = residual.size() - 1;
    const S correlation =
        residual.head(pairs).dot(residual.tail(pairs)) / larger(residual.squaredNorm(), smallest_normal<S>);
    if (!(correlation > 3 / std::sqrt(static_cast<S>(residual.size())))) return 1;
    return smaller(square((1 + correlation) / (1 - correlation)), 1000);
  }

  [[nodiscard]] S penalty(S variance) const {
    if (options_.weight) return 2 * static_cast<S>(*options_.weight);
    if (options_.count) return 0;
    // Noise alone lets the best of m useless materials explain up to 2σ²·log m.
    return larger(2 * variance * std::log(static_cast<S>(library_.size() + 2)),
                  1e4 * epsilon<S> * dense_.explained());
  }

  void write(const SwapTableau<S>& tableau, VectorRef<S> abundances) const {
    abundances.setZero();
    const S total = library_.sum_weight > 0 ? tableau.coefficients().sum() : S(1);
    for (Index slot = 0; slot < tableau.size(); ++slot) {
      abundances(at(tableau.support(), slot)) = tableau.coefficients()(slot) / total;
    }
  }

  /// The materials of the nonnegative fit, the one that would be missed most first.
  [[nodiscard]] std::vector<Index> by_importance() const {
    std::vector<Index> places = all_indices(dense_.size());
    std::stable_sort(places.begin(), places.end(), [this](Index a, Index b) {
      return dense_.loss_of_dropping(a) > dense_.loss_of_dropping(b);
    });
    for (Index& slot : places) slot = at(dense_.support(), slot);
    return places;
  }

  // Each variable is scaled so that dropping it alone costs its square. Then the homotopy's range is
  // known.
  [[nodiscard]] std::vector<Index> propose(const Quota<S>& rules) const {
    const Index size = dense_.size();
    Vector<S> full(size);
    for (Index slot = 0; slot < size; ++slot) full(slot) = std::sqrt(dense_.loss_of_dropping(slot));
    const Vector<S> scales = dense_.coefficients().cwiseQuotient(full.cwiseMax(smallest_normal<S>));
    const Matrix<S> hessian =
        scales.asDiagonal() * principal_part(library_.gram, dense_.support()) * scales.asDiagonal();
    const StageFunction<S> g = [&](const Vector<S>& x, Vector<S>& gradient) {
      gradient.noalias() = hessian * (x - full);
      return gradient.dot(x - full) / 2;
    };
    // From μ = 4, where nothing is decided, to μ = δ = ¼. The automatic schedule gives the same abundances in
    // two to three times the time.
    const GeometricSchedule schedule{.first = Smoothing::from_mu_and_gap(4, 0.25),
                                     .lambda_factor = 0.585,
                                     .stages = 5,
                                     .max_iterations = 5,
                                     .gradient_tolerance = 0};
    const auto follow = [&](const auto& h) {
      Vector<S> x = homotopy(g, h, full, schedule).relaxed_x;
      h.prox(Vector<S>(x), 1, x);
      return x;
    };
    const Vector<S> x = rules.capacity < size ? follow(NonnegativeCardinality(rules.capacity))
                                              : follow(NonnegativeL0(rules.penalty / 2));
    std::vector<Index> kept;
    for (Index slot = 0; slot < size; ++slot) {
      if (x(slot) > 0) kept.push_back(at(dense_.support(), slot));
    }
    return kept.empty() ? std::vector<Index>{by_importance().front()} : kept;
  }

  const Library<S>& library_;
  const UnmixOptions& options_;
  bool sparse_;
  SwapTableau<S> dense_;
  SupportMoves<S> search_;
  Matrix<S> cross_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/core/views.hpp>
#include <lasry/envelopes/box.hpp>
#include <lasry/envelopes/group_sparsity.hpp>
#include <lasry/envelopes/simplex.hpp>
#include <lasry/linalg/cholesky.hpp>
#include <lasry/linalg/products.hpp>
#include <lasry/models/unmix/library.hpp>
#include <lasry/models/unmix/scene_summary.hpp>
#include <lasry/solvers/minimize.hpp>

namespace lasry::detail {

/// Smooths abundances by total variation: ½‖UA − Y‖² plus the envelope of the group lasso on the
/// differences between neighbours. An edge is shared by all materials, so each difference is a group.
template <Real S>
class SpatialSmoother {
 public:
  SpatialSmoother(const Library<S>& library, const Matrix<S>& pixels, const PixelGrid& grid)
      : on_simplex_(library.sum_weight > 0) {
    if (on_simplex_) {
      // On the simplex the common part of all spectra is known. Leaving it out removes the stiffest direction.
      const Vector<S> common = library.spectra.rowwise().mean();
      const Matrix<S> own = library.spectra.colwise() - common;
      gram_ = gram_of<S>(own);
      matched_ = transposed_product_of(own, pixels);
      matched_.colwise() -= transposed_product_of(own, common).col(0);
    } else {
      gram_ = library.gram;
      matched_ = transposed_product_of(library.spectra, pixels);
    }
    for (Index i = 0; i < pixels.cols(); ++i) {
      if (is_missing(grid, i)) continue;
      if ((i + 1) % grid.width != 0 && !is_missing(grid, i + 1)) edges_.emplace_back(i, i + 1);
      if (i + grid.width < pixels.cols() && !is_missing(grid, i + grid.width)) {
        edges_.emplace_back(i, i + grid.width);
      }
    }
    Matrix<S> ridged = library.gram;
    ridged.diagonal().array() += 1e4 * epsilon<S> * library.gram.trace() + smallest_normal<S>;
    amplification_ = inverse_factor_of(std::move(ridged)).squaredNorm();
  }

  /// `abundances` arrives fitted pixel by pixel.
  void smooth(Matrix<S>& abundances, S noise_variance, Limits& limits) {
    const Index materials = abundances.rows();
    // How far noise moves one pixel's abundances.
    const S scatter = std::sqrt(noise_variance * amplification_);
    if (edges_.empty() || !(scatter > std::sqrt(epsilon<S>) * abundances.maxCoeff()) ||
        (on_simplex_ && materials == 1)) {
      return;
    }
    const S weight = S(0.3) * static_cast<S>(materials) * noise_variance / scatter;
    const S rounding = S(0.05) * scatter;
    const auto variation =
        envelope(GroupL1(weight, materials), Smoothing::from_mu_and_gap(1, rounding / weight));
    const StageFunction<S> g = [&](const Vector<S>& x, Vector<S>& gradient) {
      return objective(variation, x, gradient);
    };

    const S stiffness = gram_.diagonal().mean() + weight / rounding;
    const GeometricSchedule schedule{.first = Smoothing::from_mu_and_gap(1 / stiffness, 1 / stiffness),
                                     .lambda_factor = 0.2,
                                     .mu_factor = 0.2,
                                     .stages = 2,
                                     .max_iterations = 100,
                                     .gradient_tolerance = 0};
    const auto solve = [&](const auto& h) {
      const Vector<S> relaxed =
          minimize(g, h, as_vector(abundances), {.time_limit = limits.deadline().remaining(), .refine = false},
                   schedule)
              .relaxed_x;
      limits.must_stop();
      h.prox(relaxed, 1, as_vector(abundances));
    };
    on_simplex_ ? solve(Simplex(materials)) : solve(Box(0, no_limit));
  }

 private:
  S objective(const Envelope<GroupL1>& variation, const Vector<S>& x, Vector<S>& gradient) {
    const Index materials = gram_.rows();
    const auto abundances = as_matrix(x, materials, matched_.cols());
    auto slopes = as_matrix(gradient, materials, matched_.cols());
    slopes = -matched_;
    add_matrix_product(view_of(gram_), view_of(abundances), slopes.data());
    S value = x.dot(gradient - as_vector(matched_)) / 2;
    differences_.resize(materials, size_of(edges_));
    pulls_.resizeLike(differences_);
    for (Index e = 0; e < differences_.cols(); ++e) {
      differences_.col(e) = abundances.col(at(edges_, e).first) - abundances.col(at(edges_, e).second);
    }
    value += variation(as_vector(differences_), as_vector(pulls_));
    for (Index e = 0; e < pulls_.cols(); ++e) {
      slopes.col(at(edges_, e).first) += pulls_.col(e);
      slopes.col(at(edges_, e).second) -= pulls_.col(e);
    }
    return value;
  }

  bool on_simplex_;
  Matrix<S> gram_;
  Matrix<S> matched_;
  std::vector<std::pair<Index, Index>> edges_;
  // The squared error in a pixel's abundances for a unit of noise variance.
  S amplification_ = 0;
  Matrix<S> differences_;
  Matrix<S> pulls_;
};

}  // namespace lasry::detail

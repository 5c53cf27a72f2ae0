#pragma once

#include <lasry/core/views.hpp>
#include <lasry/envelopes/group_sparsity.hpp>
#include <lasry/linalg/least_squares_fit.hpp>
#include <lasry/linalg/products.hpp>
#include <lasry/models/unmix/library.hpp>
#include <lasry/models/unmix/scene_summary.hpp>
#include <lasry/solvers/heuristics/search/support_moves.hpp>
#include <lasry/solvers/minimize.hpp>

namespace lasry::detail {

// The solver's x holds each material's abundances in all pixels, one material after another.

template <Real S>
std::vector<Index> materials_in(const Vector<S>& x, Index pixels) {
  std::vector<Index> materials = all_indices(x.size() / pixels);
  std::erase_if(materials, [&](Index j) { return x.segment(j * pixels, pixels).isZero(0); });
  return materials;
}

template <Real S>
Vector<S> abundances_in(const SwapTableau<S>& tableau, Index pixels) {
  Vector<S> x = Vector<S>::Zero(tableau.columns() * pixels);
  for (Index slot = 0; slot < tableau.size(); ++slot)
    x.segment(at(tableau.support(), slot) * pixels, pixels) = tableau.coefficients_of(slot);
  return x;
}

/// Chooses the materials whose span holds a scene, down to its noise.
template <Real S>
class SharedMaterials {
 public:
  SharedMaterials(const Library<S>& library, const SceneSummary& scene, const UnmixOptions& options,
                  Limits& limits)
      : library_(library),
        options_(options),
        limits_(limits),
        samples_(static_cast<S>(larger<Index>(scene.samples, 1))),
        pixels_(static_cast<S>(scene.moments(library.bands(), library.bands()))),
        most_(options.count.value_or(clamped<Index>(library.bands() / 2, 1, 32))),
        search_(library.gram),
        random_(options.seed) {
    condense(scene.moments.cast<S>());
  }

  /// A descent says how many materials there are, the solver finds the best so many, and a second descent
  /// corrects their number.
  std::vector<Index> choose() {
    std::vector<Index> materials = descend({});
    if (materials.empty()) return materials;
    materials = best_of_size(materials);
    if (options_.method != Method::homotopy) materials = descend(materials);
    std::sort(materials.begin(), materials.end());
    return materials;
  }

 private:
  /// The noise is what the materials leave, so the two are found in turn.
  std::vector<Index> descend(std::vector<Index> materials) {
    constexpr int rounds = 6;
    for (int round = 0; round < rounds; ++round) {
      search_.fit(cross_, materials, rules(materials));
      materials = search_.improve(0, random_).columns;
    }
    return materials;
  }

  // Replaces the scene by a few pixels with the same leading moments, by subspace iteration.
  // What is left out is nearly white, so each material would explain the same share of it.
  void condense(Matrix<S> moments) {
    const Index bands = library_.bands();
    const S height = std::sqrt(library_.sum_weight);
    moments.row(bands) *= height;
    moments.col(bands) *= height;
    energy_ = moments.trace();
    Matrix<S> basis = random_.normal_matrix<S>(bands + 1, smaller<Index>(bands + 1, 24));
    for (int round = 0; round < 12; ++round) {
      basis = product_of(moments, basis);
      orthonormalise(basis);
    }
    // F = M·Q·(QᵀMQ)^(−1/2), by Gram–Schmidt in the inner product of M.
    Matrix<S> factor = product_of(moments, basis);
    for (Index j = 0; j < basis.cols(); ++j) {
      factor.col(j) -= factor.leftCols(j) * Vector<S>(factor.leftCols(j).transpose() * basis.col(j));
      const S pivot = basis.col(j).dot(factor.col(j));
      factor.col(j) *= pivot > 16 * epsilon<S> * energy_ ? 1 / std::sqrt(pivot) : S(0);
    }
    cross_ = transposed_product_of(library_.spectra, factor.topRows(bands));
    cross_.rowwise() += height * factor.row(bands);
  }

  Quota<S> rules(const std::vector<Index>& materials) {
    if (options_.weight) return {most_, 2 * static_cast<S>(*options_.weight) * pixels_};
    if (options_.count) return {most_};
    search_.fit(cross_, materials, {most_});
    const auto freedom = static_cast<S>(larger<Index>(library_.bands() - size_of(materials), 1));
    const S noise = options_.noise_variance ? static_cast<S>(*options_.noise_variance) * samples_
                                            : (energy_ - search_.tableau.explained()) / freedom;
    // A useless material explains σ² times a χ² variable; the best of them all stays below this.
    const S margin = 2 * std::log(static_cast<S>(library_.size() + 1)) / samples_;
    return {most_, larger(noise * (1 + 2 * std::sqrt(margin) + 2 * margin), 1e4 * epsilon<S> * energy_)};
  }

  // A material's abundances in all condensed pixels form one group.
  std::vector<Index> best_of_size(const std::vector<Index>& start) {
    const Index count = size_of(start);
    const Index width = smaller(cross_.cols(), count);
    const Matrix<S> cross = cross_.leftCols(width);
    const Matrix<S> target = cross.transpose();
    const StageFunction<S> g = [&](const Vector<S>& x, Vector<S>& gradient) {
      gradient = -as_vector(target);
      add_matrix_product(view_of(as_matrix(x, width, library_.size())), view_of(library_.gram),
                         gradient.data());
      return x.dot(gradient - as_vector(target)) / 2;
    };
    search_.fit(cross, start, {count});
    Vector<S> x = abundances_in(search_.tableau, width);
    if (options_.method == Method::homotopy) x.setZero();
    const MinimizeOptions effort{.starts = options_.starts,
                                 .time_limit = limits_.deadline().remaining() / 2,
                                 .seed = options_.seed,
                                 .max_refinements = 0,
                                 .parts = parts_of(options_.method)};
    // All pixels share one Gram matrix, so a move costs little more for all than for one.
    const auto swap_materials = [&](Search<S>& search) {
      constexpr Index patience = 20;
      if (options_.method == Method::homotopy) return;
      search_.fit(cross, materials_in(search.x(), width), {count});
      search_.fit(search_.improve(patience, search.random(), [&] { return search.must_stop(); }).columns);
      search.offer(abundances_in(search_.tableau, width));
    };
    x = minimize(g, GroupCardinality(count, width), x, effort, OwnHeuristic{swap_materials, false}).x;
    return materials_in(x, width);
  }

  const Library<S>& library_;
  const UnmixOptions& options_;
  Limits& limits_;
  S samples_;
  S pixels_;
  Index most_;
  SupportMoves<S> search_;
  Random random_;
  Matrix<S> cross_;
  S energy_ = 0;
};

}  // namespace lasry::detail

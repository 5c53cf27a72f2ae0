#pragma once

#include <lasry/core/views.hpp>
#include <lasry/envelopes/group_sparsity.hpp>
#include <lasry/linalg/least_squares_fit.hpp>
#include <lasry/linalg/products.hpp>
#include <lasry/models/unmix/library.hpp>
#include <lasry/models/unmix/scene_summary.hpp>
#include <lasry/solvers/heuristics/swap_search.hpp>
#include <lasry/solvers/minimize.hpp>

namespace lasry::detail {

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

  std::vector<Index> choose() {
    Support<S> best;
    // The noise is what the materials leave, so the two are found in turn.
    for (int round = 0; round < 6; ++round) {
      best = search_.improve(cross_, best.columns, rules(best), 0, random_);
    }
    if (options_.method != Method::search && !best.columns.empty()) {
      const SupportRules<S> limits = rules(best);
      const std::vector<Index> proposal = propose(size_of(best.columns));
      if (options_.method == Method::homotopy) return sorted(proposal);
      best = challenge(best, proposal, limits);
    }
    for (Index start = 0; start < options_.starts && !limits_.must_stop(); ++start) {
      best = challenge(best, shaken(best.columns), rules(best));
    }
    return sorted(best.columns);
  }

 private:
  static constexpr Index patience = 20;

  /// The better of these materials under new rules, and a search from `start`.
  Support<S> challenge(const Support<S>& best, const std::vector<Index>& start, const SupportRules<S>& limits) {
    const Support<S> held = search_.fit(cross_, best.columns, limits);
    const Support<S>& found = search_.improve(cross_, start, limits, patience, random_);
    return found.cost < held.cost ? found : held;
  }

  /// Keeps a random part of the materials, and fills up with others.
  std::vector<Index> shaken(const std::vector<Index>& chosen) {
    const double share = random_.uniform();
    std::vector<Index> result;
    std::copy_if(chosen.begin(), chosen.end(), std::back_inserter(result),
                 [&](Index) { return random_.uniform() < share; });
    for (const Index other : random_.choose(library_.size(), smaller(library_.size(), 2 * size_of(chosen)))) {
      if (result.size() < chosen.size() && std::count(chosen.begin(), chosen.end(), other) == 0)
        result.push_back(other);
    }
    return result;
  }

  static std::vector<Index> sorted(std::vector<Index> materials) {
    std::sort(materials.begin(), materials.end());
    return materials;
  }

  // Replaces the scene by a few pixels with the same leading moments, by subspace iteration.
  // What is left out is nearly white, so each material would explain the same share of it.
  void condense(Matrix<S> moments) {
    const Index bands = library_.bands();
    const S height = std::sqrt(library_.tether);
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

  SupportRules<S> rules(const Support<S>& support) {
    if (options_.weight) return {most_, 2 * static_cast<S>(*options_.weight) * pixels_};
    if (options_.count) return {most_};
    search_.fit(cross_, support.columns, {most_});
    const auto freedom = static_cast<S>(larger<Index>(library_.bands() - size_of(support.columns), 1));
    const S noise = options_.noise_variance ? static_cast<S>(*options_.noise_variance) * samples_
                                            : (energy_ - search_.tableau().explained()) / freedom;
    // A useless material explains σ² times a χ² variable; the best of them all stays below this.
    const S margin = 2 * std::log(static_cast<S>(library_.size() + 1)) / samples_;
    return {most_, larger(noise * (1 + 2 * std::sqrt(margin) + 2 * margin), 1e4 * epsilon<S> * energy_)};
  }

  // A material's abundances in all condensed pixels form one group.
  [[nodiscard]] std::vector<Index> propose(Index count) const {
    const Index width = smaller(cross_.cols(), count);
    const Matrix<S> target = cross_.leftCols(width).transpose();
    const StageFunction<S> g = [&](const Vector<S>& x, Vector<S>& gradient) {
      gradient = -as_vector(target);
      add_matrix_product(view_of(as_matrix(x, width, library_.size())), view_of(library_.gram),
                         gradient.data());
      return x.dot(gradient - as_vector(target)) / 2;
    };
    const Vector<S> x = minimize(g, GroupCardinality(count, width), Vector<S>::Zero(target.size()),
                                 {.time_limit = limits_.deadline().remaining() / 2,
                                  .seed = options_.seed,
                                  .max_refinements = 20,
                                  .parts = {.search = false}})
                            .x;
    std::vector<Index> materials;
    for (Index j = 0; j < library_.size(); ++j) {
      if (!x.segment(j * width, width).isZero(0)) materials.push_back(j);
    }
    return materials;
  }

  const Library<S>& library_;
  const UnmixOptions& options_;
  Limits& limits_;
  S samples_;
  S pixels_;
  Index most_;
  SwapSearch<S> search_;
  Random random_;
  Matrix<S> cross_;
  S energy_ = 0;
};

}  // namespace lasry::detail

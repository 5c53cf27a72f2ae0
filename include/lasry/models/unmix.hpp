#pragma once

#include <lasry/models/unmix/pixel_solver.hpp>
#include <lasry/models/unmix/shared_materials.hpp>
#include <lasry/models/unmix/spatial.hpp>

namespace lasry {

/// A spectral library, prepared for many pixels. Calls may run on several threads.
template <Real S>
class Unmixer {
  using Wide = std::common_type_t<S, double>;

 public:
  /// U has a row for each band and a column for each material.
  template <DenseMatrix M>
  explicit Unmixer(const M& U, const UnmixOptions& options = {})
      : options_(options), library_(checked(U.template cast<Wide>(), options)) {}

  /// Settles the shared set of materials for all later calls. So a scene too large for memory can be
  /// summarised part by part, and then unmixed part by part.
  const std::vector<Index>& choose_materials(const SceneSummary& scene) {
    detail::require_size("a pixel of the summary", scene.moments.rows() - 1, library_.bands());
    return shared_.emplace(detail::SharedMaterials<Wide>(library_, scene, options_).choose());
  }

  /// Y has a row for each band and a column for each pixel.
  template <DenseMatrix M>
  UnmixResult<S> operator()(const M& Y, const PixelGrid& grid = {}) const {
    detail::require(grid.width > 0 || !options_.spatial, "width", grid.width, "positive when spatial is set");
    return solve(detail::checked_pixels<Wide>(Y, library_.bands(), grid), grid);
  }

 private:
  static detail::Library<Wide> checked(Matrix<Wide> spectra, const UnmixOptions& options) {
    detail::require_at_least("the number of rows of U", spectra.rows(), 1);
    detail::require_at_least("the number of columns of U", spectra.cols(), 1);
    detail::require_finite_entries("U", spectra);
    detail::require_at_least("count", options.count.value_or(1), 1);
    detail::require_nonnegative("weight", options.weight.value_or(0));
    detail::require_nonnegative("noise_variance", options.noise_variance.value_or(0));
    detail::require_at_least("threads", options.threads, 1);
    return {std::move(spectra), options.sum_to_one};
  }

  [[nodiscard]] UnmixResult<S> solve(const Matrix<Wide>& pixels, const PixelGrid& grid) const {
    Matrix<Wide> abundances;
    if (!shared_ && !options_.joint && !options_.spatial) {
      const Wide variance = fit_each(library_, true, pixels, grid, abundances);
      return report(detail::all_indices(library_.size()), abundances, pixels, grid, variance);
    }
    const std::vector<Index> materials = shared_ ? *shared_ : materials_of(pixels, grid);
    const detail::Library<Wide> part = library_.part(materials);
    const Wide variance = fit_each(part, false, pixels, grid, abundances);
    if (options_.spatial && !materials.empty()) {
      detail::SpatialSmoother<Wide>(part, pixels, grid).smooth(abundances, variance);
    }
    return report(materials, abundances, pixels, grid, variance);
  }

  [[nodiscard]] std::vector<Index> materials_of(const Matrix<Wide>& pixels, const PixelGrid& grid) const {
    SceneSummary scene(library_.bands());
    scene.add(pixels, {options_.spatial ? grid.width : 0, grid.missing});
    return detail::SharedMaterials<Wide>(library_, scene, options_).choose();
  }

  /// Returns the mean noise variance.
  Wide fit_each(const detail::Library<Wide>& library, bool sparse, const Matrix<Wide>& pixels,
                const PixelGrid& grid, Matrix<Wide>& abundances) const {
    constexpr Index batch = 64;
    abundances.setZero(library.size(), pixels.cols());
    Vector<Wide> variances = Vector<Wide>::Zero(pixels.cols());
    detail::parallel_for((pixels.cols() + batch - 1) / batch, options_.threads, [&](Index index) {
      const Index first = index * batch;
      const Matrix<Wide> matched =
          library.spectra.transpose() * pixels.middleCols(first, detail::smaller(batch, pixels.cols() - first));
      detail::PixelSolver<Wide> solver(library, options_, sparse);
      for (Index i = first; i < first + matched.cols(); ++i) {
        if (!detail::is_missing(grid, i)) {
          variances(i) = solver.solve(pixels.col(i), matched.col(i - first), abundances.col(i));
        }
      }
    });
    const Index present = pixels.cols() - std::count(grid.missing.begin(), grid.missing.end(), true);
    return variances.sum() / static_cast<Wide>(detail::larger<Index>(present, 1));
  }

  [[nodiscard]] UnmixResult<S> report(const std::vector<Index>& materials, const Matrix<Wide>& abundances,
                                      const Matrix<Wide>& pixels, const PixelGrid& grid, Wide variance) const {
    UnmixResult<S> result{Matrix<S>::Zero(library_.size(), pixels.cols()),
                          Vector<S>(pixels.cols()),
                          {},
                          static_cast<S>(variance)};
    std::vector<bool> used = detail::filled<bool>(library_.size());
    Vector<Wide> residual;
    for (Index i = 0; i < pixels.cols(); ++i) {
      if (detail::is_missing(grid, i)) {
        result.residuals(i) = result.abundances.col(i).setConstant(detail::not_a_number<S>)(0);
        continue;
      }
      residual = pixels.col(i);
      for (Index row = 0; row < abundances.rows(); ++row) {
        if (abundances(row, i) == 0) continue;
        const Index material = detail::at(materials, row);
        result.abundances(material, i) = static_cast<S>(abundances(row, i));
        residual -= abundances(row, i) * library_.spectra.col(material);
        detail::at(used, material) = true;
      }
      result.residuals(i) =
          static_cast<S>(std::sqrt(residual.squaredNorm() / static_cast<Wide>(residual.size())));
    }
    for (const Index material : materials) {
      if (detail::at(used, material)) result.materials.push_back(material);
    }
    return result;
  }

  UnmixOptions options_;
  detail::Library<Wide> library_;
  std::optional<std::vector<Index>> shared_;
};

template <DenseMatrix M>
Unmixer(const M&) -> Unmixer<ScalarOf<M>>;
template <DenseMatrix M>
Unmixer(const M&, const UnmixOptions&) -> Unmixer<ScalarOf<M>>;

/// Sparse nonnegative abundances A with Y ≈ UA, for one pixel or many.
template <DenseMatrix M, DenseMatrix N>
requires Real<ScalarOf<M>> && Real<ScalarOf<N>>
auto unmix(const M& U, const N& Y, const UnmixOptions& options = {}, const PixelGrid& grid = {})
    -> UnmixResult<ScalarOf<M>> {
  return Unmixer<ScalarOf<M>>(U, options)(Y, grid);
}

}  // namespace lasry

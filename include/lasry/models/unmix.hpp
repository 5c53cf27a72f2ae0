#pragma once

#include <lasry/linalg/products.hpp>
#include <lasry/models/unmix/pixel_solver.hpp>
#include <lasry/models/unmix/shared_materials.hpp>
#include <lasry/models/unmix/spatial.hpp>

namespace lasry {

/// A spectral library, prepared for many pixels. Calls may run on several threads.
template <Real S>
class Unmixer {
  using Wide = detail::Wide<S>;

 public:
  /// U has a row for each band and a column for each material.
  template <DenseMatrix M>
  explicit Unmixer(const M& U, const UnmixOptions& options = {})
      : options_(options),
        library_(checked(U.template cast<Wide>(), options)),
        brightest_(static_cast<double>(library_.spectra.maxCoeff())) {}

  /// Settles the shared set of materials for all later calls. So a scene too large for memory can be
  /// summarised part by part, and then unmixed part by part.
  const std::vector<Index>& choose_materials(const SceneSummary& scene);

  /// Y has a row for each band and a column for each pixel. Where pixels share materials, one that holds a
  /// fill value counts as missing.
  template <DenseMatrix M>
  UnmixResult<S> operator()(const M& Y, const PixelGrid& given = {}) const {
    const PixelGrid grid = shared_ || options_.joint || options_.spatial
                               ? detail::with_fills_missing(Y, given, brightest_)
                               : given;
    detail::require(grid.width > 0 || !options_.spatial, "width", grid.width, "positive when spatial is set");
    detail::Limits limits(options_.time_limit);
    UnmixResult<S> result = solve(detail::checked_pixels<Wide>(Y, library_.bands(), grid), grid, limits);
    result.status = limits.reason().value_or(Status::converged);
    result.reason = limits.reason() ? detail::interrupted(result.status).reason : "every pixel was fitted";
    return result;
  }

 private:
  static detail::Library<Wide> checked(Matrix<Wide> spectra, const UnmixOptions& options) {
    detail::require_at_least("the number of rows of U", spectra.rows(), 1);
    detail::require_at_least("the number of columns of U", spectra.cols(), 1);
    detail::require_finite_entries("U", spectra);
    detail::require_at_least("count", options.count.value_or(1), 1);
    detail::require_nonnegative("weight", options.weight.value_or(0));
    detail::require_nonnegative("noise_variance", options.noise_variance.value_or(0));
    detail::require_valid_effort(options.starts, options.time_limit, options.threads, false);
    return {std::move(spectra), options.sum_to_one};
  }

  [[nodiscard]] UnmixResult<S> solve(const Matrix<Wide>& pixels, PixelGrid grid, detail::Limits& limits) const;

  [[nodiscard]] std::vector<Index> materials_of(const Matrix<Wide>& pixels, const PixelGrid& grid,
                                                detail::Limits& limits) const {
    SceneSummary scene(library_.bands(), brightest_);
    scene.add(pixels, {options_.spatial ? grid.width : 0, grid.missing});
    return detail::SharedMaterials<Wide>(library_, scene, options_, limits).choose();
  }

  /// Returns the mean noise variance. Pixels that a limit leaves out become missing.
  Wide fit_each(const detail::Library<Wide>& library, bool sparse, const Matrix<Wide>& pixels, PixelGrid& grid,
                Matrix<Wide>& abundances, detail::Limits& limits) const {
    // Enough pixels for one product with the library to run at full speed.
    constexpr Index batch = 64;
    std::atomic<Index> done{0};
    abundances.setZero(library.size(), pixels.cols());
    Vector<Wide> variances = Vector<Wide>::Constant(pixels.cols(), -1);
    detail::parallel_for((pixels.cols() + batch - 1) / batch, options_.threads, [&](Index index) {
      if (limits.must_stop()) return;
      const Index first = index * batch;
      const Matrix<Wide> matched = detail::transposed_product_of(
          library.spectra, pixels.middleCols(first, detail::smaller(batch, pixels.cols() - first)));
      detail::PixelSolver<Wide> solver(library, options_, sparse);
      for (Index i = first; i < first + matched.cols(); ++i) {
        if (!detail::is_missing(grid, i) && !limits.must_stop()) {
          variances(i) = solver.solve(pixels.col(i), matched.col(i - first), abundances.col(i));
        }
      }
      const double share = static_cast<double>(done += matched.cols()) / static_cast<double>(pixels.cols());
      if (options_.callback) limits.report([&] { return options_.callback({share}); });
    });
    grid.missing.resize(static_cast<std::size_t>(pixels.cols()));
    for (Index i = 0; i < pixels.cols(); ++i) grid.missing[static_cast<std::size_t>(i)] = variances(i) < 0;
    const Index present = pixels.cols() - std::count(grid.missing.begin(), grid.missing.end(), true);
    return variances.cwiseMax(Wide(0)).sum() / static_cast<Wide>(detail::larger<Index>(present, 1));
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
  double brightest_;
  std::optional<std::vector<Index>> shared_;
};

// These two stand outside the class, so that with `extern template` one unit compiles them for all.
template <Real S>
const std::vector<Index>& Unmixer<S>::choose_materials(const SceneSummary& scene) {
  detail::require_size("a pixel of the summary", scene.moments.rows() - 1, library_.bands());
  detail::Limits limits(options_.time_limit);
  return shared_.emplace(detail::SharedMaterials<Wide>(library_, scene, options_, limits).choose());
}

template <Real S>
UnmixResult<S> Unmixer<S>::solve(const Matrix<Wide>& pixels, PixelGrid grid, detail::Limits& limits) const {
  Matrix<Wide> abundances;
  if (!shared_ && !options_.joint && !options_.spatial) {
    const Wide variance = fit_each(library_, true, pixels, grid, abundances, limits);
    return report(detail::all_indices(library_.size()), abundances, pixels, grid, variance);
  }
  const std::vector<Index> materials = shared_ ? *shared_ : materials_of(pixels, grid, limits);
  const detail::Library<Wide> part = library_.part(materials);
  const Wide variance = fit_each(part, false, pixels, grid, abundances, limits);
  if (options_.spatial && !materials.empty() && !limits.must_stop()) {
    detail::SpatialSmoother<Wide>(part, pixels, grid).smooth(abundances, variance, limits);
  }
  return report(materials, abundances, pixels, grid, variance);
}

/// The types follow from the arguments.
template <DenseMatrix M>
Unmixer(const M&) -> Unmixer<ScalarOf<M>>;
/// The types follow from the arguments.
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

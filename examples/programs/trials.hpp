#pragma once

#include <lasry/core/parallel.hpp>

#include "common/unmixing_problem.hpp"
#include "io/console.hpp"
#include "io/spectra.hpp"

namespace programs {

/// Column i is `trial(i)`, a vector of `figures` entries.
template <std::invocable<lasry::Index> Trial>
Eigen::MatrixXd run_trials(lasry::Index count, lasry::Index figures, int threads, const Trial& trial) {
  Eigen::MatrixXd results(figures, count);
  io::ProgressBar bar("trials");
  lasry::detail::parallel_for(count, threads, [&](lasry::Index i) {
    results.col(i) = trial(i);
    bar.update(static_cast<double>(i + 1) / static_cast<double>(count));
  });
  return results;
}

/// The spectra from which the paper's pixels are drawn.
inline Eigen::MatrixXd spectra_to_mix(const std::string& path, const io::TableOptions& table,
                                      std::uint64_t seed) {
  if (path.empty()) {
    io::inform(
        "no --library given: using seeded synthetic spectra, so the figures will differ from the paper's");
    return experiments::synthetic_spectra(224, 498, lasry::Random(seed));
  }
  const io::SpectralLibrary library = io::read_library(path, {.table = table});
  if (library.spectra.cols() < 6) io::fail(path, "the experiment mixes 5 materials, so it needs at least 6");
  for (std::size_t i = 0; i < library.names.size(); ++i) {
    const double norm = library.spectra.col(static_cast<lasry::Index>(i)).norm();
    if (!(norm > 0)) io::fail(path, "the spectrum '" + library.names[i] + "' is zero or has a missing value");
  }
  return library.spectra;
}

}  // namespace programs

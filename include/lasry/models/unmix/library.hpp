#pragma once

#include <lasry/linalg/gram.hpp>
#include <lasry/models/unmix/options.hpp>

namespace lasry::detail {

/// The spectra with their products. A sum of one is met through one more band, in which every
/// material and every pixel has the same large value.
template <Real S>
struct Library {
  Library(Matrix<S> given, bool sum_to_one) : spectra(std::move(given)), gram(gram_of<S>(spectra)) {
    if (sum_to_one) sum_weight = gram.trace() > 0 ? 1000 * gram.diagonal().mean() : S(1);
    gram.array() += sum_weight;
  }

  [[nodiscard]] Index bands() const { return spectra.rows(); }
  [[nodiscard]] Index size() const { return spectra.cols(); }

  [[nodiscard]] Library part(const std::vector<Index>& materials) const {
    Matrix<S> chosen(bands(), size_of(materials));
    for (Index i = 0; i < chosen.cols(); ++i) chosen.col(i) = spectra.col(at(materials, i));
    return {std::move(chosen), sum_weight > 0};
  }

  Matrix<S> spectra;
  Matrix<S> gram;
  /// The square of that value, or zero.
  S sum_weight = 0;
};

/// The rows and columns of a symmetric matrix that are listed.
template <Real S>
Matrix<S> principal_part(const Matrix<S>& matrix, const std::vector<Index>& kept) {
  Matrix<S> part(size_of(kept), size_of(kept));
  for (Index j = 0; j < part.cols(); ++j) {
    for (Index i = 0; i < part.rows(); ++i) part(i, j) = matrix(at(kept, i), at(kept, j));
  }
  return part;
}

}  // namespace lasry::detail

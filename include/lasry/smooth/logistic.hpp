#pragma once

#include <lasry/core/held_matrix.hpp>

namespace lasry {
namespace detail {

/// The logistic loss of a score for a label of 0 or 1, and the probability of a 1. Neither overflows.
template <Real S>
std::pair<S, S> logistic_loss_and_probability(S score, S label) {
  const S tail = std::exp(-std::abs(score));
  return {std::log1p(tail) + (larger(score, 0) - label * score), (score < 0 ? tail : S(1)) / (1 + tail)};
}

/// Labels of 0 and 1; a label −1 becomes 0.
template <Real S>
Vector<S> checked_labels(Vector<S> y) {
  for (Index i = 0; i < y.size(); ++i) {
    if (y(i) != 0 && std::abs(y(i)) != 1) reject("y(" + to_text(i) + ")", y(i), "0, 1 or -1");
    y(i) = larger(y(i), 0);
  }
  return y;
}

}  // namespace detail

/// Σ log(1 + exp(aᵢᵀx)) − yᵢ·aᵢᵀx over the rows aᵢ of A, for labels 0 and 1; a label −1 counts as 0.
/// It holds A as LeastSquares does.
template <RealMatrix Stored>
class Logistic {
  using S = ScalarOf<Stored>;

 public:
  /// There is a label for each row of the matrix.
  template <RealMatrix M, RealVector V>
  Logistic(M&& A, const V& y)
      : matrix_("A", std::forward<M>(A)), labels_(detail::checked_labels(detail::checked_vector("y", y))) {
    detail::require_size("y", labels_.size(), matrix_.rows());
  }

  /// Returns the value, and sets the gradient.
  S operator()(const ConstVectorRef<S>& x, VectorRef<S> gradient) const {
    detail::require_size("x", x.size(), matrix_.cols());
    detail::require_size("y", labels_.size(), matrix_.rows());
    detail::require_size("gradient", gradient.size(), x.size());
    work_.noalias() = *matrix_ * x;
    std::common_type_t<S, double> total = 0;
    for (Index i = 0; i < work_.size(); ++i) {
      const auto [loss, probability] = detail::logistic_loss_and_probability(work_(i), labels_(i));
      total += loss;
      work_(i) = probability - labels_(i);
    }
    gradient.noalias() = (*matrix_).transpose() * work_;
    return static_cast<S>(total);
  }

 private:
  detail::HeldMatrix<Stored> matrix_;
  Vector<S> labels_;
  mutable Vector<S> work_;
};

/// The types follow from the arguments.
template <RealMatrix M, RealVector V>
Logistic(M&&, const V&) -> Logistic<detail::StoredMatrix<M>>;

}  // namespace lasry

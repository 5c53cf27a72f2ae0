#pragma once

#include <lasry/linalg/cholesky.hpp>
#include <lasry/models/decode/candidate_list.hpp>

namespace lasry::detail {

/// The probability of each point in each slot. The candidates found weigh exp(−cost/2σ²) each. All
/// other vectors together weigh what they would if x were Gaussian, and vote as that model does.
/// So a candidate that fits too well for chance decides, and one that chance explains does not.
template <Real S>
class Posterior {
 public:
  /// `variance` is that of the noise in one real coordinate.
  Posterior(const Constellation<S>& constellation, const Matrix<S>& gram, S variance)
      : variance_(variance), ridge_(variance / larger(constellation.variance, smallest_normal<S>)) {
    const Index size = gram.rows();
    ridge_ = larger(ridge_, std::sqrt(epsilon<S>) * gram.trace() / static_cast<S>(larger<Index>(size, 1)));
    const Matrix<S> inverse = inverse_factor_of<S>(gram / ridge_ + Matrix<S>::Identity(size, size));
    stiffness_ = (ridge_ * (inverse.colwise().squaredNorm().transpose().array().inverse() - 1))
                     .cwiseMax(ridge_ * epsilon<S>);
    const Index places = size / constellation.width();
    log_volume_ = static_cast<S>(places) * std::log(static_cast<S>(constellation.size()));
    for (Index i = 0; i < size; ++i) log_volume_ += std::log(inverse(i, i));
  }

  [[nodiscard]] S ridge() const { return ridge_; }
  [[nodiscard]] S variance() const { return variance_; }

  /// One column a slot. `anchor` minimises the cost plus the ridge within the alphabet's range;
  /// without one, the candidates alone decide.
  [[nodiscard]] Matrix<S> probabilities(const Constellation<S>& constellation, const Matrix<S>& gram,
                                        const Vector<S>& matched, const CandidateList<S>& list,
                                        const Vector<S>* anchor) const {
    const Index width = constellation.width();
    const Index places = matched.size() / width;
    const S lowest = list.entries().begin()->first;
    Matrix<S> sum = Matrix<S>::Zero(constellation.size(), places);
    Vector<S> costs(constellation.size());
    Vector<S> move(width);
    S list_weight = 0;
    for (const auto& [cost, x] : list.entries()) {
      const S weight = std::exp((lowest - cost) / (2 * variance_));
      if (weight < negligible_weight) break;
      list_weight += weight;
      // Each slot is summed out given the others, so that no point has a probability of zero.
      const Vector<S> slope = gram * x - matched;
      for (Index first = 0; first < x.size(); first += width) {
        for (Index point = 0; point < costs.size(); ++point) {
          move = constellation.points.col(point) - x.segment(first, width);
          costs(point) = move.dot(2 * slope.segment(first, width) +
                                  gram.block(first, first, width, width).lazyProduct(move));
        }
        add_votes(costs, weight, sum.col(first / width));
      }
    }
    sum /= list_weight;
    if (anchor == nullptr) return sum;

    const Vector<S> slope = gram * *anchor - matched;
    const S anchor_cost =
        anchor->dot(slope - matched) + ridge_ * (anchor->array() - constellation.mean).square().sum();
    // The Gaussian model counts the candidates again, and its votes are coarser, so it must lead clearly.
    constexpr S handicap = 5;
    const S log_odds =
        handicap + std::log(list_weight) - log_volume_ + (anchor_cost - lowest) / (2 * variance_);
    sum /= 1 + std::exp(-log_odds);
    const Vector<S> unbiased = *anchor - slope.cwiseQuotient(stiffness_);
    for (Index slot = 0; slot < places; ++slot) {
      costs = (constellation.points.colwise() - unbiased.segment(slot * width, width)).cwiseAbs2().transpose() *
              stiffness_.segment(slot * width, width);
      add_votes(costs, 1 / (1 + std::exp(log_odds)), sum.col(slot));
    }
    return sum;
  }

 private:
  static constexpr S negligible_weight = S(1e-5);
  // Keeps every probability positive, and beyond the ±50 that soft outputs are cut to.
  static constexpr S least_log_vote = -60;

  void add_votes(Vector<S>& costs, S weight, VectorRef<S> votes) const {
    const S least = costs.minCoeff();
    for (S& cost : costs) cost = std::exp(larger((least - cost) / (2 * variance_), least_log_vote));
    votes += weight / costs.sum() * costs;
  }

  S variance_;
  S ridge_;
  // The cost's curvature in each coordinate once the others have adapted.
  Vector<S> stiffness_;
  S log_volume_;
};

}  // namespace lasry::detail

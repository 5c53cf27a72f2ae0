#pragma once

#include <lasry/envelopes/box.hpp>
#include <lasry/models/decode/posterior.hpp>
#include <lasry/models/method.hpp>
#include <lasry/solvers/minimize.hpp>

namespace lasry {

struct DecodeOptions {
  /// E|noise|² in one entry of y. Default: unknown, which gives the best fit and no soft output.
  std::optional<double> noise_variance{};
  /// Homotopies, each on differently disturbed data and followed by a search. Default: 16.
  Index starts = 16;
  /// In seconds, for one received vector. The first start always runs. Default: no limit.
  double time_limit = no_limit;
  /// Default: 0.
  std::uint64_t seed = 0;
  /// Default: both.
  Method method = Method::both;
};

namespace detail {

/// Decodes y = Hx + noise with everything real, from G = HᵀH and b = Hᵀy.
template <Real S>
class RealDecoder {
 public:
  struct Verdict {
    std::vector<int> best_fit;
    /// Empty without a noise variance.
    Matrix<S> probabilities;
    Status status;
  };

  /// `variance` is that of one real coordinate.
  template <Alphabet A>
  RealDecoder(Matrix<S> gram, const A& alphabet, std::optional<S> variance, const DecodeOptions& options)
      : constellation_(alphabet),
        gram_(std::move(gram)),
        curvature_(gram_.trace() > 0 ? gram_.trace() / static_cast<S>(gram_.rows()) : S(1)),
        flip_cost_(curvature_ * larger(constellation_.variance, epsilon<S>)),
        noisy_(variance.value_or(0) > 0),
        variance_(larger(variance.value_or(0), std::sqrt(epsilon<S>) * flip_cost_)),
        options_(options),
        follow_([alphabet](const StageFunction<S>& g, const Vector<S>& x0, const AnySchedule& schedule) {
          return minimize(g, alphabet, x0, {.refine = false}, schedule).x;
        }) {
    require_valid_effort(options.starts, options.time_limit, 1, false);
    if (variance) posterior_.emplace(constellation_, gram_, variance_);
  }

  [[nodiscard]] const Constellation<S>& constellation() const { return constellation_; }

  [[nodiscard]] Verdict decode(const Vector<S>& matched) const {
    const Deadline deadline(options_.time_limit);
    const Vector<S> anchor = relax(matched);
    const S rounding = std::sqrt(epsilon<S>) * flip_cost_;
    CandidateList<S> list(noisy_ ? 64 : 1, 2 * variance_ * 12, rounding);
    Index start = 0;
    for (; start < options_.starts && (start == 0 || !deadline.passed()); ++start) {
      Random random(options_.seed, static_cast<std::uint64_t>(start));
      SymbolState<S> state(constellation_, gram_, matched,
                           constellation_.nearest(propose(start, matched, anchor, random)));
      list.offer(state.cost(), state.choice());
      if (options_.method != Method::homotopy) state.wander(4 * size_of(state.choice()), random, list);
    }
    Verdict verdict{
        list.entries().begin()->second, {}, start < options_.starts ? Status::time_limit : Status::converged};
    if (posterior_) {
      verdict.probabilities =
          posterior_->probabilities(constellation_, gram_, matched, list, noisy_ ? &anchor : nullptr);
    }
    return verdict;
  }

 private:
  [[nodiscard]] S ridge() const { return noisy_ ? posterior_->ridge() : curvature_ / 200; }

  [[nodiscard]] StageFunction<S> cost_with(const Vector<S>& matched) const {
    return [this, &matched](const Vector<S>& x, Vector<S>& gradient) {
      gradient.noalias() = gram_ * x;
      gradient -= matched;
      return x.dot(gradient - matched) / 2;
    };
  }

  /// The convex start of every path: the cost plus the ridge, within the alphabet's range.
  [[nodiscard]] Vector<S> relax(const Vector<S>& matched) const {
    const auto walls = envelope(Box(constellation_.points.minCoeff(), constellation_.points.maxCoeff()),
                                Smoothing::from_mu_and_gap(1, 1 / curvature_));
    const StageFunction<S> cost = cost_with(matched);
    const S weight = ridge();
    Vector<S> push(matched.size());
    const StageFunction<S> relaxed = [&](const Vector<S>& x, Vector<S>& gradient) {
      const S value =
          cost(x, gradient) + walls(x, push) + weight * (x.array() - constellation_.mean).square().sum() / 2;
      gradient.array() += push.array() + weight * (x.array() - constellation_.mean);
      return value;
    };
    const Vector<S> middle = Vector<S>::Constant(matched.size(), constellation_.mean);
    return LbfgsEngine<S>()
        .solve(relaxed, middle,
               {.memory = 6, .gradient_tolerance = 0, .max_iterations = 200, .relative_tolerance = 1e-5})
        .x;
  }

  // The channel's curvature is known, so the schedule is fixed and needs no survey.
  [[nodiscard]] Vector<S> propose(Index start, const Vector<S>& matched, const Vector<S>& anchor,
                                  Random& random) const {
    const double strength = start == 0 ? 0 : 0.1 * std::pow(6.0, random.uniform());
    const Vector<S> noise = random.normal_vector<S>(matched.size()) * std::sqrt(constellation_.variance);
    if (options_.method == Method::search) return anchor + static_cast<S>(strength) * noise;
    const auto curvature = static_cast<double>(curvature_);
    const auto first_ridge = static_cast<double>(ridge());
    const double first = larger(0.01 * curvature, first_ridge);
    constexpr Index stages = 8;
    Vector<S> disturbed = matched;
    const AnySchedule schedule = [&](std::span<const StageRecord> history) -> std::optional<Stage> {
      if (size_of(history) >= stages) return std::nullopt;
      const double along = static_cast<double>(history.size()) / static_cast<double>(stages - 1);
      const double concavity = first * std::pow(larger(0.3 * curvature / first, 2), along);
      disturbed = matched + static_cast<S>(strength * concavity * (1 - along)) * noise;
      return Stage{.smoothing = Smoothing::from_mu_and_gap(1 / concavity, 1 / larger(curvature, concavity)),
                   .max_iterations = 8,
                   .relative_tolerance = 0.1,
                   .shift = (1 - along) * (first_ridge + 0.5 * concavity)};
    };
    return follow_(cost_with(disturbed), anchor, schedule);
  }

  Constellation<S> constellation_;
  Matrix<S> gram_;
  S curvature_;
  // About what one wrong symbol adds to the cost.
  S flip_cost_;
  bool noisy_;
  S variance_;
  DecodeOptions options_;
  std::function<Vector<S>(const StageFunction<S>&, const Vector<S>&, const AnySchedule&)> follow_;
  std::optional<Posterior<S>> posterior_;
};

}  // namespace detail
}  // namespace lasry

#pragma once

#include <lasry/envelopes/box.hpp>
#include <lasry/models/decode/posterior.hpp>
#include <lasry/models/method.hpp>
#include <lasry/smooth/quadratic.hpp>
#include <lasry/solvers/minimize.hpp>
#include <lasry/solvers/minimize_globally.hpp>

namespace lasry {

/// The options of `decode` and `Decoder`.
struct DecodeOptions {
  /// E|noise|² in one entry of y. If even the best fit is far worse than that allows, the fit's own residual
  /// takes its place. Default: unknown, which gives the best fit and no soft output.
  std::optional<double> noise_variance{};
  /// Of the solver. Default: 16.
  Index starts = 16;
  /// In seconds, for one received vector. Default: no limit.
  double time_limit = no_limit;
  /// Default: 0.
  std::uint64_t seed = 0;
  /// Default: both.
  Method method = Method::both;
  /// Shared among the starts of one received vector. Default: 1.
  int threads = 1;
  /// As in MinimizeOptions; the objective is (‖y − Hx‖² − ‖y‖²)/2. Default: none.
  std::function<bool(const Progress&)> callback{};
  /// Branch and bound until the best fit is proved or the time is up. Default: only up to 16 bits on a channel
  /// that is not wide, where it costs less than the search.
  bool prove = false;
  /// As in GlobalOptions; the objective is ‖y − Hx‖²/2. Default: none.
  std::function<bool(const GlobalProgress&)> proof_callback{};
  /// Of `bits` and `llr`. Default: Gray.
  Labels labels = Labels::gray;
};

namespace detail {

/// Decodes y = Hx + noise with everything real, from G = HᵀH and b = Hᵀy.
template <Real S>
class RealDecoder {
 public:
  struct Decision {
    std::vector<int> best_fit;
    /// Empty without a noise variance.
    Matrix<S> probabilities;
    Status status = Status::converged;
    S lower_bound = 0;
    bool proved = false;
    std::string_view reason;
  };

  /// `variance` is that of one real coordinate.
  template <Alphabet A>
  RealDecoder(Matrix<S> gram, const A& alphabet, std::optional<S> variance, const DecodeOptions& options)
      : constellation_(alphabet),
        gram_(std::move(gram)),
        curvature_(gram_.trace() > 0 ? gram_.trace() / static_cast<S>(gram_.rows()) : S(1)),
        rounding_(std::sqrt(epsilon<S>) * curvature_ * larger(constellation_.variance, epsilon<S>)),
        options_(options),
        search_([alphabet](const G& g, const Vector<S>& x0, const MinimizeOptions& effort, Visitor<S> visitor) {
          return solve_once<S>(
              g, alphabet, x0, effort,
              {.effort = brief_paths, .factories = factories_for<S, A>(), .visitor = std::move(visitor)});
        }),
        prove_([alphabet](const G& g, const Vector<S>& x0, const GlobalOptions& effort) {
          return minimize_globally(g, alphabet, x0, effort);
        }) {
    require_valid_effort(options.starts, options.time_limit, options.threads,
                         static_cast<bool>(options.callback));
    if (variance) posterior_.emplace(constellation_, gram_, larger(*variance, rounding_));
  }

  [[nodiscard]] const Constellation<S>& constellation() const { return constellation_; }

  /// `energy` is ‖y‖², and `outputs` the length of y.
  [[nodiscard]] Decision decode(const Vector<S>& matched, S energy, Index outputs) const {
    const Deadline deadline(options_.time_limit);
    const bool small = constellation_.width() == 1 && matched.size() * constellation_.bits <= few_bits &&
                       outputs >= matched.size() && options_.method == Method::both && !options_.callback;
    CandidateList<S> list(posterior_ ? listed : 1, rounding_);
    Decision decision;
    Vector<S> anchor = Vector<S>::Zero(matched.size());
    Vector<S> best = anchor;
    if (posterior_ || !small) {
      anchor = relax(matched, posterior_ ? posterior_->ridge() : 0);
      const Verdict found =
          search(matched, anchor, deadline.remaining() * (options_.prove ? share_before_proof : 1), list);
      decision.status = found.status;
      decision.reason = found.reason;
      best = list.entries().begin()->second;
    }
    if ((small || options_.prove) && decision.status != Status::cancelled) {
      const GlobalResult<S> proof = prove_(G(gram_, -matched, energy / 2), best,
                                           {.time_limit = deadline.remaining(),
                                            .threads = options_.threads,
                                            .callback = options_.proof_callback,
                                            .starts = small ? 1 : 0,
                                            .seed = options_.seed});
      list.offer(proof.x.dot(gram_ * proof.x - 2 * matched), proof.x);
      if (proof.status != Status::stalled) decision.status = proof.status;
      if (decision.status == proof.status || decision.status == Status::converged)
        decision.reason = proof.reason;
      decision.lower_bound = larger(2 * proof.lower_bound, 0);
      decision.proved = proof.proved;
    }
    decision.best_fit = constellation_.nearest(list.entries().begin()->second);
    if (!posterior_) return decision;

    // Noise alone passes this once in thousands of times. Beyond it the variance is understated, or the
    // vector that was sent has not been found; either way the residual is the honest measure of doubt.
    constexpr S deviations = 5;
    const auto count = static_cast<S>(outputs);
    const S residual = energy + list.entries().begin()->first;
    std::optional<Posterior<S>> humbler;
    if (residual > posterior_->variance() * (count + deviations * std::sqrt(2 * count))) {
      anchor = relax(matched, humbler.emplace(constellation_, gram_, residual / count).ridge());
    }
    const Posterior<S>& posterior = humbler ? *humbler : *posterior_;
    decision.probabilities = posterior.probabilities(constellation_, gram_, matched, list,
                                                     posterior.variance() > rounding_ ? &anchor : nullptr);
    return decision;
  }

 private:
  using G = Quadratic<Matrix<S>>;

  // More candidates change no decision in the benchmarks.
  static constexpr Index listed = 64;
  // At full effort a vector takes about twice as long, for hardly fewer errors.
  static constexpr double brief_paths = 0.2;
  // Up to here a proof costs less than the search.
  static constexpr Index few_bits = 16;

  Verdict search(const Vector<S>& matched, const Vector<S>& anchor, double seconds,
                 CandidateList<S>& list) const {
    const G g(gram_, -matched);
    // A walk takes thousands of gradients, which is out of proportion to these short starts.
    Parts parts = parts_of(options_.method);
    parts.walk = false;
    const MinimizeResult<S> found =
        search_(g, anchor,
                {.starts = options_.starts,
                 .time_limit = seconds,
                 .threads = options_.threads,
                 .seed = options_.seed,
                 .callback = options_.callback,
                 .parts = parts},
                [&](const Vector<S>& x, S objective) { list.offer(2 * objective, x); });
    list.offer(2 * found.objective, found.x);
    if (found.status == Status::stalled) return {Status::converged, "every start has ended"};
    return {found.status, found.reason};
  }

  /// The cost plus a ridge, minimised within the alphabet's range: the mean of x, were it Gaussian.
  [[nodiscard]] Vector<S> relax(const Vector<S>& matched, S ridge) const {
    // Without a ridge, a wide channel would leave this to chance.
    constexpr S least_ridge = S(1e-4);
    const S weight = larger(ridge, least_ridge * curvature_);
    const auto box = envelope(Box(constellation_.points.minCoeff(), constellation_.points.maxCoeff()),
                              Smoothing::from_mu_and_gap(1, 1 / curvature_));
    Vector<S> push(matched.size());
    const StageFunction<S> relaxed = [&](const Vector<S>& x, Vector<S>& gradient) {
      gradient.noalias() = gram_ * x;
      const S value = x.dot(gradient / 2 - matched) + box(x, push) +
                      weight * (x.array() - constellation_.mean).square().sum() / 2;
      gradient.array() += push.array() - matched.array() + weight * (x.array() - constellation_.mean);
      return value;
    };
    const LbfgsOptions rough{
        .memory = 6, .gradient_tolerance = 0, .max_iterations = 200, .relative_tolerance = 1e-5};
    return LbfgsEngine<S>().solve(relaxed, Vector<S>::Constant(matched.size(), constellation_.mean), rough).x;
  }

  Constellation<S> constellation_;
  Matrix<S> gram_;
  S curvature_;
  // A negligible share of what one wrong symbol adds to the cost.
  S rounding_;
  DecodeOptions options_;
  std::function<MinimizeResult<S>(const G&, const Vector<S>&, const MinimizeOptions&, Visitor<S>)> search_;
  std::function<GlobalResult<S>(const G&, const Vector<S>&, const GlobalOptions&)> prove_;
  std::optional<Posterior<S>> posterior_;
};

}  // namespace detail
}  // namespace lasry

#pragma once

#include <lasry/solvers/schedule.hpp>
#include <lasry/solvers/survey.hpp>

namespace lasry::detail {

/// Where one start enters the automatic schedule.
struct Entry {
  static constexpr double usual_concavity = 0.015;

  /// The first concavity 1/μ, as a fraction of g's curvature.
  double concavity = usual_concavity;
  /// The first displacement, in units of x.
  double displacement = 0;
  /// The share of the convexifying shift that is there at first.
  double shift = 1;
  /// The share of the extra weight on h that is there at first, on a logarithmic scale.
  double weight = 1;
};

/// A faint penalty has decided everything before the first stage ends. This is the factor on h at which
/// its prox, with the first `lambda`, takes a rough solution most of the way to h's minimum.
template <Real S>
double first_weight(Problem<S>& problem, const Vector<S>& guess, double lambda) {
  if (problem.hints().convex || problem.max_lambda() < infinity<double>) return 1;
  const auto prox_with = [&](double weight) {
    Vector<S> p(guess.size());
    problem.prox(guess, static_cast<S>(smaller<long double>(weight * lambda, std::sqrt(largest<S>))), p);
    return p;
  };
  const double most = square(1 / static_cast<double>(epsilon<S>));
  const Vector<S> minimum = prox_with(most);
  const S allowed = S(0.3) * safe_norm(guess - minimum);
  double weight = 1;
  while (weight < most && safe_norm(prox_with(weight) - minimum) > allowed) weight *= 2;
  return weight;
}

/// The automatic schedule for one start. The walls 1/δ stay at a few times g's curvature c, so every
/// stage is well conditioned. First the shift that makes g convex fades. Then the concavity 1/μ rises
/// from far below c until x has left the concave region, faster while x stands still. Any extra weight
/// on h is then taken off. Last, the walls stiffen until the prox settles.
class Annealing {
 public:
  template <Real S>
  Annealing(const Landscape& landscape, const Entry& entry, double effort, const Problem<S>& problem)
      : landscape_(landscape),
        effort_(effort),
        concavity_(larger(entry.concavity * landscape.curvature, 1.25 / problem.max_lambda())),
        walls_(larger(3 * landscape.curvature, 10 / problem.max_lambda())),
        displacement_(entry.displacement),
        shift_(landscape.shift > 0 ? entry.shift : 0),
        weight_(std::pow(landscape.weight, entry.weight)),
        ridge_(problem.hints().convex
                   ? 0
                   : 0.7 * clamped(1 - std::log10(entry.concavity / Entry::usual_concavity), 0, 1)) {}

  std::optional<Stage> operator()(std::span<const StageRecord> history) {
    if (!history.empty() && !advance(history.back())) return std::nullopt;
    return Stage{.smoothing = Smoothing::from_mu_and_gap(1 / concavity_, 1 / larger(walls_, concavity_)),
                 .max_iterations = history.empty() ? 30 : 20,
                 .relative_tolerance = history.empty() ? 5e-3 : 0.2,
                 .shift = shift_ * landscape_.shift + ridge_ * concavity_,
                 .displacement = displacement_,
                 .weight = weight_};
  }

 private:
  static constexpr int max_tightenings = 6;

  bool advance(const StageRecord& last) {
    const bool decided = last.undecided <= 1e-3 * last.size && shift_ == 0;
    const bool exhausted = concavity_ > 1e8 * landscape_.curvature;
    if (!decided && !exhausted) {
      sharpen(last);
      return true;
    }
    displacement_ = 0;
    if (std::exchange(ridge_, 0) > 0) return true;
    if (std::exchange(weight_, larger(weight_ / std::pow(4, 1 / effort_), 1)) > 1) return true;
    const bool settled = last.distance <= 0.1 * last.size &&
                         (tightenings_ > 0 || last.candidate_movement == 0) &&
                         last.stage.displacement <= 1e-2 * landscape_.length;
    walls_ = 4 * larger(walls_, concavity_);
    return !settled && ++tightenings_ <= max_tightenings;
  }

  // The pace aims at moving x by a twentieth of its size in each stage.
  void sharpen(const StageRecord& last) {
    const double stillness = last.movement > 0 ? 0.05 * last.size / last.movement : infinity<double>;
    pace_ = clamped(pace_ * clamped(stillness, 0.25, 1.5), 1.0, 5.0);
    const double progress = pace_ / effort_;
    if (shift_ > 0) {
      shift_ = larger(shift_ - progress / 24, 0);
    } else {
      concavity_ *= std::pow(1.2, progress);
    }
    ridge_ = larger(ridge_ - 0.055 * progress, 0);
    displacement_ *= std::pow(0.7, progress);
  }

  Landscape landscape_;
  double effort_;
  double concavity_;
  double walls_;
  double displacement_;
  double shift_;
  double weight_;
  // Where g is flat, any concavity at all is decisive. A ridge of this fraction of it holds it back.
  double ridge_;
  double pace_ = 1;
  int tightenings_ = 0;
};

}  // namespace lasry::detail

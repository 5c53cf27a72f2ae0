#pragma once

#include <lasry/solvers/model/scaling.hpp>
#include <lasry/solvers/schedule.hpp>
#include <utility>

namespace lasry::detail {

/// Where one start enters the automatic schedule.
struct Entry {
  /// Far enough below g's curvature that the first stage is as good as convex.
  static constexpr double usual_concavity = 0.015;
  /// As a share of x's spread: just enough to break a symmetry.
  static constexpr double least_displacement = 1e-3;

  /// The first concavity 1/μ, as a fraction of g's curvature.
  double concavity = usual_concavity;
  /// The first displacement, in units of x.
  double displacement = 0;
  /// The share of the convexifying shift that is there at first.
  double shift = 1;
  /// The first weight on h.
  double weight = 1;
};

/// The automatic schedule for one start. The stiffness 1/δ stays at a few times g's curvature c, so every
/// stage is well conditioned. First the shift that makes g convex fades. Then the concavity 1/μ rises
/// from far below c until x has left the concave region, faster while x stands still. Any extra weight
/// on h is then taken off. Last, the stiffness grows until the prox settles.
class Sharpening {
 public:
  template <Real S>
  Sharpening(const Scaling<S>& scaling, const Entry& entry, double effort, double max_lambda, bool convex)
      : curvature_(scaling.curvature),
        full_shift_(scaling.shift),
        effort_(effort),
        concavity_(larger(entry.concavity * curvature_, 1 / (mu_share_of_limit * max_lambda))),
        stiffness_(larger(usual_stiffness * curvature_, 1 / (gap_share_of_limit * max_lambda))),
        displacement_(entry.displacement),
        shift_(scaling.shift > 0 ? entry.shift : 0),
        weight_(entry.weight),
        // A start that enters ten times as sharp as usual is meant to keep its basin, and has no ridge.
        ridge_(convex ? 0
                      : first_ridge * clamped(1 - std::log10(entry.concavity / Entry::usual_concavity), 0, 1)) {
  }

  /// `leak` is how far x left the hull of h's domain in the last stage, as a share of x, where constraints
  /// could profit from that: many entries that each stray a little can meet a row that their prox misses by
  /// far.
  std::optional<Stage> operator()(std::span<const StageRecord> history, double leak = 0) {
    if (!history.empty() && leak > tolerable_leak && stiffness_ < top_stiffness * curvature_) {
      stiffness_ *= 2;
    } else if (!history.empty() && !advance(history.back())) {
      return std::nullopt;
    }
    const Accuracy accuracy = history.empty() ? first_stage : later_stage;
    return Stage{.smoothing = Smoothing::from_mu_and_gap(1 / concavity_, 1 / larger(stiffness_, concavity_)),
                 .max_iterations = accuracy.iterations,
                 .relative_tolerance = accuracy.tolerance,
                 .shift = shift_ * full_shift_ + ridge_ * concavity_,
                 .displacement = displacement_,
                 .weight = weight_};
  }

 private:
  struct Accuracy {
    Index iterations;
    double tolerance;
  };

  // The first stage has the whole way to go. Later ones only keep up, as the next will move x anyway.
  static constexpr Accuracy first_stage{30, 5e-3};
  static constexpr Accuracy later_stage{20, 0.2};
  // More slows L-BFGS down; less lets x stray from the hull of h's domain.
  static constexpr double usual_stiffness = 3;
  // Together these keep λ below the term's limit.
  static constexpr double mu_share_of_limit = 0.8;
  static constexpr double gap_share_of_limit = 0.1;
  // Where g is flat, any concavity at all is decisive. A ridge of this fraction of it holds it back.
  static constexpr double first_ridge = 0.7;

  // What one unit of progress does. At these rates the shift lasts 24 stages, and the ridge 13.
  static constexpr double shift_fade = 1.0 / 24;
  static constexpr double ridge_fade = 0.055;
  static constexpr double concavity_growth = 1.2;
  static constexpr double displacement_fade = 0.7;
  static constexpr double weight_fade = 4;
  static constexpr double stiffness_growth = 4;
  // The pace aims at moving x by this share of its size in a stage. It slows at once and speeds up warily.
  static constexpr double wanted_movement = 0.05;
  static constexpr double hardest_push = 1.5;
  static constexpr double top_pace = 5;

  // As shares of x's size: what may be left undecided, and how near the prox x must end.
  static constexpr double decided = 1e-3;
  static constexpr double settled = 0.1;
  // By then an entry that is still undecided is an exact tie.
  static constexpr double top_concavity = 1e8;
  static constexpr int max_tightenings = 6;

  static constexpr double tolerable_leak = 0.1;
  static constexpr double top_stiffness = 1000;
  // Where x spans decades, its large entries are settled long before the small ones. What is still being
  // decided is then about this multiple of x's distance from the domain, down to near rounding.
  static constexpr double open_part = 10;
  static constexpr double least_open_part = 1e-7;
  // While that distance is small and still falls by itself, small entries are emerging, and sharpening waits.
  static constexpr double falling_rate = 0.95;
  // Farther from h's domain than this share of x, a falling distance is only the path's own progress.
  static constexpr double nearby = 0.1;

  bool advance(const StageRecord& last) {
    const double scale = smaller(last.size, open_part * last.distance + least_open_part * last.size);
    if ((last.undecided > decided * scale || shift_ > 0) && concavity_ <= top_concavity * curvature_) {
      sharpen(last, scale);
      return true;
    }
    displacement_ = 0;
    if (std::exchange(ridge_, 0) > 0) return true;
    if (std::exchange(weight_, larger(weight_ / std::pow(weight_fade, 1 / effort_), 1)) > 1) return true;
    const bool done =
        last.distance <= settled * last.size && (tightenings_ > 0 || last.candidate_movement == 0);
    stiffness_ = stiffness_growth * larger(stiffness_, concavity_);
    return !done && ++tightenings_ <= max_tightenings;
  }

  void sharpen(const StageRecord& last, double scale) {
    const double stillness = last.movement > 0 ? wanted_movement * scale / last.movement : infinity<double>;
    pace_ = clamped(pace_ * smaller(stillness, hardest_push), 1.0, top_pace);
    const double progress = pace_ / effort_;
    const bool emerging = last.distance < falling_rate * std::exchange(distance_, last.distance) &&
                          last.distance < nearby * last.size;
    if (shift_ > 0) {
      shift_ = larger(shift_ - progress * shift_fade, 0);
    } else if (!emerging) {
      concavity_ *= std::pow(concavity_growth, progress);
    }
    ridge_ = larger(ridge_ - ridge_fade * progress, 0);
    displacement_ *= std::pow(displacement_fade, progress);
  }

  double curvature_;
  double full_shift_;
  double effort_;
  double concavity_;
  double stiffness_;
  double displacement_;
  double shift_;
  double weight_;
  double ridge_;
  double pace_ = 1;
  double distance_ = infinity<double>;
  int tightenings_ = 0;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/model/scaling.hpp>
#include <lasry/solvers/schedule.hpp>
#include <utility>

namespace lasry::detail {

/// Where a path begins.
struct Entry {
  /// For a first start, with g's curvature as it was estimated.
  template <Real S>
  explicit Entry(const Scaling<S>& scaling)
      : lowest(-scaling.shift),
        concavity(first_concavity * scaling.curvature),
        tilt(least_tilt * scaling.length * concavity) {}

  /// As a share of g's curvature. From 0.01, a twentieth fewer sparse signals are recovered. A larger one
  /// recovers no more, and fewer of wide range.
  static constexpr double first_concavity = 0.015;
  /// As a share of the concave part's slope: just enough to break a symmetry.
  static constexpr double least_tilt = 1e-3;

  /// g's lowest curvature under the constraints, if that is negative.
  double lowest;
  /// The least 1/μ.
  double concavity;
  /// The slope of the displacement.
  double tilt;
  /// 1/μ − shift − lowest, which is zero for a stage that is just convex.
  double nonconvexity = 0;
  /// The shift is gone once 1/μ is this multiple of its least value. With 1, a tenth fewer sparse signals are
  /// recovered.
  double ridge_span = 4;
  /// The factor on the penalties.
  double weight = 1;
  /// If it is positive, it is δ/μ. Otherwise 1/δ is as much as an L-BFGS without a metric can bear.
  double gap_ratio = 0;
  /// Many entries that each stray a little can then meet a row that their prox misses by far.
  bool has_rows = false;
};

/// The automatic schedule for one start. Its steps raise the nonconvexity, which takes away the shift and
/// raises 1/μ, until x has left the concave region. As soon as the shift is gone, they take any extra weight
/// off the penalties. A stage begins at a secant prediction, and the less that needed correcting, the longer
/// the next step is. Last, 1/δ grows until the prox settles.
class Sharpening {
 public:
  Sharpening(const Entry& entry, double curvature, double effort, double max_lambda)
      : now_(entry),
        curvature_(curvature),
        effort_(effort),
        least_stiffness_(1 / (gap_share_of_limit * max_lambda)) {
    now_.concavity = larger(entry.concavity, 1 / (mu_share_of_limit * max_lambda));
  }

  std::optional<Stage> operator()(std::span<const StageRecord> history) {
    const double last_step = std::exchange(step_, 0);
    if (!history.empty() && !advance(history.back())) return std::nullopt;
    const double unshifted = now_.lowest + now_.nonconvexity;
    const double concavity =
        larger(now_.concavity + (1 - 1 / now_.ridge_span) * larger(unshifted, 0), unshifted);
    const double stiffness =
        now_.gap_ratio > 0 ? concavity / now_.gap_ratio : larger(stiffness_ * curvature_, concavity);
    return Stage{.smoothing = Smoothing::from_mu_and_gap(1 / concavity,
                                                         1 / larger(stiffness, least_stiffness_) / tightness_),
                 .max_iterations = iterations,
                 .relative_tolerance = tolerance,
                 .shift = concavity - unshifted,
                 .displacement = now_.tilt / concavity,
                 .weight = now_.weight,
                 .extrapolation = last_step > 0 ? secant_share * smaller(step_ / last_step, hardest_push) : 0};
  }

 private:
  // A stage only keeps up with the path. With 20 and 0.2, a seventh fewer sparse signals are recovered.
  static constexpr Index iterations = 30;
  static constexpr double tolerance = 0.1;
  // In units of g's curvature. With half of it x strays from the hull, and assignments end 2% higher.
  static constexpr double usual_stiffness = 3;
  // With rows it doubles while x strays by more than this share. Without that, portfolios with buy-ins end 10%
  // higher.
  static constexpr double tolerable_stray = 0.1;
  static constexpr double top_stiffness = 1000;
  // Together these keep λ below the term's limit.
  static constexpr double mu_share_of_limit = 0.8;
  static constexpr double gap_share_of_limit = 0.1;

  // What a step of length one does. The nonconvexity grows by a factor, but by at least a share of the first
  // 1/μ and by at most a share of the shift for g. ℓ0's threshold goes with the root of the weight.
  static constexpr double growth = 1.2;
  static constexpr double least_rise = 0.07;
  static constexpr double shift_fade = 1.0 / 24;
  static constexpr double weight_fade = growth * growth;
  static constexpr double tilt_fade = 0.7;
  // The whole secant overshoots bounds and wells, and binary least squares ends a third higher. Half of it
  // saves a tenth of the gradients.
  static constexpr double secant_share = 0.5;
  // The pace aims at a correction of this share of x. It slows at once and speeds up warily. A least pace of 2
  // loses 0.6% on Gset, and one of 0.5 takes a third more gradients.
  static constexpr double wanted_correction = 0.05;
  static constexpr double hardest_push = 1.5;
  static constexpr double top_pace = 5;

  // As shares of x's size: what may be left undecided, and how near the prox x must end.
  static constexpr double decided = 1e-3;
  static constexpr double settled = 0.1;
  // This near the prox, the shift's pull on large entries outweighs what is being decided, so it may not last.
  // Otherwise quantising has up to twice the error, and two fifths fewer signals of wide range are recovered.
  static constexpr double nearby = 0.2;
  // By then an entry that is still undecided is an exact tie.
  static constexpr double top_nonconvexity = 1e8;
  static constexpr double tightening = 4;
  static constexpr double top_tightness = 4096;
  // Where x spans decades, its large entries are settled long before the small ones. What is still being
  // decided is then about this multiple of x's distance from the domain, down to near rounding.
  static constexpr double open_part = 10;
  static constexpr double least_open_part = 1e-7;
  // While that distance is small and still falls by itself, small entries are emerging, and the path waits.
  // Without that, a fifth fewer signals of wide range are recovered. Where δ follows μ, each step makes it
  // fall.
  static constexpr double falling_rate = 0.95;

  /// False at the end of the path.
  bool advance(const StageRecord& last) {
    if (now_.has_rows && now_.gap_ratio == 0 && last.stray > tolerable_stray * last.size &&
        stiffness_ < top_stiffness)
      return stiffness_ *= 2, true;
    const double scale = smaller(last.size, open_part * last.distance + least_open_part * last.size);
    if (last.distance < nearby * last.size) now_.ridge_span = 1;
    const bool shifted = last.stage.shift > 0;
    const bool undecided =
        last.undecided > decided * scale && now_.nonconvexity <= top_nonconvexity * curvature_;
    if (!shifted && !undecided && now_.weight == 1) return tighten(last);

    const double wanted = wanted_correction * scale;
    const double push = hardest_push * last.correction > wanted ? wanted / last.correction : hardest_push;
    const bool emerging = last.distance < falling_rate * std::exchange(distance_, last.distance) &&
                          scale < last.size && now_.gap_ratio == 0;
    pace_ = clamped(pace_ * push, 1.0, top_pace);
    now_.tilt *= std::pow(tilt_fade, pace_ / effort_);
    if (!shifted && now_.weight > 1) {
      now_.weight = larger(now_.weight / std::pow(weight_fade, step_ = pace_ / effort_), 1);
    } else if (shifted && !undecided && now_.lowest == 0 && last.distance < nearby * last.size) {
      // All is decided, so the rest of the shift only shrinks x. Fading it takes a quarter of the gradients of
      // a sparse recovery.
      now_.nonconvexity = now_.concavity;
    } else if (shifted || !emerging) {
      raise_nonconvexity(step_ = pace_ / effort_);
    }
    return true;
  }

  void raise_nonconvexity(double step) {
    double rise = now_.nonconvexity * (std::pow(growth, step) - 1);
    if (now_.nonconvexity < -now_.lowest) rise = smaller(rise, -now_.lowest * shift_fade * step);
    now_.nonconvexity += larger(rise, least_rise * now_.concavity * step);
  }

  bool tighten(const StageRecord& last) {
    const bool may_move = last.candidate_movement > 0 && last.distance > decided * last.size;
    const bool done = last.distance <= settled * last.size && (tightness_ > 1 || !may_move);
    now_.tilt = 0;
    return !done && (tightness_ *= tightening) <= top_tightness;
  }

  // Its nonconvexity, weight and tilt follow the path.
  Entry now_;
  double curvature_;
  double effort_;
  double least_stiffness_;
  double stiffness_ = usual_stiffness;
  double tightness_ = 1;
  double pace_ = 1;
  // The one that led to the present stage.
  double step_ = 0;
  double distance_ = infinity<double>;
};

}  // namespace lasry::detail

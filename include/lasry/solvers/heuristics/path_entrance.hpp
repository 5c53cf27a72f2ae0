#pragma once

#include <lasry/solvers/model/softest_direction.hpp>
#include <lasry/solvers/path.hpp>
#include <lasry/solvers/subproblem/subproblem.hpp>

namespace lasry::detail {

/// Chooses where the path of one start begins: its point, its first stage, and the bounds that its stages keep
/// to.
template <Real S>
class PathEntrance {
 public:
  /// The user may have a schedule or an inner solver of their own.
  PathEntrance(Index size, bool own_schedule, bool own_inner)
      : own_schedule_(own_schedule), own_inner_(own_inner), softest_(size) {}

  /// Sets x, and the path in u = x/scales.
  Entry enter(const Start<S>& start, Vector<S>& x, Path<S>& path) {
    const Model<S>& model = start.model;
    const Scaling<S>& scaling = model.scaling;
    x = model.start;
    Entry entry(scaling);
    const double share_of_weight = start.number > 0 ? vary(start, x, entry) : 1;
    path.candidate = set_quotient(path.x, x, scaling.scales);
    set_quotient(path.centre, model.centre, scaling.scales);
    path.history.clear();
    path.draw_noise(Random(start.random.bits()));

    const double penalty = start.number > 0 ? later_penalty.log_uniform(start.random) : first_penalty;
    const bool terms_decide = start.subproblem.begin_stages(start, x, penalty * scaling.curvature, entry);
    if (own_schedule_) return entry;
    ErasedTerm<S>& h = *start.problem.h;
    const double weight =
        h.collapsing_weight(model.guess(), 1 / scaling.curvature, scaling.metric(), path.before, path.work);
    entry.weight =
        h.max_lambda < infinity<double> ? 1 : std::pow(larger(entry.weight, weight), share_of_weight);
    if (h.hints.convex && !start.problem.constraints) {
      // Nothing is concave, so no ridge is needed.
      entry.nonconvexity = larger(entry.nonconvexity, entry.concavity);
    } else if (entry.nonconvexity == 0 && !terms_decide && !scaling.dominated) {
      begin_convex(start, x, path, entry);
    }
    if (own_inner_) {
      entry.gap_ratio = 0;
    } else {
      set_bounds(start, terms_decide, path, entry);
    }
    // A lasting shift would keep the weight from falling. On the hull it only cancels the concave part.
    if (entry.weight > 1 || entry.gap_ratio > 0 || h.hints.convex) entry.ridge_span = 1;
    return entry;
  }

  /// Those of u. They are empty for a schedule or an inner solver of the user's own.
  [[nodiscard]] const Bounds<S>& bounds() const { return bounds_; }

 private:
  // Later starts draw their strengths, as shares of g's curvature or of x's spread. A fresh start begins
  // convex on tilted data. A reheated one is nonconvex enough to remember the best point's basin.
  static constexpr Range tilt{0.005, 0.07};
  static constexpr Range reheat_nonconvexity{0.02, 0.7};
  static constexpr Range reheat_noise{0.1, 1.5};
  // Every so often a start begins far away and already sharp, since a convex beginning always leads to the
  // same region.
  static constexpr Index remote_period = 3;
  static constexpr Range remote_noise{1, 100};
  static constexpr Range remote_nonconvexity{0.15, 1};
  // The penalty of the rows, as a multiple of g's curvature. Their multipliers do the rest.
  static constexpr double first_penalty = 3;
  static constexpr Range later_penalty{1, 20};

  /// Makes a later start differ. It returns the power of the first weight that the start begins with.
  double vary(const Start<S>& start, Vector<S>& x, Entry& entry) const {
    Random& random = start.random;
    const double curvature = start.model.scaling.curvature;
    const double spread = start.spread();
    if (!own_schedule_ && start.turn % remote_period == remote_period - 1) {
      entry.nonconvexity = curvature * remote_nonconvexity.log_uniform(random);
      start.perturb(x, spread * remote_noise.log_uniform(random));
      return 0;
    }
    entry.tilt = curvature * spread * tilt.log_uniform(random);
    const bool reheats = start.base != nullptr && random.sign() > 0;
    if (reheats || own_schedule_)
      start.perturb(x = reheats ? *start.base : x, spread * reheat_noise.log_uniform(random));
    if (!reheats) return 1;
    entry.nonconvexity = curvature * reheat_nonconvexity.log_uniform(random);
    return random.uniform();
  }

  /// Judges the first stage by g's lowest curvature, with the penalties on the rows that bind at x. The first
  /// start is tilted along that direction, so that it need not find it again.
  void begin_convex(const Start<S>& start, const Vector<S>& x, Path<S>& path, Entry& entry) {
    // Lanczos approaches the lowest curvature from above. With all of its estimate, cuts are 9% larger.
    constexpr double share_of_lowest = 0.25;
    // The direction takes as long again.
    constexpr double share_of_time = 0.25;
    // It breaks the symmetries that the direction has too.
    constexpr S white_share = S(0.01);
    const Scaling<S>& scaling = start.model.scaling;
    const double lowest =
        softest_.find_curvature(start.problem.augmented_function(), x, scaling, path.noise, start.random,
                                start.monitor.stages_end().share(share_of_time));
    entry.lowest = smaller(lowest, 0);
    if (lowest > 0) entry.concavity = smaller(entry.concavity, share_of_lowest * lowest);
    if (start.number > 0) return;
    entry.tilt = Entry::least_tilt * scaling.length * entry.concavity;
    if (lowest == 0) return;
    softest_.find_direction(scaling, path.work);
    set_sum(path.noise, path.work, white_share, path.noise);
  }

  /// The stages keep u in the box of h's domain, a little off its faces. Where the envelope has no other walls,
  /// δ is so small that they begin just there, and the stages see the proximal hull.
  void set_bounds(const Start<S>& start, bool terms_decide, Path<S>& path, Entry& entry) {
    const Variables<S>& variables = start.model.variables;
    const Domain& domain = start.problem.h->entrywise ? variables.domain : *start.problem.domain;
    const S margin = std::sqrt(epsilon<S>);
    set_box(domain, bounds_);
    if (bounds_.empty()) return;
    push_inside(bounds_, margin, path.work = bounds_.low);
    push_inside(bounds_, margin, path.before = bounds_.high);
    domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& /*block*/) {
      if (!is_pair(values)) return;
      // The well of a value is δ/λ of the way to the middle wide.
      const S well = margin / (1 + margin) * (bounds_.high(i) - bounds_.low(i)) / 2;
      path.work(i) = bounds_.low(i) + well, path.before(i) = bounds_.high(i) - well;
    });
    set_quotient(bounds_.low, path.work, start.model.scaling.scales);
    set_quotient(bounds_.high, path.before, start.model.scaling.scales);
    const auto& blocks = domain.blocks();
    const bool is_indicator = variables.all_even || std::all_of(blocks.begin(), blocks.end(), only_restricts);
    if (is_indicator && has_no_inner_walls(domain) && !terms_decide)
      entry.gap_ratio = static_cast<double>(margin);
  }

  bool own_schedule_;
  bool own_inner_;
  SoftestDirection<S> softest_;
  Bounds<S> bounds_;
};

}  // namespace lasry::detail

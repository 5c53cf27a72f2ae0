#pragma once

#include <lasry/core/random.hpp>
#include <lasry/solvers/model/problem.hpp>

namespace lasry::detail {

/// The first-order conditions at a point, variable by variable, so that no scale hides another. The slope of
/// the Lagrangian that h's prox does not absorb must be a negligible share of the terms in that slope, or be no
/// more than a negligible move of x changes it by. Variables that h couples are judged together.
template <Real S>
class Stationarity {
 public:
  Stationarity(const Domain& domain, Index rows) : multipliers_(rows), noise_(rows) {
    domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& block) {
      if (values.is_discrete() || block.choices) return;
      if (block.separable || groups_.empty() || groups_.back().first < block.first)
        groups_.push_back({.first = i,
                           .shares = !block.sparsity,
                           .trades = !block.separable && (block.indicator || block.sparsity),
                           .shift = static_cast<S>(block.shift)});
      groups_.back().end = i + 1;
      if (block.separable && only_restricts(block))
        groups_.back().low = static_cast<S>(values.low()), groups_.back().high = static_cast<S>(values.high());
    });
    for (Vector<S>* vector : {&slope_, &left_, &allowed_, &moves_, &point_, &once_, &twice_, &stepped_})
      vector->setZero(groups_.empty() ? 0 : domain.size());
  }

  /// `start` is where the solve began.
  bool holds(Problem<S>& problem, const Candidate<S>& candidate, const Candidate<S>& start, S tolerance) {
    if (groups_.empty()) return true;
    tolerance_ = tolerance;
    share_ = std::sqrt(tolerance) / 4;
    problem_ = &problem;
    candidate_ = &candidate;
    start_ = &start;
    fall_ = std::isfinite(start.objective) ? std::abs(start.objective - candidate.objective) : 0;
    // The second term is for a minimum of zero. It grows slowly beyond one, as a large fall may be only an
    // offset.
    negligible_ = tolerance_ * std::abs(candidate.objective) +
                  epsilon<S> * (smaller(fall_, 1) + std::sqrt(epsilon<S>) * fall_);
    // Above one a move is absolute, down to a thousand roundings, so that an offset hides nothing.
    for (const Group& group : groups_) {
      for (Index i = group.first; i < group.end; ++i) {
        const S size = std::abs(candidate.x(i));
        moves_(i) =
            share_ * clamped(size, std::sqrt(epsilon<S>), 1) + roundings * epsilon<S> * (size + group.shift);
      }
    }
    if (!problem.constraints) return holds_with_multipliers();
    multipliers_ = candidate.multipliers;
    // The multipliers of rows that do not bind are only noise, and that may be all of them.
    if (holds_with_multipliers()) return true;
    for (const S share : {tolerance_, tolerance_ * 256, share_, S(1)}) {
      if (drop_below(share, problem.constraints->linear_rows().scales.data(), multipliers_) &&
          holds_with_multipliers())
        return true;
    }
    return false;
  }

  /// After a test that held, whether the slopes that are left are large for an objective that is not zero. The
  /// polish's tolerance is relative to ‖x‖, so a stricter one may then find a lower point along a valley.
  [[nodiscard]] bool is_rough() const {
    if (groups_.empty()) return false;
    const S size = std::abs(candidate_->objective);
    return absolute_dot(left_, candidate_->x) > 16 * share_ * size &&
           size > most_gain * square(tolerance_) * fall_;
  }

 private:
  struct Group {
    Index first = 0;
    Index end = 0;
    /// The prox spreads an error in one of its nonzero variables over the others.
    bool shares = false;
    /// The prox may exchange entries.
    bool trades = false;
    /// As its domain declares.
    S shift = 0;
    /// The bounds of a single variable that h only restricts.
    S low = -infinity<S>;
    S high = infinity<S>;
    /// The largest over the variables that are not zero, if there are any.
    S move = 0;
    /// The largest over those of them that the last prox moved.
    S allowed = 0;
    /// Of the next prox to try; zero once it is decided.
    S step = 0;
    int tries = 0;
    bool passed = false;
  };

  // What a Newton step, or the slack of a row, may still be worth, in negligible amounts.
  static constexpr S most_gain = 1000;
  // A move of so many roundings of x is always negligible.
  static constexpr S roundings = 1024;
  // One of so many random sums nearly always avoids cancellation.
  static constexpr int probes = 3;
  // An error in the prox itself counts for less over a step of this share of x.
  static constexpr S long_step = S(0.01);
  // Steps within this factor share a prox call.
  static constexpr S alike = 16;
  // A prox that jumps is tried again with a shorter step, whose move must still be well above rounding. So many
  // tries span the range of double.
  static constexpr S retreat = 64;
  static constexpr int most_jumps = 100;
  // A set may also trade a tiny entry for another, by a move that is no jump.
  static constexpr int most_trades = 6;
  // Groups that fail get a gradient each to measure their own curvature; more than this share them.
  static constexpr Index most_lines = 32;

  bool holds_with_multipliers() {
    slope_ = candidate_->gradient;
    for (Index i = 0; i < slope_.size(); ++i) allowed_(i) = share_ * std::abs(slope_(i));
    if (problem_->constraints) add_rows();
    for (const Group& group : groups_) {
      for (Index i = group.first; i < group.end; ++i) {
        if (std::isnan(slope_(i))) return false;
        // An infinite slope may press on a bound.
        if (std::isinf(slope_(i))) slope_(i) = std::copysign(std::sqrt(largest<S>), slope_(i)), allowed_(i) = 0;
      }
    }

    Random random(0);
    for (int probe = 0; probe < probes; ++probe) {
      for (Index i = 0; i < point_.size(); ++i)
        point_(i) = candidate_->x(i) + random_factor<S>(random) * moves_(i);
      if (measure_change()) raise_allowed();
      if (absorbed(probe > 0 ? long_step : 0) && leftovers_are_harmless()) return !penalty_drops();
    }
    return fall_is_negligible() && leftovers_are_harmless() && !penalty_drops();
  }

  /// Adds Jᵀy to the slope, and a share of |J|ᵀ|y| to what is allowed.
  void add_rows() {
    problem_->constraints->make_complementary(*candidate_, most_gain * negligible_, share_, multipliers_);
    problem_->constraints->add_transposed_product(candidate_->x, multipliers_, slope_);
    Random random(0);
    for (int probe = 0; probe < probes; ++probe) {
      for (Index row = 0; row < noise_.size(); ++row)
        noise_(row) = random_factor<S>(random) * share_ * multipliers_(row);
      problem_->constraints->add_transposed_product(candidate_->x, noise_, once_.setZero());
      raise_allowed();
    }
  }

  /// Slopes that are small beside x can still matter to the objective, where x is mostly an offset or has
  /// diverged.
  [[nodiscard]] bool leftovers_are_harmless() const {
    // The share of the whole fall that may be in doubt.
    constexpr S most_doubt = S(0.01);
    S gain = 0;
    S doubt = 0;
    for (const Group& group : groups_) {
      for (Index i = group.first; i < group.end; ++i) {
        const S allowed = allowed_for(group, i);
        const S move = larger(moves_(i), group.shares ? group.move : 0);
        const S rounding = allowed * (epsilon<S> * std::abs(candidate_->x(i)) / move);
        const S left = larger(std::abs(left_(i)) - roundings * rounding, 0);
        doubt += std::abs(candidate_->x(i) - start_->x(i)) * (std::abs(left_(i)) + rounding);
        if (group.passed && left > 0) gain += left * move * (left / allowed);
      }
    }
    return gain <= most_gain * negligible_ &&
           (doubt <= most_doubt * (fall_ + std::abs(candidate_->objective)) ||
            !has_diverged(candidate_->x, start_->x));
  }

  void raise_allowed() {
    for (Index i = 0; i < once_.size(); ++i) {
      if (std::isfinite(once_(i))) allowed_(i) = larger(allowed_(i), 4 * std::abs(once_(i)));
    }
  }

  /// Leaves in `once_` the change of the slope from x to `point_`, once that is in h's domain.
  bool measure_change() {
    problem_->project(point_, twice_);
    const bool finite = std::isfinite(problem_->smooth(twice_, once_));
    if (problem_->constraints) problem_->constraints->add_transposed_product(twice_, multipliers_, once_);
    set_sum(once_, once_, -1, slope_);
    return finite;
  }

  /// Takes for each group proximal-gradient steps as long as its negligible move, or as this share of x.
  bool absorbed(S share_of_x) {
    const auto longest =
        static_cast<S>(smaller<long double>(std::sqrt(largest<S>), problem_->h->max_lambda / 2));
    for (Group& group : groups_) {
      S size = group.move = 0;
      S allowed = 0;
      S steepest = 0;
      const bool all_zero = candidate_->x.segment(group.first, group.end - group.first).isZero(0);
      for (Index i = group.first; i < group.end; ++i) {
        if (candidate_->x(i) == 0 && !all_zero) continue;
        steepest = larger(steepest, std::abs(slope_(i)));
        group.move = larger(group.move, moves_(i));
        size = larger(size, std::abs(candidate_->x(i)));
        allowed = larger(allowed, allowed_(i));
      }
      group.step =
          clamped(larger(group.move, share_of_x * size) / (steepest + allowed), projecting_lambda<S>, longest);
      group.tries = 0;
    }
    for (;;) {
      S top = 0;
      for (const Group& group : groups_) top = larger(top, group.step);
      if (top == 0) break;
      S step = top;
      for (const Group& group : groups_) step = group.step >= top / alike ? smaller(step, group.step) : step;
      take_step(candidate_->x, step, once_);
      take_step(once_, step, twice_);
      for (Group& group : groups_) {
        if (group.step >= step) judge(group, step);
      }
    }
    return std::all_of(groups_.begin(), groups_.end(), [](const Group& group) { return group.passed; });
  }

  /// A penalty such as ℓ0 may fall by a whole jump over a negligible move, which no slope shows.
  bool penalty_drops() {
    S explained = 0;
    point_ = candidate_->x;
    for (const Group& group : groups_) {
      for (Index i = group.first; i < group.end && group.passed; ++i) {
        point_(i) = stepped_(i);
        explained += 2 * std::abs(slope_(i) * (stepped_(i) - candidate_->x(i)));
      }
    }
    const S here = problem_->project(candidate_->x, once_);
    return here - problem_->project(point_, once_) >
           explained + most_gain * (negligible_ + epsilon<S> * std::abs(here));
  }

  void take_step(const Vector<S>& from, S step, Vector<S>& to) {
    point_ = candidate_->x;
    for (const Group& group : groups_) {
      for (Index i = group.first; i < group.end && group.step >= step; ++i)
        point_(i) = from(i) - step * slope_(i);
    }
    problem_->h->prox(point_, step, {}, to);
  }

  [[nodiscard]] S allowed_for(const Group& group, Index i) const {
    return larger(allowed_(i), group.shares ? group.allowed : 0);
  }

  /// The first step may end on a bound that is a negligible move away. Then the second one counts, unless the
  /// objective falls markedly on the way, as a logarithm does.
  void judge(Group& group, S step) {
    // A variable that the prox holds in place passes no error on.
    group.allowed = 0;
    for (Index i = group.first; i < group.end; ++i) {
      if (once_(i) != candidate_->x(i) && candidate_->x(i) != 0)
        group.allowed = larger(group.allowed, allowed_(i));
    }
    S first = 0;
    bool within = true;
    for (Index i = group.first; i < group.end; ++i) {
      const S rounding = 4 * epsilon<S> * (std::abs(candidate_->x(i)) + group.shift);
      const S own = std::abs(once_(i) - candidate_->x(i));
      S left = (smaller(own, std::abs(twice_(i) - once_(i))) - rounding) / step;
      const bool swallowed = step * std::abs(slope_(i)) < 4 * rounding;
      const bool plunges = twice_(i) == once_(i) && own > rounding &&
                           std::abs(slope_(i)) * own > share_ * (std::abs(candidate_->objective) + fall_);
      left = larger(left, swallowed || plunges ? std::abs(slope_(i)) : 0);
      left_(i) = std::copysign(left, own > rounding ? candidate_->x(i) - once_(i) : slope_(i));
      stepped_(i) = once_(i);
      first = larger(first, own);
      within = within && left <= allowed_for(group, i);
    }
    const bool jumped = !(first <= 2 * group.move);
    group.passed = !jumped && within;
    const bool again =
        !group.passed && ++group.tries < (jumped ? most_jumps : (group.trades ? most_trades : 0));
    group.step = again ? larger(step / retreat, projecting_lambda<S>) : 0;
  }

  /// As for a row, the product of the slope and the slack may be negligible.
  [[nodiscard]] bool is_all_but_on_bound(const Group& group) const {
    const S slope = slope_(group.first);
    return slope * (candidate_->x(group.first) - (slope > 0 ? group.low : group.high)) <= negligible_;
  }

  /// Whether a Newton step along what is left of the slope of each group that failed would gain so little, as
  /// at the bottom of x⁴.
  bool fall_is_negligible() {
    for (Index line = 0; line < most_lines; ++line) {
      point_ = candidate_->x;
      Index failed = 0;
      for (const Group& group : groups_) {
        if (group.passed || is_all_but_on_bound(group) || failed++ % most_lines != line) continue;
        S length = group.move;
        S steepest = 0;
        for (Index i = group.first; i < group.end; ++i) {
          length = larger(length, share_ * std::abs(candidate_->x(i)));
          steepest = larger(steepest, std::abs(left_(i)));
        }
        for (Index i = group.first; i < group.end; ++i) point_(i) -= length * (left_(i) / steepest);
      }
      if (failed <= line) break;
      if (!all_finite(point_) || !measure_change()) return false;
      set_sum(twice_, twice_, -1, candidate_->x);
      const S fall = twice_.dot(left_);
      if (!(fall < 0 && fall / (2 * twice_.dot(once_)) * fall <= negligible_ && twice_.dot(once_) > 0))
        return false;
    }
    return true;
  }

  S tolerance_ = 0;
  // What counts as negligible. A point within it of the minimiser has an objective within the tolerance.
  S share_ = 0;
  std::vector<Group> groups_;
  Problem<S>* problem_ = nullptr;
  const Candidate<S>* candidate_ = nullptr;
  const Candidate<S>* start_ = nullptr;
  // From the start's objective to the candidate's, and a change of it that does not count.
  S fall_ = 0;
  S negligible_ = 0;
  Vector<S> multipliers_;
  Vector<S> noise_;
  Vector<S> slope_;
  // What the prox did not absorb of it.
  Vector<S> left_;
  Vector<S> allowed_;
  Vector<S> moves_;
  Vector<S> point_;
  Vector<S> once_;
  Vector<S> twice_;
  // Where each group's last prox step ended.
  Vector<S> stepped_;
};

}  // namespace lasry::detail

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
  Stationarity(const Domain& domain, Index rows, S tolerance)
      : share_(std::sqrt(tolerance) / 4), multipliers_(rows), noise_(rows) {
    domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& block) {
      if (values.is_discrete() || block.choices) return;
      if (block.separable || groups_.empty() || groups_.back().first < block.first)
        groups_.push_back({.first = i, .shares = !block.sparsity, .shift = static_cast<S>(block.shift)});
      groups_.back().end = i + 1;
    });
    for (Vector<S>* vector : {&slope_, &left_, &allowed_, &moves_, &point_, &once_, &twice_})
      vector->setZero(groups_.empty() ? 0 : domain.size());
  }

  /// A fall of the objective up to `negligible` does not count.
  bool holds(Problem<S>& problem, const Candidate<S>& candidate, S negligible) {
    if (groups_.empty()) return true;
    problem_ = &problem;
    candidate_ = &candidate;
    // Above one a move is absolute, down to a thousand roundings, so that an offset hides nothing.
    for (const Group& group : groups_) {
      for (Index i = group.first; i < group.end; ++i) {
        const S size = std::abs(candidate.x(i));
        moves_(i) = share_ * clamped(size, std::sqrt(epsilon<S>), 1) + 1024 * epsilon<S> * (size + group.shift);
      }
    }
    if (problem.couplings)
      slack_loss_ = problem.couplings->drop_inactive(
          candidate.x, moves_, share_ * std::abs(candidate.objective), multipliers_ = candidate.multipliers);
    if (holds_with_multipliers(negligible)) return true;
    // Where no row binds, the multipliers are only noise.
    return multipliers_.squaredNorm() > 0 && (multipliers_.setZero(), holds_with_multipliers(negligible));
  }

  /// After a test that held, what the slopes that are left, or that rounding may hide, amount to on the way
  /// from a point.
  [[nodiscard]] S change_since(const Vector<S>& start) const {
    S sum = 0;
    for (const Group& group : groups_) {
      for (Index i = group.first; i < group.end; ++i) {
        const S hidden = allowed_for(group, i) * epsilon<S> * std::abs(candidate_->x(i)) / moves_(i);
        sum += std::abs(candidate_->x(i) - start(i)) * (left_(i) + hidden);
      }
    }
    return sum;
  }

  /// After a test that held, what those slopes and the slack of active rows amount to over the negligible
  /// moves.
  [[nodiscard]] S loss() const { return groups_.empty() ? 0 : slack_loss_ + absolute_dot(left_, moves_); }

 private:
  struct Group {
    Index first = 0;
    Index end = 0;
    /// The prox spreads an error in one of its nonzero variables over the others.
    bool shares = false;
    S shift = 0;
    /// The largest over the variables that are not zero, if there are any.
    S move = 0;
    S allowed = 0;
    S steepest = 0;
    /// Of the next prox to try; zero once it is decided.
    S step = 0;
    int tries = 0;
    bool passed = false;
  };

  // One of so many random sums nearly always avoids cancellation.
  static constexpr int probes = 3;
  // Steps within this factor share a prox call.
  static constexpr S alike = 16;
  // A prox that jumps is tried again with a step this much shorter, so many times.
  static constexpr S retreat = 1024;
  static constexpr int most_tries = 6;
  // Groups that fail get a gradient each to measure their own curvature; more than this share them.
  static constexpr Index most_lines = 32;

  bool holds_with_multipliers(S negligible) {
    slope_ = candidate_->gradient;
    for (Index i = 0; i < slope_.size(); ++i) allowed_(i) = share_ * std::abs(slope_(i));
    if (problem_->couplings) add_rows();
    for (const Group& group : groups_) {
      for (Index i = group.first; i < group.end; ++i) {
        if (std::isnan(slope_(i))) return false;
        // An infinite slope may press on a bound.
        if (std::isinf(slope_(i))) slope_(i) = std::copysign(std::sqrt(largest<S>), slope_(i)), allowed_(i) = 0;
      }
    }
    for (Group& group : groups_) group.passed = false;
    Random random(0);
    for (int probe = 0; probe < probes; ++probe) {
      for (Index i = 0; i < point_.size(); ++i)
        point_(i) = candidate_->x(i) + random_factor<S>(random) * moves_(i);
      if (measure_change()) raise_allowed();
      if (absorbed()) return true;
    }
    return fall_is_within(negligible);
  }

  /// Adds Jᵀy to the slope, and to what is allowed its error. A multiplier that is negligible beside the
  /// largest may be all error.
  void add_rows() {
    const Vector<S>& scales = problem_->couplings->linear_rows().scales;
    problem_->couplings->add_pull(candidate_->x, multipliers_, slope_);
    S greatest = 0;
    for (Index row = 0; row < scales.size(); ++row)
      greatest = larger(greatest, std::abs(multipliers_(row)) / scales(row));
    Random random(0);
    for (int probe = 0; probe < probes; ++probe) {
      for (Index row = 0; row < scales.size(); ++row) {
        const S size = std::abs(multipliers_(row));
        noise_(row) = random_factor<S>(random) * size * (size <= share_ * greatest * scales(row) ? 1 : share_);
      }
      problem_->couplings->add_pull(candidate_->x, noise_, once_.setZero());
      raise_allowed();
    }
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
    if (problem_->couplings) problem_->couplings->add_pull(twice_, multipliers_, once_);
    set_sum(once_, once_, -1, slope_);
    return finite;
  }

  /// Takes for each group proximal-gradient steps about as long as its negligible move, longest step first.
  bool absorbed() {
    const auto longest =
        static_cast<S>(smaller<long double>(std::sqrt(largest<S>), problem_->h->max_lambda / 2));
    for (Group& group : groups_) {
      if (group.passed) continue;
      group.steepest = group.move = group.allowed = 0;
      const bool all_zero = candidate_->x.segment(group.first, group.end - group.first).isZero(0);
      for (Index i = group.first; i < group.end; ++i) {
        if (candidate_->x(i) == 0 && !all_zero) continue;
        group.steepest = larger(group.steepest, std::abs(slope_(i)));
        group.move = larger(group.move, moves_(i));
        group.allowed = larger(group.allowed, allowed_(i));
      }
      group.step = clamped(group.move / (group.steepest + group.allowed), projecting_lambda<S>, longest);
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

  /// The first step may end on a bound that is a negligible move away. Then the second one counts.
  void judge(Group& group, S step) {
    S first = 0;
    bool within = true;
    for (Index i = group.first; i < group.end; ++i) {
      const S rounding = 4 * epsilon<S> * (std::abs(candidate_->x(i)) + group.shift);
      const S own = std::abs(once_(i) - candidate_->x(i));
      left_(i) = (smaller(own, std::abs(twice_(i) - once_(i))) - rounding) / step;
      const bool swallowed = step * std::abs(slope_(i)) < 4 * rounding;
      left_(i) = larger(left_(i), swallowed ? std::abs(slope_(i)) : 0);
      first = larger(first, own);
      within = within && left_(i) <= allowed_for(group, i);
    }
    const bool jumped = !(first <= 2 * group.move);
    group.passed = !jumped && within;
    const bool again = !group.passed && (jumped || group.end - group.first > 1) && ++group.tries < most_tries;
    group.step =
        again ? larger(step * smaller(jumped ? group.move / first : 1, 1 / retreat), projecting_lambda<S>) : 0;
  }

  /// Whether a Newton step along the slope of each group that failed would gain so little, as at the bottom of
  /// x⁴.
  bool fall_is_within(S negligible) {
    for (Index line = 0; line < most_lines; ++line) {
      point_ = candidate_->x;
      Index failed = 0;
      for (const Group& group : groups_) {
        if (group.passed || failed++ % most_lines != line) continue;
        S length = 0;
        for (Index i = group.first; i < group.end; ++i)
          length = larger(length, share_ * std::abs(candidate_->x(i)));
        length = larger(length, group.move) / group.steepest;
        for (Index i = group.first; i < group.end; ++i) point_(i) -= length * slope_(i);
      }
      if (failed <= line) break;
      if (!all_finite(point_) || !measure_change()) return false;
      set_sum(twice_, twice_, -1, candidate_->x);
      const S fall = twice_.dot(slope_);
      if (!(fall < 0 && fall / (2 * twice_.dot(once_)) * fall <= negligible && twice_.dot(once_) > 0))
        return false;
    }
    return true;
  }

  // What counts as negligible. A point within it of the minimiser has an objective within the tolerance.
  S share_;
  std::vector<Group> groups_;
  Problem<S>* problem_ = nullptr;
  const Candidate<S>* candidate_ = nullptr;
  Vector<S> multipliers_;
  Vector<S> noise_;
  Vector<S> slope_;
  // What the prox did not absorb of it.
  Vector<S> left_;
  S slack_loss_ = 0;
  Vector<S> allowed_;
  Vector<S> moves_;
  Vector<S> point_;
  Vector<S> once_;
  Vector<S> twice_;
};

}  // namespace lasry::detail

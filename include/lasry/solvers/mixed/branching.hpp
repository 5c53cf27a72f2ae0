#pragma once

#include <lasry/solvers/mixed/pseudo_costs.hpp>
#include <lasry/solvers/mixed/splits.hpp>
#include <lasry/solvers/tree/incumbent.hpp>

namespace lasry::detail {

/// Chooses how to split a node whose relaxation has been solved. Each choice returns false if it finds no
/// reason to.
template <Real S>
class Branching {
  using W = Wide<S>;

 public:
  /// Of the gap between two values. A variable that is nearer to one counts as on it, as long as that closes
  /// its node.
  static constexpr W integrality = W(1e-6);
  static constexpr W rounding = 16 * W(epsilon<S>);

  /// It borrows all, and always looks at the present spans and solution.
  Branching(Incumbent<S>& incumbent, const Formulation<S>& formulation, const Spans<W>& spans,
            const NodeSolver<W>& solver)
      : incumbent_(incumbent),
        formulation_(formulation),
        spans_(spans),
        solver_(solver),
        projected_(formulation.originals) {}

  /// At a variable in a gap or an indicator that is not paid for: the one with the largest product of its
  /// children's estimates, or in a dive the one that is nearest to its first child.
  bool at_violation(Split<W>& best, W tolerance) {
    W highest = -infinity<W>;
    violations = 0;
    for_each_violation(formulation_, spans_, solver_.x, tolerance, [&](Split<W> split) {
      const W promise =
          std::sqrt(pseudo_costs.estimate(split.first)) * std::sqrt(pseudo_costs.estimate(split.second));
      if (rises_first(split)) std::swap(split.first, split.second);
      const W score = dives ? -std::abs(split.first.distance) : promise;
      ++violations;
      if (score > highest) highest = score, best = split;
    });
    return highest > -infinity<W>;
  }

  /// At the variable whose secant gives away most, unless all together give away little.
  bool at_secant(Split<W>& split) const {
    const W room = incumbent_.upper_bound() - incumbent_.cutoff();
    const Index j = loosest_secant(solver_, spans_, larger(std::isfinite(room) ? room / 4 : 0, solver_.error));
    if (j >= 0) split = split_at(j, formulation_[j], spans_[j], solver_.x(j));
    return j >= 0 && split.first.span.high < spans_[j].high && split.second.span.low > spans_[j].low;
  }

  /// At a gap that only the prox shows. No value is nearer to x than its projection is, on the other side
  /// either.
  bool at_undeclared_gap(Split<W>& split, W tolerance) {
    incumbent_.project(solver_.x, projected_);
    for (Index j = 0; j < formulation_.originals; ++j) {
      if (!formulation_[j].is_undeclared || !is_moved(j, tolerance)) continue;
      const W x = solver_.x(j);
      const W value = projected_(j);
      const W mirrored = x + (x - value) * (1 - rounding);
      split = split_across<W>(j, {smaller(value, mirrored), larger(value, mirrored)}, x);
      if (value > x) std::swap(split.first, split.second);
      return true;
    }
    return false;
  }

  /// Whether a block that the formulation only relaxes has been fixed outside the domain of h.
  bool has_impossible_block() {
    for (const Domain::Block& block : formulation_.domain->blocks()) {
      const auto first = spans_.begin() + block.first;
      if (!Formulation<S>::is_relaxed(block) ||
          !std::all_of(first, first + block.size, std::mem_fn(&Span<W>::fixed)))
        continue;
      incumbent_.project(solver_.x, projected_);
      for (Index j = block.first; j < block.first + block.size; ++j) {
        if (is_moved(j, rounding)) return true;
      }
    }
    return false;
  }

  PseudoCosts<W> pseudo_costs;
  /// That `at_violation` saw last.
  Index violations = 0;
  bool dives = false;
  /// A point of h's domain, or null. The first child of a node is the one that holds it.
  const Vector<S>* guide = nullptr;
  /// Where there is no guide, the upper child goes first if it is within this share of the gap.
  W rise_within = W(0.5);

 private:
  [[nodiscard]] bool rises_first(const Split<W>& split) const {
    const Index j = split.first.entry;
    if (guide != nullptr && j < guide->size())
      return (*guide)(j) > (split.first.span.high + split.second.span.low) / 2;
    std::optional<bool> is_in_use;
    formulation_.members.for_each(j, [&](Index member, W rest) {
      if (guide != nullptr && member < guide->size())
        is_in_use = is_in_use.value_or(false) || (*guide)(member) != static_cast<S>(rest);
    });
    return is_in_use.value_or(split.second.distance < rise_within);
  }

  /// Whether the projection has moved an entry by more than a share of its size.
  [[nodiscard]] bool is_moved(Index j, W share) const {
    const auto shift = static_cast<W>(formulation_.domain->block_of(j).shift);
    return std::abs(projected_(j) - solver_.x(j)) > share * (std::abs(projected_(j)) + shift);
  }

  Incumbent<S>& incumbent_;
  const Formulation<S>& formulation_;
  const Spans<W>& spans_;
  const NodeSolver<W>& solver_;
  Vector<S> projected_;
};

}  // namespace lasry::detail

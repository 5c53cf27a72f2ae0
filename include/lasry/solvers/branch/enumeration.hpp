#pragma once

#include <lasry/linalg/sorted_cholesky.hpp>
#include <lasry/solvers/bound/quadratic_model.hpp>

namespace lasry::detail {

/// Branching on an even grid where the undecided entries are left free altogether. Then a node's bound is a
/// partial sum of squares, and costs one short product. That is weak, but wins where the tree is small.
template <Real S>
class Enumeration {
  using W = Wide<S>;

 public:
  /// False if it does not apply.
  bool prepare(const QuadraticModel<S>& model, const Deadline& deadline) {
    // Beyond this size even an easy tree has too many nodes for so weak a bound.
    constexpr Index most_variables = 64;
    // Up to here all signs can be visited, so any convex form of g will do.
    constexpr Index most_if_indefinite = 24;
    const Variables<S>& variables = model.variables;
    const Index size = model.hessian.rows();
    if (!variables.all_even || size > most_variables) return false;
    const auto rank = [&](Index i, W pivot) { return pivot * square<W>(variables.spacing(i)); };
    shift_.setZero(size);
    if (!factor_.factorise(model.hessian, rank, deadline)) {
      if (!model.two_valued || size > most_if_indefinite) return false;
      // On two values (x − low)(x − high) is zero, so the diagonal can be raised until it dominates.
      Matrix<W> raised = model.hessian;
      const W floor = model.hessian.cwiseAbs().mean() / 64 + smallest_normal<double>;
      for (Index i = 0; i < size; ++i)
        shift_(i) = raised.col(i).cwiseAbs().sum() - std::abs(raised(i, i)) - raised(i, i) + floor;
      raised.diagonal() += shift_;
      if (!factor_.factorise(raised, rank, deadline)) return false;
    }
    for (Vector<W>* vector : {&target_, &point_, &best_}) vector->resize(size);
    return true;
  }

  /// True if the whole tree was searched within so many nodes.
  bool run(QuadraticModel<S>& model, Ledger<S>& ledger, Index nodes) {
    variables_ = &model.variables;
    W floor = model.constant;
    for (Index k = 0; k < target_.size(); ++k) {
      const Index i = at(factor_.order, k);
      target_(k) = -model.linear(i);
      if (shift_(i) == 0) continue;
      target_(k) += shift_(i) * (variables_->low(i) + variables_->high(i)) / 2;
      floor += shift_(i) * variables_->low(i) * variables_->high(i) / 2;
    }
    factor_.forward(target_);
    const W drop = target_.cwiseAbs2().dot(factor_.pivots) / 2;
    floor_ = floor - drop - 4 * model.relative_rounding() * (drop + std::abs(floor - model.constant));
    slack_ = floor - drop - floor_;
    if (!std::isfinite(floor_)) return false;
    // The cutoff rises by up to three times the slack once that is allowed for.
    room_ = ledger.cutoff() + 4 * (slack_ + epsilon<W> * std::abs(ledger.cutoff())) - floor_;
    left_ = nodes;
    found_ = false;
    descend(target_.size() - 1, 0);
    ledger.nodes += nodes - left_;
    ledger.known = larger(ledger.known, static_cast<double>(floor_));
    if (found_) ledger.offer(best_);
    return left_ > 0;
  }

  /// After a whole search, no point lies below this.
  [[nodiscard]] W bound() const { return floor_ + room_; }
  /// What `bound` allows for the rounding of the factorisation.
  [[nodiscard]] W slack() const { return slack_; }

 private:
  /// Tries the values of pivot k from the nearest outwards, while the sum of squares has room.
  void descend(Index k, W used) {
    if (k < 0) {
      room_ = used;
      found_ = true;
      for (Index j = 0; j < point_.size(); ++j) best_(at(factor_.order, j)) = point_(j);
      return;
    }
    const Index i = at(factor_.order, k);
    const Index rest = point_.size() - k - 1;
    const W centre = target_(k) - factor_.lower.col(k).tail(rest).dot(point_.tail(rest));
    const W low = variables_->low(i);
    const W high = variables_->high(i);
    const W gap = variables_->spacing(i);
    const W anchor = variables_->anchor(i);
    W up = clamped(anchor + gap * std::ceil((centre - anchor) / gap), low, high + gap);
    for (W down = up - gap; left_ > 0;) {
      const bool can_rise = up < high + gap / 2;
      const bool can_fall = down > low - gap / 2;
      if (!can_rise && !can_fall) return;
      const bool rises = can_rise && (!can_fall || up - centre < centre - down);
      point_(k) = rises ? std::exchange(up, up + gap) : std::exchange(down, down - gap);
      const W next = used + factor_.pivots(k) / 2 * square(point_(k) - centre);
      if (!(next < room_)) return;
      --left_;
      descend(k - 1, next);
    }
  }

  SortedCholesky<W> factor_;
  Vector<W> shift_;
  const Variables<S>* variables_ = nullptr;
  // In pivot order.
  Vector<W> target_;
  Vector<W> point_;
  Vector<W> best_;
  W floor_ = 0;
  W slack_ = 0;
  W room_ = 0;
  Index left_ = 0;
  bool found_ = false;
};

}  // namespace lasry::detail

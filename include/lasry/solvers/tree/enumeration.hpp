#pragma once

#include <lasry/linalg/sorted_cholesky.hpp>
#include <lasry/solvers/tree/incumbent.hpp>

namespace lasry::detail {

/// Branching on an even grid where the undecided entries are left free altogether. Then a node's bound is a
/// partial sum of squares, and costs one short product. That is weak, but wins where the tree is small.
///
/// The diagonal is lowered by the Hessian's rounding, so that the model lies below g. Leaves are judged by g
/// itself.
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
    shaved_ = static_cast<W>(size) * model.relative_rounding() * model.roots.cwiseAbs2();
    Matrix<W> raised = model.hessian;
    raised.diagonal() -= 2 * shaved_;
    if (!factor_.factorise(raised, rank, deadline)) {
      if (!model.two_valued || size > most_if_indefinite) return false;
      // On two values (x − low)(x − high) is zero, so the diagonal can be raised until it dominates.
      const W floor = model.hessian.cwiseAbs().mean() / 64 + smallest_normal<double>;
      for (Index i = 0; i < size; ++i)
        shift_(i) = raised.col(i).cwiseAbs().sum() - std::abs(raised(i, i)) - raised(i, i) + floor;
      raised.diagonal() += shift_;
      if (!factor_.factorise(raised, rank, deadline)) return false;
    }
    for (Vector<W>* vector : {&target_, &point_, &leaf_}) vector->resize(size);
    return true;
  }

  /// Returns the least bound of what so many nodes leave open.
  W run(const QuadraticModel<S>& model, Incumbent<S>& incumbent, Index nodes) {
    model_ = &model;
    incumbent_ = &incumbent;
    const Expansion<W>& centre = model.centre;
    W error = centre.error;
    W raised = 0;
    for (Index k = 0; k < target_.size(); ++k) {
      const Index i = at(factor_.order, k);
      const W low = model.variables.low(i) - centre.point(i);
      const W high = model.variables.high(i) - centre.point(i);
      // e·|z| ≤ e²/(2σ) + σz²/2, and half of the shaving is there for that.
      const W slope_error = centre.slope_errors(i);
      if (slope_error > 0) error += slope_error * smaller(high - low, slope_error / (2 * shaved_(i)));
      target_(k) = -centre.slope(i);
      if (shift_(i) != 0) target_(k) += shift_(i) * (low + high) / 2, raised -= shift_(i) * low * high / 2;
    }
    factor_.forward(target_);
    const W drop = target_.cwiseAbs2().dot(factor_.pivots) / 2 + raised;
    floor_ = centre.value - drop - error - 4 * model.relative_rounding() * drop;
    if (!std::isfinite(floor_)) return -infinity<W>;
    room_ = incumbent.cutoff() - floor_;
    left_ = nodes;
    descend(target_.size() - 1, 0);
    incumbent.nodes += nodes - left_;
    return left_ > 0 ? infinity<W> : floor_;
  }

 private:
  /// Tries the values of pivot k from the nearest outwards, while the sum of squares has room.
  void descend(Index k, W used) {
    if (k < 0) {
      for (Index j = 0; j < point_.size(); ++j) leaf_(at(factor_.order, j)) = point_(j);
      incumbent_->offer(leaf_ + model_->centre.point);
      room_ = incumbent_->cutoff() - floor_;
      return;
    }
    const Index i = at(factor_.order, k);
    const Index rest = point_.size() - k - 1;
    const W centre = target_(k) - factor_.lower.col(k).tail(rest).dot(point_.tail(rest));
    const Variables<S>& variables = model_->variables;
    const W origin = model_->centre.point(i);
    const W low = variables.low(i) - origin;
    const W high = variables.high(i) - origin;
    const W gap = variables.spacing(i);
    const W anchor = variables.anchor(i) - origin;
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
  Vector<W> shaved_;
  const QuadraticModel<S>* model_ = nullptr;
  Incumbent<S>* incumbent_ = nullptr;
  // From the centre. The first two are in pivot order.
  Vector<W> target_;
  Vector<W> point_;
  Vector<W> leaf_;
  W floor_ = 0;
  W room_ = 0;
  Index left_ = 0;
};

}  // namespace lasry::detail

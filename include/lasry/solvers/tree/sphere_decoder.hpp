#pragma once

#include <lasry/linalg/sorted_cholesky.hpp>
#include <lasry/solvers/tree/incumbent.hpp>

namespace lasry::detail {

/// The relaxation of an even grid where the undecided entries are left free altogether. Then a node's bound is
/// a partial sum of squares, and costs one short product. That is weak, but wins where the tree is small.
///
/// The diagonal is lowered by the Hessian's rounding, so that the model lies below g. Leaves are judged by g
/// itself.
template <Real S>
class SphereDecoder {
  using W = Wide<S>;

 public:
  /// The values of one pivot that are left, on either side of its best one.
  struct Node {
    Index pivot;
    W centre;
    W up;
    W down;
    W used;
  };

  explicit SphereDecoder(Incumbent<S>& incumbent) : incumbent_(incumbent) {}

  /// False if it does not apply.
  bool prepare(QuadraticModel<S>& model, const Deadline& deadline) {
    // Beyond this size even an easy tree has too many nodes for so weak a bound.
    constexpr Index most_variables = 64;
    // Up to here all signs can be visited, so any convex form of g will do.
    constexpr Index most_if_indefinite = 24;
    const Variables<S>& variables = model.variables;
    const Index size = model.roots.size();
    if (!variables.all_even || size > most_variables || !model.form_dense()) return false;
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
    grid_.resize(Eigen::NoChange, size);
    return true;
  }

  /// Goes to the root, about the model's present centre. False if there is no bound.
  bool begin(const QuadraticModel<S>& model) {
    model_ = &model;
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
      grid_.col(k) =
          Eigen::Vector4<W>(low, high, model.variables.spacing(i), model.variables.anchor(i) - centre.point(i));
      if (shift_(i) != 0) target_(k) += shift_(i) * (low + high) / 2, raised -= shift_(i) * low * high / 2;
    }
    factor_.forward(target_);
    const W drop = target_.cwiseAbs2().dot(factor_.pivots) / 2 + raised;
    floor_ = centre.value - drop - error - 4 * model.relative_rounding() * drop;
    pivot_ = target_.size() - 1;
    used_ = 0;
    return std::isfinite(floor_);
  }

  bool solve(Node& node, W& bound) {
    bound = floor_ + used_;
    if (pivot_ < 0) {
      for (Index j = 0; j < point_.size(); ++j) leaf_(at(factor_.order, j)) = point_(j);
      incumbent_.offer(leaf_ + model_->centre.point);
      return false;
    }
    const Index k = pivot_;
    const Index rest = point_.size() - k - 1;
    const W centre = target_(k) - factor_.lower.col(k).tail(rest).dot(point_.tail(rest));
    const W gap = grid_(2, k);
    const W anchor = grid_(3, k);
    const W up = clamped(anchor + gap * std::ceil((centre - anchor) / gap), grid_(0, k), grid_(1, k) + gap);
    node = {k, centre, up, up - gap, used_};
    return true;
  }

  /// From the nearest value outwards, in Schnorr and Euchner's order.
  bool enter_next(Node& node, W& bound) {
    const Index k = node.pivot;
    const W gap = grid_(2, k);
    const bool can_rise = node.up < grid_(1, k) + gap / 2;
    const bool can_fall = node.down > grid_(0, k) - gap / 2;
    if (!can_rise && !can_fall) return false;
    const bool rises = can_rise && (!can_fall || node.up - node.centre < node.centre - node.down);
    point_(k) = rises ? std::exchange(node.up, node.up + gap) : std::exchange(node.down, node.down - gap);
    pivot_ = k - 1;
    used_ = node.used + factor_.pivots(k) / 2 * square(point_(k) - node.centre);
    bound = floor_ + used_;
    return bound < incumbent_.cutoff();
  }

  /// They take about a tenth of a millisecond.
  [[nodiscard]] static Index nodes_between_checks() { return 4096; }

 private:
  Incumbent<S>& incumbent_;
  SortedCholesky<W> factor_;
  Vector<W> shift_;
  Vector<W> shaved_;
  const QuadraticModel<S>* model_ = nullptr;
  // For each pivot, from the centre: its lowest and highest value, their spacing, and any one of them.
  Eigen::Matrix<W, 4, Eigen::Dynamic, Eigen::ColMajor> grid_;
  // From the centre. The first two are in pivot order.
  Vector<W> target_;
  Vector<W> point_;
  Vector<W> leaf_;
  W floor_ = 0;
  // The present node: the pivot that is next, and the sum of squares of those after it.
  Index pivot_ = 0;
  W used_ = 0;
};

}  // namespace lasry::detail

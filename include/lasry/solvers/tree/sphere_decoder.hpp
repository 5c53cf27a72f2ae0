#pragma once

#include <lasry/linalg/lattice_reduction.hpp>
#include <lasry/solvers/tree/incumbent.hpp>

namespace lasry::detail {

/// The relaxation of an even grid where the undecided entries are left free altogether. Then a node's bound is
/// a partial sum of squares, and costs one short product. That is weak, but wins where the tree is small.
///
/// On a lattice it may work in a reduced basis, and then without the bounds: a leaf beyond them is only of no
/// use.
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
  bool prepare(QuadraticModel<S>& model, bool may_reduce, const Deadline& deadline) {
    // Up to here all signs can be visited, so any convex form of g will do.
    constexpr Index most_if_indefinite = 24;
    const Variables<S>& variables = model.variables;
    const Index size = model.roots.size();
    if (!variables.all_even || !model.form_dense()) return false;
    basis_.resize(0, 0);
    shift_.setZero(size);
    Matrix<W> raised = model.hessian;
    const Vector<W> spacing = variables.spacing.template cast<W>();
    const auto rank = [&](Index i, W pivot) { return pivot * square(spacing(i)); };
    shave(model, model.roots, raised);
    if (!factor_.factorise(raised, rank, deadline)) {
      if (!model.two_valued || size > most_if_indefinite) return false;
      // On two values (x − low)(x − high) is zero, so the diagonal can be raised until it dominates.
      const W floor = model.hessian.cwiseAbs().mean() / 64 + smallest_normal<double>;
      for (Index i = 0; i < size; ++i)
        shift_(i) = raised.col(i).cwiseAbs().sum() - std::abs(raised(i, i)) - raised(i, i) + floor;
      raised.diagonal() += shift_;
      if (!factor_.factorise(raised, rank, deadline)) return false;
    } else if (may_reduce && variables.is_lattice() && !reduce(model, spacing, deadline)) {
      return prepare(model, false, deadline);
    }
    for (Vector<W>* vector : {&target_, &point_, &leaf_, &moves_}) vector->resize(size);
    grid_.resize(Eigen::NoChange, size);
    return true;
  }

  [[nodiscard]] bool is_reduced() const { return basis_.size() > 0; }

  /// Goes to the root, about the model's present centre. False if there is no bound.
  bool begin(const QuadraticModel<S>& model) {
    model_ = &model;
    const Expansion<W>& centre = model.centre;
    W error = centre.error;
    W raised = 0;
    for (Index k = 0; k < target_.size(); ++k) {
      const Index i = at(factor_.order, k);
      const W low = is_reduced() ? -infinity<W> : model.variables.low(i) - centre.point(i);
      const W high = is_reduced() ? infinity<W> : model.variables.high(i) - centre.point(i);
      W slope_error = centre.slope_errors(i);
      target_(k) = -centre.slope(i);
      grid_.col(k) =
          Eigen::Vector4<W>(low, high, model.variables.spacing(i), model.variables.anchor(i) - centre.point(i));
      // The centre is the best point, so it lies on the lattice.
      if (is_reduced()) {
        const auto along = basis_.col(i);
        slope_error =
            along.cwiseAbs().dot(centre.slope_errors + model.relative_rounding() * centre.slope.cwiseAbs());
        target_(k) = -along.dot(centre.slope), grid_(2, k) = 1, grid_(3, k) = 0;
      }
      // e·|z| ≤ e²/(2σ) + σz²/2, and half of the shaving is there for that.
      if (slope_error > 0) error += slope_error * smaller(high - low, slope_error / (2 * shaved_(i)));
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
      if (is_reduced()) add_product(view_of(basis_), leaf_.data(), moves_.setZero().data());
      incumbent_.offer((is_reduced() ? moves_ : leaf_) + model_->centre.point);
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
  /// Lowers the diagonal by the rounding of entries that are at most rootᵢ·rootⱼ.
  void shave(const QuadraticModel<S>& model, const Vector<W>& roots, Matrix<W>& hessian) {
    shaved_ = static_cast<W>(roots.size()) * model.relative_rounding() * roots.cwiseAbs2();
    hessian.diagonal() -= 2 * shaved_;
  }

  /// ZᵀHZ is formed and factorised afresh, so the reduction's own rounding cannot matter. |Z|ᵀ·roots bounds its
  /// entries, and twice that the rounding of the two products too. False if the factor has been lost.
  bool reduce(const QuadraticModel<S>& model, const Vector<W>& spacing, const Deadline& deadline) {
    LatticeReduction<W> lattice(factor_, spacing);
    if (!(lattice.reduce(deadline) > lattice.least_useful_gain)) return true;
    basis_ = lattice.basis();
    Matrix<W> reduced = transposed_product_of(basis_, product_of(model.hessian, basis_));
    Vector<W> roots(spacing.size());
    for (Index k = 0; k < roots.size(); ++k) roots(k) = 2 * basis_.col(k).cwiseAbs().dot(model.roots);
    shave(model, roots, reduced);
    return factor_.factorise(
        reduced, [](Index i, W /*pivot*/) { return static_cast<W>(i); }, deadline);
  }

  Incumbent<S>& incumbent_;
  SortedCholesky<W> factor_;
  // Empty unless the basis is reduced.
  Matrix<W> basis_;
  Vector<W> shift_;
  Vector<W> shaved_;
  const QuadraticModel<S>* model_ = nullptr;
  // For each pivot, from the centre: its lowest and highest value, their spacing, and any one of them.
  Eigen::Matrix<W, 4, Eigen::Dynamic, Eigen::ColMajor> grid_;
  // From the centre. The first two are in pivot order.
  Vector<W> target_;
  Vector<W> point_;
  Vector<W> leaf_;
  Vector<W> moves_;
  W floor_ = 0;
  // The present node: the pivot that is next, and the sum of squares of those after it.
  Index pivot_ = 0;
  W used_ = 0;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/core/bound.hpp>
#include <lasry/linalg/compensated.hpp>
#include <lasry/solvers/constraints/maps.hpp>
#include <lasry/solvers/constraints/tolerances.hpp>

namespace lasry::detail {

/// Runs `work`, and puts the constraint's place in front of any of our errors.
template <std::invocable Work>
decltype(auto) for_constraint(Index place, const Work& work) {
  try {
    return work();
  } catch (const ArgumentError& error) {
    throw ArgumentError("constraint " + to_text(place) + ": " + error.what());
  }
}

/// The rows of one constraint or further term, and the rule for whether they are met.
template <Real S>
class RowBlock {
  using Sparse = SparseRows<S>;

 public:
  /// Without a term, the rows are kept between bounds.
  RowBlock(Index place, Index first_row, std::unique_ptr<AnyMap<S>> map, std::unique_ptr<ErasedTerm<S>> given,
           Domain of_term, Index size)
      : term(std::move(given)),
        domain(std::move(of_term)),
        first(first_row),
        place_(place),
        map_(std::move(map)),
        step_(size),
        point_(size) {
    for (Vector<S>* part : {&values, &image, &allowed, &shifted, &slopes, &ceilings_, &moved_, &change_})
      part->setZero(map_->rows());
    scales.setOnes(rows());
    // A term refuses a size that it cannot take.
    if (term) for_constraint(place, [&] { return term->prox(values, projecting_lambda<S>, {}, image); });
    refresh();
  }

  [[nodiscard]] Index rows() const { return values.size(); }
  [[nodiscard]] bool is_convex() const { return !term || term->hints.convex; }
  /// Null unless the map is linear.
  [[nodiscard]] const Sparse* matrix() const { return matrix_.get(); }

  /// Reads a borrowed matrix again, and returns true, if it has changed.
  bool refresh() {
    const std::size_t now = for_constraint(place_, [&] { return map_->fingerprint(rows(), step_.size()); });
    if (fingerprint_ == now) return false;
    auto copy = std::make_shared<Sparse>();
    if (for_constraint(place_, [&] { return map_->copy_matrix(*copy); }))
      copy->makeCompressed(), matrix_ = std::move(copy);
    fingerprint_ = now;
    return true;
  }

  void apply(const Vector<S>& x, Vector<S>& out) {
    for_constraint(place_, [&] { map_->apply(x, out); });
  }

  /// Adds Jᵀ·slopes, at the x of the last `apply`.
  void add_pullback(const Vector<S>& x, Vector<S>& gradient) {
    for_constraint(place_, [&] { map_->add_pullback(x, slopes, gradient); });
  }

  /// Whether `jacobian` costs no more than a few dozen pullbacks, which a factorisation saves many times over,
  /// and no more memory than the pairs of L-BFGS or else some tens of MB.
  [[nodiscard]] bool has_jacobian() const {
    constexpr Index most_pullbacks = 64;
    constexpr Index vectors_of_pairs = 16;
    constexpr Index few_entries = Index{1} << 20;
    return matrix_ || map_->gives_jacobian() || rows() <= vectors_of_pairs ||
           (rows() <= most_pullbacks && rows() * step_.size() <= few_entries);
  }

  /// At the x of the last `apply`. If the map does not give it, it is dense, and each row takes a pullback.
  const Sparse& jacobian(const Vector<S>& x) {
    if (matrix_) return *matrix_;
    if (map_->gives_jacobian()) return for_constraint(place_, [&] { map_->jacobian(x, jacobian_); }), jacobian_;
    if (jacobian_.rows() != rows() || jacobian_.cols() != x.size())
      jacobian_ = Matrix<S>::Ones(rows(), x.size()).sparseView();
    for (Index i = 0; i < rows(); ++i) {
      slopes.setZero()(i) = 1;
      add_pullback(x, step_.setZero());
      std::copy_n(step_.data(), x.size(), jacobian_.valuePtr() + i * x.size());
    }
    return jacobian_;
  }

  /// Sets out = Jv. A nonlinear map gives only Jᵀv, so this takes central differences about `values`.
  void multiply(const Vector<S>& x, const Vector<S>& v, Vector<S>& out) {
    if (matrix_) return apply(v, out);
    S longest = 0;
    for (Index j = 0; j < x.size(); ++j)
      longest = larger(longest, std::abs(v(j)) / larger(std::abs(x(j)), Tolerances<S>::curved_floor()));
    out.setZero();
    for (const S side : {S(-1), S(1)}) {
      const S length = side * std::cbrt(epsilon<S>) / longest;
      if (std::isfinite(length)) set_sum(out, out, 1 / (2 * length), change_over(x, length, v));
    }
  }

  /// Sets out = Σ|∂row/∂x|·move(j). For a nonlinear map, whose `values` are at x, that is the largest change
  /// over a few random steps within the variables' ranges, each `length` times the moves.
  template <std::invocable<Index> Move>
  void sensitivity(const Vector<S>& x, const Tolerances<S>& ranges, const Move& move, S length,
                   Vector<S>& out) {
    // One of three steps nearly always avoids cancellation.
    constexpr int probes = 3;
    out.setZero();
    if (matrix_)
      return for_each_entry(*matrix_, [&](Index i, Index j, S a) { out(i) += std::abs(a) * move(j); });
    Random random(0);
    for (int probe = 0; probe < probes; ++probe) {
      for (Index j = 0; j < x.size(); ++j) {
        const S step = random_factor<S>(random) * move(j);
        const S to = x(j) + length * step;
        step_(j) = to < ranges.low(j) || to > ranges.high(j) ? -step : step;
      }
      change_over(x, length, step_);
      for (Index i = 0; i < rows(); ++i) out(i) = larger(out(i), std::abs(change_(i)) / length);
    }
  }

  /// A nonlinear row's slope may grow without bound, so its tolerance is capped by its scale at the start: its
  /// value, and its change over a step as long as x0 or of one unit.
  void set_ceilings(const Vector<S>& x0, const Tolerances<S>& tolerances) {
    if (matrix_) return;
    apply(x0, values);
    sensitivity(
        x0, tolerances, [&](Index j) { return larger(std::abs(x0(j)), 1); }, S(0.5), ceilings_);
    for (Index i = 0; i < rows(); ++i) {
      const S scale = ceilings_(i) + std::abs(values(i));
      ceilings_(i) = scale > 0 ? scale : infinity<S>;
    }
  }

  /// Sets `values`, and `allowed`: what each row may be missed by. False if a value is not finite.
  bool measure(const Vector<S>& x, const Tolerances<S>& tolerances) {
    if (matrix_) {
      for (Index i = 0; i < rows(); ++i) measure_linear(i, x, tolerances);
    } else {
      measure_nonlinear(x, tolerances);
    }
    // A term's prox spreads an error in one row over all.
    if (term && !term->entrywise && rows() > 0) allowed.setConstant(allowed.maxCoeff());
    return all_finite(values);
  }

  /// After `measure`, how much further row i is from a value than it may be. The value's own rounding counts.
  [[nodiscard]] S excess(Index i, S target) const {
    const S distance = std::abs(values(i) - target);
    return distance <= allowed(i) + (allowed(i) == exact ? 0 : 2 * epsilon<S> * std::abs(target)) ? 0
                                                                                                  : distance;
  }

  /// The largest miss among the rows that are not met, with the rows scaled.
  [[nodiscard]] S violation(const Vector<S>& targets) const {
    S worst = 0;
    for (Index i = 0; i < rows(); ++i) {
      if (const S own = excess(i, targets(i)); own != 0)
        worst = larger(larger(worst, smallest_normal<S>), own * scales(i));
    }
    return worst;
  }

  Cloned<ErasedTerm<S>> term;
  /// That of the term.
  Domain domain;
  /// Its first row among all.
  Index first;
  /// They make a unit move of x/scales move each row by about one.
  Vector<S> scales;
  Vector<S> lower;
  Vector<S> upper;
  // Work space, which holds the last evaluation.
  Vector<S> values;
  Vector<S> image;
  Vector<S> allowed;
  Vector<S> shifted;
  Vector<S> slopes;

 private:
  // What a row of whole numbers may be missed by at most, however large they are.
  static constexpr S exact = S(0.25);

  /// c(x + length·step) − values, and zero where that is not finite.
  const Vector<S>& change_over(const Vector<S>& x, S length, const Vector<S>& step) {
    set_sum(point_, x, length, step);
    apply(point_, moved_);
    for (Index i = 0; i < rows(); ++i)
      change_(i) = std::isfinite(moved_(i) - values(i)) ? moved_(i) - values(i) : 0;
    return change_;
  }

  /// The rounding is what summing k terms of the user's data usually brings. Our own sum must add none.
  void measure_linear(Index i, const Vector<S>& x, const Tolerances<S>& tolerances) {
    CompensatedSum<S> sum;
    S units = 0;
    S size = 0;
    S beyond_reach = 0;
    S terms = 0;
    bool whole = true;
    for (typename Sparse::InnerIterator it(*matrix_, i); it; ++it) {
      const S entry = x(it.col());
      const S continuous = tolerances.continuous(it.col());
      units += std::abs(it.value()) * continuous * Tolerances<S>::unit(entry, Tolerances<S>::linear_floor());
      whole = whole && continuous == 0 && it.value() == std::floor(it.value()) && entry == std::floor(entry);
      if (entry == 0) continue;
      sum.add_product(it.value(), entry);
      size += std::abs(it.value()) * tolerances.reach(it.col());
      beyond_reach += std::abs(it.value()) * (std::abs(entry) - tolerances.reach(it.col()));
      ++terms;
    }
    values(i) = sum.value();
    allowed(i) = tolerances.tolerance * units + (2 + std::sqrt(terms)) * epsilon<S> * size;
    // The error of the compensated sum.
    if (const S rounding = square(terms * epsilon<S>) * beyond_reach; rounding > allowed(i))
      count_as_off(i, rounding);
    if (whole) allowed(i) = smaller(allowed(i), exact);
  }

  void measure_nonlinear(const Vector<S>& x, const Tolerances<S>& tolerances) {
    apply(x, values);
    const S tolerance = larger(tolerances.tolerance, epsilon<S>);
    const auto move = [&](Index j) {
      return tolerance * tolerances.continuous(j) * Tolerances<S>::unit(x(j), Tolerances<S>::curved_floor()) +
             8 * epsilon<S> * tolerances.reach(j);
    };
    // A shorter step would be lost in the rounding of the values.
    const S least = std::sqrt(epsilon<S>);
    sensitivity(x, tolerances, move, larger(least / tolerance, 1), allowed);
    if (tolerances.on_ray) return;
    const auto cap = [&, share = std::sqrt(larger(tolerance, least))](Index i) {
      return share * (ceilings_(i) + (term ? 0 : std::abs(clamped(S(0), lower(i), upper(i)))));
    };
    for (Index i = 0; i < rows(); ++i) allowed(i) = smaller(allowed(i), cap(i));
    if (tolerances.reach == x.cwiseAbs()) return;
    Vector<S>& rounding = shifted;
    sensitivity(
        x, tolerances, [&](Index j) { return epsilon<S> * std::abs(x(j)); }, 1 / least, rounding);
    for (Index i = 0; i < rows(); ++i) {
      if (rounding(i) > cap(i)) count_as_off(i, rounding(i));
    }
  }

  /// At a diverged x, rounding alone could put a row within its bounds. This moves it by that much towards the
  /// nearer one.
  void count_as_off(Index i, S rounding) {
    values(i) += term || upper(i) - values(i) < values(i) - lower(i) ? rounding : -rounding;
  }

  Index place_;
  Cloned<AnyMap<S>> map_;
  std::shared_ptr<const Sparse> matrix_;
  Sparse jacobian_;
  std::optional<std::size_t> fingerprint_;
  Vector<S> ceilings_;
  Vector<S> moved_;
  Vector<S> change_;
  Vector<S> step_;
  Vector<S> point_;
};

}  // namespace lasry::detail

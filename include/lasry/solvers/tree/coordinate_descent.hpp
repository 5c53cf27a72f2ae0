#pragma once

#include <lasry/solvers/tree/entry_hull.hpp>

namespace lasry::detail {

/// The convex end of the homotopy for the entries that a node leaves open: ĝ = g − ½Σdᵢ(xᵢ − cᵢ)² about the
/// model's centre c, plus each entry's hull, plus the linear constraints through their multipliers y.
/// Coordinate descent minimises it, and any x and y on the way give a valid bound.
template <Real S>
class CoordinateDescent {
  using W = Wide<S>;

 public:
  /// What a node's children start from.
  struct State {
    Vector<W> x;
    /// ∇ĝ(x).
    Vector<W> slope;
    Vector<W> values;
    Vector<W> multipliers;
    /// The multiplier of a Sparsity's capacity.
    W capacity_multiplier = 0;
    /// The greatest Σ root·|x − c| since the slope was summed afresh, which bounds its error.
    W reach = 0;
  };

  CoordinateDescent(const QuadraticModel<S>& model, const EntryHull<S>& hull, const LinearRows<S>* rows)
      : model_(model), hull_(hull), rows_(rows) {}

  /// Takes the entries that are not fixed, from the point `whole`. Then `set_diagonal` must follow.
  void restrict_to(const Spans<W>& spans, const Vector<W>& whole) {
    const Index size = whole.size();
    const Index rows = rows_ != nullptr ? rows_->matrix.rows() : 0;
    names.clear();
    for (Vector<W>* vector :
         {&state.x, &state.slope, &linear_, &centre_, &diagonal_, &stiffness_, &gradient_, &gains_, &fixed_})
      vector->resize(size);
    const Expansion<W>& centre = model_.centre;
    Vector<W>& moves = gains_;
    W costs = 0;
    for (Index i = 0; i < size; ++i) {
      const bool fixed = spans[i].fixed();
      fixed_(i) = fixed ? spans[i].low : 0;
      moves(i) = fixed ? fixed_(i) - centre.point(i) : 0;
      if (!fixed) names.push_back(i);
      if (fixed && !hull_.plain()) costs += hull_.cost(i, fixed_(i));
    }
    gradient_.noalias() = model_.hessian * moves;
    constant_ = centre.value + moves.dot(centre.slope + gradient_ / 2) + costs;
    fixed_reach_ = model_.roots.dot(moves.cwiseAbs());
    fixed_error_ =
        centre.error + centre.slope_errors.dot(moves.cwiseAbs()) + model_.relative_rounding() * std::abs(costs);
    storage_.resize(static_cast<std::size_t>(square(count())));
    for (Index j = 0; j < count(); ++j) {
      linear_(j) = centre.slope(name(j)) + gradient_(name(j));
      centre_(j) = centre.point(name(j));
      state.x(j) = clamped(whole(name(j)), spans[name(j)].low, spans[name(j)].high);
      for (Index i = 0; i < count(); ++i) matrix()(i, j) = model_.hessian(name(i), name(j));
    }
    state.multipliers.setZero(rows);
    state.capacity_multiplier = 0;
    offsets_.setZero(rows);
    offset_sizes_.setZero(rows);
    for (Index i = 0; i < size && rows > 0; ++i)
      for_each_row(i, [&](Index row, W a) {
        offsets_(row) += a * fixed_(i), offset_sizes_(row) += std::abs(a * fixed_(i));
      });
  }

  /// H − diag(d) must be convex.
  template <class D>
  void set_diagonal(const D& d) {
    const Index n = count();
    for (Index j = 0; j < n; ++j) matrix()(j, j) = model_.hessian(name(j), name(j)) - (diagonal_(j) = d(j));
    penalty_ = n > 0 ? matrix().diagonal().mean() + diagonal_.head(n).cwiseMax(W(0)).mean() : 1;
    if (rows_ != nullptr) penalty_ = larger(penalty_, flat_penalty_factor * slope_over_range());
    if (penalty_ == 0) penalty_ = 1;
    refresh();
  }

  [[nodiscard]] Index count() const { return size_of(names); }
  [[nodiscard]] Index name(Index j) const { return at(names, j); }
  /// Of the open entries, with the others at their values.
  [[nodiscard]] Eigen::Map<Matrix<W>> matrix() { return {storage_.data(), count(), count()}; }
  /// The slope of g with the open entries at the centre.
  [[nodiscard]] W linear(Index j) const { return linear_(j); }
  [[nodiscard]] W diagonal(Index j) const { return diagonal_(j); }
  /// The slope of the Lagrangian of g at x, as of the last bound.
  [[nodiscard]] W gradient(Index j) const { return gradient_(j); }
  [[nodiscard]] W last_bound() const { return last_bound_; }
  /// What that allowed for rounding.
  [[nodiscard]] W last_error() const { return last_error_; }

  void write(Vector<W>& whole) const {
    whole = fixed_;
    for (Index j = 0; j < count(); ++j) whole(name(j)) = state.x(j);
  }

  /// Sweeps until the bound reaches the cutoff, or plainly will not. `room` is how many more entries a Sparsity
  /// allows. The price of those in use is not in the bound.
  W solve(const Spans<W>& spans, Index room, W cutoff, Index sweeps) {
    set_stiffness(spans);
    W best = -infinity<W>;
    W checkpoint = best;
    for (Index sweep = 1; sweep <= sweeps && best < cutoff; ++sweep) {
      model_.two_valued&& rows_ == nullptr ? sweep_once<true>(spans) : sweep_once<false>(spans);
      if (sweep % sweeps_between_refreshes == 0) refresh();
      best = std::fmax(best, last_bound_ = bound(spans, room));
      if (model_.two_valued && rows_ == nullptr) {
        if (last_bound_ + duality_gap_ < cutoff && sweep >= least_sweeps) break;
      } else if (sweep % patience == 0 && sweeps <= usual_sweeps) {
        if (!(best - std::exchange(checkpoint, best) > (cutoff - best) / patience) && std::isfinite(cutoff))
          break;
      }
    }
    return best;
  }

  /// Whether the multipliers, or one row alone, show that no point of the spans meets the constraints.
  [[nodiscard]] bool is_infeasible(const Spans<W>& spans) {
    if (rows_ == nullptr) return false;
    const W rounding = model_.relative_rounding();
    // The least that a·x can be, less its rounding.
    const auto least = [&](Index i, W a) {
      const W term = a == 0 ? 0 : a * (a > 0 ? spans[i].low : spans[i].high);
      return term - rounding * std::abs(term);
    };
    for (Index row = 0; row < state.values.size(); ++row) {
      W low = 0;
      W high = 0;
      for (typename Eigen::SparseMatrix<S>::InnerIterator it(rows_->transposed, row); it; ++it) {
        low += least(it.row(), it.value());
        high -= least(it.row(), -it.value());
      }
      if (low > rows_->upper(row) || high < rows_->lower(row)) return true;
    }
    W excess = -support();
    for (Index i = 0; i < spans.size(); ++i) {
      W a = 0;
      W error = 0;
      for_each_row(i, [&](Index row, W entry) {
        a += entry * state.multipliers(row), error += rounding * std::abs(entry * state.multipliers(row));
      });
      excess += smaller(least(i, a - error), least(i, a + error));
    }
    return excess > 0;
  }

  static constexpr Index usual_sweeps = 200;

  std::vector<Index> names;
  State state;

 private:
  // The first sweep only takes up the shock of a branching, so x says little before the second.
  static constexpr Index least_sweeps = 2;
  // A bound that so many sweeps raised by less than that share of what is missing will not get there.
  static constexpr Index patience = 10;
  static constexpr Index sweeps_between_refreshes = 64;
  // Where g is about linear, its slope sets the scale instead.
  static constexpr W flat_penalty_factor = W(0.1);
  // One sweep does not finish a step of the method of multipliers, so they move by only a share of it.
  static constexpr W multiplier_rate = W(0.5);

  template <class Visit>
  void for_each_row(Index i, const Visit& visit) const {
    if (rows_ == nullptr) return;
    for (typename Eigen::SparseMatrix<S>::InnerIterator it(rows_->matrix, i); it; ++it)
      visit(it.row(), W(it.value()));
  }

  /// A row whose large entries have been fixed, as a big M's are, gets a larger penalty for those that are
  /// left.
  void set_stiffness(const Spans<W>& spans) {
    // Of the row's squared norm, which is one. Rows with more left keep the common penalty.
    constexpr W least_share = W(0.01);
    penalties_.setZero(offsets_.size());
    for (Index j = 0; j < count() && rows_ != nullptr; ++j) {
      if (!spans[name(j)].fixed()) for_each_row(name(j), [&](Index row, W a) { penalties_(row) += a * a; });
    }
    for (W& own : penalties_) own = penalty_ * (own > smallest_normal<S> ? larger(least_share / own, 1) : 1);
    for (Index j = 0; j < count(); ++j) {
      // A variable in which g is linear goes straight to an end.
      stiffness_(j) = larger(matrix()(j, j), std::sqrt(smallest_normal<W>));
      for_each_row(name(j), [&](Index row, W a) { stiffness_(j) += penalties_(row) * a * a; });
    }
  }

  [[nodiscard]] W slope_over_range() const {
    W slopes = 0;
    W ranges = 0;
    for (Index j = 0; j < count() && !model_.sparsity; ++j) {
      slopes += std::abs(linear_(j));
      ranges += model_.variables.high(name(j)) - model_.variables.low(name(j));
    }
    return ranges > 0 ? slopes / ranges : 0;
  }

  void refresh() {
    state.slope.head(count()) = linear_.head(count());
    gains_.head(count()) = state.x.head(count()) - centre_.head(count());
    state.slope.head(count()).noalias() += matrix() * gains_.head(count());
    state.reach = 0;
    for (Index j = 0; j < count(); ++j) state.reach += model_.roots(name(j)) * std::abs(gains_(j));
    state.values = offsets_;
    for (Index j = 0; j < count(); ++j)
      for_each_row(name(j), [&](Index row, W a) { state.values(row) += a * state.x(j); });
  }

  /// The multiplier estimate ρ·(z − proj(z)), with z = Ax + y/ρ.
  [[nodiscard]] W estimate(Index row) const {
    const W shifted = state.values(row) + state.multipliers(row) / penalties_(row);
    return penalties_(row) * (shifted - clamped<W>(shifted, rows_->lower(row), rows_->upper(row)));
  }

  [[nodiscard]] bool is_counted(const Spans<W>& spans, Index i) const {
    return model_.sparsity && !spans[i].in_use && !spans[i].fixed() &&
           model_.sparsity->unit_of(i) != Sparsity::free_entry;
  }

  template <bool Simple>
  void sweep_once(const Spans<W>& spans) {
    const Index n = count();
    for (Index j = 0; j < n; ++j) {
      const Span<W>& span = spans[name(j)];
      W slope = state.slope(j);
      W x = state.x(j);
      if constexpr (Simple) {
        x = clamped(x - (slope + diagonal_(j) * ((span.low + span.high) / 2 - centre_(j))) / stiffness_(j),
                    span.low, span.high);
      } else {
        for_each_row(name(j), [&](Index row, W a) { slope += a * estimate(row); });
        const W price =
            is_counted(spans, name(j)) ? static_cast<W>(model_.sparsity->price) + state.capacity_multiplier : 0;
        x = hull_.minimiser(name(j), span, diagonal_(j), price, stiffness_(j),
                            slope - diagonal_(j) * centre_(j) - stiffness_(j) * x);
      }
      const W move = x - state.x(j);
      if (move == 0) continue;
      state.x(j) = x;
      state.slope.head(n) += move * matrix().col(j);
      if constexpr (!Simple) for_each_row(name(j), [&](Index row, W a) { state.values(row) += a * move; });
    }
    for (Index row = 0; row < state.values.size(); ++row)
      state.multipliers(row) += multiplier_rate * (estimate(row) - state.multipliers(row));
  }

  /// The most that ⟨y, Ax⟩ can be within the bounds, rounded up.
  [[nodiscard]] W support() const {
    W sum = 0;
    for (Index row = 0; row < state.values.size(); ++row) {
      const W y = state.multipliers(row);
      const W term = y == 0 ? 0 : y * (y > 0 ? rows_->upper(row) : rows_->lower(row));
      sum += term + row_rounding() * std::abs(term);
    }
    return sum;
  }

  /// A row's terms may be far larger than anything in g, so this is the usual error and not the worst.
  [[nodiscard]] W row_rounding() const {
    return (2 + std::sqrt(static_cast<W>(fixed_.size()))) * W(epsilon<S>);
  }

  /// With s the slope of the Lagrangian L at x, any feasible p has
  ///
  ///     g(p) + h(p)  ≥  L(x) + Σ [ h(pᵢ) + sᵢ(pᵢ − xᵢ) + dᵢ(pᵢ − xᵢ)²/2 ].
  W bound(const Spans<W>& spans, Index room) {
    W bound = constant_ + state.multipliers.dot(offsets_) - support();
    W row_size = state.multipliers.cwiseAbs().dot(offset_sizes_);
    W size = 0;
    W error = fixed_error_;
    W reach = 0;
    Index counted = 0;
    duality_gap_ = 0;
    for (Index j = 0; j < count(); ++j) {
      const Index i = name(j);
      const Span<W>& span = spans[i];
      const W x = state.x(j);
      const W d = diagonal_(j);
      const W z = x - centre_(j);
      W slope = state.slope(j) + d * z;
      W row_terms = 0;
      bound += z * (linear_(j) + slope) / 2;
      for_each_row(i, [&](Index row, W a) {
        const W row_term = a * state.multipliers(row);
        slope += row_term, bound += row_term * x, row_terms += std::abs(row_term);
      });
      gradient_(j) = slope;
      if (model_.two_valued) {
        const W tilt = slope + d * ((span.low + span.high) / 2 - x);
        const W step = (tilt > 0 ? span.low : span.high) - x;
        bound += step * (slope + d * step / 2);
        duality_gap_ -= tilt * step;
        size += std::abs(d) * square(model_.variables.spacing(i));
        row_size += row_terms * (std::abs(x) + model_.variables.spacing(i));
        continue;
      }
      auto [least, distance] = hull_.least(i, span, d, slope, x);
      if (is_counted(spans, i)) {
        const W at_zero = x * (d * x / 2 - slope);
        gains_(counted++) = smaller(least + static_cast<W>(model_.sparsity->price) - at_zero, 0);
        size += std::abs(least);
        least = at_zero;
        distance += std::abs(x);
      }
      bound += least;
      const W away = std::abs(z) + distance;
      reach += model_.roots(i) * away;
      size += std::abs(least) + std::abs(d) * square(away);
      row_size += row_terms * (std::abs(x) + distance);
      error += model_.centre.slope_errors(i) * away;
    }
    if (counted > room) {
      std::nth_element(gains_.data(), gains_.data() + room, gains_.data() + counted);
      state.capacity_multiplier += multiplier_rate * (-gains_(room) - state.capacity_multiplier);
    }
    state.reach = larger(state.reach, reach);
    size += (fixed_reach_ + state.reach) * (fixed_reach_ + reach);
    last_error_ = (model_.two_valued ? model_.grid_error : error) + model_.relative_rounding() * size +
                  row_rounding() * row_size;
    return bound + gains_.head(smaller(counted, room)).sum() - last_error_;
  }

  const QuadraticModel<S>& model_;
  const EntryHull<S>& hull_;
  const LinearRows<S>* rows_;
  std::vector<W> storage_;
  Vector<W> linear_;
  Vector<W> centre_;
  Vector<W> diagonal_;
  Vector<W> stiffness_;
  Vector<W> gradient_;
  Vector<W> gains_;
  // The fixed entries, and what they add to g and to the rows.
  Vector<W> fixed_;
  W constant_ = 0;
  Vector<W> offsets_;
  Vector<W> offset_sizes_;
  W fixed_reach_ = 0;
  W fixed_error_ = 0;
  W penalty_ = 1;
  Vector<W> penalties_;
  W last_bound_ = 0;
  W last_error_ = 0;
  W duality_gap_ = 0;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/bound/entry_hull.hpp>

namespace lasry::detail {

/// The convex end of the homotopy for the entries that a node leaves open: ĝ = g − ½Σdᵢxᵢ², plus each entry's
/// hull, plus the linear constraints through their multipliers y. Coordinate descent minimises it, and any x
/// and y on the way give a valid bound.
template <Real S>
class Relaxation {
  using W = Wide<S>;

 public:
  using Spans = std::vector<Span<W>>;

  /// What a node's children start from.
  struct State {
    Vector<W> x;
    /// ∇ĝ(x).
    Vector<W> slope;
    Vector<W> values;
    Vector<W> multipliers;
    /// The multiplier of a Sparsity's capacity.
    W crowding = 0;
  };

  Relaxation(const QuadraticModel<S>& model, const EntryHull<S>& hull, const LinearRows<S>* rows)
      : model_(model), hull_(hull), rows_(rows) {}

  /// Takes the entries that are not fixed, from the point `whole`. Then `set_diagonal` must follow.
  void restrict_to(const Spans& spans, const Vector<W>& whole) {
    const Index size = whole.size();
    const Index rows = rows_ != nullptr ? rows_->matrix.rows() : 0;
    names.clear();
    for (Vector<W>* vector :
         {&state.x, &state.slope, &linear_, &diagonal_, &stiffness_, &pull_, &gains_, &fixed_})
      vector->resize(size);
    constant_ = model_.constant;
    for (Index i = 0; i < size; ++i) {
      fixed_(i) = at(spans, i).fixed() ? at(spans, i).low : 0;
      if (!at(spans, i).fixed()) {
        names.push_back(i);
      } else if (!hull_.plain()) {
        constant_ += hull_.cost(i, fixed_(i));
      }
    }
    pull_.noalias() = model_.hessian * fixed_;
    constant_ += fixed_.dot(model_.linear + pull_ / 2);
    storage_.resize(static_cast<std::size_t>(square(count())));
    for (Index j = 0; j < count(); ++j) {
      linear_(j) = model_.linear(name(j)) + pull_(name(j));
      state.x(j) = clamped(whole(name(j)), at(spans, name(j)).low, at(spans, name(j)).high);
      for (Index i = 0; i < count(); ++i) matrix()(i, j) = model_.hessian(name(i), name(j));
    }
    state.multipliers.setZero(rows);
    state.crowding = 0;
    state.values.setZero(rows);
    for (Index i = 0; i < size && rows > 0; ++i)
      for_each_row(i, [&](Index row, W a) { state.values(row) += a * fixed_(i); });
    offsets_ = state.values;
  }

  /// H − diag(d) must be convex.
  template <class D>
  void set_diagonal(const D& d) {
    const Index n = count();
    for (Index j = 0; j < n; ++j) matrix()(j, j) = model_.hessian(name(j), name(j)) - (diagonal_(j) = d(j));
    walls_ = n > 0 ? wall_factor * (matrix().diagonal().mean() + diagonal_.head(n).cwiseMax(W(0)).mean()) : 1;
    for (Index j = 0; j < n; ++j) {
      stiffness_(j) = matrix()(j, j);
      for_each_row(name(j), [&](Index /*row*/, W a) { stiffness_(j) += walls_ * a * a; });
    }
    refresh();
  }

  [[nodiscard]] Index count() const { return size_of(names); }
  [[nodiscard]] Index name(Index j) const { return at(names, j); }
  /// Of the open entries, with the others at their values.
  [[nodiscard]] Eigen::Map<Matrix<W>> matrix() { return {storage_.data(), count(), count()}; }
  [[nodiscard]] W linear(Index j) const { return linear_(j); }
  [[nodiscard]] W diagonal(Index j) const { return diagonal_(j); }
  /// The slope of the Lagrangian, as of the last bound.
  [[nodiscard]] W pull(Index j) const { return pull_(j); }
  [[nodiscard]] W last_bound() const { return last_bound_; }

  void write(Vector<W>& whole) const {
    whole = fixed_;
    for (Index j = 0; j < count(); ++j) whole(name(j)) = state.x(j);
  }

  /// Sweeps until the bound reaches the cutoff, or plainly will not. `room` is how many more entries a Sparsity
  /// allows. The price of those in use is not in the bound.
  W solve(const Spans& spans, Index room, W cutoff, Index sweeps) {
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
  [[nodiscard]] bool is_infeasible(const Spans& spans, W allowed) {
    if (rows_ == nullptr) return false;
    const auto reach = [&](Index i, W a) {
      return a == 0 ? 0 : a * (a > 0 ? at(spans, i).low : at(spans, i).high);
    };
    for (Index row = 0; row < state.values.size(); ++row) {
      W least = 0;
      W most = 0;
      for (typename Eigen::SparseMatrix<S>::InnerIterator it(rows_->transposed, row); it; ++it) {
        least += reach(it.row(), it.value());
        most -= reach(it.row(), -it.value());
      }
      if (least > rows_->upper(row) + allowed || most < rows_->lower(row) - allowed) return true;
    }
    W excess = -support() - allowed * state.multipliers.cwiseAbs().sum();
    for (Index i = 0; i < size_of(spans); ++i) {
      W a = 0;
      for_each_row(i, [&](Index row, W entry) { a += entry * state.multipliers(row); });
      excess += reach(i, a);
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
  static constexpr W wall_factor = 1;
  // One sweep does not finish a step of the method of multipliers, so they move by only a share of it.
  static constexpr W multiplier_rate = W(0.5);
  static constexpr W crowding_rate = W(0.1);

  template <class Visit>
  void for_each_row(Index i, const Visit& visit) const {
    if (rows_ == nullptr) return;
    for (typename Eigen::SparseMatrix<S>::InnerIterator it(rows_->matrix, i); it; ++it)
      visit(it.row(), W(it.value()));
  }

  void refresh() {
    state.slope.head(count()) = linear_.head(count());
    state.slope.head(count()).noalias() += matrix() * state.x.head(count());
    state.values = offsets_;
    for (Index j = 0; j < count(); ++j)
      for_each_row(name(j), [&](Index row, W a) { state.values(row) += a * state.x(j); });
  }

  /// The slope of a row's wall.
  [[nodiscard]] W push(Index row) const {
    const W shifted = state.values(row) + state.multipliers(row) / walls_;
    return walls_ * (shifted - clamped<W>(shifted, rows_->lower(row), rows_->upper(row)));
  }

  [[nodiscard]] bool is_counted(const Spans& spans, Index i) const {
    return model_.sparsity && !at(spans, i).in_use && !at(spans, i).fixed() &&
           model_.sparsity->unit_of(i) != Sparsity::free_entry;
  }

  template <bool Simple>
  void sweep_once(const Spans& spans) {
    const Index n = count();
    for (Index j = 0; j < n; ++j) {
      const Span<W>& span = at(spans, name(j));
      W slope = state.slope(j);
      W x = state.x(j);
      if constexpr (Simple) {
        x = clamped(x - (slope + diagonal_(j) * (span.low + span.high) / 2) / stiffness_(j), span.low,
                    span.high);
      } else {
        for_each_row(name(j), [&](Index row, W a) { slope += a * push(row); });
        const W price =
            is_counted(spans, name(j)) ? static_cast<W>(model_.sparsity->price) + state.crowding : 0;
        x = hull_.minimiser(name(j), span, diagonal_(j), price, stiffness_(j), slope - stiffness_(j) * x);
      }
      const W move = x - state.x(j);
      if (move == 0) continue;
      state.x(j) = x;
      state.slope.head(n) += move * matrix().col(j);
      if constexpr (!Simple) for_each_row(name(j), [&](Index row, W a) { state.values(row) += a * move; });
    }
    for (Index row = 0; row < state.values.size(); ++row)
      state.multipliers(row) += multiplier_rate * (push(row) - state.multipliers(row));
  }

  /// The most that ⟨y, Ax⟩ can be within the bounds.
  [[nodiscard]] W support() const {
    W sum = 0;
    for (Index row = 0; row < state.values.size(); ++row) {
      const W y = state.multipliers(row);
      if (y != 0) sum += y * (y > 0 ? rows_->upper(row) : rows_->lower(row));
    }
    return sum;
  }

  W bound(const Spans& spans, Index room) {
    const Index n = count();
    const auto x = state.x.head(n);
    W bound = constant_ - x.dot(state.slope.head(n) - linear_.head(n)) / 2;
    W size = 0;
    pull_.head(n) = state.slope.head(n);
    if (rows_ != nullptr) {
      bound += state.multipliers.dot(offsets_) - support();
      size = state.multipliers.cwiseAbs().dot(state.values.cwiseAbs() + offsets_.cwiseAbs());
      for (Index j = 0; j < n; ++j)
        for_each_row(name(j), [&](Index row, W a) { pull_(j) += a * state.multipliers(row); });
    }
    Index counted = 0;
    duality_gap_ = 0;
    for (Index j = 0; j < n; ++j) {
      const Span<W>& span = at(spans, name(j));
      if (model_.two_valued) {
        const W tilt = pull_(j) + diagonal_(j) * (span.low + span.high) / 2;
        const W end = tilt > 0 ? span.low : span.high;
        bound += tilt * end - diagonal_(j) * span.low * span.high / 2;
        duality_gap_ += tilt * (x(j) - end);
        continue;
      }
      const W least = hull_.least(name(j), span, diagonal_(j), pull_(j));
      size += std::abs(least) + std::abs(x(j) * state.slope(j));
      if (is_counted(spans, name(j))) {
        gains_(counted++) = smaller(least + static_cast<W>(model_.sparsity->price), 0);
      } else {
        bound += least;
      }
    }
    if (counted > room) {
      std::nth_element(gains_.data(), gains_.data() + room, gains_.data() + counted);
      state.crowding += crowding_rate * (-gains_(room) - state.crowding);
    }
    return bound + gains_.head(smaller(counted, room)).sum() - model_.relative_rounding() * size;
  }

  const QuadraticModel<S>& model_;
  const EntryHull<S>& hull_;
  const LinearRows<S>* rows_;
  std::vector<W> storage_;
  Vector<W> linear_;
  Vector<W> diagonal_;
  Vector<W> stiffness_;
  Vector<W> pull_;
  Vector<W> gains_;
  // The fixed entries, and what they add to g and to the rows.
  Vector<W> fixed_;
  W constant_ = 0;
  Vector<W> offsets_;
  W walls_ = 1;
  W last_bound_ = 0;
  W duality_gap_ = 0;
};

}  // namespace lasry::detail

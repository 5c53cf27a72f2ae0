#pragma once

#include <lasry/solvers/heuristics/model_search.hpp>
#include <lasry/solvers/heuristics/swap_search.hpp>
#include <lasry/solvers/heuristics/twins.hpp>

namespace lasry::detail {

/// Exchanges with a refit, for a convex g and a term that gives its Sparsity.
template <Real S>
class SupportSearch : public ModelSearch<S, SupportSearch<S>> {
  using Base = ModelSearch<S, SupportSearch<S>>;
  using Base::gradient_;
  using Base::x_;

 public:
  static bool suits(const Model<S>& model) {
    return model.sparsity && model.scaling.shift == 0 &&
           (model.quadratic ? model.hessian.is_dense() : model.start.size() <= largest_measured_hessian);
  }

  SupportSearch(const Model<S>& model, bool has_rows)
      : Base(model.start.size()),
        swaps_(x_.size()),
        cross_(x_.size(), 1),
        excess_(x_.size()),
        work_(x_.size()) {
    const Index size = x_.size();
    const Sparsity& sparsity = *model.sparsity;
    Index units = 0;
    for (Index i = 0; i < size; ++i) {
      if (sparsity.unit_of(i) == Sparsity::free_entry) fixed_.push_back(i);
      units = larger(units, sparsity.unit_of(i) + 1);
    }
    if (units + size_of(fixed_) < size) groups_ = sparsity.units;
    capacity_ = smaller(sparsity.capacity, units);
    if (model.quadratic && !has_rows && groups_.empty() && !sparsity.nonnegative)
      twins_ = twins_of(model.hessian);
    make_room(support_, size);
    // Room for any support that is likely, so that later solves allocate nothing.
    constexpr Index always_room = 64;
    swaps_.reserve(smaller(
        size, larger(always_room, sparsity.price > 0 ? 0 : 1 + size_of(fixed_) + capacity_ * size / units)));
  }

  void search(const Start<S>& start, const Budget& budget, Candidates<S>& found,
              const SymmetricMatrix<S>& hessian) {
    swaps_.use(hessian.dense());
    do {
      exchange(start, budget, hessian);
    } while (!start.monitor.must_stop() && enter_twins(start, found));
  }

 private:
  // Moves without a record before a search gives up.
  static constexpr Index least_patience = 20;
  static constexpr Index work_of_search = 700000;

  /// The tabu search from `x_`.
  void exchange(const Start<S>& start, const Budget& budget, const SymmetricMatrix<S>& hessian) {
    const Sparsity& sparsity = *start.model.sparsity;
    SupportRules<S> rules{.capacity = capacity_,
                          .penalty = static_cast<S>(2 * sparsity.price),
                          .nonnegative = sparsity.nonnegative,
                          .fixed = fixed_,
                          .groups = groups_};
    excess_.setZero();
    fit_model(sparsity, hessian, rules);
    if (take_out_dominant(sparsity, hessian, rules)) fit_model(sparsity, hessian, rules);
    const Index neighbours =
        x_.size() * (1 + (support_.empty() ? smaller(capacity_, least_patience) : size_of(support_)));
    // Where moves are cheap a search is longer, but a handful of columns needs few.
    const Index patience =
        budget.operations == 0 ? 0 : larger(least_patience, smaller(neighbours, work_of_search / neighbours));
    const Support<S>& best = swaps_.improve(patience, start.random, [&] { return start.monitor.must_stop(); });
    swaps_.fit(best.columns);
    write(x_);
  }

  /// The model is ½xᵀHx − crossᵀx, which is half of a residual sum of squares.
  void fit_model(const Sparsity& sparsity, const SymmetricMatrix<S>& hessian, const SupportRules<S>& rules) {
    cross_.col(0) = -gradient_;
    support_.clear();
    for (Index i = 0; i < x_.size(); ++i) {
      if (x_(i) == 0) continue;
      cross_.col(0) += x_(i) * hessian.dense().col(i);
      if (sparsity.unit_of(i) != Sparsity::free_entry) support_.push_back(i);
    }
    swaps_.fit(cross_, support_, rules);
  }

  /// Prices round with the largest coefficient, which can hide all gains. This moves most of it from `x_` to
  /// `excess_`. That changes no gain while its column stays, and what is left keeps it there. False if no
  /// coefficient is so large.
  bool take_out_dominant(const Sparsity& sparsity, const SymmetricMatrix<S>& hessian, SupportRules<S>& rules) {
    const SwapTableau<S>& tableau = swaps_.tableau();
    tableau.gains_of_entering(-1, false, work_);
    for (const Index column : tableau.support()) work_(column) = 0;
    const S most_loss = larger(work_.maxCoeff(), rules.penalty) / std::sqrt(epsilon<S>);
    if (!(most_loss > 0 && most_loss < tableau.explained())) return false;
    // A large coefficient that the fit could not take is the second of two twins. It stays whole.
    for (const Index i : support_)
      excess_(i) = groups_.empty() && !sparsity.nonnegative && hessian.diagonal()(i) * square(x_(i)) > most_loss
                       ? x_(i)
                       : 0;
    for (Index slot = 0; slot < tableau.size(); ++slot) {
      const Index i = at(tableau.support(), slot);
      excess_(i) = x_(i) * (1 - std::sqrt(smaller(most_loss / tableau.loss_of_dropping(slot), 1)));
    }
    for (const Index i : support_) rules.capacity -= excess_(i) == x_(i) ? 1 : 0;
    x_ -= excess_;
    return true;
  }

  void write(Vector<S>& x) const {
    const SwapTableau<S>& tableau = swaps_.tableau();
    x = excess_;
    for (Index slot = 0; slot < tableau.size(); ++slot)
      x(at(tableau.support(), slot)) += tableau.coefficients()(slot);
  }

  /// Puts the most promising twins in the place of the least useful columns. True if that is the best point so
  /// far, and `x_` has moved there.
  bool enter_twins(const Start<S>& start, Candidates<S>& found) {
    if (twins_.empty() || capacity_ < 2) return false;
    found.offer(Part::search, x_);
    const Vector<S>& gradient = found.latest.gradient;
    const auto gain = [&](const Twins<S>& twins) { return square(twins.slope(gradient)) / twins.curvature; };
    const Twins<S>& twins = *std::max_element(twins_.begin(), twins_.end(),
                                              [&](const auto& a, const auto& b) { return gain(a) < gain(b); });
    if (!(gain(twins) > swaps_.make_room_for(twins.first, twins.second))) return false;
    write(work_);
    if (!twins.minimise(*start.problem.g, work_, gradient_) || !found.offer(Part::search, work_)) return false;
    x_ = found.best.x;
    gradient_ = found.best.gradient;
    return true;
  }

  SwapSearch<S> swaps_;
  Index capacity_ = 0;
  std::vector<Index> fixed_;
  std::vector<Index> groups_;
  std::vector<Index> support_;
  std::vector<Twins<S>> twins_;
  Matrix<S> cross_;
  Vector<S> excess_;
  Vector<S> work_;
};

}  // namespace lasry::detail

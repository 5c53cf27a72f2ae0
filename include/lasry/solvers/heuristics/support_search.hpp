#pragma once

#include <lasry/solvers/heuristics/model_search.hpp>
#include <lasry/solvers/heuristics/swap_search.hpp>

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

  SupportSearch(Index size, const Sparsity& sparsity) : Base(size), swaps_(size), cross_(size, 1) {
    Index units = 0;
    for (Index i = 0; i < size; ++i) {
      if (sparsity.unit_of(i) == Sparsity::free_entry) fixed_.push_back(i);
      units = larger(units, sparsity.unit_of(i) + 1);
    }
    if (units + size_of(fixed_) < size) groups_ = sparsity.units;
    capacity_ = smaller(sparsity.capacity, units);
    make_room(support_, size);
    // Room for any support that is likely, so that later solves allocate nothing.
    constexpr Index always_room = 64;
    swaps_.reserve(smaller(
        size, larger(always_room, sparsity.price > 0 ? 0 : 1 + size_of(fixed_) + capacity_ * size / units)));
  }

  void search(const Start<S>& start, const Budget& budget, const Candidates<S>& /*found*/,
              const SymmetricMatrix<S>& hessian) {
    const Sparsity& sparsity = *start.model.sparsity;
    // The model is ½xᵀHx − crossᵀx, which is half of a residual sum of squares.
    cross_.col(0) = -gradient_;
    support_.clear();
    for (Index i = 0; i < x_.size(); ++i) {
      if (x_(i) == 0) continue;
      cross_.col(0) += x_(i) * hessian.dense().col(i);
      if (sparsity.unit_of(i) != Sparsity::free_entry) support_.push_back(i);
    }
    const SupportRules<S> rules{.capacity = capacity_,
                                .penalty = static_cast<S>(2 * sparsity.price),
                                .nonnegative = sparsity.nonnegative,
                                .fixed = fixed_,
                                .groups = groups_};
    const Index neighbours =
        x_.size() * (1 + (support_.empty() ? smaller(capacity_, least_patience) : size_of(support_)));
    // Where moves are cheap a search is longer, but a handful of columns needs few.
    const Index patience =
        budget.operations == 0 ? 0 : larger(least_patience, smaller(neighbours, work_of_search / neighbours));
    swaps_.use(hessian.dense());
    const Support<S>& best = swaps_.improve(cross_, support_, rules, patience, start.random,
                                            [&] { return start.monitor.must_stop(); });
    swaps_.fit(cross_, best.columns, rules);
    const SwapTableau<S>& tableau = swaps_.tableau();
    x_.setZero();
    for (Index slot = 0; slot < tableau.size(); ++slot)
      x_(at(tableau.support(), slot)) = tableau.coefficients()(slot);
  }

 private:
  // Moves without a record before a search gives up.
  static constexpr Index least_patience = 20;
  static constexpr Index work_of_search = 700000;

  SwapSearch<S> swaps_;
  Index capacity_ = 0;
  std::vector<Index> fixed_;
  std::vector<Index> groups_;
  std::vector<Index> support_;
  Matrix<S> cross_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/linalg/lattice_reduction.hpp>
#include <lasry/solvers/heuristics/beam.hpp>
#include <lasry/solvers/heuristics/heuristic.hpp>
#include <lasry/solvers/heuristics/window.hpp>

namespace lasry::detail {

/// A beam search of all variables, along a factor that all starts share. On a lattice the basis is reduced
/// first.
template <Real S>
class BeamSearch : public HeuristicOf<S, BeamSearch<S>, Part::beam_search> {
  struct Factors {
    SortedCholesky<S> plain;
    /// Both are empty unless the reduction has helped.
    SortedCholesky<S> reduced;
    Matrix<S> basis;
  };

 public:
  /// Null unless g is strictly convex.
  static std::unique_ptr<BeamSearch> make(const Model<S>& model, const Deadline& deadline) {
    const Variables<S>& variables = model.variables;
    const Index size = model.start.size();
    Window<S> whole(model.hessian.is_dense() ? 0 : size, 0, false);
    if (!model.hessian.is_dense()) whole.variables = all_indices(size), whole.gather(model.hessian);
    auto factors = std::make_shared<Factors>();
    if (!Beam<S>::factorise(
            model.hessian.is_dense() ? model.hessian.dense() : whole.hessian,
            [&](Index i) { return variables.spacing(i); }, deadline, factors->plain))
      return nullptr;
    if (variables.is_lattice()) {
      LatticeReduction<S> lattice(factors->plain, variables.spacing);
      if (lattice.reduce(deadline) > lattice.least_useful_gain)
        factors->reduced = lattice.factor(), factors->basis = lattice.basis();
    }
    return std::make_unique<BeamSearch>(std::move(factors));
  }

  explicit BeamSearch(std::shared_ptr<const Factors> factors)
      : factors_(std::move(factors)), beam_(factors_->plain.pivots.size()), gradient_(factors_->basis.rows()) {}

  Budget run(const Start<S>& start, Candidates<S>& found) override {
    const Index size = beam_.target.size();
    const Model<S>& model = start.model;
    Vector<S>& x = found.relaxed_x = model.start;
    if (!start.monitor.may_begin_stage()) return {};
    if (factors_->basis.size() > 0) search_reduced(start, x), found.offer(Part::beam_search, x);
    if (factors_->basis.size() == 0 || is_out_of_bounds(model.variables, x))
      search_plain(start, x), found.offer(Part::beam_search, x);
    const auto stiffest = static_cast<double>(factors_->plain.pivots.maxCoeff());
    start.monitor.end_stage(
        {.stage = {.smoothing = Smoothing::from_mu_and_gap(1 / stiffest, epsilon<S> / stiffest),
                   .max_iterations = size},
         .iterations = size,
         .evaluations = 1,
         .objective = static_cast<double>(found.latest.objective),
         .size = static_cast<double>(distance_between(x, model.centre))});
    return {.operations = least_work + (start.number > 0 ? Beam<S>::paths * size * size : 0),
            .gradients = model.variables.all_discrete ? 0 : gradients_of_path};
  }

 private:
  // Later starts move each target by up to this share of a typical rounding error.
  static constexpr Range noise{0.1, 0.5};
  // A few dozen moves settle a small problem, and are nothing beside a large one.
  static constexpr Index least_work = 3000;

  static bool is_out_of_bounds(const Variables<S>& variables, const Vector<S>& x) {
    const auto excess = [](auto at, auto low, auto high, auto spacing) {
      return larger(larger(low - at, at - high) - spacing * S(0.5), decltype(at)(0));
    };
    return !(sum_of(excess, x, variables.low, variables.high, variables.spacing) == 0);
  }

  void search_plain(const Start<S>& start, Vector<S>& x) {
    const Model<S>& model = start.model;
    const SortedCholesky<S>& factor = factors_->plain;
    const auto variable_of = [&](Index k) { return at(factor.order, k); };
    for (Index k = 0; k < x.size(); ++k) beam_.target(k) = -model.first_gradient(variable_of(k));
    aim(start, factor, [&](Index k) { return model.variables.spacing(variable_of(k)); });
    beam_.search(factor, model.variables, *start.problem.h, model.start, variable_of);
    for (Index k = 0; k < x.size(); ++k) x(variable_of(k)) = model.start(variable_of(k)) + beam_.target(k);
  }

  /// From the lattice point that is nearest to the start.
  void search_reduced(const Start<S>& start, Vector<S>& x) {
    const Vector<S>& spacing = start.model.variables.spacing;
    const Index free = std::count(spacing.begin(), spacing.end(), S(0));
    start.problem.project(start.model.start, x);
    start.problem.smooth(x, gradient_);
    gradient_ = -gradient_;
    add_transposed_product(view_of(factors_->basis), gradient_.data(), beam_.target.setZero().data());
    aim(start, factors_->reduced, [free](Index k) { return S(k < free ? 0 : 1); });
    beam_.search_lattice(factors_->reduced, free);
    add_product(view_of(factors_->basis), beam_.target.data(), x.data());
  }

  /// Turns the negative gradient into the target.
  template <std::invocable<Index> SpacingOf>
  void aim(const Start<S>& start, const SortedCholesky<S>& factor, const SpacingOf& spacing_of) {
    Vector<S>& target = beam_.target;
    factor.forward(target);
    if (start.number == 0) return;
    S least = infinity<S>;
    for (Index k = 0; k < target.size(); ++k) {
      if (spacing_of(k) > 0) least = smaller(least, std::sqrt(factor.pivots(k)) * spacing_of(k));
    }
    const double size = noise.log_uniform(start.random) * static_cast<double>(least);
    for (Index k = 0; k < target.size(); ++k)
      target(k) += static_cast<S>(size * start.random.normal()) / std::sqrt(factor.pivots(k));
  }

  std::shared_ptr<const Factors> factors_;
  Beam<S> beam_;
  Vector<S> gradient_;
};

}  // namespace lasry::detail

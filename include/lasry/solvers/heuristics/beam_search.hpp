#pragma once

#include <lasry/core/pack_of.hpp>
#include <lasry/linalg/sorted_cholesky.hpp>
#include <lasry/solvers/heuristics/heuristic.hpp>

namespace lasry::detail {

/// Beam (K-best) search for a convex quadratic g. With H = L·D·Lᵀ, g(x) = Σ dₖ(xₖ − tₖ)²/2 plus a constant,
/// where tₖ depends only on the variables after k. So they are decided in turn, and the best few partial
/// choices are kept. The factor is sorted so that the last to decide has the least curvature.
template <Real S>
class BeamSearch : public HeuristicOf<S, BeamSearch<S>, Part::beam_search> {
 public:
  /// Null unless g is strictly convex, and its factorisation costs no more than some hundred gradients.
  static std::unique_ptr<BeamSearch> make(const Model<S>& model, const Deadline& deadline) {
    constexpr Index most_variables = 2048;
    const Variables<S>& variables = model.variables;
    if (!model.quadratic || !model.hessian.is_dense() || !variables.any_discrete ||
        variables.spacing.size() > most_variables) {
      return nullptr;
    }
    auto factor = std::make_shared<SortedCholesky<S>>();
    // Continuous entries have no gap, so they decide last.
    const auto rank = [&](Index i, S pivot) {
      return variables.spacing(i) > 0 ? pivot * square(variables.spacing(i)) : -infinity<S>;
    };
    if (!factor->factorise(model.hessian.dense(), rank, deadline)) return nullptr;
    return std::make_unique<BeamSearch>(std::move(factor));
  }

  explicit BeamSearch(std::shared_ptr<const SortedCholesky<S>> factor)
      : factor_(std::move(factor)),
        target_(factor_->pivots.size()),
        agreed_(target_.size()),
        moves_(paths, target_.size()) {}

  Budget run(const Start<S>& start, Candidates<S>& found) override {
    const Index size = target_.size();
    const Model<S>& model = start.model;
    Vector<S>& x = found.relaxed_x = model.start;
    if (!start.monitor.may_begin_stage()) return {};
    for (Index k = 0; k < size; ++k) target_(k) = -start.model.first_gradient(variable(k));
    factor_->forward(target_);
    if (start.number > 0) perturb(start);
    costs_.fill(infinity<S>);
    costs_[0] = 0;
    moves_.setZero();
    first_agreed_ = size;
    for (Index k = size - 1; k >= 0; --k) decide(start, k);

    const Index best = path_with(costs_, pack(costs_).least());
    for (Index k = 0; k < size; ++k) x(variable(k)) += moves_(best, k);
    found.offer(Part::beam_search, x);
    const auto stiffest = static_cast<double>(factor_->pivots.maxCoeff());
    start.monitor.end_stage(
        {.stage = {.smoothing = Smoothing::from_mu_and_gap(1 / stiffest, epsilon<S> / stiffest),
                   .max_iterations = size},
         .iterations = size,
         .evaluations = 1,
         .objective = static_cast<double>(found.latest.objective),
         .size = static_cast<double>(distance_between(x, model.centre))});
    return {.operations = least_work + (start.number > 0 ? paths * size * size : 0)};
  }

 private:
  // Eight lose little to any more, and fill a register.
  static constexpr int paths = 8;
  using Column = std::array<S, paths>;
  using Eight = PackOf<S, paths>;
  // Later starts move each target by up to this share of a typical rounding error.
  static constexpr Range noise{0.1, 0.5};
  // A few dozen moves settle a small problem, and are nothing beside a large one.
  static constexpr Index least_work = 3000;

  [[nodiscard]] Index variable(Index k) const { return at(factor_->order, k); }

  static Eight pack(const Column& column) { return Eight::load(column.data()); }

  static Index path_with(const Column& costs, S cost) {
    Index path = 0;
    for (Index p = paths - 1; p >= 0; --p) path = at(costs, p) == cost ? p : path;
    return path;
  }

  void perturb(const Start<S>& start) {
    const Vector<S>& gap = start.model.variables.spacing;
    S least = infinity<S>;
    for (Index k = 0; k < target_.size(); ++k) {
      if (gap(variable(k)) > 0) least = smaller(least, std::sqrt(factor_->pivots(k)) * gap(variable(k)));
    }
    const double size = noise.log_uniform(start.random) * static_cast<double>(least);
    for (Index k = 0; k < target_.size(); ++k) {
      target_(k) += static_cast<S>(size * start.random.normal()) / std::sqrt(factor_->pivots(k));
    }
  }

  /// Where the variable of pivot k would best lie on each path.
  [[nodiscard]] Eight wanted_values(Index k, S from) const {
    const S* column = &factor_->lower.coeffRef(0, k);
    const Index rest = target_.size() - first_agreed_;
    const auto term = [&](Index j) { return Eight::load(&moves_.coeffRef(0, j)) * column[j]; };
    Eight even = dot_of(rest, column + first_agreed_, agreed_.data() + first_agreed_);
    Eight odd;
    Index j = k + 1;
    for (; j + 1 < first_agreed_; j += 2) even += term(j), odd += term(j + 1);
    if (j < first_agreed_) even += term(j);
    return target_(k) - (even + odd) + from;
  }

  /// Each path takes its best value. Its second best then replaces the worst path, if it beats that.
  void decide(const Start<S>& start, Index k) {
    ErasedTerm<S>& h = *start.problem.h;
    const Variables<S>& variables = start.model.variables;
    const Index i = variable(k);
    const S from = start.model.start(i);
    const S pivot = factor_->pivots(k);
    const Eight wanted = wanted_values(k, from);
    Column first;
    Column second;
    Column second_costs = costs_;
    if (variables.all_even) {
      const S gap = variables.spacing(i);
      const Eight nearest =
          clamped(rounded((wanted - variables.anchor(i)) * (1 / gap)) * gap + variables.anchor(i),
                  variables.low(i), variables.high(i));
      const Eight onward =
          if_less(nearest, smaller(wanted, Eight(variables.high(i) - gap / 2)), Eight(gap), Eight(-gap));
      nearest.store(first.data());
      (nearest + if_less(nearest, Eight(variables.low(i) + gap / 2), Eight(gap), onward)).store(second.data());
    } else {
      wanted.store(first.data());
      for (Index p = 0; p < paths; ++p) {
        const S target = at(first, p);
        const S nearest = at(first, p) = h.entry_prox(
            i, target, static_cast<S>(smaller<double>(static_cast<double>(1 / pivot), h.max_lambda / 2)));
        at(second, p) =
            variables.spacing(i) > 0 ? variables.neighbour(h, i, nearest, target > nearest ? 1 : -1) : nearest;
        at(costs_, p) += h.entry_value(i, nearest);
        at(second_costs, p) += at(second, p) == nearest ? infinity<S> : h.entry_value(i, at(second, p));
      }
    }
    (pack(costs_) + pivot / 2 * square(pack(first) - wanted)).store(costs_.data());
    (pack(second_costs) + pivot / 2 * square(pack(second) - wanted)).store(second_costs.data());
    (pack(first) - from).store(&moves_(0, k));
    for (;;) {
      const S least = pack(second_costs).least();
      const S greatest = -(Eight() - pack(costs_)).least();
      if (!(least < greatest)) break;
      const Index parent = path_with(second_costs, least);
      const Index worst = path_with(costs_, greatest);
      for (Index j = k + 1; j < first_agreed_; ++j) moves_(worst, j) = moves_(parent, j);
      moves_(worst, k) = at(second, parent) - from;
      at(costs_, worst) = least;
      at(second_costs, parent) = at(second_costs, worst) = infinity<S>;
    }
    // What all paths agree on needs only one sum from now on.
    const auto all_agree = [](const S* moves) { return std::count(moves, moves + paths, *moves) == paths; };
    while (first_agreed_ > k && all_agree(&moves_(0, first_agreed_ - 1))) {
      --first_agreed_;
      agreed_(first_agreed_) = moves_(0, first_agreed_);
    }
  }

  std::shared_ptr<const SortedCholesky<S>> factor_;
  // All in pivot order.
  Vector<S> target_;
  Vector<S> agreed_;
  Matrix<S> moves_;
  Index first_agreed_ = 0;
  Column costs_{};
};

}  // namespace lasry::detail

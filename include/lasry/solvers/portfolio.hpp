#pragma once

#include <lasry/solvers/heuristics/admm.hpp>
#include <lasry/solvers/heuristics/homotopy_start.hpp>
#include <lasry/solvers/heuristics/perturbation.hpp>

namespace lasry::detail {

/// Which heuristics suit a model, and how many starts of a round each gets. One local search improves them all.
template <Real S>
class Portfolio {
 public:
  /// Whose turn a start is, and how many turns that heuristic has had before.
  struct Turn {
    Heuristic<S>* heuristic = nullptr;
    Index number = 0;
  };

  Portfolio() = default;

  Portfolio(Problem<S>& problem, const Model<S>& model, const Plan<S>& plan, const MinimizeOptions& options,
            const Deadline& deadline) {
    const Parts& parts = options.parts;
    const Index size = model.start.size();
    const bool convex_g = model.scaling.shift == 0;
    const bool own_path = plan.schedule || plan.inner;
    const bool may_search = parts.search && options.refine;
    const bool unconstrained = !own_path && !problem.constraints && !problem.h->hints.convex;

    skips_first_ = model.convex && problem.constraints && options.refine && !own_path;
    auto dive = may_search && !own_path && plan.factories.dive != nullptr ? plan.factories.dive(problem, model)
                                                                          : nullptr;
    // A search of single moves cannot follow rows that tie discrete variables to continuous ones.
    const bool is_mixed = dive && !model.all_discrete && !model.sparsity &&
                          (has_gaps(model.domain()) || problem.constraints->all_linear());
    const bool is_linear = model.quadratic && model.hessian.is_zero();
    // On a long grid the minimum of a convex g is near that of its relaxation, and many single moves away.
    const bool is_far =
        convex_g && !model.quadratic && model.all_discrete && !has_no_inner_walls(model.domain());
    dive_leads = is_mixed || is_linear || is_far;
    if (plan.own_search && options.refine) own_search = plan.own_search->clone();
    Shares shares = may_search && !is_mixed ? choose_searches(problem, model, plan) : Shares{};
    if (dive && dive_leads) shares.homotopy = 1;
    if (unconstrained && parts.search && plan.factories.beam_search != nullptr) {
      std::unique_ptr<Heuristic<S>> beam = plan.factories.beam_search(model, deadline);
      beam && beam->needs_point() ? void(follower = std::move(beam)) : void(add(std::move(beam), 1));
      if (add(plan.factories.bifurcation(model, deadline), 6)) {
        shares.homotopy = shares.admm = convex_g ? 1 : 0;
        if (!convex_g && model.hessian.is_dense()) shares.perturbation = 6;
      }
    }
    // With one start only the first heuristic runs, and the work space of the others can be large.
    const auto has_turn = [&](Index share) { return round_ == 0 || (options.starts > 1 && share > 0); };
    if (parts.homotopy && has_turn(shares.homotopy))
      add(std::make_unique<HomotopyStart<S>>(size, plan.schedule, plan.inner),
          larger<Index>(shares.homotopy, 1));
    if (unconstrained && model.quadratic && model.all_discrete && !searches.empty() && !members_.empty())
      leading_work = gradients_before(members_.front().first->part(), model) * model.gradient_work();
    // Under nonlinear rows a user's own guess is often the only way to a feasible point, and a path can take
    // long.
    x0_leads = leading_work > 0 ||
               (problem.constraints && !problem.constraints->all_linear() &&
                problem.constraints->all_convex() && problem.h->hints.convex && options.refine && !own_path);
    if (add(std::move(dive), dive_leads ? leading_dives : 0)) dive_place_ = size_of(members_) - 1;
    if (may_search && !own_path && !is_mixed && has_turn(shares.perturbation))
      add(std::make_unique<Perturbation<S>>(), larger<Index>(shares.perturbation, 1));
    if (parts.walk && unconstrained && convex_g && has_turn(shares.admm))
      add(std::make_unique<Admm<S>>(size), larger<Index>(shares.admm, 1));
  }

  /// A round is made of passes, in which each heuristic runs once until it has had its share.
  [[nodiscard]] Turn turn_of(Index start) const {
    if (start == 0 && skips_first_) return {};
    Index place = round_ > 0 ? start % round_ : 0;
    for (Index pass = 0; pass < round_; ++pass) {
      for (const auto& [heuristic, share] : members_) {
        if (pass < share && place-- == 0) return {heuristic.get(), start / round_ * share + pass};
      }
    }
    return {};
  }

  /// Each is null if there is none.
  [[nodiscard]] Heuristic<S>* dive() const {
    return dive_place_ >= 0 ? at(members_, dive_place_).first.get() : nullptr;
  }
  /// It goes on from the points of the homotopy and the bifurcation.
  Cloned<Heuristic<S>> follower;
  Cloned<LocalSearch<S>> own_search;
  /// The local search: one part for the blocks that have values, and one for those that count nonzeros.
  std::vector<Cloned<LocalSearch<S>>> searches;
  /// Whether every point gets a dive. If not, only one that the search leaves infeasible does.
  bool dive_leads = false;
  /// Whether x0 is improved before the first start's heuristic, and the operations that a search then gets.
  bool x0_leads = false;
  Index leading_work = 0;

 private:
  // For each homotopy, which only has to bring in new points for them to improve.
  static constexpr Index leading_dives = 7;

  /// They give the heuristics about equal time.
  struct Shares {
    Index homotopy = 2;
    Index admm = 3;
    Index perturbation = 0;
  };

  Shares choose_searches(const Problem<S>& problem, const Model<S>& model, const Plan<S>& plan) {
    const auto take = [&](typename Factories<S>::Search make) {
      std::unique_ptr<LocalSearch<S>> search = make != nullptr ? make(problem, model) : nullptr;
      return search && (searches.emplace_back(std::move(search)), true);
    };
    const bool has_values = take(plan.factories.value_search);
    const bool has_supports = take(plan.factories.support_search);
    if (has_supports) return {2, 1, 8};
    if (!has_values) return own_search ? Shares{2, 0, 16} : Shares{};
    // On a permutation each prox of a path is an assignment problem.
    if (model.has_permutation) return {2, 3, 40};
    if (problem.constraints && model.all_discrete) return {2, 3, 8};
    return {2, 3, problem.h->entrywise ? 0 : (model.quadratic ? 8 : 2)};
  }

  /// A tabu search is often done in the time of a few stages of a path. It gets about as long as that path
  /// takes, where a move costs far less than a gradient: beside a homotopy, or a bifurcation that reads a dense
  /// Hessian.
  static Index gradients_before(Part first, const Model<S>& model) {
    constexpr Index short_bifurcation = 100;
    if (first == Part::homotopy) return gradients_of_path;
    return first == Part::bifurcation && model.hessian.is_dense() && model.scaling.shift > 0 ? short_bifurcation
                                                                                             : 0;
  }

  bool add(std::unique_ptr<Heuristic<S>> heuristic, Index share) {
    if (!heuristic) return false;
    round_ += members_.emplace_back(std::move(heuristic), share).second;
    return true;
  }

  std::vector<std::pair<Cloned<Heuristic<S>>, Index>> members_;
  Index dive_place_ = -1;
  // The sum of the shares.
  Index round_ = 0;
  // A convex problem with rows is a single subproblem, so its first start is only the polish.
  bool skips_first_ = false;
};

}  // namespace lasry::detail

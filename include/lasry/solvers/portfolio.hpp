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
    const bool is_mixed = dive && !model.variables.all_discrete && !model.sparsity && !model.choices &&
                          (has_gaps(model.domain()) || problem.constraints->all_linear());
    const bool is_linear = model.quadratic && model.hessian.is_zero();
    dive_leads = is_mixed || is_linear;
    Shares shares = may_search && !is_mixed ? choose_search(problem, model, plan) : Shares{};
    if (dive && dive_leads) shares.homotopy = 1;
    if (unconstrained && parts.search && plan.factories.beam_search != nullptr) {
      add(plan.factories.beam_search(model, deadline), 1);
      if (add(plan.factories.bifurcation(model, deadline), 6)) shares.homotopy = shares.admm = convex_g ? 1 : 0;
    }
    // With one start only the first heuristic runs, and the work space of the others can be large.
    const auto has_turn = [&](Index share) { return round_ == 0 || (options.starts > 1 && share > 0); };
    if (parts.homotopy && has_turn(shares.homotopy))
      add(std::make_unique<HomotopyStart<S>>(size, plan.schedule, plan.inner),
          larger<Index>(shares.homotopy, 1));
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
  Cloned<LocalSearch<S>> search;
  /// Whether every point gets a dive. If not, only one that the search leaves infeasible does.
  bool dive_leads = false;

 private:
  // For each homotopy, which only has to bring in new points for them to improve.
  static constexpr Index leading_dives = 7;

  /// They give the heuristics about equal time.
  struct Shares {
    Index homotopy = 2;
    Index admm = 3;
    Index perturbation = 0;
  };

  Shares choose_search(const Problem<S>& problem, const Model<S>& model, const Plan<S>& plan) {
    if (plan.search) return search = plan.search->clone(), Shares{2, 0, 16};
    const Factories<S>& make = plan.factories;
    // The first that suits is taken. On a permutation each prox of a path is an assignment problem.
    const std::array<std::pair<typename Factories<S>::Search, Shares>, 4> table{{
        {make.row_search, {2, 3, 8}},
        {make.support_search, {2, model.quadratic ? 1 : 6, model.quadratic ? 8 : 2}},
        {make.choice_search, {2, 3, model.choices && model.choices->each_once ? 40 : 2}},
        {make.entry_search, {2, 3, 0}},
    }};
    for (const auto& [factory, shares] : table) {
      if (factory != nullptr && (search = factory(problem, model))) return shares;
    }
    return {};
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

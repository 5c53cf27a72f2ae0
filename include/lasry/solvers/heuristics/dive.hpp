#pragma once

#include <bit>
#include <lasry/solvers/heuristics/heuristic.hpp>
#include <lasry/solvers/mixed/primal_search.hpp>
#include <lasry/solvers/mixed/quadratic_nodes.hpp>
#include <lasry/solvers/mixed/smooth_nodes.hpp>

namespace lasry::detail {

/// Turns the point that a start has reached into a feasible one by a dive, and then searches neighbourhoods of
/// the best point.
template <Real S>
class Dive final : public Heuristic<S> {
  using W = Wide<S>;

 public:
  static bool suits(Problem<S>& problem, const Model<S>& model) {
    const std::vector<Domain::Block>& blocks = model.domain().blocks();
    const auto any = [&](const auto& holds) { return std::any_of(blocks.begin(), blocks.end(), holds); };
    const bool decides = has_gaps(model.domain()) || any([](const Domain::Block& block) {
                           return block.indicator && (block.sparsity || block.count);
                         });
    const Index entries = model.quadratic ? model.hessian.stored() / 2 : 0;
    return decides && std::none_of(blocks.begin(), blocks.end(), Formulation<S>::has_curved_set) &&
           (is_quadratic(problem, model) || has_smooth_nodes(problem)) &&
           UpdatableLdl<W>::least_work(model.start.size(), entries) <=
               most_gradients * static_cast<double>(model.gradient_work());
  }

  [[nodiscard]] std::unique_ptr<Heuristic<S>> clone() const override { return std::make_unique<Dive>(); }
  [[nodiscard]] Part part() const override { return Part::dive; }

  Budget run(const Start<S>& start, Candidates<S>& found) override {
    prepare(start);
    const Poll poll = [&start] { return start.monitor.must_stop(); };
    PrimalSearch<S>& search = *search_;
    search.begin(start.problem, uses_model_ ? &model_ : nullptr, start.monitor.stages_end().remaining(), poll);
    search.incumbent.offer(std::isfinite(found.best.objective) ? found.best.x : start.model.start);
    if (start.base != nullptr) search.incumbent.offer(*start.base);

    // No length suits all problems, so every second turn is twice as long, every fourth again, and so on.
    const bool is_first = start.number == 0;
    const int doublings = smaller(std::countr_zero(static_cast<std::uint64_t>(start.turn + 1)), most_doublings);
    const Index nodes = (is_first ? first_nodes : later_nodes) << doublings;
    const Index work = search.work();
    search.solve_root();
    const Index root_work = search.work() - work;
    find_point(start, std::isfinite(found.latest.objective) ? &found.latest.x : nullptr, nodes,
               larger(root_work, least_work) << doublings);
    search.improve(nodes, root_work * (is_first ? first_roots : later_roots), start.random);
    if (!is_first) search.branch_if_shrunk(nodes);
    if (std::isfinite(search.incumbent.best.objective)) found.offer(Part::dive, search.incumbent.best.x);
    return {start.model.gradient_work() * nodes, 0};
  }

 private:
  // A factorisation that takes longer than so many gradients would dwarf the path.
  static constexpr double most_gradients = 500;
  // The neighbourhoods get at least so many nodes, and the work of so many roots. With the first of each, unit
  // commitment ends at most about 0.1% off.
  static constexpr Index first_nodes = 200;
  static constexpr Index later_nodes = 500;
  static constexpr Index first_roots = 3;
  static constexpr Index later_roots = 6;
  static constexpr int most_doublings = 6;
  // About 5 ms. A dive in a small problem takes many times the work of its root.
  static constexpr Index least_work = 5'000'000;
  // Of the later starts. Their dives bring the neighbourhoods points of another kind.
  static constexpr double diving_share = 0.6;

  /// The quickest way goes first, so that a time limit finds a point. Once there is one, each further way gets
  /// a few times the given work. `path` is the end of the homotopy's, or null.
  void find_point(const Start<S>& start, const Vector<S>* path, Index nodes, Index work) {
    PrimalSearch<S>& search = *search_;
    const Index to_leaf = formulation_.size();
    const auto allow = [&](Index times) { search.allow(search.has_point() ? times * work : unlimited); };
    const W rise_within = start.number == 0 || start.random.sign() > 0 ? search.mostly_up : search.to_nearest;
    if (path != nullptr || !search.has_point()) search.allow(4 * work), search.round(to_leaf);
    if (path != nullptr) allow(2), search.dive(path, rise_within, to_leaf + nodes);
    if (path != nullptr || !search.has_point() || start.random.uniform() < diving_share)
      allow(4), search.dive(nullptr, rise_within, to_leaf + nodes);
    // That is often all that a problem of control needs.
    if (path != nullptr) allow(1), search.branch(search.to_nearest, nodes);
  }

  static bool is_quadratic(const Problem<S>& problem, const Model<S>& model) {
    return model.quadratic && !model.hessian.is_implicit() && problem.constraints->all_linear();
  }

  /// They know nothing of the variables that stand for the pieces of a penalty.
  static bool has_smooth_nodes(Problem<S>& problem) {
    const std::vector<Domain::Block>& blocks = problem.domain->blocks();
    return Piece<S>::suits(problem) &&
           std::none_of(blocks.begin(), blocks.end(),
                        [](const Domain::Block& block) { return block.pieces && !block.sparsity; });
  }

  /// The bounds of the rows may have changed since the last solve.
  void prepare(const Start<S>& start) {
    Problem<S>& problem = start.problem;
    const Model<S>& model = start.model;
    if (!search_ && is_quadratic(problem, model)) {
      model_.take(model.stored);
      model_.warm_up(problem, model.start);
      // For a continuous variable, a local minimum says more than that of a convexification.
      uses_model_ = model_.test_convexity(model.domain(), start.monitor.deadline()) ||
                    model.variables.all_discrete || !has_smooth_nodes(problem);
    }
    if (uses_model_) model_.recentre(problem, model.start, infinity<W>);
    if (!uses_model_) piece_.prepare(problem, model), piece_.attach(start, Piece<S>::FirstBox::given);
    formulation_.read(model.domain(), problem, model_.spare);
    const auto make_solver = [&](Incumbent<S>& incumbent) -> std::unique_ptr<NodeSolver<W>> {
      if (uses_model_) return std::make_unique<QuadraticNodes<S>>(formulation_, model_, incumbent, true);
      return std::make_unique<SmoothNodes<S>>(formulation_, piece_);
    };
    if (!search_) search_.emplace(formulation_, problem.rows(), make_solver);
  }

  Formulation<S> formulation_;
  QuadraticModel<S> model_;
  bool uses_model_ = false;
  Piece<S> piece_;
  std::optional<PrimalSearch<S>> search_;
};

template <Real S>
std::unique_ptr<Heuristic<S>> make_dive(Problem<S>& problem, const Model<S>& model) {
  return Dive<S>::suits(problem, model) ? std::make_unique<Dive<S>>() : nullptr;
}

}  // namespace lasry::detail

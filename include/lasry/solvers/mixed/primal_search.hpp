#pragma once

#include <lasry/solvers/mixed/continuous_relaxation.hpp>
#include <lasry/solvers/mixed/neighbourhoods.hpp>

namespace lasry::detail {

/// Small trees that look for good points of a Formulation, and prove nothing.
template <Real S>
class PrimalSearch {
  using W = Wide<S>;

 public:
  /// Rounding up switches things on, which more often leaves the rows a way to be met.
  static constexpr W mostly_up = W(0.9);
  static constexpr W to_nearest = W(0.5);

  /// `make_solver(incumbent)` gives the NodeSolver.
  template <class MakeSolver>
  PrimalSearch(const Formulation<S>& formulation, Index rows, const MakeSolver& make_solver)
      : incumbent(formulation.originals, rows),
        tree_(incumbent, formulation, make_solver(incumbent)),
        neighbourhoods_(formulation) {}

  /// Forgets all. The model is null unless g is quadratic, and then has a centre. The poll can end the search.
  void begin(Problem<S>& problem, QuadraticModel<S>* model, double seconds, const Poll& poll) {
    options_.time_limit = seconds;
    incumbent.begin(problem, options_, &poll);
    if (model != nullptr) incumbent.use_model(*model);
    objective_step_ = model != nullptr ? model->objective_step(*problem.domain) : 0;
    tree_.relaxation.forget();
    open_ = 0;
    is_done_ = false;
    allow(unlimited);
  }

  /// Fixes one variable after another, and backtracks, until it has a feasible point or has taken so many
  /// nodes. See Branching for the guide and for `rise_within`.
  void dive(const Vector<S>* guide, W rise_within, Index nodes) {
    if (is_done_) return;
    const bool is_whole = search(guide, rise_within, true, nodes, [](Spans<W>& /*spans*/) {});
    const auto& root = tree_.relaxation.root();
    is_done_ = (is_whole && !tree_.relaxation.has_reached_leaf()) ||
               (root.is_solved && root.bound >= incumbent.cutoff());
    if (!is_done_) neighbourhoods_.take_root(tree_.relaxation.root_spans(), root.x, root.slopes);
  }

  void solve_root() { allow(unlimited), dive(nullptr, to_nearest, 1); }

  /// A dive among the roundings of the last root's solution.
  void round(Index nodes) {
    if (!is_done_)
      search(nullptr, mostly_up, true, nodes,
             [this](Spans<W>& spans) { neighbourhoods_.narrow_to_roundings(spans); });
  }

  /// Ends the searches that follow once they have done so much more work, and taken so many more nodes.
  void allow(Index more_work, Index more_nodes = 0) {
    last_node_ = incumbent.nodes + more_nodes;
    last_work_ = more_work < unlimited ? work() + more_work : unlimited;
  }

  /// Searches the whole problem for so many nodes.
  void branch(W rise_within, Index nodes) {
    is_done_ = is_done_ || search(nullptr, rise_within, false, nodes, [](Spans<W>& /*spans*/) {});
  }

  /// The same if the best point lets the root's reduced costs fix most variables. What is left is then a
  /// neighbourhood that holds every better point.
  void branch_if_shrunk(Index nodes) {
    solve_root();
    if (2 * tree_.relaxation.root_spans().count_open() < tree_.relaxation.root_spans().size())
      branch(to_nearest, nodes);
  }

  /// Large-neighbourhood search, for at least so many nodes and so much work: it keeps most of the best point,
  /// and searches the rest. A neighbourhood grows after one that was searched in full, and shrinks after any
  /// other. Without a feasible point, it searches the whole problem.
  void improve(Index nodes, Index least_work, Random& random) {
    const Index each_work = least_work / least_neighbourhoods;
    const Index last_node = incumbent.nodes + nodes;
    const auto each = static_cast<Index>(nodes_per_root * std::sqrt(static_cast<double>(nodes)));
    for (least_work += work();
         !is_done_ && (incumbent.nodes < last_node || work() < least_work) && !incumbent.limits.must_stop();) {
      const auto choices = static_cast<double>(neighbourhoods_.choices(incumbent.best.x));
      const auto rise_within = static_cast<W>(random.uniform(0.5, 1));
      allow(unlimited);
      if (!has_point() || choices == 0) return branch(rise_within, has_point() ? nodes : patience * nodes);
      if (open_ == 0) open_ = larger(least_open, first_share * choices);
      allow(each_work, each);
      const bool is_whole = search(nullptr, rise_within, false, unlimited, [&](Spans<W>& spans) {
        neighbourhoods_.narrow(spans, incumbent.best.x, static_cast<Index>(open_), random);
      });
      is_done_ = is_whole && open_ >= choices;
      open_ = clamped(is_whole ? open_ * growth : open_ / growth, 2, choices + 2);
      incumbent.nodes += nodes_of_set_up;
    }
  }

  [[nodiscard]] bool has_point() const { return std::isfinite(incumbent.upper()); }
  [[nodiscard]] Index work() const { return tree_.relaxation.work(); }

  Incumbent<S> incumbent;

 private:
  // The first neighbourhood, in variables and as a share of them.
  static constexpr double least_open = 10;
  static constexpr double first_share = 0.2;
  static constexpr double growth = 1.25;
  // A neighbourhood gets at least this many times the root of all the nodes. Twice as many take a sixth longer
  // on MIPLIB 3.
  static constexpr double nodes_per_root = 2.2;
  // Building a program and solving it cold takes about as long as so many nodes.
  static constexpr Index nodes_of_set_up = 10;
  // Where its nodes are cheap, a neighbourhood gets more of them: its part of the work, if that is shared among
  // so many.
  static constexpr Index least_neighbourhoods = 16;
  // A first feasible point is worth so many times the nodes of a better one.
  static constexpr Index patience = 10;

  /// True if no node is left.
  template <class Restrict>
  bool search(const Vector<S>* guide, W rise_within, bool dives, Index nodes, const Restrict& restrict) {
    Branching<S>& rule = tree_.relaxation.rule();
    rule.guide = guide, rule.rise_within = rise_within, rule.dives = dives;
    incumbent.begin_tree(objective_step_);
    if (!tree_.relaxation.begin(restrict)) return true;
    pool_.begin(1);
    const Poll is_spent = [this] { return work() > last_work_ && incumbent.nodes >= last_node_; };
    const Deadline turn(no_limit, &is_spent);
    tree_.search(pool_, 0, nodes, &turn);
    return pool_.least_bound() >= incumbent.cutoff();
  }

  GlobalOptions options_;
  Tree<S, ContinuousRelaxation<S>> tree_;
  NodePool<S> pool_;
  Neighbourhoods<S> neighbourhoods_;
  Index last_work_ = unlimited;
  Index last_node_ = 0;
  W objective_step_ = 0;
  // The size of the next neighbourhood.
  double open_ = 0;
  // The whole problem has been searched.
  bool is_done_ = false;
};

}  // namespace lasry::detail

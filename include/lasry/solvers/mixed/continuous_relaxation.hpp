#pragma once

#include <lasry/solvers/mixed/branching.hpp>
#include <lasry/solvers/mixed/propagation.hpp>
#include <lasry/solvers/tree/tree.hpp>

namespace lasry::detail {

/// The relaxation of a Formulation that lets each variable take all of its span. A node propagates its bounds,
/// solves for the rest from the last solution, and fixes what its reduced costs allow.
template <Real S>
class ContinuousRelaxation {
  using W = Wide<S>;
  using Rule = Branching<S>;

 public:
  struct Node : Split<W> {
    /// The changes that have been propagated.
    Index propagated = 0;
    W bound = 0;
  };

  /// What the relaxation gave at the root.
  struct Root {
    bool is_solved = false;
    W bound = 0;
    Vector<W> x;
    Vector<W> slopes;
  };

  ContinuousRelaxation(Incumbent<S>& incumbent, const Formulation<S>& formulation,
                       std::unique_ptr<NodeSolver<W>> solver)
      : incumbent_(incumbent),
        formulation_(formulation),
        solver_(std::move(solver)),
        propagation_(formulation),
        rule_(incumbent, formulation, spans_, *solver_) {}

  /// Forgets what earlier trees have shown.
  void forget() {
    rule_.pseudo_costs.reset(formulation_.size());
    has_solved_ = false;
    root_.x = root_.slopes = solver_->x.setZero();
    is_exact_ = Formulation<S>::is_exact(*formulation_.domain);
  }

  /// Makes a root of the spans that `restrict(spans)` leaves. False if they hold no feasible point.
  template <class Restrict>
  bool begin(const Restrict& restrict) {
    has_reached_leaf_ = false;
    spans_.reset(formulation_.size(), [&](Index j) {
      return Span<W>{formulation_[j].low, formulation_[j].high};
    });
    restrict(spans_);
    return propagation_.run(spans_) && (adopt_as_root(), true);
  }

  Plunge resume(const std::vector<Decision<W>>& decisions, W bound) {
    go_back_to(0);
    while (incumbent_.cutoff() < root_cutoff_ && shrink_root()) adopt_as_root();
    for (const Decision<W>& decision : decisions) spans_.narrow(decision.entry, decision.span);
    propagated_ = batch_ = 0;
    last_ = decisions.empty() ? Decision<W>{} : decisions.front();
    parent_bound_ = bound;
    return rule_.dives ? Plunge{}
                       : Plunge{.nodes = spans_.size() + backtracking_nodes, .share = plunging_share};
  }

  /// A dive ends at its first feasible leaf.
  bool enter_next(Node& node, W& /*bound*/) {
    if (node.entered == 2 || (rule_.dives && has_reached_leaf_)) return false;
    if (node.entered > 0) batch_ = 0;
    go_back_to(node.changes);
    node.enter_next(spans_);
    propagated_ = node.propagated;
    last_ = node.decision();
    parent_bound_ = node.bound;
    return true;
  }

  bool solve(Node& node, W& bound) {
    if (!propagation_.run_from(spans_, propagated_)) return rule_.pseudo_costs.learn(last_, infinity<W>), false;
    node.propagated = spans_.changes();
    if (batch_-- > 0 && rule_.at_violation(node, Rule::integrality))
      return node.changes = node.propagated, node.bound = -infinity<W>, true;
    const Ending ending = solve_node(bound, Care::usual);
    if (std::isfinite(parent_bound_)) rule_.pseudo_costs.learn(last_, solver_->bound - parent_bound_);
    if (node.propagated == 0) note_root();
    // Where no leaf need close, the gap stays as wide as the first one leaves it.
    if (bound >= incumbent_.cutoff() || (!is_exact_ && bound >= incumbent_.unresolved())) return false;
    if (ending == Ending::solved) {
      if (rule_.at_violation(node, Rule::integrality) ||
          (!is_exact_ && rule_.at_undeclared_gap(node, Rule::integrality)))
        return branch(node, bound);
      if (offer(bound) || rule_.has_impossible_block()) return false;
      if (rule_.at_secant(node)) return branch(node, bound);
    }
    return solve_exactly(node, bound, ending) && branch(node, bound);
  }

  [[nodiscard]] static Index nodes_between_checks() { return 1; }

  [[nodiscard]] Branching<S>& rule() { return rule_; }
  [[nodiscard]] const Root& root() const { return root_; }
  [[nodiscard]] const Spans<W>& root_spans() const { return root_spans_; }
  /// A feasible one, since the last `begin`.
  [[nodiscard]] bool has_reached_leaf() const { return has_reached_leaf_; }
  [[nodiscard]] Index work() const { return solver_->work(); }

 private:
  // A plunge may reach any leaf, and backtrack a little. With half of the share, MIPLIB 3 takes a tenth longer.
  static constexpr Index backtracking_nodes = 100;
  static constexpr double plunging_share = 0.5;
  // Once one in so many open variables can be fixed for good, a smaller program pays for a new start.
  static constexpr Index restart_at = 5;
  // Of v violations, a dive rounds v²/batch_scale more before it solves again, and at most v/batch_share. So a
  // large problem takes a few dozen solves, and a small one loses nothing.
  static constexpr Index batch_scale = 200;
  static constexpr Index batch_share = 4;

  void adopt_as_root() {
    root_spans_.reset(spans_.size(), [&](Index j) { return spans_[j]; });
    spans_.reset(spans_.size(), [&](Index j) { return root_spans_[j]; });
    prepared_at_ = unlimited;
    root_.is_solved = false;
    root_cutoff_ = infinity<W>;
  }

  void note_root() {
    root_.is_solved = true, root_.bound = solver_->bound, root_.x = solver_->x, root_.slopes = solver_->slopes;
  }

  /// Narrows the root by its reduced costs, if that fixes many variables.
  bool shrink_root() {
    if (W bound = -infinity<W>; !root_.is_solved) solve_node(bound, Care::usual), note_root();
    root_cutoff_ = incumbent_.cutoff();
    const Index before = spans_.count_open();
    fix_by_reduced_costs(root_.bound, root_.slopes);
    if (propagation_.run_from(spans_, 0) && restart_at * (before - spans_.count_open()) > before) return true;
    return spans_.undo_to(0), false;
  }

  void go_back_to(Index changes) {
    spans_.undo_to(changes);
    if (changes < prepared_at_) prepared_at_ = unlimited;
  }

  /// Has the solver build its problem within these spans, about the best point or about its own last one.
  void prepare(const Spans<W>& spans, bool about_best) {
    // A point that misses the rows says less than a node's solution does.
    if (about_best && (std::isfinite(incumbent_.upper_bound()) || !has_solved_))
      incumbent_.copy_best_to(solver_->x);
    solver_->begin(spans);
    prepared_at_ = spans.changes();
  }

  Ending solve_node(W& bound, Care care) {
    if (prepared_at_ == unlimited) prepare(root_spans_, true);
    const Ending ending = solver_->solve(spans_, incumbent_.cutoff(), care);
    bound = larger(bound, solver_->bound);
    if (ending != Ending::solved) solver_->slopes.setZero();
    has_solved_ = has_solved_ || ending == Ending::solved;
    return ending;
  }

  /// True if that closes the node.
  bool offer(W bound) {
    has_reached_leaf_ = incumbent_.offer(solver_->x.head(formulation_.originals), true) || has_reached_leaf_;
    return bound >= incumbent_.cutoff() || spans_.count_open() == 0;
  }

  /// For a node that is neither closed nor split. About its own solution and without its fixed variables there
  /// is less rounding, and what is left may be convex. True if it can now be split.
  bool solve_exactly(Node& node, W& bound, Ending ending) {
    const auto leave = [&](std::string_view reason) { return incumbent_.leave_open(bound, reason), false; };
    if (incumbent_.limits.must_stop()) return leave(Incumbent<S>::cut_short);
    prepare(spans_, ending != Ending::solved);
    if ((ending = solve_node(bound, Care::accurate)) == Ending::not_convex) {
      solver_->bound_variables(spans_);
      if (!propagation_.run_from(spans_, node.propagated)) return false;
      node.propagated = spans_.changes();
      prepare(spans_, true);
      ending = solve_node(bound, Care::accurate);
    }
    if (bound >= incumbent_.cutoff() || (ending == Ending::solved && offer(bound))) return false;
    if (ending == Ending::solved) {
      if (rule_.at_violation(node, Rule::integrality) || rule_.at_secant(node)) return true;
      if (bound + 2 * solver_->error >= incumbent_.cutoff())
        return incumbent_.leave_to_rounding(bound, solver_->error), false;
      if (rule_.at_violation(node, 0) || (!is_exact_ && rule_.at_undeclared_gap(node, Rule::rounding)))
        return true;
      if (!is_exact_) return leave("h declares too little of itself for a proof");
    }
    if (split_anywhere(formulation_, spans_, solver_->x, node)) return true;
    if (ending == Ending::not_convex) return leave("g is not convex in the entries that have no bounds");
    return leave(ending == Ending::unbounded
                     ? "the convex problem at a leaf of the tree seems to have no minimum"
                     : Incumbent<S>::inaccurate_leaf);
  }

  /// No variable can go so far from its better end that the bound passes the cutoff.
  void fix_by_reduced_costs(W bound, const Vector<W>& slopes) {
    const W room = incumbent_.cutoff() - bound;
    for (Index j = 0; j < spans_.size() && std::isfinite(room); ++j) {
      const W slope = slopes(j);
      if (slope == 0 || !formulation_[j].has_gaps() || spans_[j].fixed()) continue;
      const W limit = (slope > 0 ? spans_[j].low : spans_[j].high) + room / slope;
      propagation_.limit(spans_, j, std::copysign(W(1), slope), limit, 4 * epsilon<W> * std::abs(limit));
    }
  }

  bool branch(Node& node, W bound) {
    fix_by_reduced_costs(solver_->bound, solver_->slopes);
    node.changes = spans_.changes();
    node.bound = bound;
    batch_ = rule_.dives ? smaller(square(rule_.violations) / batch_scale, rule_.violations / batch_share) : 0;
    return true;
  }

  Incumbent<S>& incumbent_;
  const Formulation<S>& formulation_;
  std::unique_ptr<NodeSolver<W>> solver_;
  Propagation<S> propagation_;
  bool is_exact_ = true;
  Spans<W> root_spans_;
  Root root_;
  // The cutoff at which the root's reduced costs were last tried.
  W root_cutoff_ = 0;
  // The present node, and how it came from its parent.
  Spans<W> spans_;
  Index propagated_ = 0;
  Decision<W> last_;
  W parent_bound_ = 0;
  // The nodes that a dive will pass without a solve.
  Index batch_ = 0;
  // The length of the trail at the node that the solver was prepared for, or `unlimited` if that is not above.
  Index prepared_at_ = unlimited;
  Branching<S> rule_;
  bool has_reached_leaf_ = false;
  // Any node, since `forget`.
  bool has_solved_ = false;
};

}  // namespace lasry::detail

#pragma once

#include <deque>
#include <lasry/solvers/tree/sign_diagonal.hpp>
#include <lasry/solvers/tree/tree.hpp>

namespace lasry::detail {

/// The relaxation that moves a diagonal of g's curvature to h, and takes the convex hull of each entry. On two
/// values that gives the semidefinite bound, and on a continuous entry the perspective one.
template <Real S>
class HullRelaxation {
  using W = Wide<S>;

 public:
  struct Node : Split<W> {
    Index depth = 0;
    Index level = 0;
  };

  /// `diagonal` makes g convex. Where all entries have two values it is empty, and chosen afresh as they are
  /// fixed.
  HullRelaxation(Incumbent<S>& incumbent, const QuadraticModel<S>& model, const ErasedTerm<S>& h,
                 const LinearRows<S>* rows, const Vector<W>& diagonal)
      : incumbent_(incumbent),
        model_(model),
        h_(h.clone()),
        hull_(model, *h_),
        rows_(rows),
        diagonal_(diagonal),
        states_(most_depth),
        point_(model.hessian.rows()) {
    if (model.two_valued) signs_.emplace(point_.size());
  }

  /// Takes the spans of the root, and a point to start from.
  void begin(const Spans<W>& root, const Vector<S>& x) {
    spans_.reset(root.size(), [&](Index i) { return root[i]; });
    point_ = x.template cast<W>();
    plunges_ = 0;
  }

  Plunge resume(const std::vector<Decision<W>>& decisions, W /*bound*/) {
    spans_.undo_to(0);
    for (const Decision<W>& decision : decisions) spans_.narrow(decision.entry, decision.span);
    open_frame(depth_ = level_ = 0);
    // The first plunges are short, so that every thread soon has work.
    const Index nodes = Index{4} << smaller<Index>(plunges_++, 20);
    return {smaller(nodes, longest_plunge / (1 + square(point_.size() / 256))), most_depth};
  }

  bool solve(Node& node, W& bound) {
    bound = tighten(frame(level_), bound);
    if (bound < incumbent_.cutoff() && wants_new_frame(frame(level_))) {
      frame(level_).write(point_);
      open_frame(++level_);
      bound = tighten(frame(level_), bound);
    }
    if (bound >= incumbent_.cutoff() || !split(frame(level_), node, bound)) return false;
    at(states_, depth_) = frame(level_).state;
    node.changes = spans_.changes();
    node.depth = depth_;
    node.level = level_;
    return true;
  }

  bool enter_next(Node& node, W& /*bound*/) {
    if (!node.enter_next(spans_)) return false;
    depth_ = node.depth + 1;
    level_ = node.level;
    if (node.entered > 1) frame(level_).state = at(states_, node.depth);
    return true;
  }

  [[nodiscard]] Index nodes_between_checks() const { return 1 + entries_between_checks / point_.size(); }

 private:
  // Long enough that setting up a node from the pool costs little beside the plunge.
  static constexpr Index longest_plunge = 2000;
  // Anything deeper goes back to the pool, so that the memory of a plunge is bounded.
  static constexpr Index most_depth = 64;
  static constexpr Index entries_between_checks = 2048;
  // A node with nothing left to split has only its convex problem to solve, however long that takes.
  static constexpr Index leaf_sweeps = 20000;

  [[nodiscard]] CoordinateDescent<S>& frame(Index level) { return at(frames_, level); }

  void open_frame(Index level) {
    if (size_of(frames_) == level) frames_.emplace_back(model_, hull_, rows_);
    CoordinateDescent<S>& own = frame(level);
    own.restrict_to(spans_, point_);
    if (level > 0) own.state.multipliers = frame(level - 1).state.multipliers;
    if (signs_) {
      signs_->choose(own, model_.variables, incumbent_.limits);
    } else {
      own.set_diagonal([&](Index j) { return diagonal_(own.name(j)); });
    }
  }

  /// A fresh diagonal costs as much as some dozens of nodes. It pays once this many more entries are fixed.
  [[nodiscard]] bool wants_new_frame(const CoordinateDescent<S>& own) const {
    constexpr Index newly_fixed = 4;
    const auto fixed =
        std::count_if(own.names.begin(), own.names.end(), [&](Index i) { return spans_[i].fixed(); });
    return signs_ && fixed >= larger<Index>(newly_fixed, own.count() / 16) && fixed < own.count();
  }

  W minimise(CoordinateDescent<S>& own, Index sweeps = CoordinateDescent<S>::usual_sweeps) {
    const auto in_use =
        std::count_if(spans_.begin(), spans_.end(), [](const Span<W>& span) { return span.in_use; });
    const W paid = model_.sparsity ? static_cast<W>(model_.sparsity->price) * static_cast<W>(in_use) : 0;
    const W bound = paid + own.solve(spans_, model_.sparsity ? model_.sparsity->capacity - in_use : 0,
                                     incumbent_.cutoff() - paid, sweeps);
    return bound < incumbent_.cutoff() && own.is_infeasible(spans_) ? infinity<W> : bound;
  }

  /// Solves a node, and fixes the entries that its bound or a full capacity settles.
  W tighten(CoordinateDescent<S>& own, W bound) {
    const bool full = model_.sparsity && std::count_if(spans_.begin(), spans_.end(), [](const Span<W>& span) {
                                           return span.in_use;
                                         }) >= model_.sparsity->capacity;
    for (Index i = 0; i < point_.size() && full; ++i) {
      if (is_undecided(i)) spans_.narrow(i, {0, 0});
    }
    const W own_bound = minimise(own);
    for (Index j = 0; j < own.count() && signs_ && own_bound < incumbent_.cutoff(); ++j) {
      const Span<W> span = spans_[own.name(j)];
      const W tilt = own.gradient(j) + own.diagonal(j) * ((span.low + span.high) / 2 - own.state.x(j));
      if (span.fixed() || own.last_bound() + std::abs(tilt) * (span.high - span.low) < incumbent_.cutoff())
        continue;
      const W end = tilt > 0 ? span.low : span.high;
      spans_.narrow(own.name(j), {end, end});
    }
    return larger(bound, own_bound);
  }

  [[nodiscard]] bool is_undecided(Index i) const {
    return !spans_[i].fixed() && !spans_[i].in_use && model_.sparsity->unit_of(i) != Sparsity::free_entry;
  }

  /// How much a split of entry j promises. It is negative if there can be none.
  [[nodiscard]] W promise(CoordinateDescent<S>& own, Index j) const {
    const Index i = own.name(j);
    const Span<W>& span = spans_[i];
    const W x = own.state.x(j);
    const W d = own.diagonal(j);
    if (span.fixed()) return -1;
    // Of the undecided signs, the most strongly coupled one moves the bound most.
    if (signs_) return span.low < x && x < span.high ? own.matrix()(j, j) : 0;
    if (model_.sparsity) return is_undecided(i) ? square(x) * model_.hessian(i, i) : -1;
    // What the entry's own bound gives away at the nearest point of h's domain.
    const W p = clamped(hull_.nearest(i, x), span.low, span.high);
    const W slack = (p - x) * (own.gradient(j) + d * (p - x) / 2) + hull_.cost(i, p) -
                    hull_.least(i, span, d, own.gradient(j), x).value + own.matrix()(j, j) * square(p - x) / 2 +
                    std::abs(d) * square(p - x);
    const bool can_help = model_.variables.spacing(i) > 0 ||
                          (!(h_->hints.convex && d >= 0) &&
                           slack > larger(incumbent_.upper() - incumbent_.cutoff(), own.last_error()) /
                                       static_cast<W>(4 * own.count())) ||
                          std::abs(p - x) > 4 * epsilon<S> * std::abs(p);
    return can_help ? larger(slack, 0) : -1;
  }

  bool choose_split(CoordinateDescent<S>& own, Split<W>& node) const {
    std::pair<W, Index> best{-1, -1};
    for (Index j = 0; j < own.count(); ++j) {
      if (const W own_promise = promise(own, j); own_promise > best.first) best = {own_promise, j};
    }
    if (best.second < 0) return false;
    const Index i = own.name(best.second);
    const Span<W>& span = spans_[i];
    if (model_.sparsity) return node = {{i, {span.low, span.high, true}}, {i, {0, 0}}}, true;
    const W x = own.state.x(best.second);
    const auto [below, above] = hull_.split(i, span, x);
    node = {{i, {span.low, below}}, {i, {above, span.high}}};
    if (above - x < x - below) std::swap(node.first, node.second);
    return below < span.high && above > span.low;
  }

  void offer(CoordinateDescent<S>& own, bool restore = false) {
    own.write(point_);
    for (Index i = 0; i < point_.size(); ++i) point_(i) = clamped(point_(i), spans_[i].low, spans_[i].high);
    incumbent_.offer(point_, restore);
  }

  /// False if the node is a leaf.
  bool split(CoordinateDescent<S>& own, Split<W>& node, W& bound) {
    // Rounding a relaxation of signs seldom beats the homotopy, and costs more than a node.
    if (!signs_ || depth_ == 0) offer(own);
    for (Index sweeps = 2 * CoordinateDescent<S>::usual_sweeps; !choose_split(own, node); sweeps *= 2) {
      const bool fixed = spans_.count_open() == 0;
      offer(own, !fixed);
      if (fixed || bound >= incumbent_.cutoff()) return false;
      if (bound + 2 * own.last_error() >= incumbent_.cutoff())
        return incumbent_.leave_open(bound, Incumbent<S>::lost_in_rounding), false;
      if (sweeps >= 2 * leaf_sweeps || incumbent_.limits.must_stop())
        return incumbent_.leave_open(bound, Incumbent<S>::inaccurate_leaf), false;
      bound = larger(bound, minimise(own, sweeps));
    }
    return true;
  }

  Incumbent<S>& incumbent_;
  const QuadraticModel<S>& model_;
  std::unique_ptr<ErasedTerm<S>> h_;
  EntryHull<S> hull_;
  const LinearRows<S>* rows_;
  const Vector<W>& diagonal_;
  std::optional<SignDiagonal<S>> signs_;

  // The present node, with its depth in the plunge and its frame.
  Spans<W> spans_;
  Index depth_ = 0;
  Index level_ = 0;
  Index plunges_ = 0;
  // A relaxation of fewer entries for every few levels. A deque keeps references to them valid.
  std::deque<CoordinateDescent<S>> frames_;
  std::vector<typename CoordinateDescent<S>::State> states_;
  Vector<W> point_;
};

}  // namespace lasry::detail

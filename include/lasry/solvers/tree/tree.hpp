#pragma once

#include <lasry/solvers/tree/node_pool.hpp>

namespace lasry::detail {

/// What a Tree branches over. It always stands at one node.
///
/// - `solve` raises the bound of that node, and offers the points that it finds to the incumbent. If the node
///   must be split, it describes the children in a `Node` and returns true.
/// - `enter_next` goes to the next child of a node above, and may raise its bound. False if there is none.
template <class R, class W>
concept Relaxation = requires(R& relaxation, typename R::Node& node, W& bound) {
  { relaxation.solve(node, bound) } -> std::same_as<bool>;
  { relaxation.enter_next(node, bound) } -> std::same_as<bool>;
  { relaxation.nodes_between_checks() } -> std::same_as<Index>;
};

/// How far a thread goes on depth first, before it takes the node with the lowest bound.
struct Plunge {
  Index nodes = unlimited;
  Index depth = unlimited;
  /// Of the way from the lowest bound to the cutoff.
  double share = 1;
};

/// One that can go to any node from its decisions, so that nodes can wait in a pool. The children of any other
/// must come in the order of their bounds.
template <class R, class W>
concept Resumable = Relaxation<R, W> &&
    requires(R& relaxation, const typename R::Node& node, const std::vector<Decision<W>>& decisions, W bound) {
  { node.decision() } -> std::convertible_to<Decision<W>>;
  { relaxation.resume(decisions, bound) } -> std::same_as<Plunge>;
};

/// One thread of branch and bound.
template <Real S, Relaxation<Wide<S>> R>
class Tree {
  using W = Wide<S>;
  using Pool = NodePool<S>;

 public:
  template <class... Arguments>
  explicit Tree(Incumbent<S>& incumbent, Arguments&&... arguments)
      : relaxation(incumbent, std::forward<Arguments>(arguments)...), incumbent_(incumbent) {}

  /// Searches depth first from the root, and returns the least bound of what so many nodes leave open.
  W search(Index nodes) {
    open_ = infinity<W>;
    plunge_.nodes = nodes;
    descend(-infinity<W>);
    return open_;
  }

  /// Plunges from one node of the pool after another, for so many nodes in all, or until the turn is over.
  void search(Pool& pool, int thread, Index nodes, const Deadline* turn = nullptr) requires Resumable<R, W> {
    pool_ = &pool;
    turn_ = turn;
    make_room(decisions_, usual_depth);
    for (plan_check(); nodes > 0 && !is_over_;) {
      const std::optional<typename Pool::Node> node = pool.take(thread, decisions_, incumbent_);
      if (!node) return;
      plunge_ = relaxation.resume(decisions_, node->bound);
      const double room = incumbent_.options->memory_limit - pool.bytes();
      if (room < 0) incumbent_.limits.stop(Status::iteration_limit);
      if (room < incumbent_.options->memory_limit / 2) plunge_ = {.depth = plunge_.depth};
      const Index allowed = plunge_.nodes = smaller(plunge_.nodes, nodes);
      top_ = *node;
      descend(node->bound);
      nodes -= allowed - plunge_.nodes;
      pool.release(node->record);
      pool.finish(thread);
    }
  }

  R relaxation;

 private:
  static constexpr Index usual_depth = 256;
  static constexpr Index unrecorded = -2;

  struct Frame {
    typename R::Node node{};
    W bound;
    /// The pool's record of the child that was entered last.
    Index record = unrecorded;
  };

  void descend(W bound) {
    // An exception may have left frames behind.
    stack_.clear();
    make_room(stack_, usual_depth);
    plan_check();
    visit(bound);
    while (!stack_.empty()) {
      Frame& frame = stack_.back();
      if (Resumable<R, W> && frame.record != unrecorded)
        pool_->release(std::exchange(frame.record, unrecorded));
      W child = frame.bound;
      if (child >= incumbent_.cutoff() || !relaxation.enter_next(frame.node, child)) {
        stack_.pop_back();
      } else if (child < incumbent_.cutoff()) {
        goes_on(child) ? visit(child) : set_aside(child);
      }
    }
    check();
  }

  void visit(W bound) {
    --plunge_.nodes;
    Frame& frame = stack_.emplace_back(Frame{.bound = bound});
    if (!relaxation.solve(frame.node, frame.bound)) stack_.pop_back();
    if (++pending_ >= check_at_) check();
  }

  [[nodiscard]] bool goes_on(W bound) const {
    if (plunge_.nodes <= 0 || is_over_) return false;
    if constexpr (Resumable<R, W>) {
      const W lowest = std::isfinite(top_.bound) ? top_.bound : stack_.front().bound;
      return size_of(stack_) < plunge_.depth &&
             !(bound - lowest > plunge_.share * (incumbent_.cutoff() - lowest));
    }
    return true;
  }

  void set_aside(W bound) {
    if constexpr (Resumable<R, W>) {
      Index first = size_of(stack_) - 1;
      while (first > 0 && at(stack_, first - 1).record == unrecorded) --first;
      for (Index depth = first; depth < size_of(stack_); ++depth) {
        Frame& frame = at(stack_, depth);
        frame.record =
            pool_->extend(depth > 0 ? at(stack_, depth - 1).record : top_.record, frame.node.decision());
      }
      pool_->give({bound, std::exchange(stack_.back().record, unrecorded)});
    } else {
      open_ = smaller(open_, bound);
      stack_.pop_back();
    }
  }

  /// A node of a small problem is much quicker than a look at the clock, so nodes are counted in batches.
  void check() {
    incumbent_.must_stop(std::exchange(pending_, 0), [this] {
      if constexpr (Resumable<R, W>) return pool_->least_bound();
      return stack_.empty() ? -infinity<W> : smaller(open_, at(stack_, stack_.size() > 1 ? 1 : 0).bound);
    });
    plan_check();
  }

  void plan_check() {
    is_over_ = incumbent_.is_over() || (turn_ != nullptr && turn_->passed());
    check_at_ = smaller(relaxation.nodes_between_checks(), incumbent_.options->max_nodes - incumbent_.nodes);
  }

  Incumbent<S>& incumbent_;
  Pool* pool_ = nullptr;
  const Deadline* turn_ = nullptr;
  std::vector<Frame> stack_;
  std::vector<Decision<W>> decisions_;
  // The node that the plunge began at, and what is left of the plunge.
  typename Pool::Node top_{0, Pool::root};
  Plunge plunge_;
  W open_ = 0;
  Index pending_ = 0;
  Index check_at_ = 0;
  bool is_over_ = false;
};

}  // namespace lasry::detail

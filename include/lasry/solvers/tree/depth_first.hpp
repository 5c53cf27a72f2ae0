#pragma once

#include <deque>
#include <lasry/solvers/tree/node_pool.hpp>
#include <lasry/solvers/tree/sign_diagonal.hpp>

namespace lasry::detail {

/// One thread of branch and bound over the entries' spans. It searches depth first from each node that it
/// takes.
template <Real S>
class DepthFirst {
  using W = Wide<S>;

 public:
  /// `diagonal` makes g convex. Where all entries have two values it is empty, and chosen afresh as they are
  /// fixed.
  DepthFirst(const QuadraticModel<S>& model, const ErasedTerm<S>& h, const LinearRows<S>* rows,
             const Vector<W>& diagonal)
      : model_(model),
        h_(h.clone()),
        hull_(model, *h_),
        rows_(rows),
        diagonal_(diagonal),
        states_(most_depth),
        point_(model.hessian.rows()) {
    if (model.two_valued) signs_.emplace(point_.size());
  }

  void start_at(const Vector<S>& x) { point_ = x.template cast<W>(); }

  void run(int thread, NodePool<S>& pool, Incumbent<S>& incumbent) {
    pool_ = &pool;
    incumbent_ = &incumbent;

    Index turn = 0;
    while (const std::optional<W> bound = pool.take(thread, turn == 0, spans_, incumbent)) {
      // The first dives are short, so that every thread soon has work.
      const bool crowded = pool.bytes() > incumbent.options->memory_limit / 2;
      budget_ = crowded ? unlimited
                        : smaller(Index{4} << smaller<Index>(turn, 20),
                                  longest_dive / (1 + square(point_.size() / 256)));
      ++turn;
      if (pool.bytes() > incumbent.options->memory_limit) incumbent.limits.stop(Status::iteration_limit);
      open_frame(0);
      explore(0, 0, *bound);
      incumbent.must_stop(std::exchange(pending_, 0), [&] { return pool.least_bound(); });
    }
  }

 private:
  // Long enough that setting up a node from the pool costs little beside the dive.
  static constexpr Index longest_dive = 2000;
  // Anything deeper goes back to the pool, so that the memory of a dive is bounded.
  static constexpr Index most_depth = 64;
  // A node with nothing left to split has only its convex problem to solve, however long that takes.
  static constexpr Index leaf_sweeps = 20000;

  struct Branch {
    Index entry = -1;
    Span<W> first;
    Span<W> second;
  };

  [[nodiscard]] Relaxation<S>& frame(Index level) { return at(frames_, level); }

  void open_frame(Index level) {
    if (size_of(frames_) == level) frames_.emplace_back(model_, hull_, rows_);
    Relaxation<S>& own = frame(level);
    own.restrict_to(spans_, point_);
    if (level > 0) own.state.multipliers = frame(level - 1).state.multipliers;
    if (signs_) {
      signs_->choose(own, model_.variables, incumbent_->limits);
    } else {
      own.set_diagonal([&](Index j) { return diagonal_(own.name(j)); });
    }
  }

  /// A fresh diagonal costs as much as some dozens of nodes. It pays once this many more entries are fixed.
  [[nodiscard]] bool wants_new_frame(const Relaxation<S>& own) const {
    constexpr Index newly_fixed = 4;
    const auto fixed =
        std::count_if(own.names.begin(), own.names.end(), [&](Index i) { return at(spans_, i).fixed(); });
    return signs_ && fixed >= larger<Index>(newly_fixed, own.count() / 16) && fixed < own.count();
  }

  W solve(Relaxation<S>& own, Index sweeps = Relaxation<S>::usual_sweeps) {
    const auto in_use =
        std::count_if(spans_.begin(), spans_.end(), [](const Span<W>& span) { return span.in_use; });
    const W paid = model_.sparsity ? static_cast<W>(model_.sparsity->price) * static_cast<W>(in_use) : 0;
    const W bound = paid + own.solve(spans_, model_.sparsity ? model_.sparsity->capacity - in_use : 0,
                                     incumbent_->cutoff() - paid, sweeps);
    return bound < incumbent_->cutoff() && own.is_infeasible(spans_) ? infinity<W> : bound;
  }

  void explore(Index depth, Index level, W bound) {
    if (bound >= incumbent_->cutoff()) return;
    // A node of a small problem is much quicker than a look at the clock and the pool.
    const bool check = ++pending_ * point_.size() > 2048 || incumbent_->options->max_nodes != unlimited;
    if (budget_-- <= 0 || depth == most_depth || incumbent_->limits.reason())
      return --pending_, pool_->give(spans_, bound);
    if (check) incumbent_->must_stop(std::exchange(pending_, 0), [&] { return pool_->least_bound(); });

    const std::size_t first_change = trail_.size();
    bound = tighten(frame(level), bound);
    if (bound < incumbent_->cutoff() && wants_new_frame(frame(level))) {
      frame(level).write(point_);
      open_frame(++level);
      bound = tighten(frame(level), bound);
    }
    if (bound < incumbent_->cutoff()) split(depth, level, bound);
    for (; trail_.size() > first_change; trail_.pop_back())
      at(spans_, trail_.back().first) = trail_.back().second;
  }

  void change(Index entry, const Span<W>& span) {
    trail_.emplace_back(entry, std::exchange(at(spans_, entry), span));
  }

  /// Solves a node, and fixes the entries that its bound or a full capacity settles.
  W tighten(Relaxation<S>& own, W bound) {
    const bool full = model_.sparsity && std::count_if(spans_.begin(), spans_.end(), [](const Span<W>& span) {
                                           return span.in_use;
                                         }) >= model_.sparsity->capacity;
    for (Index i = 0; i < point_.size() && full; ++i) {
      if (is_undecided(i)) change(i, {0, 0});
    }
    const W own_bound = solve(own);
    for (Index j = 0; j < own.count() && signs_ && own_bound < incumbent_->cutoff(); ++j) {
      const Span<W> span = at(spans_, own.name(j));
      const W tilt = own.gradient(j) + own.diagonal(j) * ((span.low + span.high) / 2 - own.state.x(j));
      if (span.fixed() || own.last_bound() + std::abs(tilt) * (span.high - span.low) < incumbent_->cutoff())
        continue;
      const W end = tilt > 0 ? span.low : span.high;
      change(own.name(j), {end, end});
    }
    return larger(bound, own_bound);
  }

  [[nodiscard]] bool is_undecided(Index i) const {
    return !at(spans_, i).fixed() && !at(spans_, i).in_use &&
           model_.sparsity->unit_of(i) != Sparsity::free_entry;
  }

  /// How much a split of entry j promises. It is negative if there can be none.
  [[nodiscard]] W promise(Relaxation<S>& own, Index j) const {
    const Index i = own.name(j);
    const Span<W>& span = at(spans_, i);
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
                           slack > larger(incumbent_->upper() - incumbent_->cutoff(), own.last_error()) /
                                       static_cast<W>(4 * own.count())) ||
                          std::abs(p - x) > 4 * epsilon<S> * std::abs(p);
    return can_help ? larger(slack, 0) : -1;
  }

  [[nodiscard]] Branch choose_branch(Relaxation<S>& own) const {
    std::pair<W, Index> best{-1, -1};
    for (Index j = 0; j < own.count(); ++j) {
      if (const W own_promise = promise(own, j); own_promise > best.first) best = {own_promise, j};
    }
    if (best.second < 0) return {};
    const Index i = own.name(best.second);
    const Span<W>& span = at(spans_, i);
    if (model_.sparsity) return {i, {span.low, span.high, true}, {0, 0}};
    const W x = own.state.x(best.second);
    const auto [below, above] = hull_.split(i, span, x);
    if (!(below < span.high && above > span.low)) return {};
    Branch branch{i, {span.low, below}, {above, span.high}};
    if (above - x < x - below) std::swap(branch.first, branch.second);
    return branch;
  }

  void offer(Relaxation<S>& own, bool restore = false) {
    own.write(point_);
    for (Index i = 0; i < point_.size(); ++i)
      point_(i) = clamped(point_(i), at(spans_, i).low, at(spans_, i).high);
    incumbent_->offer(point_, restore);
  }

  void give_up(Relaxation<S>& own, W bound) {
    offer(own, true);
    if (bound >= incumbent_->cutoff()) return;
    incumbent_->leave_open(bound,
                           "the convex problem at a leaf of the tree could not be solved accurately enough");
  }

  void split(Index depth, Index level, W bound) {
    Relaxation<S>& own = frame(level);
    // Rounding a relaxation of signs seldom beats the homotopy, and costs more than a node.
    if (!signs_ || depth == 0) offer(own);
    Branch branch = choose_branch(own);
    for (Index sweeps = 2 * Relaxation<S>::usual_sweeps; branch.entry < 0 && sweeps < 2 * leaf_sweeps;
         sweeps *= 2) {
      const bool fixed =
          std::all_of(spans_.begin(), spans_.end(), [](const Span<W>& span) { return span.fixed(); });
      offer(own, !fixed);
      if (fixed || bound >= incumbent_->cutoff()) return;
      if (bound + 2 * own.last_error() >= incumbent_->cutoff())
        return incumbent_->leave_open(bound, Incumbent<S>::lost_in_rounding);
      if (incumbent_->limits.must_stop()) return pool_->give(spans_, bound);
      bound = larger(bound, solve(own, sweeps));
      branch = choose_branch(own);
    }
    if (branch.entry < 0) return give_up(own, bound);
    at(states_, depth) = own.state;
    const Span<W> whole = std::exchange(at(spans_, branch.entry), branch.first);
    explore(depth + 1, level, bound);
    own.state = at(states_, depth);
    at(spans_, branch.entry) = branch.second;
    explore(depth + 1, level, bound);
    at(spans_, branch.entry) = whole;
  }

  const QuadraticModel<S>& model_;
  std::unique_ptr<ErasedTerm<S>> h_;
  EntryHull<S> hull_;
  const LinearRows<S>* rows_;
  const Vector<W>& diagonal_;
  std::optional<SignDiagonal<S>> signs_;
  NodePool<S>* pool_ = nullptr;
  Incumbent<S>* incumbent_ = nullptr;

  Index budget_ = 0;
  Index pending_ = 0;
  std::vector<Span<W>> spans_;
  // The spans that nodes on the way down have narrowed, as they were before.
  std::vector<std::pair<Index, Span<W>>> trail_;
  // A relaxation of fewer entries for every few levels. A deque keeps references to them valid.
  std::deque<Relaxation<S>> frames_;
  std::vector<typename Relaxation<S>::State> states_;
  Vector<W> point_;
};

}  // namespace lasry::detail

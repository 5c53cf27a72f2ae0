#pragma once

#include <lasry/solvers/global_options.hpp>
#include <lasry/solvers/tree/quadratic_model.hpp>

namespace lasry::detail {

/// The two sides of a proof, shared by its threads: the best point, and what the bound must reach. Every bound
/// that it is given has had its own rounding taken off.
template <Real S>
class Incumbent {
  using W = Wide<S>;

 public:
  static constexpr std::string_view lost_in_rounding =
      "the rounding of g is larger than the gap that was asked for";

  static constexpr std::string_view inaccurate_leaf =
      "the convex problem at a leaf of the tree could not be solved accurately enough";
  static constexpr std::string_view cut_short = "a limit struck";

  Incumbent(Index size, Index rows) : best(size, rows), trial_(size, rows), point_(size) {}
  Incumbent(const Incumbent&) = delete;
  Incumbent& operator=(const Incumbent&) = delete;

  /// A heuristic gives a poll of its own.
  void begin(Problem<S>& problem, const GlobalOptions& given, const Poll* own_poll = nullptr) {
    problem_ = &problem;
    model_ = nullptr;
    options = &given;
    limits.restart(given.time_limit, own_poll != nullptr ? own_poll : poll());
    best.objective = not_a_number<S>;
    nodes = 0;
    objective_step_ = noise_ = rounding_ = 0;
    known_ = shown_ = -infinity<W>;
    begin_tree();
  }

  /// For work without nodes: it lets the callback have its say, and stops when that says so.
  [[nodiscard]] const Poll* poll() const { return options->callback ? &poll_ : nullptr; }

  /// Before the first offer. The error of each objective is then allowed for.
  void use_model(QuadraticModel<S>& model) { model_ = &model; }

  /// Forgets the nodes of the last tree. Objectives differ by multiples of `objective_step`, unless that is 0.
  void begin_tree(W objective_step = 0) {
    objective_step_ = objective_step;
    unresolved_ = infinity<W>;
    is_hopeless_ = false;
    why_open = lost_in_rounding;
    cutoff_ = infinity<double>;
    lower_cutoff();
  }

  /// Keeps what a tree has shown. `open` is the least bound of the nodes that remain.
  void end_tree(W open) { known_ = least(open); }

  /// Puts x in h's domain, and judges it by the user's own g. With `restore`, it is first moved onto the rows.
  /// True if it is feasible.
  template <RealVector V>
  bool offer(const V& x, bool restore = false) {
    const std::lock_guard lock(mutex_);
    point_ = x.template cast<S>();
    S cost = problem_->project(point_, trial_.x);
    // The poll would wait for this lock.
    if (restore && problem_->constraints)
      problem_->constraints->restore(trial_.x, cost, *problem_->h, Deadline(limits.deadline().remaining()), {});
    problem_->evaluate(trial_, cost);
    const W noise = sharpen(cost);
    // A point that only its error may have kept from winning leaves that much doubt.
    if (trial_.violation == 0 && trial_.objective - noise < upper())
      noise_ = trial_.objective + noise < upper() - noise_ ? noise : larger(noise_, noise);
    const bool is_feasible = trial_.violation == 0 && std::isfinite(trial_.objective);
    if (!trial_.better_than(best)) return is_feasible;
    std::swap(best, trial_);
    rounding_ = rounding_near_best();
    lower_cutoff();
    return is_feasible;
  }

  /// The model's expansion about x. Threads share g.
  template <RealVector V>
  void expand(const V& x, Expansion<W>& at) {
    const std::lock_guard lock(mutex_);
    model_->expand(*problem_, x, gap() / 16, at);
  }

  /// Sets p to the projection of the first entries of x onto h's domain.
  void project(const Vector<W>& x, Vector<S>& p) {
    const std::lock_guard lock(mutex_);
    problem_->project(point_ = x.head(point_.size()).template cast<S>(), p);
  }

  /// The least bound of the nodes that have been left open.
  [[nodiscard]] W unresolved() {
    const std::lock_guard lock(mutex_);
    return unresolved_;
  }

  /// Overwrites the first entries of x, if there is a best point.
  void copy_best_to(Vector<W>& x) {
    const std::lock_guard lock(mutex_);
    if (std::isfinite(best.objective)) x.head(best.x.size()) = best.x.template cast<W>();
  }

  /// `upper`, for a thread of the tree.
  [[nodiscard]] W upper_bound() const { return upper_.load(std::memory_order_relaxed); }

  /// A node whose bound reaches this holds nothing that matters.
  [[nodiscard]] W cutoff() const { return cutoff_.load(std::memory_order_relaxed); }

  /// For a node that can be neither closed nor split.
  void leave_open(W bound, std::string_view reason) {
    const std::lock_guard lock(mutex_);
    if (bound < unresolved_) unresolved_ = bound, why_open = reason;
    if (bound == -infinity<W>) is_hopeless_ = true;
  }

  /// For a tree that cannot begin. It returns its bound.
  W give_up(std::string_view reason) { return why_open = reason, -infinity<W>; }

  /// For a leaf whose bound falls short only by its own `error`. Where the minimum is zero to that, the default
  /// absolute gap covers it.
  void leave_to_rounding(W bound, W error) {
    leave_open(bound, lost_in_rounding);
    const std::lock_guard lock(mutex_);
    if (std::abs(upper()) <= error && std::isfinite(error)) rounding_ = larger(rounding_, 4 * error);
  }

  /// Whether a limit has struck, or a node has no bound at all.
  [[nodiscard]] bool is_over() const { return is_hopeless_ || limits.reason(); }

  /// Counts nodes, and lets the callback have its say. `open` is the least bound of the nodes that remain.
  template <std::invocable Open>
  bool must_stop(Index new_nodes, const Open& open) {
    if ((nodes += new_nodes) >= options->max_nodes) limits.stop(Status::iteration_limit);
    // The bound is kept even if no report is due, because the next one may come from the middle of a node.
    if (options->callback) {
      const W bound = open();
      const std::lock_guard lock(mutex_);
      shown_ = larger(shown_, lower(bound));
    }
    return limits.must_stop();
  }

  void report() {
    limits.report([&] {
      GlobalProgress progress{.nodes = nodes, .seconds = limits.deadline().elapsed()};
      {
        const std::lock_guard lock(mutex_);
        progress.objective = static_cast<double>(upper());
        progress.lower_bound = static_cast<double>(shown_ = smaller(larger(shown_, lower()), upper()));
      }
      return options->callback(progress);
    });
  }

  [[nodiscard]] W upper() const {
    return best.violation == 0 && std::isfinite(best.objective) ? best.objective : infinity<W>;
  }

  /// No feasible point lies below this. Leaves were judged by g itself, so its error counts.
  [[nodiscard]] W lower(W open = -infinity<W>) const {
    const W bound = smaller(least(open), upper());
    if (objective_step_ == 0 || !std::isfinite(upper() - bound)) return bound - noise_;
    return upper() - objective_step_ * std::floor((upper() - bound + objective_step_slack()) / objective_step_);
  }

  /// What a proof may leave open.
  [[nodiscard]] W gap() const {
    // A share of a minimum of zero cannot be had, nor one that is finer than the precision.
    constexpr W near_zero = W(1e-9);
    // The cutoff is shared as a double.
    constexpr W precision = 4096 * larger<W>(epsilon<S>, epsilon<double>);
    const W size = std::isfinite(best.objective) ? std::abs(best.objective) : 0;
    const W absolute = options->absolute_gap.value_or(smaller(rounding_, larger(near_zero, precision * size)));
    return larger(options->relative_gap * size, absolute);
  }

  [[nodiscard]] bool is_closed() const {
    return std::isfinite(upper()) ? upper() - lower() <= gap() : lower() == infinity<W>;
  }

  const GlobalOptions* options = nullptr;
  Limits limits;
  Candidate<S> best;
  std::atomic<Index> nodes{0};
  /// Why a tree that has ended leaves a gap.
  std::string_view why_open;

 private:
  [[nodiscard]] W least(W open) const { return larger(known_, smaller(smaller(open, unresolved_), cutoff())); }
  [[nodiscard]] W objective_step_slack() const {
    return model_->grid_error + noise_ + objective_step_ / 1024 + 4 * epsilon<double> * std::abs(upper());
  }

  /// It never rises within a tree. Half of the gap is left for the error of the objective.
  void lower_cutoff() {
    upper_ = static_cast<double>(upper());
    if (!std::isfinite(upper())) return;
    // An absolute gap that is only the default is there to accept a bound, and not to prune by.
    const W size = std::abs(upper());
    const W relative = larger<W>(options->relative_gap, 64 * larger<W>(epsilon<S>, epsilon<double>)) * size;
    const W room = options->absolute_gap || size <= gap() ? gap() : smaller(gap(), relative);
    const W wanted =
        upper() - larger(room / 2, objective_step_ > 0 ? objective_step_ - 2 * objective_step_slack() : 0);
    cutoff_ = smaller(cutoff_.load(), static_cast<double>(wanted));
  }

  /// Evaluates the trial again without cancellation, where that could matter. Returns the error that is left.
  W sharpen(S cost) {
    if (model_ == nullptr || !std::isfinite(trial_.objective)) return 0;
    const W unit = 4 * W(epsilon<S>);
    W cancelled = model_->cancellation(trial_.x, trial_.gradient);
    const bool matters = 16 * unit * cancelled > options->relative_gap * std::abs(trial_.objective) &&
                         trial_.violation == 0 && trial_.objective - unit * cancelled <= upper();
    if (matters && (!problem_->constraints || problem_->constraints->all_linear())) {
      if (const S value = problem_->g->precisely(trial_.x, trial_.gradient); std::isfinite(value))
        trial_.objective = value + cost, cancelled = 0;
    }
    return unit * (std::abs(trial_.objective - cost) + std::abs(cost) + cancelled);
  }

  /// That of a bound at points of the size of the best one, or of a unit where h keeps them that near.
  [[nodiscard]] W rounding_near_best() const {
    // A bound has several terms of this size, and half of the gap is kept back.
    constexpr W margin = 64;
    W size = std::abs(best.objective);
    W reach = 0;
    problem_->domain->for_each([&](Index i, const ValueSet& values, const Domain::Block& /*block*/) {
      const auto width = static_cast<W>(values.high() - values.low());
      const W radius = larger<W>(std::abs(best.x(i)), std::isfinite(width) ? smaller(width, 1) : 0);
      size += radius * std::abs(best.gradient(i));
      reach += model_ != nullptr ? radius * model_->roots(i) : 0;
    });
    return margin *
           (4 * W(epsilon<S>) + static_cast<W>(2 * best.x.size() + 8) * epsilon<double>)*(size + square(reach));
  }

  Problem<S>* problem_ = nullptr;
  QuadraticModel<S>* model_ = nullptr;
  Poll poll_ = [this] {
    if (limits.report_is_due()) report();
    return limits.reason() == Status::cancelled;
  };
  std::mutex mutex_;
  Candidate<S> trial_;
  Vector<S> point_;
  // The error of the best objective, and the rounding that an absolute gap may cover.
  W noise_ = 0;
  W rounding_ = 0;
  W objective_step_ = 0;
  // The best bound of the trees that have ended, and the best so far, which the callback sees.
  W known_ = -infinity<W>;
  W shown_ = -infinity<W>;
  W unresolved_ = infinity<W>;
  std::atomic<bool> is_hopeless_{false};
  std::atomic<double> upper_{infinity<double>};
  std::atomic<double> cutoff_{infinity<double>};
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/global_options.hpp>
#include <lasry/solvers/model/problem.hpp>

namespace lasry::detail {

/// The precision of bounds.
template <Real S>
using Wide = std::common_type_t<S, double>;

/// The two sides of a proof, shared by its threads: the best point, and what the bound must reach.
template <Real S>
class Ledger {
  using W = Wide<S>;

 public:
  Ledger(Index size, Index rows) : best(size, rows), trial_(size, rows), point_(size) {}

  void begin(Problem<S>& problem, const GlobalOptions& given) {
    problem_ = &problem;
    options = &given;
    limits.restart(given.time_limit);
    best.objective = not_a_number<S>;
    nodes = 0;
    granule_ = rounding_ = 0;
    unresolved_ = infinity<double>;
    known = -infinity<double>;
    update_cutoff();
  }

  /// `rounding` bounds the error of any bound. Objectives differ by multiples of `granule`, unless that is 0.
  void set_resolution(W rounding, W granule) {
    rounding_ = static_cast<double>(rounding);
    granule_ = granule > 4 * rounding ? static_cast<double>(granule) : 0;
    update_cutoff();
  }

  /// Puts x in h's domain, and judges it by the user's own g.
  template <RealVector V>
  void offer(const V& x) {
    const std::lock_guard lock(mutex_);
    point_ = x.template cast<S>();
    problem_->evaluate(trial_, problem_->project(point_, trial_.x));
    if (trial_.better_than(best)) std::swap(best, trial_);
    update_cutoff();
  }

  /// A node whose bound reaches this holds nothing that matters.
  [[nodiscard]] W cutoff() const { return cutoff_.load(std::memory_order_relaxed); }

  /// For a node that can be neither closed nor split.
  void leave_open(W bound) {
    const std::lock_guard lock(mutex_);
    unresolved_ = smaller(unresolved_, static_cast<double>(bound));
  }

  /// Counts nodes, and lets the callback have its say. `open` is the least bound of the nodes that remain.
  template <std::invocable Open>
  bool must_stop(Index new_nodes, const Open& open) {
    if ((nodes += new_nodes) >= options->max_nodes) limits.stop(Status::iteration_limit);
    if (options->callback && limits.report_is_due()) report(open());
    return limits.must_stop();
  }

  void report(W open) {
    limits.report([&] {
      GlobalProgress progress{.nodes = nodes, .seconds = limits.deadline().elapsed()};
      {
        const std::lock_guard lock(mutex_);
        progress.objective = upper();
        progress.lower_bound = lower(open);
      }
      return options->callback(progress);
    });
  }

  [[nodiscard]] double upper() const {
    return best.miss == 0 && std::isfinite(best.objective) ? static_cast<double>(best.objective)
                                                           : infinity<double>;
  }

  [[nodiscard]] bool closes(W open) const {
    return larger(known, smaller(static_cast<double>(open), unresolved_)) >= cutoff();
  }

  [[nodiscard]] double lower(W open) const {
    const double bound =
        smaller(larger(known, smaller(static_cast<double>(open), unresolved_)), static_cast<double>(cutoff())) -
        rounding_;
    if (granule_ == 0 || !std::isfinite(upper() - bound)) return bound;
    return closes(open) && gap() < granule_ / 2
               ? upper()
               : upper() - granule_ * std::floor((upper() - bound + rounding_) / granule_);
  }

  /// Whether rounding is small enough for a closed tree to count as a proof: within the gap, or within what
  /// the precision can tell of this objective, or with an objective that is itself zero to rounding.
  [[nodiscard]] bool is_sharp() const {
    constexpr double precision = 4096 * static_cast<double>(epsilon<S>);
    return granule_ > 0 || 2 * rounding_ <= larger(options->relative_gap, precision) * std::abs(upper()) ||
           std::abs(upper()) <= rounding_;
  }

  const GlobalOptions* options = nullptr;
  Limits limits;
  Candidate<S> best;
  std::atomic<Index> nodes{0};
  /// A bound on the whole problem, before rounding is allowed for.
  double known = -infinity<double>;

 private:
  // Half of the gap is left for the rounding of the two bounds themselves.
  [[nodiscard]] double gap() const { return options->relative_gap * std::abs(upper()) / 2; }

  void update_cutoff() {
    cutoff_ = std::isfinite(upper())
                  ? upper() - larger(larger(gap() - rounding_, rounding_), granule_ - 3 * rounding_)
                  : infinity<double>;
  }

  Problem<S>* problem_ = nullptr;
  std::mutex mutex_;
  Candidate<S> trial_;
  Vector<S> point_;
  double rounding_ = 0;
  double granule_ = 0;
  double unresolved_ = infinity<double>;
  std::atomic<double> cutoff_{infinity<double>};
};

}  // namespace lasry::detail

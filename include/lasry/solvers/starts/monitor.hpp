#pragma once

#include <lasry/core/limits.hpp>
#include <lasry/solvers/starts/candidates.hpp>

namespace lasry::detail {

/// What the callback is told of all threads together. It is used only within `Limits::report`.
struct SharedProgress {
  /// The best feasible objective.
  double lowest = not_a_number<double>;
  Index reports = 0;
};

/// Records the stages of one thread's starts, calls the callback, and says when a limit has struck.
template <Real S>
class Monitor {
 public:
  Monitor(const Problem<S>& problem, const MinimizeOptions& options, Limits& limits, SharedProgress& shared,
          Outcome<S>& outcome)
      : problem_(problem), options_(options), limits_(limits), shared_(shared), outcome_(outcome) {}

  void begin_start(Index number) {
    number_ = number;
    outcome_.history.clear();
    cut_short_.reset();
    stages_end_ = limits_.deadline().share(options_.refine ? share_for_stages : 1);
  }
  void begin_part(Part part) { part_ = part; }

  /// False if a limit forbids another stage.
  bool may_begin_stage() {
    if (size_of(outcome_.history) >= options_.max_stages) cut_short_ = Status::iteration_limit;
    if (stages_end_.passed()) cut_short_ = Status::time_limit;
    return !cut_short_ && !limits_.must_stop();
  }

  void end_stage(const StageRecord& record) {
    if (record.status == Status::cancelled) limits_.stop(Status::cancelled);
    if (record.status == Status::time_limit) cut_short_ = Status::time_limit;
    outcome_.history.push_back(record);
    report();
  }

  /// For long work without stages. It also calls the callback when that is due.
  bool must_stop() {
    if (options_.callback && limits_.report_is_due()) report();
    return limits_.must_stop();
  }

  void report() {
    if (!options_.callback) return;
    limits_.report([&] {
      const auto objective = static_cast<double>(outcome_.best.objective);
      if (outcome_.best.violation == 0) shared_.lowest = std::fmin(shared_.lowest, objective);
      const StageRecord record =
          history().empty() ? StageRecord{.stage = {{2, 1}}, .objective = objective} : history().back();
      return options_.callback({number_, record, shared_.lowest, deadline().elapsed(), part_,
                                problem_.g->evaluations, shared_.reports++});
    });
  }

  [[nodiscard]] std::span<const StageRecord> history() const { return outcome_.history; }
  /// The limit that ended the stages early, if one did.
  [[nodiscard]] std::optional<Status> cut_short() const { return cut_short_; }
  /// That limit, or else how the last stage ended.
  [[nodiscard]] Status status() const {
    return cut_short_.value_or(history().empty() ? Status::converged : history().back().status);
  }
  /// Why the whole solve must end, if it must.
  [[nodiscard]] std::optional<Status> interruption() const { return limits_.reason(); }
  [[nodiscard]] const Deadline& deadline() const { return limits_.deadline(); }
  /// Somewhat before that, so that the search and the polish still get their turn.
  [[nodiscard]] const Deadline& stages_end() const { return stages_end_; }

 private:
  static constexpr double share_for_stages = 0.85;

  const Problem<S>& problem_;
  const MinimizeOptions& options_;
  Limits& limits_;
  SharedProgress& shared_;
  Outcome<S>& outcome_;
  Index number_ = 0;
  Part part_ = Part::start;
  std::optional<Status> cut_short_;
  Deadline stages_end_;
};

}  // namespace lasry::detail

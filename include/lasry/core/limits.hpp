#pragma once

#include <atomic>
#include <lasry/core/deadline.hpp>
#include <lasry/core/status.hpp>
#include <lasry/core/traits.hpp>
#include <mutex>
#include <optional>

namespace lasry::detail {

/// The time limit and the cancelling of one call, shared by all its threads. The first reason to stop stays.
class Limits {
 public:
  explicit Limits(double seconds = no_limit, const Poll* poll = nullptr) : deadline_(seconds, poll) {}

  void restart(double seconds, const Poll* poll = nullptr) {
    deadline_ = Deadline(seconds, poll);
    reason_ = running;
    last_report_ = 0;
  }

  [[nodiscard]] Deadline& deadline() { return deadline_; }
  [[nodiscard]] const Deadline& deadline() const { return deadline_; }

  void stop(Status reason) {
    int expected = running;
    reason_.compare_exchange_strong(expected, static_cast<int>(reason));
  }

  /// Looks at the clock, if there is a time limit.
  bool must_stop() {
    if (deadline_.passed()) stop(Status::time_limit);
    return reason_ != running;
  }

  [[nodiscard]] std::optional<Status> reason() const {
    const int reason = reason_;
    return reason == running ? std::nullopt : std::optional(static_cast<Status>(reason));
  }

  /// Runs `bool ask()`, the user's callback, never twice at once and never after it has said no or thrown.
  template <std::invocable Ask>
  void report(const Ask& ask) {
    const std::lock_guard lock(mutex_);
    if (reason() == Status::cancelled) return;
    last_report_ = deadline_.elapsed();
    try {
      if (!ask()) reason_ = static_cast<int>(Status::cancelled);
    } catch (...) {
      reason_ = static_cast<int>(Status::cancelled);
      throw;
    }
  }

  /// Whether long work should report again.
  [[nodiscard]] bool report_is_due() const {
    return deadline_.elapsed() > last_report_ + seconds_between_reports;
  }

 private:
  static constexpr int running = -1;
  // Often enough for a progress bar, and for cancelling to feel immediate.
  static constexpr double seconds_between_reports = 0.05;

  Deadline deadline_;
  std::atomic<int> reason_{running};
  std::atomic<double> last_report_{0};
  std::mutex mutex_;
};

/// The rules that every solver with several starts shares.
inline void require_valid_effort(Index starts, double time_limit, int threads, bool can_be_stopped) {
  require_at_least("starts", starts, 1);
  require_at_least("threads", threads, 1);
  require_limit("time_limit", time_limit);
  require(starts != unlimited || time_limit != no_limit || can_be_stopped, "time_limit", time_limit,
          "finite when starts is unlimited and there is no callback");
}

}  // namespace lasry::detail

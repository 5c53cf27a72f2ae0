#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <lasry/core/parallel.hpp>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

namespace lasry::detail {

/// Runs numbered starts on threads and keeps the best. Start i may build on the best of the starts
/// up to i − lag, and results are merged in order. So what a start does depends neither on the number
/// of threads nor on how many starts follow it, and up to `lag` threads work without waiting.
template <class Result>
class MultiStart {
 public:
  using Shared = std::shared_ptr<const Result>;

  /// `merge(best, result)` returns whether the result replaces the best so far, which may be null.
  /// It is called in the order of the starts, and never twice at once.
  using Merge = std::function<bool(const Result*, const Result&)>;

  MultiStart(Index starts, Index lag, Merge merge) : starts_(starts), lag_(lag), merge_(std::move(merge)) {}

  /// Each thread calls `make_worker()` once, for a callable `Result(Index start, const Result* base)`.
  /// The base is null for the first `lag` starts.
  template <std::invocable MakeWorker>
  Shared run(int threads, const MakeWorker& make_worker) {
    run_workers(static_cast<int>(smaller(smaller(starts_, lag_), threads)), [&] {
      try {
        auto worker = [&] {
          const std::lock_guard lock(setup_);
          return make_worker();
        }();
        while (const auto task = take()) {
          hand_in(task->first, std::make_shared<const Result>(worker(task->first, task->second.get())));
        }
      } catch (...) {
        stop();
        throw;
      }
    });
    // After a stop, a start that was never begun can hold up later ones that were.
    for (const auto& [start, result] : waiting_) merge(result);
    return bests_.empty() ? nullptr : bests_.back();
  }

  /// No further start begins. It may be called from anywhere, `merge` included.
  void stop() {
    const std::lock_guard lock(mutex_);
    stopped_ = true;
    progress_.notify_all();
  }

  [[nodiscard]] bool stopped() const { return stopped_; }

 private:
  std::optional<std::pair<Index, Shared>> take() {
    std::unique_lock lock(mutex_);
    if (next_ >= starts_) return std::nullopt;
    const Index start = next_++;
    progress_.wait(lock, [&] { return stopped_ || merged_ > start - lag_; });
    if (stopped_) return std::nullopt;
    return std::pair{start, start < lag_ ? nullptr : at(bests_, size_of(bests_) - (merged_ - (start - lag_)))};
  }

  void hand_in(Index start, Shared result) {
    const std::lock_guard lock(mutex_);
    waiting_.emplace(start, std::move(result));
    while (waiting_.contains(merged_)) merge(waiting_.extract(merged_).mapped());
    progress_.notify_all();
  }

  void merge(const Shared& result) {
    const Shared best = bests_.empty() ? nullptr : bests_.back();
    bests_.push_back(merge_(best.get(), *result) || !best ? result : best);
    if (size_of(bests_) > lag_) bests_.pop_front();
    ++merged_;
  }

  Index starts_;
  Index lag_;
  Merge merge_;
  std::mutex setup_;
  std::recursive_mutex mutex_;
  std::condition_variable_any progress_;
  std::atomic<bool> stopped_{false};
  Index next_ = 0;
  Index merged_ = 0;
  std::map<Index, Shared> waiting_;
  // The best up to each of the last `lag` merged starts.
  std::deque<Shared> bests_;
};

}  // namespace lasry::detail

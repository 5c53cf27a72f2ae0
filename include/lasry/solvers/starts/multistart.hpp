#pragma once

#include <condition_variable>
#include <lasry/core/limits.hpp>
#include <lasry/core/parallel.hpp>
#include <lasry/solvers/starts/candidates.hpp>
#include <mutex>

namespace lasry::detail {

/// Runs numbered starts on threads and keeps the best. Start i may build on the best of the starts up to
/// i − lag, and outcomes are merged in order. So what a start does depends neither on the number of threads
/// nor on how many starts follow it, and up to `lag` threads work without waiting.
template <Real S>
class Multistart {
 public:
  static constexpr Index lag = 8;

  Multistart(Index size, Index rows) : best(size, rows), size_(size), rows_(rows) {}

  /// `Outcome<S>& run_start(thread, start, base)` makes one start.
  template <class RunStart>
  void run(const MinimizeOptions& options, int threads, Limits& limits, const RunStart& run_start) {
    options_ = &options;
    for (Vector<S>& base : bases_) base.resize(options.starts > lag ? size_ : base.size());
    next_ = starts = stages = 0;
    ended_ = false;
    ready_.fill(false);
    best.best.objective = not_a_number<S>;
    if (threads <= 1) {
      while (starts < options_->starts && !ended_ && (starts == 0 || !limits.must_stop())) {
        merge(run_start(0, starts, base_of(starts)));
      }
      return;
    }
    std::atomic<int> next_thread{0};
    run_workers(threads, [&] {
      try {
        for (const int thread = next_thread++; const std::optional<Index> start = take(limits);) {
          hand_in(*start, run_start(thread, *start, base_of(*start)));
        }
      } catch (...) {
        limits.stop(Status::cancelled);
        const std::lock_guard lock(mutex_);
        ended_ = true;
        progress_.notify_all();
        throw;
      }
    });
  }

  Outcome<S> best;
  /// Of those merged.
  Index starts = 0;
  Index stages = 0;

 private:
  [[nodiscard]] const Vector<S>* base_of(Index start) const {
    return start >= lag && at(has_base_, start % lag) ? &at(bases_, start % lag) : nullptr;
  }

  std::optional<Index> take(Limits& limits) {
    std::unique_lock lock(mutex_);
    progress_.wait(lock, [&] { return ended_ || starts > next_ - lag; });
    if (ended_ || next_ >= options_->starts || (next_ > 0 && limits.must_stop())) return std::nullopt;
    return next_++;
  }

  void hand_in(Index start, Outcome<S>& outcome) {
    const std::lock_guard lock(mutex_);
    Outcome<S>& waiting = at(waiting_, start % lag);
    if (waiting.relaxed_x.size() != size_) waiting = Outcome<S>(size_, rows_);
    std::swap(waiting, outcome);
    at(ready_, start % lag) = true;
    while (!ended_ && std::exchange(at(ready_, starts % lag), false)) merge(at(waiting_, starts % lag));
    progress_.notify_all();
  }

  void merge(Outcome<S>& outcome) {
    stages += size_of(outcome.history);
    // Of two points that rounding alone tells apart, the one that is known to be stationary says more.
    const bool confirms = outcome.best.status == Status::converged && best.best.status != Status::converged &&
                          !best.best.better_than(outcome.best);
    if (starts == 0 || confirms || outcome.best.better_than(best.best)) std::swap(best, outcome);
    const bool refuted =
        best.best.violation > 0 && (best.has_farkas_ray || (starts > 0 && outcome.has_farkas_ray));
    if (refuted) best.best.multipliers = (best.has_farkas_ray ? best : outcome).farkas_ray;
    if (options_->starts - lag > starts) {
      at(has_base_, starts % lag) = std::isfinite(best.best.objective);
      at(bases_, starts % lag) = best.best.x;
    }
    ++starts;
    ended_ =
        refuted || (options_->target && best.best.violation == 0 && best.best.objective <= *options_->target);
  }

  const MinimizeOptions* options_ = nullptr;
  Index size_;
  Index rows_;
  std::mutex mutex_;
  std::condition_variable progress_;
  Index next_ = 0;
  bool ended_ = false;
  // Start i uses place i % lag of each.
  std::array<Outcome<S>, lag> waiting_;
  std::array<bool, lag> ready_{};
  std::array<Vector<S>, lag> bases_;
  std::array<bool, lag> has_base_{};
};

}  // namespace lasry::detail

#pragma once

#include <algorithm>
#include <condition_variable>
#include <lasry/solvers/tree/entry_hull.hpp>
#include <lasry/solvers/tree/incumbent.hpp>

namespace lasry::detail {

/// The nodes that wait, lowest bound first. Each thread takes one, dives from it for a while, and gives back
/// what is left. So the lower bound rises steadily, and the threads share the work.
template <Real S>
class NodePool {
  using W = Wide<S>;

 public:
  using Spans = std::vector<Span<W>>;

  void begin(Index size, int threads) {
    size_ = size;
    spans_.clear();
    waiting_.clear();
    unused_.clear();
    refill(in_hand_, threads, infinity<W>);
    busy_ = 0;
  }

  void give(const Spans& spans, W bound) {
    const std::lock_guard lock(mutex_);
    Index place = size_of(spans_);
    if (unused_.empty()) {
      spans_.insert(spans_.end(), spans.begin(), spans.end());
    } else {
      std::copy(spans.begin(), spans.end(), spans_.begin() + (place = unused_.back()));
      unused_.pop_back();
    }
    waiting_.emplace_back(bound, place);
    std::push_heap(waiting_.begin(), waiting_.end(), std::greater<>());
    changed_.notify_one();
  }

  /// Ends the thread's last node, and waits for another. Nothing if the tree is done, or a limit has struck.
  std::optional<W> take(int thread, bool first, Spans& spans, Incumbent<S>& incumbent) {
    std::unique_lock lock(mutex_);
    busy_ -= first ? 0 : 1;
    at(in_hand_, thread) = infinity<W>;
    const auto has_work = [&] { return !waiting_.empty() && waiting_.front().first < incumbent.cutoff(); };
    changed_.wait(lock, [&] { return has_work() || busy_ == 0 || incumbent.limits.reason(); });
    if (!has_work() || incumbent.limits.reason()) return changed_.notify_all(), std::nullopt;
    std::pop_heap(waiting_.begin(), waiting_.end(), std::greater<>());
    const auto [bound, place] = waiting_.back();
    waiting_.pop_back();
    spans.assign(spans_.begin() + place, spans_.begin() + place + size_);
    unused_.push_back(place);
    ++busy_;
    return at(in_hand_, thread) = bound;
  }

  /// Wakes the threads that wait, after a limit has been set.
  void wake() {
    const std::lock_guard lock(mutex_);
    changed_.notify_all();
  }

  [[nodiscard]] W least_bound() {
    const std::lock_guard lock(mutex_);
    return smaller(waiting_.empty() ? infinity<W> : waiting_.front().first,
                   *std::min_element(in_hand_.begin(), in_hand_.end()));
  }

  [[nodiscard]] double bytes() {
    const std::lock_guard lock(mutex_);
    return static_cast<double>(waiting_.size() * sizeof(Span<W>)) * static_cast<double>(size_);
  }

 private:
  Index size_ = 0;
  std::mutex mutex_;
  std::condition_variable changed_;
  Spans spans_;
  // A bound, and where its spans begin.
  std::vector<std::pair<W, Index>> waiting_;
  std::vector<Index> unused_;
  std::vector<W> in_hand_;
  int busy_ = 0;
};

}  // namespace lasry::detail

#pragma once

#include <algorithm>
#include <condition_variable>
#include <lasry/solvers/tree/incumbent.hpp>
#include <lasry/solvers/tree/spans.hpp>

namespace lasry::detail {

/// The nodes that wait, lowest bound first. Each thread takes one, plunges from it for a while, and gives back
/// what is left. So the lower bound rises steadily, and the threads share the work.
///
/// A node is a record of its last decision and of its parent. A record lasts while a child, the queue or a
/// thread holds it.
template <Real S>
class NodePool {
  using W = Wide<S>;

 public:
  /// The record of the root, which has no decision.
  static constexpr Index root = -1;

  struct Node {
    W bound;
    Index record;

    /// Of equal bounds, the later record goes first. It is usually the deeper.
    bool operator<(const Node& other) const {
      return std::pair(other.bound, record) < std::pair(bound, other.record);
    }
  };

  /// Only the root waits.
  void begin(int threads) {
    // The tree of a control loop stays below this, and so allocates nothing.
    constexpr Index usual_records = 1024;
    records_.clear(), unused_.clear();
    make_room(records_, usual_records), make_room(unused_, usual_records), make_room(waiting_, usual_records);
    waiting_.assign(1, {-infinity<W>, root});
    refill(in_hand_, threads, infinity<W>);
    busy_ = 0;
  }

  /// The record of a child, which the caller holds.
  Index extend(Index parent, const Decision<W>& decision) {
    const std::lock_guard lock(mutex_);
    if (parent != root) ++at(records_, parent).holders;
    if (unused_.empty()) unused_.push_back(size_of(records_)), records_.emplace_back();
    const Index record = unused_.back();
    unused_.pop_back();
    at(records_, record) = {decision, parent, 1};
    return record;
  }

  void release(Index record) {
    const std::lock_guard lock(mutex_);
    for (; record != root && --at(records_, record).holders == 0; record = at(records_, record).parent)
      unused_.push_back(record);
  }

  /// The queue takes over the caller's hold.
  void give(const Node& node) {
    const std::lock_guard lock(mutex_);
    waiting_.push_back(node);
    std::push_heap(waiting_.begin(), waiting_.end());
    changed_.notify_one();
  }

  /// Waits for a node, and sets its decisions from the last to the first. Nothing if the tree is done, or a
  /// limit has struck.
  std::optional<Node> take(int thread, std::vector<Decision<W>>& decisions, Incumbent<S>& incumbent) {
    std::unique_lock lock(mutex_);
    const auto has_work = [&] { return !waiting_.empty() && waiting_.front().bound < incumbent.cutoff(); };
    changed_.wait(lock, [&] { return has_work() || busy_ == 0 || incumbent.is_over(); });
    if (!has_work() || incumbent.is_over()) return changed_.notify_all(), std::nullopt;
    std::pop_heap(waiting_.begin(), waiting_.end());
    const Node node = waiting_.back();
    waiting_.pop_back();
    decisions.clear();
    for (Index record = node.record; record != root; record = at(records_, record).parent)
      decisions.push_back(at(records_, record).decision);
    ++busy_;
    at(in_hand_, thread) = node.bound;
    return node;
  }

  /// Ends the node that a thread took last.
  void finish(int thread) {
    const std::lock_guard lock(mutex_);
    --busy_;
    at(in_hand_, thread) = infinity<W>;
    changed_.notify_all();
  }

  /// Wakes the threads that wait, after a limit has been set.
  void wake() {
    const std::lock_guard lock(mutex_);
    changed_.notify_all();
  }

  [[nodiscard]] W least_bound() {
    const std::lock_guard lock(mutex_);
    return smaller(waiting_.empty() ? infinity<W> : waiting_.front().bound,
                   *std::min_element(in_hand_.begin(), in_hand_.end()));
  }

  [[nodiscard]] double bytes() {
    const std::lock_guard lock(mutex_);
    return static_cast<double>(waiting_.size() * sizeof(Node) +
                               (records_.size() - unused_.size()) * sizeof(Record));
  }

 private:
  struct Record {
    Decision<W> decision;
    Index parent = root;
    Index holders = 0;
  };

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Record> records_;
  std::vector<Index> unused_;
  // A heap.
  std::vector<Node> waiting_;
  std::vector<W> in_hand_;
  int busy_ = 0;
};

}  // namespace lasry::detail

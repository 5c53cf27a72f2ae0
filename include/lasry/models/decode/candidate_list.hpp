#pragma once

#include <atomic>
#include <lasry/models/decode/constellation.hpp>
#include <map>
#include <mutex>

namespace lasry::detail {

/// The best distinct vectors that the solver passes, by their cost ‖y − Hx‖² − ‖y‖². Threads may share it.
template <Real S>
class CandidateList {
 public:
  using Entries = std::multimap<S, Vector<S>>;

  CandidateList(Index capacity, S rounding) : capacity_(capacity), rounding_(rounding) {}

  void offer(S cost, const Vector<S>& x) {
    if (std::isnan(cost)) cost = infinity<S>;
    if (static_cast<double>(cost) > worst_) return;
    const std::lock_guard lock(mutex_);
    const S slack = rounding_ + 1024 * epsilon<S> * std::abs(cost);
    for (auto alike = entries_.lower_bound(cost - slack);
         alike != entries_.end() && alike->first <= cost + slack; ++alike) {
      if (alike->second == x) return;
    }
    entries_.emplace(cost, x);
    if (size_of(entries_) > capacity_) entries_.erase(std::prev(entries_.end()));
    if (size_of(entries_) == capacity_) worst_ = static_cast<double>(entries_.rbegin()->first);
  }

  [[nodiscard]] const Entries& entries() const { return entries_; }

 private:
  Index capacity_;
  S rounding_;
  std::atomic<double> worst_{infinity<double>};
  std::mutex mutex_;
  Entries entries_;
};

}  // namespace lasry::detail

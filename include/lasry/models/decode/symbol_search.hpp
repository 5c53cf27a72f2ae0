#pragma once

#include <lasry/core/random.hpp>
#include <lasry/models/decode/constellation.hpp>
#include <map>

namespace lasry::detail {

/// The best distinct vectors seen, by their cost ‖y − Hx‖² − ‖y‖².
template <Real S>
class CandidateList {
 public:
  using Entries = std::multimap<S, std::vector<int>>;

  /// It keeps at most `capacity`, and none that costs `reach` more than the best.
  CandidateList(Index capacity, S reach, S rounding)
      : capacity_(capacity), reach_(reach), rounding_(rounding) {}

  void offer(S cost, const std::vector<int>& choice) {
    if (!entries_.empty()) {
      if (cost > entries_.begin()->first + reach_) return;
      if (size_of(entries_) == capacity_ && cost >= entries_.rbegin()->first) return;
      for (auto near = entries_.lower_bound(cost - rounding_);
           near != entries_.end() && near->first <= cost + rounding_; ++near) {
        if (near->second == choice) return;
      }
    }
    entries_.emplace(cost, choice);
    while (size_of(entries_) > capacity_ || entries_.rbegin()->first > entries_.begin()->first + reach_) {
      entries_.erase(std::prev(entries_.end()));
    }
  }

  [[nodiscard]] const Entries& entries() const { return entries_; }

 private:
  Index capacity_;
  S reach_;
  S rounding_;
  Entries entries_;
};

/// A vector of symbols with its cost xᵀGx − 2bᵀx, kept up to date under changes of one slot.
template <Real S>
class SymbolState {
 public:
  SymbolState(const Constellation<S>& constellation, const Matrix<S>& gram, const Vector<S>& matched,
              std::vector<int> choice)
      : constellation_(constellation),
        gram_(gram),
        choice_(std::move(choice)),
        x_(constellation.coordinates(choice_)) {
    slope_ = gram * x_ - matched;
    cost_ = x_.dot(slope_ - matched);
  }

  [[nodiscard]] S cost() const { return cost_; }
  [[nodiscard]] const std::vector<int>& choice() const { return choice_; }

  [[nodiscard]] S change(Index slot, Index point) const {
    const Matrix<S>& points = constellation_.points;
    if (points.rows() == 1) {
      const S move = points(point) - x_(slot);
      return move * (2 * slope_(slot) + move * gram_(slot, slot));
    }
    const Index i = 2 * slot;
    const S real = points(0, point) - x_(i);
    const S imaginary = points(1, point) - x_(i + 1);
    return real * (2 * slope_(i) + real * gram_(i, i) + 2 * imaginary * gram_(i + 1, i)) +
           imaginary * (2 * slope_(i + 1) + imaginary * gram_(i + 1, i + 1));
  }

  void set(Index slot, int point) {
    cost_ += change(slot, point);
    at(choice_, slot) = point;
    for (Index part = 0; part < constellation_.width(); ++part) {
      const Index i = slot * constellation_.width() + part;
      slope_ += (constellation_.points(part, point) - x_(i)) * gram_.col(i);
      x_(i) = constellation_.points(part, point);
    }
  }

  /// Tabu search over steps to a neighbouring point. Every state on the way is offered to the list.
  void wander(Index moves, Random& random, CandidateList<S>& list) {
    const Index slots = size_of(choice_);
    std::vector<Index> free_from = filled<Index>(slots);
    const Index tenure = clamped<Index>(slots / 4, 1, 8);
    S lowest = cost_;
    for (Index move = 0; move < moves; ++move) {
      S best = infinity<S>;
      std::pair<Index, int> step{-1, 0};
      for (Index slot = 0; slot < slots; ++slot) {
        const int now = at(choice_, slot);
        // A forbidden step is still taken if it beats everything so far.
        const S bound = at(free_from, slot) > move ? lowest - cost_ : infinity<S>;
        for (const int point : {constellation_.neighbour(now, -1), constellation_.neighbour(now, 1)}) {
          const S delta = point == now ? infinity<S> : change(slot, point);
          if (delta < best && delta < bound) {
            best = delta;
            step = {slot, point};
          }
        }
      }
      if (step.first < 0) continue;
      set(step.first, step.second);
      at(free_from, step.first) = move + 2 + random.below(tenure + 1);
      lowest = smaller(lowest, cost_ - 4 * epsilon<S> * std::abs(cost_));
      list.offer(cost_, choice_);
    }
  }

 private:
  const Constellation<S>& constellation_;
  const Matrix<S>& gram_;
  std::vector<int> choice_;
  Vector<S> x_;
  Vector<S> slope_;
  S cost_;
};

}  // namespace lasry::detail

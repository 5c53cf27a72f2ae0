#pragma once

#include <algorithm>
#include <functional>
#include <lasry/core/arithmetic.hpp>
#include <lasry/core/containers.hpp>

namespace lasry::detail {

/// What a node allows one entry.
template <Real W>
struct Span {
  W low;
  W high;
  /// For a Sparsity: it has been counted and paid for already.
  bool in_use = false;

  [[nodiscard]] bool fixed() const { return low == high; }
  [[nodiscard]] bool holds(W x) const { return low <= x && x <= high; }
};

/// What leads from a node to one of its children.
template <Real W>
struct Decision {
  Index entry = -1;
  Span<W> span{0, 0};
  /// From the parent's solution to the span. It is positive if the entry must rise.
  W distance = 0;
};

/// The spans of the present node, with a trail of the changes that led to them.
template <Real W>
class Spans {
 public:
  /// So many spans, each `initial(i)`, with an empty trail.
  template <class Initial>
  void reset(Index size, const Initial& initial) {
    // Propagation narrows a continuous entry a few times on the way down.
    constexpr Index usual_changes = 32;
    spans_.clear(), trail_.clear();
    make_room(spans_, size), make_room(trail_, usual_changes * size);
    for (Index i = 0; i < size; ++i) spans_.push_back(initial(i));
  }

  [[nodiscard]] Index size() const { return size_of(spans_); }
  [[nodiscard]] const Span<W>& operator[](Index i) const { return at(spans_, i); }
  [[nodiscard]] auto begin() const { return spans_.begin(); }
  [[nodiscard]] auto end() const { return spans_.end(); }

  [[nodiscard]] Index count_open() const {
    return size() - std::count_if(begin(), end(), std::mem_fn(&Span<W>::fixed));
  }

  /// Keeps what an entry's span has in common with another. False if that is nothing.
  bool narrow(Index i, const Span<W>& to) {
    Span<W>& span = at(spans_, i);
    trail_.emplace_back(i, span);
    span = {larger(span.low, to.low), smaller(span.high, to.high), span.in_use || to.in_use};
    return span.low <= span.high;
  }

  /// The number of changes so far, and the entry that one of them was made to.
  [[nodiscard]] Index changes() const { return size_of(trail_); }
  [[nodiscard]] Index changed(Index change) const { return at(trail_, change).first; }

  /// Undoes all but the first so many changes.
  void undo_to(Index kept) {
    for (; changes() > kept; trail_.pop_back()) at(spans_, trail_.back().first) = trail_.back().second;
  }

 private:
  std::vector<Span<W>> spans_;
  // Each entry with its span before the change.
  std::vector<std::pair<Index, Span<W>>> trail_;
};

/// A node that is split in two.
template <Real W>
struct Split {
  /// Takes the spans back to this node and on to its next child. False if there is none.
  bool enter_next(Spans<W>& spans) {
    if (entered == 2) return false;
    spans.undo_to(changes);
    ++entered;
    spans.narrow(decision().entry, decision().span);
    return true;
  }

  /// That of the child which was entered last.
  [[nodiscard]] const Decision<W>& decision() const { return entered == 1 ? first : second; }

  Decision<W> first;
  Decision<W> second;
  /// The length of the trail at this node.
  Index changes = 0;
  int entered = 0;
};

}  // namespace lasry::detail

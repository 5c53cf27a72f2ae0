#pragma once

#include <lasry/core/random.hpp>
#include <lasry/solvers/mixed/formulation.hpp>

namespace lasry::detail {

/// Chooses the variables that a large-neighbourhood search may change. The others keep their value, their
/// piece, or their rest.
template <Real S>
class Neighbourhoods {
  using W = Wide<S>;

 public:
  explicit Neighbourhoods(const Formulation<S>& formulation)
      : formulation_(formulation), relaxed_(formulation.size()), slopes_(formulation.size()) {
    root_.reset(formulation.size(), [](Index /*j*/) { return Span<W>{0, 0}; });
    make_room(order_, formulation.size()), make_room(queue_, formulation.size());
    make_room(is_reached_, formulation.size() + formulation.rows());
  }

  /// Takes the root of the whole problem: its spans, the solution of its relaxation, and the reduced costs.
  void take_root(const Spans<W>& spans, const Vector<W>& relaxed, const Vector<W>& slopes) {
    root_.reset(spans.size(), [&](Index j) { return spans[j]; });
    relaxed_ = relaxed, slopes_ = slopes;
  }

  /// Narrows the spans to a neighbourhood of x in which so many variables are open.
  void narrow(Spans<W>& spans, const Vector<S>& x, Index open, Random& random) {
    for (Index j = 0; j < spans.size(); ++j) spans.narrow(j, root_[j]);
    const auto kind = static_cast<Kind>(random.below(3));
    if (kind == Kind::connected) walk(x, open, random);
    order_.clear();
    for (Index j = 0; j < x.size(); ++j) {
      if (!can_be_kept(x, j)) continue;
      const Variable<W>& own = formulation_[j];
      const auto draw = static_cast<W>(random.uniform());
      const bool agrees = own.indicator < 0 ? own.piece_near(x(j)).holds(relaxed_(j)) : relaxed_(j) == x(j);
      W rank = 0;
      if (kind == Kind::connected) rank = at(is_reached_, j) != 0 ? -1 : 0;
      if (kind == Kind::relaxation_induced) rank = agrees ? draw * std::abs(slopes_(j)) : -1;
      order_.emplace_back(rank, draw, j);
    }
    const auto first_kept = order_.begin() + smaller(open, size_of(order_));
    std::nth_element(order_.begin(), first_kept, order_.end());
    std::for_each(first_kept, order_.end(), [&](const std::tuple<W, W, Index>& entry) {
      const Index j = std::get<Index>(entry);
      const Variable<W>& own = formulation_[j];
      spans.narrow(j, own.has_gaps() ? own.piece_near(x(j)) : Span<W>{own.rest, own.rest});
    });
  }

  /// Narrows them to the roundings of the root's solution: each variable that is at a value or at rest stays
  /// there (RENS).
  void narrow_to_roundings(Spans<W>& spans) const {
    for (Index j = 0; j < spans.size(); ++j) {
      const Variable<W>& own = formulation_[j];
      const W x = relaxed_(j);
      const bool stays = j < formulation_.originals &&
                         (own.has_gaps() ? own.piece_near(x).fixed() && own.piece_near(x).low == x
                                         : own.indicator >= 0 && x == own.rest);
      spans.narrow(j, stays ? Span<W>{x, x} : root_[j]);
    }
  }

  /// The number of variables that a neighbourhood of x could keep.
  [[nodiscard]] Index choices(const Vector<S>& x) const {
    Index count = 0;
    for (Index j = 0; j < x.size(); ++j) count += can_be_kept(x, j) ? 1 : 0;
    return count;
  }

 private:
  /// The open variables are near each other in the rows; or are those at which the relaxation disagrees (RINS),
  /// and then those with a small reduced cost; or are any. On MIPLIB 3 the mixture beats each of them.
  enum class Kind { connected, relaxation_induced, any };

  /// A variable in use stays open, so that it can make room for another.
  [[nodiscard]] bool can_be_kept(const Vector<S>& x, Index j) const {
    const Variable<W>& own = formulation_[j];
    const Span<W> kept = own.has_gaps() ? own.piece_near(x(j)) : Span<W>{own.rest, own.rest};
    return kept.fixed() && !root_[j].fixed() && root_[j].holds(kept.low) &&
           (own.has_gaps() || (own.indicator >= 0 && x(j) == static_cast<S>(own.rest)));
  }

  /// Goes from a random variable through the rows, until it has reached enough that can be kept.
  void walk(const Vector<S>& x, Index wanted, Random& random) {
    refill(is_reached_, formulation_.size() + formulation_.rows());
    queue_.clear();
    const auto reach = [&](Index j) {
      if (wanted <= 0 || std::exchange(at(is_reached_, j), 1) != 0) return;
      queue_.push_back(j);
      wanted -= j < x.size() && can_be_kept(x, j) ? 1 : 0;
    };
    const Index most_length = wanted;
    for (Index next = 0; wanted > 0 && next < formulation_.size(); ++next) {
      for (Index j = random.below(formulation_.size()); next == size_of(queue_);
           j = (j + 1) % formulation_.size())
        reach(j);
      formulation_.by_columns.for_each(at(queue_, next), [&](Index row, W /*a*/) {
        // A long row would take up the whole neighbourhood, so it gives only a sample.
        const double share =
            static_cast<double>(most_length) / static_cast<double>(2 * formulation_.by_rows.length(row));
        if (std::exchange(at(is_reached_, formulation_.size() + row), 1) != 0) return;
        formulation_.by_rows.for_each(row,
                                      [&](Index j, W /*a*/) { random.uniform() < share ? reach(j) : void(); });
      });
    }
  }

  const Formulation<S>& formulation_;
  Spans<W> root_;
  Vector<W> relaxed_;
  Vector<W> slopes_;
  // The first are opened. Each has a rank, and a draw for ties.
  std::vector<std::tuple<W, W, Index>> order_;
  // The variables, and then the rows.
  std::vector<unsigned char> is_reached_;
  std::vector<Index> queue_;
};

}  // namespace lasry::detail

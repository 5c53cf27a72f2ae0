#pragma once

#include <lasry/solvers/heuristics/search/position.hpp>

namespace lasry::detail {

/// The neighbourhood that flips a connected cluster of two-valued variables. From a seed, the cluster grows by
/// the variable whose flip it has made cheapest, so its border comes to lie along weak couplings. The move is
/// the cheapest of the clusters on that way.
template <Real S>
class Clusters {
 public:
  explicit Clusters(const Layout<S>& layout)
      : is_member_(filled<char>(layout.two_valued > 0 ? layout.size() : 0)), pulls_(size_of(is_member_)) {
    make_room(members_, pulls_.size()), make_room(border_, pulls_.size());
  }

  static bool can_flip(const Position<S>& position, Index i) {
    return position.layout->role(i) == Layout<S>::Role::alone && position.variables().two_valued(i);
  }

  /// Grows a cluster to at most `limit` variables, and returns the best price of two or more.
  S grow(const Position<S>& position, Index seed, Index limit) {
    members_.clear(), border_.clear();
    is_sparse_ = position.is_sparse();
    if (!is_sparse_ || !std::exchange(is_clean_, true)) pulls_.setZero(), work += pulls_.size();
    S price = 0;
    std::pair<S, Index> best{infinity<S>, 0};
    const Index enough = work + most_work;
    for (Index next = seed; next >= 0;
         next = size_of(members_) < limit && work < enough ? add(position, next) : -1) {
      const S to = position.flipped(next);
      price += position.change(next, to) + (to - position.x(next)) * pulls_(next);
      members_.push_back(next), at(is_member_, next) = 1;
      if (size_of(members_) > 1 && price < best.first) best = {price, size_of(members_)};
    }
    for (const std::vector<Index>* list : {&members_, &border_}) {
      for (const Index i : *list) at(is_member_, i) = 0, pulls_(i) = 0;
    }
    is_clean_ = is_sparse_;
    members_.resize(static_cast<std::size_t>(best.second));
    return best.first;
  }

  /// For a sparse Hessian, the cheapest cluster of two: a step of the seed, and one of any variable that is
  /// coupled to it. Here a variable may have any even grid. It returns the price, and sets the two changes.
  S pair_up(const Position<S>& position, Index seed, std::array<Change<S>, 2>& pair) {
    const Variables<S>& variables = position.variables();
    const auto step = [&](Index i, S direction) {
      const bool can =
          position.layout->role(i) == Layout<S>::Role::alone && (variables.all_even || variables.two_valued(i));
      const S end = direction > 0 ? variables.high(i) : variables.low(i);
      return !can || position.x(i) == end
                 ? position.x(i)
                 : (variables.two_valued(i) ? end : position.x(i) + direction * variables.spacing(i));
    };
    S least = infinity<S>;
    for (const S direction : {S(-1), S(1)}) {
      const S to = step(seed, direction);
      const S length = to - position.x(seed);
      if (length == 0) continue;
      const S first_half = position.change(seed, to);
      const auto consider = [&](Index i, S entry) {
        const S own = i != seed ? step(i, entry * length > 0 ? -1 : 1) : position.x(i);
        if (own == position.x(i)) return;
        const S price = first_half + position.change(i, own) + entry * length * (own - position.x(i));
        if (price < least) least = price, pair = {{{seed, to}, {i, own}}};
      };
      work += per_candidate * position.hessian->sparse().col(seed).nonZeros();
      position.hessian->for_each_in_column(seed, consider);
    }
    return least;
  }

  /// Those of the last `grow`.
  [[nodiscard]] const std::vector<Index>& members() const { return members_; }

  /// The operations so far.
  Index work = 0;

 private:
  /// Adds a member's column to the pulls, and returns the variable that they draw most, or −1.
  Index add(const Position<S>& position, Index member) {
    const S length = position.flipped(member) - position.x(member);
    std::pair<S, Index> most{0, -1};
    const auto consider = [&](Index i) {
      const S pull =
          pulls_(i) * (position.variables().low(i) + position.variables().high(i) - 2 * position.x(i));
      if (pull < most.first && at(is_member_, i) != 1 && can_flip(position, i)) most = {pull, i};
    };
    if (is_sparse_) {
      position.hessian->for_each_in_column(member, [&](Index i, S entry) {
        if (at(is_member_, i) == 0) at(is_member_, i) = 2, border_.push_back(i);
        pulls_(i) += length * entry;
      });
      std::erase_if(border_, [&](Index i) { return i == member; });
      for (const Index i : border_) consider(i);
    } else {
      position.hessian->add_column(member, length, pulls_);
      for (Index i = 0; i < pulls_.size(); ++i) consider(i);
    }
    work += per_candidate * (is_sparse_ ? size_of(border_) + 8 : pulls_.size());
    return most.second;
  }

  static constexpr Index per_candidate = 4;
  // Each new member scans the whole border, so the work grows with the square of the size. Without a bound, one
  // cluster in a graph of 100,000 nodes took over three seconds, and overran the time limit.
  static constexpr Index most_work = Index{1} << 27;

  // 1 for a member, and 2 for a variable on the border.
  std::vector<char> is_member_;
  std::vector<Index> members_;
  std::vector<Index> border_;
  // What the members' flips add to the gradient.
  Vector<S> pulls_;
  bool is_sparse_ = false;
  bool is_clean_ = false;
};

}  // namespace lasry::detail

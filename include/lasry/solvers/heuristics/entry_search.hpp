#pragma once

#include <lasry/solvers/heuristics/model_search.hpp>

namespace lasry::detail {

/// Moves of one entry, priced from the gradient and the Hessian's diagonal, for any entrywise term. A descent
/// gives each entry its best value in turn. On discrete entries a tabu search then goes on over hills.
template <Real S>
class EntrySearch : public ModelSearch<S, EntrySearch<S>> {
  using Base = ModelSearch<S, EntrySearch<S>>;
  using Base::gradient_;
  using Base::objective_;
  using Base::x_;

 public:
  EntrySearch(Index size, bool any_discrete) : Base(size) {
    if (!any_discrete) return;
    const Index blocks = (size + block - 1) / block;
    for (Step* step : {&up_, &down_}) {
      for (Vector<S>* part : {&step->length, &step->price}) part->resize(size);
    }
    penalty_.resize(size);
    best_.resize(size);
    keys_.setConstant(blocks * block, infinity<S>);
    block_keys_.resize(blocks);
    refill(next_due_, size);
    refill(first_due_, longest_tenure(size) + shortest_tenure + 1);
    refill(is_changed_, size);
    make_room(changed_, size);
  }

  void search(const Start<S>& start, const Budget& budget, const Candidates<S>& found,
              const SymmetricMatrix<S>& hessian) {
    start_ = &start;
    found_ = &found;
    hessian_ = &hessian;
    descend();
    // What a move costs, in the units of a heuristic's work.
    const Index cost = overhead + (hessian.is_dense() || hessian.is_implicit()
                                       ? 2 * x_.size()
                                       : per_neighbour * hessian.stored() / x_.size() + 3 * block_keys_.size());
    if (start.model.variables.any_discrete && budget.operations >= cost &&
        tabu_search(budget.operations / cost))
      descend();
  }

 private:
  /// A move of each entry to its next value in one direction. It changes the objective by length·gradient +
  /// price.
  struct Step {
    Vector<S> length;
    Vector<S> price;
  };

  // Keys are kept in blocks with their least, so that a sparse move need not read them all.
  static constexpr Index block = 64;
  static constexpr Index overhead = 100;
  static constexpr Index per_neighbour = 20;
  // This only matters if rounding lets a zero change pass for a gain.
  static constexpr int most_sweeps = 1000;
  static constexpr Index shortest_tenure = 3;
  static constexpr Index moves_between_checks = 256;
  // No one tenure suits all problems, so it is drawn again after this many moves for each entry.
  static constexpr Index tenure_period = 8;

  static Index longest_tenure(Index size) {
    return clamped<Index>(size / 10, clamped<Index>(size / 2, 1, 10), 1000);
  }

  [[nodiscard]] ErasedTerm<S>& h() const { return *start_->problem.h; }
  [[nodiscard]] const Variables<S>& variables() const { return start_->model.variables; }

  [[nodiscard]] S price(Index i, S to) const {
    const S price = hessian_->diagonal()(i) * square(to - x_(i)) / 2;
    return variables().all_even ? price : price + (h().entry_value(i, to) - h().entry_value(i, x_(i)));
  }

  [[nodiscard]] S change(Index i, S to) const { return (to - x_(i)) * gradient_(i) + price(i, to); }

  [[nodiscard]] S best_value(Index i) const {
    const S curvature = hessian_->diagonal()(i);
    if (variables().two_valued(i))
      return x_(i) == variables().low(i) ? variables().high(i) : variables().low(i);
    if (variables().all_even && 2 * std::abs(gradient_(i)) < curvature * variables().spacing(i)) return x_(i);
    if (curvature > smallest_normal<S> && static_cast<double>(curvature) * h().max_lambda > 1) {
      return h().entry_prox(i, x_(i) - gradient_(i) / curvature, 1 / curvature);
    }
    // Without curvature there is no prox to ask, but a bounded entry can try its values.
    if (!std::isfinite(variables().high(i) - variables().low(i))) return x_(i);
    S best = variables().low(i);
    for (S value = best, last = -infinity<S>; value > last && value < variables().high(i);) {
      last = value;
      value = variables().spacing(i) > 0 && !variables().domain.block_of(i).indicator && !variables().all_even
                  ? variables().neighbour(h(), i, value, 1)
                  : variables().high(i);
      if (change(i, value) < change(i, best)) best = value;
    }
    return best;
  }

  void descend() {
    bool improved = true;
    // A continuous entry improves for ever by less and less, and the polish does that better.
    const int sweeps = variables().all_discrete ? most_sweeps : 1;
    for (int sweep = 0; sweep < sweeps && std::exchange(improved, false); ++sweep) {
      for (Index i = 0; i < x_.size(); ++i) {
        const S to = best_value(i);
        const S gain = to == x_(i) ? S(0) : -change(i, to);
        if (!(gain > 4 * epsilon<S> * std::abs((to - x_(i)) * gradient_(i)))) continue;
        hessian_->add_column(i, to - x_(i), gradient_);
        x_(i) = to;
        objective_ -= gain;
        improved = true;
      }
      if (improved && start_->monitor.must_stop()) return;
    }
  }

  void find_steps(Index i) {
    for (const auto& [step, direction] : {std::pair{&up_, S(1)}, std::pair{&down_, S(-1)}}) {
      const S to = variables().spacing(i) > 0 ? variables().neighbour(h(), i, x_(i), direction) : x_(i);
      step->length(i) = to - x_(i);
      step->price(i) = to == x_(i) ? infinity<S> : price(i, to);
    }
  }

  [[nodiscard]] S change_of(const Step& step, Index i) const {
    return step.length(i) * gradient_(i) + step.price(i);
  }

  void update_key(Index i) {
    keys_(i) = smaller(change_of(up_, i), change_of(down_, i)) + penalty_(i);
    block_keys_(i / block) = -infinity<S>;
  }

  // A random penalty breaks ties. It is tiny, so small costs still count beside large weights.
  void release(Index i) {
    penalty_(i) = jitter_ * static_cast<S>(start_->random.uniform());
    update_key(i);
  }

  [[nodiscard]] S least_key(Index b) const {
    constexpr Index width = Pack<S>::width;
    const S* keys = keys_.data() + b * block;
    // Four chains hide the latency of a comparison.
    const auto chain = [&](const S* from) {
      Pack<S> least = infinity<S>;
      unrolled<block / 4 / width>(
          [&](Index k) { least = smaller(least, Pack<S>::load(from + 4 * k * width)); });
      return least;
    };
    return smaller(smaller(chain(keys), chain(keys + width)),
                   smaller(chain(keys + 2 * width), chain(keys + 3 * width)))
        .least();
  }

  // Each block remembers its least key, or −∞ if that must be found again.
  Index best_allowed() {
    Index best_block = 0;
    for (Index b = 0; b < block_keys_.size(); ++b) {
      if (block_keys_(b) == -infinity<S>) block_keys_(b) = least_key(b);
      best_block = block_keys_(b) < block_keys_(best_block) ? b : best_block;
    }
    if (!std::isfinite(block_keys_(best_block))) return -1;
    Index i = best_block * block;
    while (keys_(i) != block_keys_(best_block)) ++i;
    return i;
  }

  void move(Index i) {
    const bool upward = change_of(up_, i) < change_of(down_, i);
    const S length = (upward ? up_ : down_).length(i);
    objective_ += change_of(upward ? up_ : down_, i);
    x_(i) = variables().neighbour(h(), i, x_(i), upward ? 1 : -1);
    find_steps(i);
    penalty_(i) = infinity<S>;
    if (hessian_->is_dense() || hessian_->is_implicit()) {
      hessian_->add_column(i, length, gradient_);
      const auto key = [](auto slope, auto up, auto up_price, auto down, auto down_price, auto penalty) {
        return smaller(up * slope + up_price, down * slope + down_price) + penalty;
      };
      set_each(x_.size(), keys_.data(), key, gradient_.data(), up_.length.data(), up_.price.data(),
               down_.length.data(), down_.price.data(), penalty_.data());
      block_keys_.setConstant(-infinity<S>);
    } else {
      hessian_->for_each_in_column(i, [&](Index row, S value) {
        gradient_(row) += length * value;
        update_key(row);
      });
      update_key(i);
    }
    if (!std::exchange(at(is_changed_, i), char{1})) changed_.push_back(i);
    found_->visit(x_, objective_);
  }

  /// Tabu search: always the best step of an entry that has not moved lately. It ends on the best point
  /// seen, and says whether that is a new one.
  bool tabu_search(Index moves) {
    const Index size = x_.size();
    Random& random = start_->random;
    jitter_ = 1024 * epsilon<S> * absolute_dot(gradient_, variables().spacing) / static_cast<S>(size);
    for (Index i = 0; i < size; ++i) find_steps(i), release(i);
    std::fill(first_due_.begin(), first_due_.end(), -1);
    best_ = x_;
    S lowest = objective_;
    bool found = false;
    for (Index step = 0, tenure = 1; step < moves; ++step) {
      if (step % moves_between_checks == moves_between_checks - 1 && start_->monitor.must_stop()) break;
      if (step % (tenure_period * size) == 0) tenure = 1 + random.below(longest_tenure(size));
      for (Index i = std::exchange(at(first_due_, step % size_of(first_due_)), -1); i >= 0;
           i = at(next_due_, i)) {
        release(i);
      }
      const Index i = best_allowed();
      if (i < 0) continue;
      move(i);
      const Index due = (step + shortest_tenure + random.below(tenure)) % size_of(first_due_);
      at(next_due_, i) = std::exchange(at(first_due_, due), i);
      if (!(objective_ < lowest - jitter_ / 16)) continue;
      lowest = objective_;
      found = true;
      for (const Index j : changed_) best_(j) = x_(j), at(is_changed_, j) = 0;
      changed_.clear();
    }
    for (const Index j : changed_) {
      if (found && x_(j) != best_(j)) hessian_->add_column(j, best_(j) - x_(j), gradient_);
      x_(j) = best_(j);
      at(is_changed_, j) = 0;
    }
    changed_.clear();
    objective_ = lowest;
    return found;
  }

  const Start<S>* start_ = nullptr;
  const Candidates<S>* found_ = nullptr;
  const SymmetricMatrix<S>* hessian_ = nullptr;
  Step up_;
  Step down_;
  // Infinite while an entry is tabu.
  Vector<S> penalty_;
  Vector<S> keys_;
  Vector<S> block_keys_;
  S jitter_ = 0;
  // For each of the next moves, a linked list of the entries that it releases.
  std::vector<Index> first_due_;
  std::vector<Index> next_due_;
  // The best point, and the entries that have moved since.
  Vector<S> best_;
  std::vector<Index> changed_;
  std::vector<char> is_changed_;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/linalg/lazy_minimum.hpp>
#include <lasry/solvers/heuristics/search/position.hpp>

namespace lasry::detail {

/// The neighbourhood that changes a value: a step of one discrete variable to the next one. Step i raises or
/// flips variable i, and step i + size lowers it. A step's price is length·gradient + offset + level·fine.
template <Real S>
class Steps {
  using Column = typename RowPrices<S>::Column;

 public:
  Steps(const Layout<S>& layout, bool has_rows)
      : size_(layout.any_discrete() ? layout.size() : 0),
        ways_(layout.two_valued == layout.stepping ? 1 : 2),
        blocks_((size_ + block - 1) / block),
        lengths_(ways_ * size_),
        offsets_(lengths_.size()),
        fines_(has_rows || !layout.counted.empty() ? lengths_.size() : 0),
        barred_(fines_.size()),
        holds_(filled<std::int16_t>(lengths_.size())),
        least_(ways_ * blocks_) {
    make_room(releases_, 4 * (longest_tenure + 4));
  }

  static constexpr Index longest_tenure = 1000;

  /// Prices all steps, and makes none tabu.
  void begin(const Position<S>& position, Random& random) {
    random_ = &random;
    jitter_ = 1024 * epsilon<S> * absolute_dot(position.gradient, position.variables().spacing) /
              static_cast<S>(larger<Index>(size_, 1));
    for (const auto& [due, step] : releases_) at(holds_, step) = 0;
    releases_.clear();
    fines_.setZero(), barred_.setZero();
    has_fines_ = false;
    alone_ = position.layout->stepping;
    least_.resize(ways_ * blocks_);
    price_all(position);
  }

  /// For a variable that moves only in exchanges.
  void bar(const Position<S>& position, Index i) {
    barred_(i) = infinity<S>;
    if (position.layout->role(i) == Layout<S>::Role::alone) --alone_;
  }

  /// After a change of the model's diagonal, or of a variable.
  void price_all(const Position<S>& position) {
    for (Index i = 0; i < size_; ++i) price(position, i);
  }

  void price(const Position<S>& position, Index i) {
    for (Index step = i; step < lengths_.size(); step += size_) {
      const S to = position.layout->steps(i) ? rough_target(position, step) : position.x(i);
      lengths_(step) = to - position.x(i);
      // A random term breaks ties. It is tiny, so that small costs still count beside large weights.
      offsets_(step) = lengths_(step) == 0 || at(holds_, step) > 0
                           ? infinity<S>
                           : position.remainder(i, to) + jitter_ * static_cast<S>(random_->uniform());
    }
    touch(i);
  }

  /// The gradient has changed in this entry, or anywhere.
  void touch(Index i) {
    if (alone_ == 0) return;
    least_.touch(i / block);
    if (ways_ == 2) least_.touch(blocks_ + i / block);
  }
  void touch_all() { least_.touch_all(); }

  [[nodiscard]] Index count() const { return lengths_.size(); }
  [[nodiscard]] Index entry_of(Index step) const { return step < size_ ? step : step - size_; }
  [[nodiscard]] S length(Index step) const { return lengths_(step); }
  [[nodiscard]] S jitter() const { return jitter_; }

  [[nodiscard]] S target(const Position<S>& position, Index step) const {
    const Index i = entry_of(step);
    if (position.variables().two_valued(i)) return step == i ? position.flipped(i) : position.x(i);
    return position.neighbour(i, step == i ? 1 : -1);
  }

  /// The step that takes a variable back after a move of this length.
  [[nodiscard]] Index reverse(const Position<S>& position, Index i, S length) const {
    return length < 0 || position.variables().two_valued(i) ? i : i + size_;
  }

  /// Of the first step of variable i, without the fine. It is ∞ while that is tabu.
  [[nodiscard]] S price_of(const Position<S>& position, Index i) const {
    return lengths_(i) * position.gradient(i) + offsets_(i);
  }

  [[nodiscard]] bool has_fines() const { return has_fines_; }
  [[nodiscard]] S fine_of(const Position<S>& position, Index i) const {
    return position.rows.level() * fines_(i);
  }

  Move<S> best(const Position<S>& position) {
    const Index b = alone_ > 0 ? least_.find([&](Index own) { return least_in(position, own); }) : -1;
    if (b < 0) return {};
    std::array<S, block> prices;
    const Index first = b < blocks_ ? b * block : (b - blocks_) * block + size_;
    const Index count = smaller(block, size_ - entry_of(first));
    with_prices(position, first, [&](const auto& formula, const auto*... in) {
      set_each(count, prices.data(), formula, in...);
    });
    const S least = least_of<S>(count, std::identity(), prices.data());
    const Index place = std::find(prices.begin(), prices.begin() + count - 1, least) - prices.begin();
    return {.price = least, .first = first + place};
  }

  /// Makes a step tabu.
  void hold(Index step, Index until) {
    ++at(holds_, step);
    offsets_(step) = infinity<S>;
    touch(entry_of(step));
    releases_.emplace_back(until, step);
    std::push_heap(releases_.begin(), releases_.end(), std::greater());
  }

  /// Ends the holds that are due, and calls `visit(i)` for their variables.
  template <std::invocable<Index> Visit>
  void release(const Position<S>& position, Index now, const Visit& visit) {
    while (!releases_.empty() && releases_.front().first <= now) {
      std::pop_heap(releases_.begin(), releases_.end(), std::greater());
      const Index step = releases_.back().second;
      releases_.pop_back();
      if (--at(holds_, step) == 0) price(position, entry_of(step)), visit(entry_of(step));
    }
  }

  /// From now on the fines of all steps are kept in a table, or are not. An update costs the rows' lengths.
  void keep_fines(const Position<S>& position, bool wanted) {
    has_fines_ = wanted && position.has_rows();
    fines_.setZero();
    for (Index row = 0; row < position.rows.count(); ++row) add_fines(position, row, 1);
  }

  /// Adds or takes away what one row contributes to the table.
  void add_fines(const Position<S>& position, Index row, S sign) {
    const RowPrices<S>& rows = position.rows;
    if (!has_fines_ || rows.is_kept(row)) return;
    const S now = rows.fine(row, 0);
    for (Column it(rows.rows().transposed, row); it; ++it) {
      for (Index step = it.row(); step < lengths_.size(); step += size_)
        fines_(step) += sign * (rows.fine(row, it.value() * lengths_(step)) - now);
    }
  }

  /// The same for all rows of a variable.
  void add_fines_around(const Position<S>& position, Index i, S sign) {
    for (Column it(position.rows.rows().matrix, i); it && has_fines_; ++it) add_fines(position, it.row(), sign);
  }

 private:
  static constexpr Index block = 64;

  /// On an even grid that is right to rounding without a call of h.
  [[nodiscard]] S rough_target(const Position<S>& position, Index step) const {
    const Variables<S>& variables = position.variables();
    const Index i = entry_of(step);
    if (!variables.all_even || variables.two_valued(i)) return target(position, step);
    return clamped(position.x(i) + (step == i ? 1 : -1) * variables.spacing(i), variables.low(i),
                   variables.high(i));
  }

  /// Calls `use(formula, arguments...)` for the prices of the steps from `first` on.
  template <class Use>
  auto with_prices(const Position<S>& position, Index first, const Use& use) const {
    const S* slopes = position.gradient.data() + entry_of(first);
    const auto plain = [](auto length, auto slope, auto offset) { return length * slope + offset; };
    if (fines_.size() == 0) return use(plain, lengths_.data() + first, slopes, offsets_.data() + first);
    const auto fined = [level = position.rows.level()](auto length, auto slope, auto offset, auto fine,
                                                       auto bar) {
      return length * slope + offset + fine * level + bar;
    };
    return use(fined, lengths_.data() + first, slopes, offsets_.data() + first, fines_.data() + first,
               barred_.data() + first);
  }

  [[nodiscard]] S least_in(const Position<S>& position, Index b) const {
    const Index first = b < blocks_ ? b * block : (b - blocks_) * block + size_;
    return with_prices(position, first, [&](const auto& formula, const auto*... in) {
      return least_of<S>(smaller(block, size_ - entry_of(first)), formula, in...);
    });
  }

  Index size_;
  Index ways_;
  // Steps are ranked in blocks, so that a move with a sparse Hessian need not read them all.
  Index blocks_;
  Vector<S> lengths_;
  Vector<S> offsets_;
  Vector<S> fines_;
  // 0 or ∞.
  Vector<S> barred_;
  bool has_fines_ = false;
  // The variables that may step by themselves.
  Index alone_ = 0;
  // How many holds each step has, and a heap of their ends.
  std::vector<std::int16_t> holds_;
  std::vector<std::pair<Index, Index>> releases_;
  LazyMinimum<S> least_;
  Random* random_ = nullptr;
  S jitter_ = 0;
};

}  // namespace lasry::detail

#pragma once

#include <lasry/solvers/heuristics/search/support_moves.hpp>
#include <lasry/solvers/heuristics/window.hpp>

namespace lasry::detail {

/// Chooses the variables that a search of supports works on, and states their rules. It takes all, if it can
/// afford to. Otherwise it takes whole blocks in turn, and of a block that is too large, the units in use that
/// matter least and the others that promise most.
template <Real S>
class SupportWindow {
 public:
  explicit SupportWindow(const Domain& domain) {
    for (const Domain::Block& block : domain.blocks()) read(block);
    is_grouped_ = size_of(units_) < size_of(counted_);
    make_room(ranked_, size_of(units_)), make_room(quotas_, size_of(blocks_)),
        make_room(group_ends_, size_of(units_));
  }

  /// The variables that it can take.
  [[nodiscard]] Index size() const { return size_of(free_) + size_of(counted_); }

  /// The most of them that can be in use, where no price sets that.
  [[nodiscard]] Index usual_support() const {
    Index count = size_of(free_);
    for (const Block& block : blocks_) {
      const Index units = block.end - block.first;
      const Index columns = at(units_, block.end - 1).end - at(units_, block.first).first;
      if (block.quota.penalty == 0)
        count += (smaller(block.quota.capacity, units) * columns + units - 1) / units;
    }
    return count;
  }

  void restart(Random& random) {
    next_block_ = size_of(blocks_) > 1 ? random.below(size_of(blocks_)) : 0, blocks_seen_ = 0;
  }
  /// Whether every block has been in a window since then.
  [[nodiscard]] bool has_seen_all() const { return blocks_seen_ >= size_of(blocks_); }

  /// Lists at most `most` variables, of which at most `most_in_use` are not zero. True if those are all.
  bool choose(const Vector<S>& x, const Vector<S>& gradient, const Vector<S>& scales, Index most,
              Index most_in_use, std::vector<Index>& variables) {
    variables.clear(), quotas_.clear(), group_ends_.clear();
    const auto nonzeros = [&](const Unit& unit) {
      return std::count_if(&at(counted_, unit.first), &at(counted_, unit.first) + unit.width(),
                           [&](Index i) { return x(i) != 0; });
    };
    Index in_use = size_of(free_);
    for (const Unit& unit : units_) in_use += nonzeros(unit);
    const bool takes_all = size() <= most && in_use <= most_in_use;
    if (takes_all) next_block_ = 0;
    in_use = fixed_ = takes_all ? size_of(free_) : smaller(size_of(free_), smaller(most, most_in_use) / 2);
    variables.assign(free_.begin(), free_.begin() + fixed_);
    for (Index k = 0; k < size_of(blocks_);
         ++k, ++blocks_seen_, next_block_ = (next_block_ + 1) % size_of(blocks_)) {
      const Block& block = at(blocks_, next_block_);
      ranked_.clear();
      Index own_in_use = 0;
      for (Index u = block.first; u < block.end; ++u)
        ranked_.emplace_back(0, u), own_in_use += nonzeros(at(units_, u));
      const Index columns = at(units_, block.end - 1).end - at(units_, block.first).first;
      Quota<S> quota = block.quota;
      if (size_of(variables) + columns > most || in_use + own_in_use > most_in_use) {
        if (k > 0) break;
        quota.capacity -=
            thin(x, gradient, scales, most - size_of(variables), most_in_use - in_use, quota.nonnegative);
      }
      for (const auto& [score, u] : ranked_) {
        const Unit& unit = at(units_, u);
        variables.insert(variables.end(), counted_.begin() + unit.first, counted_.begin() + unit.end);
        if (is_grouped_) group_ends_.push_back(size_of(variables));
        in_use += nonzeros(unit);
      }
      quota.end = size_of(variables);
      quotas_.push_back(quota);
    }
    return takes_all;
  }

  [[nodiscard]] SupportRules<S> rules() const { return {fixed_, quotas_, group_ends_}; }

 private:
  /// In `counted_`.
  struct Unit {
    [[nodiscard]] Index width() const { return end - first; }

    Index first;
    Index end;
  };

  /// In `units_`.
  struct Block {
    Index first;
    Index end;
    Quota<S> quota;
  };

  /// A block that only keeps its variables from being negative is a quota without a limit.
  void read(const Domain::Block& block) {
    const bool is_orthant = only_restricts(block) &&
                            std::all_of(block.values.begin(), block.values.end(), [](const ValueSet& values) {
                              return values.is_interval() && values.low() == 0 && std::isinf(values.high());
                            });
    if (!block.sparsity && !is_orthant) return;
    const Sparsity rule = block.sparsity.value_or(Sparsity{.nonnegative = true});
    const Index first = size_of(counted_);
    for (Index i = 0; i < block.size; ++i)
      (rule.unit_of(i) == Sparsity::free_entry ? free_ : counted_).push_back(block.first + i);
    const auto unit_of = [&](Index i) { return rule.unit_of(i - block.first); };
    if (!rule.units.empty())
      std::stable_sort(counted_.begin() + first, counted_.end(),
                       [&](Index i, Index j) { return unit_of(i) < unit_of(j); });
    const Index first_unit = size_of(units_);
    for (Index k = first; k < size_of(counted_); ++k) {
      if (k == first || unit_of(at(counted_, k)) != unit_of(at(counted_, k - 1))) units_.push_back({k, k});
      ++units_.back().end;
    }
    // The model is half of a residual sum of squares.
    if (size_of(units_) > first_unit)
      blocks_.push_back(
          {first_unit, size_of(units_), {rule.capacity, static_cast<S>(2 * rule.price), rule.nonnegative}});
  }

  /// Shortens `ranked_` to the units that fit, and returns how many in use it has left out.
  Index thin(const Vector<S>& x, const Vector<S>& gradient, const Vector<S>& scales, Index most,
             Index most_in_use, bool nonnegative) {
    // Units in use come first, from the smallest, and the others follow, from the steepest.
    for (auto& [score, u] : ranked_) {
      S size = 0;
      S slope = 0;
      for (Index k = at(units_, u).first; k < at(units_, u).end; ++k) {
        const Index i = at(counted_, k);
        size += square(x(i) / scales(i));
        slope += nonnegative && gradient(i) > 0 ? 0 : square(gradient(i) * scales(i));
      }
      score =
          size > 0 ? -1 / (smallest_normal<S> + std::sqrt(size)) : 1 / (smallest_normal<S> + std::sqrt(slope));
      if (std::isnan(score)) score = infinity<S>;
    }
    std::sort(ranked_.begin(), ranked_.end());
    Index left_out = 0;
    Index taken = 0;
    std::erase_if(ranked_, [&](const std::pair<S, Index>& own) {
      const bool is_in_use = own.first < 0;
      const Index width = at(units_, own.second).width();
      if (taken + width <= (is_in_use ? smaller(most_in_use, most / 2) : most)) return taken += width, false;
      return left_out += is_in_use ? 1 : 0, true;
    });
    return left_out;
  }

  std::vector<Index> free_;
  // The other variables, block by block and unit by unit.
  std::vector<Index> counted_;
  std::vector<Unit> units_;
  std::vector<Block> blocks_;
  bool is_grouped_ = false;
  Index next_block_ = 0;
  Index blocks_seen_ = 0;
  // Of the last window.
  Index fixed_ = 0;
  std::vector<Quota<S>> quotas_;
  std::vector<Index> group_ends_;
  std::vector<std::pair<S, Index>> ranked_;
};

}  // namespace lasry::detail

#pragma once

#include <functional>
#include <lasry/core/traits.hpp>
#include <lasry/core/value_set.hpp>
#include <optional>
#include <utility>

namespace lasry {

/// Says that h only counts the units (entries or groups) that are not zero, so that the solver can
/// exchange them and refit. A term gives it through a member `std::optional<Sparsity> sparsity(Index size)`.
struct Sparsity {
  /// In `units`, an entry that is never counted and has either sign.
  static constexpr Index free_entry = -1;

  /// The most units that may be in use. Default: no limit.
  Index capacity = unlimited;
  /// What each unit in use adds to h. Default: 0.
  double price = 0;
  /// Whether counted entries must not be negative. Default: no.
  bool nonnegative = false;
  /// The unit of each entry, counted from 0. Default: each entry is its own.
  std::vector<Index> units{};

  /// The unit that an entry belongs to.
  [[nodiscard]] Index unit_of(Index entry) const { return units.empty() ? entry : detail::at(units, entry); }
  /// Whether every entry is free.
  [[nodiscard]] bool counts_nothing() const {
    return !units.empty() && std::all_of(units.begin(), units.end(), [](Index u) { return u == free_entry; });
  }
};

/// Says that h is the indicator of a finite choice for each run of entries, so that the solver can search
/// over them. A term gives it through a member `std::optional<Choices> choices()`.
struct Choices {
  /// The entries in a run. Default: 1.
  Index width = 1;
  /// One choice a column. Default: the unit vectors.
  Matrix<long double> points{};
  /// Whether each unit vector is taken by exactly one run, as in a permutation matrix. Default: no.
  bool each_once = false;
};

/// A Sparsity that only a dive or a proof uses, since it is not about zero, or holds for each run by itself.
struct Count {
  /// Its units must be numbered in the order of the entries, if there are runs.
  Sparsity rule;
  /// The units in a run. Default: all.
  Index run = unlimited;
  /// The value at which an entry is not in use: one for all entries, or one for each. Default: 0.
  std::vector<long double> rests{0};

  /// That of one entry.
  [[nodiscard]] long double rest_of(Index entry) const {
    return detail::at(rests, rests.size() > 1 ? entry : 0);
  }
};

/// value + slope·(x − anchor) + curvature·(x − anchor)²/2, for x from `low` to `high`.
struct QuadraticPiece {
  /// It may be −∞.
  long double low = 0;
  /// It may be +∞.
  long double high = 0;
  /// Any point of the piece.
  long double anchor = 0;
  /// At the anchor.
  long double value = 0;
  /// At the anchor.
  long double slope = 0;
  /// It may be negative where the piece is bounded.
  long double curvature = 0;
};

/// Says that each run of so many entries adds up to a total, as on a simplex.
struct Sums {
  /// The entries in a run.
  Index width = 1;
  /// Their sum.
  long double total = 1;
};

/// Where h is finite, as h itself declares it through a member `Domain domain(Index size)`.
///
/// For a separable h, each variable takes exactly its values. For any other they need only include all that
/// it can take. The combinators pass a domain on, together with a term's Sparsity or Choices.
class Domain {
 public:
  /// Consecutive variables that one term acts on.
  struct Block {
    /// The first variable.
    Index first = 0;
    /// The number of variables.
    Index size = 0;
    /// One set for all variables, or one for each.
    std::vector<ValueSet> values{ValueSet{}};
    /// If not, the values are only known to include the true ones.
    bool declared = true;
    /// h is zero on the domain.
    bool indicator = false;
    /// h is a sum over these variables.
    bool separable = false;
    /// Its entries count from the block's first.
    std::optional<Sparsity> sparsity{};
    /// For each run of the block.
    std::optional<Choices> choices{};
    /// The largest shift that h gives a variable before it acts. It cannot see moves below the rounding of
    /// that.
    long double shift = 0;
    /// Apart from that shift, h depends only on the signs of the variables, with zero as a third.
    bool conic = false;
    /// h is convex.
    bool convex = false;
    /// h is this and no more, within the values.
    std::optional<Count> count{};
    /// h is the indicator of this, within the values.
    std::optional<Sums> sums{};
    /// For a separable h: piece k of an entry, or nothing after the last. h is the least of those that hold the
    /// entry. Entries count from the block's first.
    std::function<std::optional<QuadraticPiece>(Index entry, Index k)> pieces{};

    /// Those of variable i of the whole vector.
    [[nodiscard]] const ValueSet& values_of(Index i) const {
      return detail::at(values, values.size() == 1 ? 0 : i - first);
    }
  };

  /// No variables.
  Domain() = default;

  /// So many variables with the same values.
  explicit Domain(Index size, const ValueSet& each = {}) {
    append({.size = detail::require_at_least("size", size, 0), .values = {each}});
  }

  /// A variable for each set.
  explicit Domain(std::vector<ValueSet> values) {
    const Index size = detail::size_of(values);
    append({.size = size, .values = std::move(values)});
  }

  /// The same domain, for an h that is zero on it. That spares the searches a call of h for each move.
  [[nodiscard]] Domain of_indicator() && {
    for (Block& block : blocks_) block.indicator = true;
    return std::move(*this);
  }

  /// Adds variables at the end.
  void append(Block block) {
    block.first = size();
    if (block.size > 0) blocks_.push_back(std::move(block));
  }

  /// The number of variables.
  [[nodiscard]] Index size() const { return blocks_.empty() ? 0 : blocks_.back().first + blocks_.back().size; }

  /// In order.
  [[nodiscard]] const std::vector<Block>& blocks() const& { return blocks_; }
  /// The same, taken out of a domain that is not needed any more.
  [[nodiscard]] std::vector<Block> blocks() && { return std::move(blocks_); }

  /// The block that holds variable i.
  [[nodiscard]] const Block& block_of(Index i) const {
    return *std::partition_point(blocks_.begin(), blocks_.end(),
                                 [i](const Block& block) { return block.first + block.size <= i; });
  }

  /// The values of variable i.
  [[nodiscard]] const ValueSet& operator[](Index i) const { return block_of(i).values_of(i); }

  /// Calls `visit(i, values, block)` for each variable in turn.
  template <std::invocable<Index, const ValueSet&, const Block&> Visit>
  void for_each(const Visit& visit) const {
    for (const Block& block : blocks_) {
      for (Index i = block.first; i < block.first + block.size; ++i) visit(i, block.values_of(i), block);
    }
  }

  /// The rule for the whole vector, if one block counts nonzeros and all others are free.
  [[nodiscard]] std::optional<Sparsity> sparsity() const {
    if (blocks_.size() == 1) return blocks_[0].sparsity;
    const Block* counted = nullptr;
    for (const Block& block : blocks_) {
      if (!block.sparsity) return std::nullopt;
      if (!block.sparsity->counts_nothing() && std::exchange(counted, &block) != nullptr) return std::nullopt;
    }
    Sparsity whole = counted != nullptr ? *counted->sparsity : Sparsity{};
    whole.units = detail::filled(size(), Sparsity::free_entry);
    for (Index i = 0; counted != nullptr && i < counted->size; ++i)
      detail::at(whole.units, counted->first + i) = counted->sparsity->unit_of(i);
    return whole;
  }

  /// The choices for the whole vector, if it is one block.
  [[nodiscard]] std::optional<Choices> choices() const {
    return blocks_.size() == 1 ? blocks_[0].choices : std::nullopt;
  }

 private:
  std::vector<Block> blocks_;
};

namespace detail {

template <class H>
concept GivesSparsity = requires(const H& h, Index size) {
  { h.sparsity(size) } -> std::convertible_to<std::optional<Sparsity>>;
};

template <class H>
concept GivesChoices = requires(const H& h) {
  { h.choices() } -> std::convertible_to<std::optional<Choices>>;
};

/// These three are known when compiling, so that a program holds only the searches that its terms could use.
template <class H>
concept MayBeSparse = GivesSparsity<H> || H::may_be_sparse;

template <class H>
concept MayBeDiscrete = Entrywise<H, double> || GivesChoices<H> || H::may_be_discrete;

template <class H>
concept GivesDomain = requires(const H& h, Index size) {
  h.domain(size);
};

template <class H>
concept MayBeUndeclared = !GivesDomain<H> || H::may_be_undeclared;

/// Whether h only keeps each variable among its values.
inline bool only_restricts(const Domain::Block& block) {
  return block.declared && block.indicator && block.separable;
}

inline Domain undeclared_domain(Index size) {
  Domain domain;
  domain.append({.size = size, .declared = false});
  return domain;
}

/// The domain after `edit(block)` for each of its blocks.
template <std::invocable<Domain::Block&> Edit>
Domain edited(Domain domain, const Edit& edit) {
  Domain result;
  for (Domain::Block& block : std::move(domain).blocks()) edit(block), result.append(std::move(block));
  return result;
}

/// Gives each variable i of a block the values `values_of(i)`.
template <std::invocable<Index> ValuesOf>
void set_values(Domain::Block& block, const ValuesOf& values_of) {
  std::vector<ValueSet> values;
  make_room(values, block.size);
  for (Index i = block.first; i < block.first + block.size; ++i) values.push_back(values_of(i));
  block.values = std::move(values);
}

/// Gives each piece of an entry to `edit(entry, piece)`, which is kept.
template <std::invocable<Index, QuadraticPiece&> Edit>
void edit_pieces(Domain::Block& block, Edit edit) {
  if (!block.pieces) return;
  block.pieces = [given = std::move(block.pieces), edit = std::move(edit)](Index entry, Index k) {
    std::optional<QuadraticPiece> piece = given(entry, k);
    if (piece) edit(entry, *piece);
    return piece;
  };
}

inline void scale_values(QuadraticPiece& piece, long double weight) {
  piece.value *= weight, piece.slope *= weight, piece.curvature *= weight;
}

/// That of an even penalty, from its pieces for x ≥ 0. One that is about zero is taken once.
inline Domain domain_of_even_pieces(Index size, std::vector<QuadraticPiece> pieces) {
  for (const QuadraticPiece& own : std::vector(pieces)) {
    if (own.low != -own.high)
      pieces.push_back({-own.high, -own.low, -own.anchor, own.value, -own.slope, own.curvature});
  }
  Domain domain;
  domain.append({.size = size, .pieces = [pieces = std::move(pieces)](Index /*entry*/, Index k) {
                   return k < size_of(pieces) ? std::optional(at(pieces, k)) : std::nullopt;
                 }});
  return domain;
}

/// The middle of each variable's range. Where that is not bounded, the entry is left alone.
template <Real S>
void set_centre(const Domain& domain, Vector<S>& centre) {
  domain.for_each([&](Index i, const ValueSet& values, const Domain::Block& block) {
    if ((block.separable || !block.declared) && std::isfinite(values.high() - values.low()))
      centre(i) = static_cast<S>((values.low() + values.high()) / 2);
  });
}

/// All that h declares about its domain.
template <class H>
Domain domain_of(const H& h, Index size) {
  Domain domain = undeclared_domain(size);
  if constexpr (GivesDomain<H>) domain = h.domain(size);
  require_size("x", size, domain.size());
  return edited(std::move(domain), [&](Domain::Block& block) {
    block.separable = block.separable || Entrywise<H, double>;
    block.conic = block.conic || hints_of(h).scale_invariant;
    block.convex = block.convex || hints_of(h).convex;
    if (block.size < size) return;
    if constexpr (GivesSparsity<H>) block.sparsity = h.sparsity(size);
    if constexpr (GivesChoices<H>) block.choices = h.choices();
  });
}

/// For an even f of so many norms or singular values. No entry is larger than the largest of those, and a
/// single entry is its own.
template <class F>
Domain domain_from_magnitudes(const F& f, Index magnitudes, Index size) {
  if (magnitudes == size) return domain_of(f, size);
  const Domain::Block magnitude = domain_of(f, 1).blocks().front();
  const long double most = magnitude.values.front().high();
  Domain::Block block{
      .size = size, .values = {ValueSet::interval(-most, most)}, .indicator = magnitude.indicator};
  if (magnitudes == 1 && magnitude.sparsity)
    (block.count = Count{*magnitude.sparsity})->rule.units = filled<Index>(size);
  Domain domain;
  domain.append(std::move(block));
  return domain;
}

}  // namespace detail
}  // namespace lasry

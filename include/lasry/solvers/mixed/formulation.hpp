#pragma once

#include <lasry/linalg/sparse_vectors.hpp>
#include <lasry/solvers/constraints/stack.hpp>
#include <lasry/solvers/mixed/variable.hpp>

namespace lasry::detail {

/// h and the linear constraints as a mixed-integer program. Its first variables are x. Further variables and
/// rows stand for what h declares beyond each entry's values.
template <Real S>
class Formulation {
  using W = Wide<S>;

 public:
  /// Whether the domain gives the value of h wherever that is finite. If not, h counts as its minimum.
  static bool has_values(const Domain::Block& block) {
    return block.declared &&
           (block.indicator || block.sparsity || block.count || block.choices || block.pieces);
  }

  /// Whether the formulation holds points that a block does not: all of the product of its values.
  static bool is_relaxed(const Domain::Block& block) {
    return !block.separable && !block.sparsity && !block.count && !block.choices && !block.sums;
  }

  /// Whether it does so for a block that no finite tree can go through.
  static bool has_curved_set(const Domain::Block& block) {
    return is_relaxed(block) &&
           !std::all_of(block.values.begin(), block.values.end(), std::mem_fn(&ValueSet::is_discrete));
  }

  /// Whether a tree over it can close every leaf.
  static bool is_exact(const Domain& domain) {
    const std::vector<Domain::Block>& blocks = domain.blocks();
    return std::all_of(blocks.begin(), blocks.end(), has_values) &&
           std::none_of(blocks.begin(), blocks.end(), has_curved_set);
  }

  /// It borrows the domain. Constraints that are not linear are left out. `spare` is empty, or is a diagonal of
  /// curvature without which g is still convex.
  void read(const Domain& given, Problem<S>& problem, const Vector<W>& spare) {
    domain = &given;
    variables.clear(), by_rows.clear(), ranges.clear();
    originals = given.size();
    constant = 0;
    has_concave_terms = false;
    make_room(variables, originals);
    given.for_each([&](Index /*i*/, const ValueSet& values, const Domain::Block& block) {
      variables.emplace_back(Variable<W>::of(values)).is_undeclared = block.separable && !block.declared;
    });
    if (problem.constraints) read_rows(stack_of(problem));
    for (const Domain::Block& block : given.blocks()) add_structure(block);
    if (!std::all_of(given.blocks().begin(), given.blocks().end(), has_values)) add_minimum(*problem.h);
    for (Index j = 0; j < spare.size(); ++j) {
      if (spare(j) > 0) add_perspective(j, spare(j));
    }
    by_columns.set_transpose(by_rows, size());
    list_members();
  }

  [[nodiscard]] Index size() const { return size_of(variables); }
  [[nodiscard]] Index rows() const { return size_of(ranges); }
  [[nodiscard]] const Variable<W>& operator[](Index j) const { return at(variables, j); }

  /// The bounds that a node's solver gets. One that the rows imply for a continuous variable would only make
  /// its problem degenerate.
  [[nodiscard]] Span<W> solver_span(const Spans<W>& spans, Index j) const {
    const Variable<W>& own = at(variables, j);
    return own.has_gaps() || own.is_undeclared || spans[j].fixed() ? spans[j] : Span<W>{own.low, own.high};
  }

  const Domain* domain = nullptr;
  /// Of the objective, beside g and the variables' own parts.
  W constant = 0;
  /// Whether those parts can make a convex g indefinite.
  bool has_concave_terms = false;
  /// The number of entries of x.
  Index originals = 0;
  std::vector<Variable<W>> variables;
  SparseVectors<W> by_rows;
  SparseVectors<W> by_columns;
  /// Of the rows.
  std::vector<Span<W>> ranges;
  /// For each variable, those whose indicator it is.
  SparseVectors<W> members;

 private:
  void finish_row(W lower, W upper) { by_rows.finish_vector(), ranges.push_back({lower, upper}); }
  Index add(const Variable<W>& variable) { return variables.push_back(variable), size() - 1; }

  void read_rows(ConstraintStack<S>& stack) {
    for (const RowBlock<S>& block : stack.blocks()) {
      if (block.matrix() == nullptr || block.term) continue;
      by_rows.reserve(rows() + block.rows(), by_rows.entries() + block.matrix()->nonZeros());
      for (Index i = 0; i < block.rows(); ++i) {
        for (typename SparseRows<S>::InnerIterator it(*block.matrix(), i); it; ++it) {
          if (it.value() != 0) by_rows.push(it.col(), it.value());
        }
        finish_row(block.lower(i), block.upper(i));
      }
    }
  }

  void add_structure(const Domain::Block& block) {
    if (only_restricts(block) || !has_values(block)) return;
    if (block.sparsity) {
      add_indicators(block, *block.sparsity, unlimited, [](Index /*i*/) { return 0; });
    } else if (block.count) {
      add_indicators(block, block.count->rule, block.count->run,
                     [&](Index i) { return block.count->rest_of(i); });
    } else if (block.choices) {
      add_choices(block, *block.choices);
    } else if (block.sums) {
      for (Index run = 0; run < block.size; run += block.sums->width)
        add_sum(block.first + run, block.sums->width, static_cast<W>(block.sums->total),
                static_cast<W>(block.sums->total));
    } else if (block.pieces) {
      for (Index i = 0; i < block.size; ++i) add_pieces(block, i);
    }
  }

  /// That of all h, less what the blocks with pieces can reach. The others' is zero.
  void add_minimum(ErasedTerm<S>& h) {
    origin_.setZero(originals), minimiser_.resize(originals);
    // So large a λ leaves the prox free to find the minimum.
    constant += h.max_lambda < infinity<double> ? -infinity<W>
                                                : W(h.prox(origin_, std::sqrt(largest<S>), {}, minimiser_));
    for (const Domain::Block& block : domain->blocks()) {
      for (Index i = 0; i < block.size && block.pieces; ++i)
        constant -= static_cast<W>(block.pieces(i, 0)->value);
    }
  }

  void add_sum(Index first, Index count, W lower, W upper, Index stride = 1) {
    for (Index k = 0; k < count; ++k) by_rows.push(first + k * stride, 1);
    finish_row(lower, upper);
  }

  /// Each unit gets an indicator, which bears the price. Their sum over a run is at most the capacity.
  template <class Rest>
  void add_indicators(const Domain::Block& block, const Sparsity& rule, Index run, const Rest& rest) {
    const Index first = size();
    for (Index i = 0; i < block.size; ++i) {
      if (rule.unit_of(i) == Sparsity::free_entry) continue;
      Variable<W>& own = at(variables, block.first + i);
      own.indicator = first + rule.unit_of(i);
      own.rest = static_cast<W>(rest(i));
      if (rule.nonnegative) own.low = larger(own.low, own.rest);
      while (size() <= first + rule.unit_of(i)) add(Variable<W>::binary(static_cast<W>(rule.price)));
    }
    for (Index j = first; j < size(); j += smaller(run, size() - j))
      add_sum(j, smaller(run, size() - j), -infinity<W>, static_cast<W>(rule.capacity));
  }

  /// A variable s for the way from a piece's anchor. It is zero unless its indicator, if it has one, is 1.
  Index add_offset(const QuadraticPiece& piece, Index indicator) {
    const Index offset = add({.low = static_cast<W>(piece.low - piece.anchor),
                              .high = static_cast<W>(piece.high - piece.anchor),
                              .cost = static_cast<W>(piece.slope),
                              .curvature = static_cast<W>(piece.curvature),
                              .indicator = indicator});
    has_concave_terms = has_concave_terms || piece.curvature < 0;
    for (const W end : {variables.back().low, variables.back().high}) {
      if (indicator < 0 || !std::isnormal(end)) continue;
      by_rows.push(indicator, -1), by_rows.push(offset, 1 / end);
      finish_row(-infinity<W>, 0);
    }
    return offset;
  }

  /// The multiple-choice model: x = Σ anchorₖ·bₖ + sₖ, with binary b that add up to one. Convex pieces that
  /// share their anchor need no b.
  void add_pieces(const Domain::Block& block, Index entry) {
    const QuadraticPiece first = *block.pieces(entry, 0);
    Index count = 0;
    bool chooses = !block.convex;
    for (; const auto piece = block.pieces(entry, count); ++count)
      chooses = chooses || piece->anchor != first.anchor;
    const Index bits = size();
    for (Index k = 0; k < count && chooses; ++k)
      add(Variable<W>::binary(static_cast<W>(block.pieces(entry, k)->value)));
    chooses ? add_sum(bits, count, 1, 1) : void(constant += static_cast<W>(first.value));
    const Index offsets = size();
    for (Index k = 0; k < count; ++k) add_offset(*block.pieces(entry, k), chooses ? bits + k : -1);
    by_rows.push(block.first + entry, -1);
    for (Index k = 0; k < count; ++k) {
      if (const auto shift = static_cast<W>(block.pieces(entry, k)->anchor - first.anchor); shift != 0)
        by_rows.push(bits + k, shift);
    }
    add_sum(offsets, count, static_cast<W>(-first.anchor), static_cast<W>(-first.anchor));
  }

  /// The projected perspective reformulation (Frangioni, Gentile and others), for an x that is at a point p or
  /// in an interval that begins at p + l. With x = p + l·b + s for a binary b, (x − p)² is l²·b + 2l·s + s².
  /// That takes the place of d·(x − p)²/2 in g, and lies above it in the gap.
  void add_perspective(Index j, W d) {
    const ValueSet& values = (*domain)[j];
    const bool rises = std::isfinite(values.low()) && values.nearest(values.low()).high == values.low();
    const auto point = static_cast<W>(rises ? values.low() : values.high());
    const long double edge = values.next(point, rises);
    const W gap = static_cast<W>(edge) - point;
    Variable<W>& own = at(variables, j);
    own.curvature = -d, own.rest = point;
    // With two values there is no s, and x is its own bit.
    if (values.is_discrete()) return void(own.cost = d * gap / 2);
    const Index bit = add(Variable<W>::binary(d * square(gap) / 2));
    const Index offset =
        add_offset({rises ? edge : values.low(), rises ? values.high() : edge, edge, 0, d * gap, d}, bit);
    by_rows.push(j, -1), by_rows.push(bit, gap), by_rows.push(offset, 1);
    finish_row(-point, -point);
  }

  /// A run is Σ λₖ·pointₖ, with binary λ that add up to one. For the unit vectors, the run is its own λ.
  void add_choices(const Domain::Block& block, const Choices& choices) {
    const Index end = block.first + block.size;
    const Index count = choices.points.cols();
    for (Index run = block.first; run < end; run += choices.width) {
      const Index first = count > 0 ? size() : run;
      for (Index k = 0; k < count; ++k) add(Variable<W>::binary());
      add_sum(first, count > 0 ? count : choices.width, 1, 1);
      for (Index i = 0; i < choices.width; ++i) {
        Variable<W>& own = at(variables, run + i);
        own = count > 0 ? Variable<W>{own.low, own.high} : Variable<W>::binary();
        if (count == 0) continue;
        by_rows.push(run + i, -1);
        for (Index k = 0; k < count; ++k) {
          if (choices.points(i, k) != 0) by_rows.push(first + k, static_cast<W>(choices.points(i, k)));
        }
        finish_row(0, 0);
      }
    }
    for (Index i = 0; i < choices.width && choices.each_once; ++i)
      add_sum(block.first + i, block.size / choices.width, 1, 1, choices.width);
  }

  void list_members() {
    indicators_.clear();
    for (const Variable<W>& own : variables) {
      if (own.indicator >= 0) indicators_.push(own.indicator, own.rest);
      indicators_.finish_vector();
    }
    members.set_transpose(indicators_, size());
  }

  SparseVectors<W> indicators_;
  Vector<S> origin_;
  Vector<S> minimiser_;
};

}  // namespace lasry::detail

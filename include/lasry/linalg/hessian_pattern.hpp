#pragma once

#include <lasry/core/random.hpp>
#include <lasry/linalg/sparse_vectors.hpp>
#include <span>

namespace lasry::detail {

/// Finds where a symmetric matrix may be nonzero, from about 2√n products. The variables are laid out on a grid
/// at random, and each product moves one line of it. Entry (j, k) is kept if both lines through j change k, and
/// both lines through k change j. So no true entry is lost, and a false one is rare.
template <Real S>
class HessianPattern {
 public:
  /// A column that more lines than this change is dense.
  static constexpr Index most_lines = 48;

  /// Only the `variables` can have entries. `probe(moved, visit)` moves some of them, calls `visit(k)` for each
  /// entry of the product that is not zero, and returns false to give up. False then, or with too many dense
  /// columns.
  template <class Probe>
  bool find(std::vector<Index> variables, Index size, Index most_dense, const Probe& probe) {
    // Up to so many variables, each has a line of its own.
    constexpr Index least_width = 128;
    variables_ = std::move(variables);
    const Index count = size_of(variables_);
    Random random(0);
    for (Index place = count - 1; place > 0; --place)
      std::swap(at(variables_, place), at(variables_, random.below(place + 1)));
    width_ = smaller(count, larger(least_width, static_cast<Index>(std::sqrt(static_cast<double>(count)))));
    SparseVectors<S> changes;
    changes.clear();
    std::vector<Index> moved;
    const Index lines = count > 0 ? width_ + (count + width_ - 1) / width_ : 0;
    for (Index line = 0; line < lines; ++line) {
      moved.clear();
      const bool is_across = line >= width_;
      const Index first = is_across ? (line - width_) * width_ : line;
      for (Index place = first; place < (is_across ? smaller(first + width_, count) : count);
           place += is_across ? 1 : width_)
        moved.push_back(at(variables_, place));
      if (!probe(std::span<const Index>(moved), [&](Index k) { changes.push(k, 1); })) return false;
      changes.finish_vector();
    }
    lines_of_.set_transpose(changes, size);
    return std::count_if(variables_.begin(), variables_.end(), [&](Index k) { return is_dense(k); }) <=
           most_dense;
  }

  [[nodiscard]] bool is_dense(Index k) const { return lines_of_.length(k) > most_lines; }

  /// Calls `visit(j, k)` for each entry, except that where only k's column is dense, (k, j) is left out.
  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    std::vector<Index> dense;
    std::copy_if(variables_.begin(), variables_.end(), std::back_inserter(dense),
                 [&](Index k) { return is_dense(k); });
    for (const Index j : dense) std::for_each(dense.begin(), dense.end(), [&](Index k) { visit(j, k); });
    for (Index own = 0; own < size_of(variables_); ++own) {
      const Index j = at(variables_, own);
      if (is_dense(j)) continue;
      lines_of_.for_each_while(j, [&](Index down, S /*one*/) {
        lines_of_.for_each(j, [&](Index across, S /*one*/) {
          const Index place = (across - width_) * width_ + down;
          if (down >= width_ || across < width_ || place >= size_of(variables_)) return;
          const Index k = at(variables_, place);
          if (lines_of_.entry(k, own % width_) != 0 && lines_of_.entry(k, width_ + own / width_) != 0)
            visit(j, k);
        });
        return down < width_;
      });
    }
  }

 private:
  // Row by row of the grid. The lines down it are numbered before those across it.
  std::vector<Index> variables_;
  Index width_ = 0;
  // For each variable, the lines that change its entry.
  SparseVectors<S> lines_of_;
};

}  // namespace lasry::detail

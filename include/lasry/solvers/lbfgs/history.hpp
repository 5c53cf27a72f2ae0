#pragma once

#include <lasry/linalg/columns.hpp>
#include <lasry/linalg/vectors.hpp>
#include <utility>

namespace lasry::detail {

/// The last few pairs (s, y) of L-BFGS, in the compact form of Byrd, Nocedal and Schnabel. With R the
/// upper triangle of SᵀY, D its diagonal and u = R⁻¹Sᵀg,
///
///     H·g = γg − γYu + S·R⁻ᵀ(Du + γYᵀYu − γYᵀg).
///
/// An iteration reads the pairs twice: once for their products with the new gradient, and once to
/// build the direction. Their products with the new y are differences of those with the gradients.
template <Real S>
class LbfgsHistory {
  using Lanes = Pack<S>;

 public:
  /// Allocates, and forgets everything.
  void resize(Index size, Index memory) {
    size_ = size;
    memory_ = memory;
    // The small matrices are read two columns at a time.
    side_ = round_up(memory + memory % 2);
    stride_ = smaller(round_up(size), block);
    pairs_.resize(2 * memory * stride_ * ((size + block - 1) / block));
    // The last register of each column is read whole, so what lies past the end must be zero.
    for (Index j = 0; j < 2 * memory && size % Lanes::width != 0; ++j) {
      Lanes().store(column(size - 1, j) + size % block / Lanes::width * Lanes::width);
    }
    small_.setZero(side_ * (vector_count + matrix_count * side_) + stride_);
    used_ = 0;
    next_slot_ = 0;
  }

  void clear() {
    if (std::exchange(used_, 0) > 0) small_.setZero();
    next_slot_ = 0;
  }

  [[nodiscard]] bool empty() const { return used_ == 0; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index memory() const { return memory_; }

  /// The inverse curvature along the newest pair.
  [[nodiscard]] S scale() const { return scale_; }

  /// Takes a new gradient without storing a pair.
  void move_to(const Vector<S>& gradient) {
    begin_products();
    for (Index first = 0; first < size_; first += block) add_products(first, gradient);
    multiply(r_inverse, s_gradient, u);
  }

  /// Takes a new gradient and stores the step that led to it. A pair without clearly positive
  /// curvature is left out. `old_gradient` must be the last one taken.
  void advance(const Vector<S>& old_x, const Vector<S>& x, const Vector<S>& old_gradient,
               const Vector<S>& gradient) {
    const Index slot = next_slot_;
    used_ = larger(used_, slot + 1);
    begin_products();
    Curvature pair;
    for (Index first = 0; first < size_; first += block) {
      store_pair(rows_from(first), old_x.data() + first, x.data() + first, old_gradient.data() + first,
                 gradient.data() + first, column(first, 2 * slot), pair);
      add_products(first, gradient);
    }
    if (!std::isfinite(pair.sy + pair.yy)) return clear();
    constexpr S least = smallest_normal<S> / epsilon<S>;
    const bool usable = pair.sy > least && pair.yy > least && std::isfinite(pair.sy / pair.yy);
    update_small_matrices(slot, usable ? pair.sy : S(0), pair.yy);
    if (usable) {
      scale_ = pair.sy / pair.yy;
      next_slot_ = slot + 1 == memory_ ? 0 : slot + 1;
    } else if (used_ == 1) {
      clear();
    }
  }

  /// Sets direction = −H·gradient for the last gradient taken, and returns the slope along it.
  S descend(const Vector<S>& gradient, Vector<S>& direction) {
    weigh_pairs();
    S* combination = matrix(matrix_count);
    S slope = 0;
    // Backwards, so that this pass begins on what the other left in the cache.
    for (Index first = (size_ - 1) / block * block; first >= 0; first -= block) {
      pairs_from(first).combine(rows_from(first), vector(along_s), vector(along_y), 1, combination);
      slope +=
          store_direction(rows_from(first), combination, gradient.data() + first, direction.data() + first);
    }
    return slope;
  }

 private:
  // The pairs are stored a block of rows at a time, so both passes stream through memory. The odd
  // length keeps the columns of a block in different cache sets.
  static constexpr Index block = 1088;

  // small_ holds these vectors and matrices, with an entry or a row for each slot, and then a block's rows.
  enum SmallVector : Index {
    s_gradient,
    y_gradient,
    old_y_gradient,
    diagonal,
    u,
    along_s,
    along_y,
    scratch,
    vector_count
  };
  enum SmallMatrix : Index { r_inverse, r_inverse_transposed, y_products, matrix_count };

  struct Curvature {
    S sy = 0;
    S yy = 0;
  };

  static Index round_up(Index count) { return (count + Lanes::width - 1) / Lanes::width * Lanes::width; }

  [[nodiscard]] Index rows_from(Index first) const { return smaller(block, size_ - first); }
  S* column(Index first_row, Index index) {
    return pairs_.data() + (first_row / block * 2 * memory_ + index) * stride_;
  }
  ColumnPairs<S> pairs_from(Index first) { return {column(first, 0), stride_, used_}; }
  S* vector(SmallVector which) { return small_.data() + which * side_; }
  S* matrix(SmallMatrix which) { return vector(vector_count) + which * side_ * side_; }

  void store_pair(Index rows, const S* old_x, const S* x, const S* old_gradient, const S* gradient, S* s,
                  Curvature& sums) const {
    S* y = s + stride_;
    Lanes sy;
    Lanes yy;
    Index i = 0;
    for (; i + Lanes::width <= rows; i += Lanes::width) {
      const Lanes step = Lanes::load(x + i) - Lanes::load(old_x + i);
      const Lanes change = Lanes::load(gradient + i) - Lanes::load(old_gradient + i);
      step.store(s + i), change.store(y + i);
      sy += step * change, yy += change * change;
    }
    // The bound on k keeps the compiler from vectorising what is less than a register.
    for (Index k = 1; k < Lanes::width && i < rows; ++k, ++i) {
      const S step = s[i] = x[i] - old_x[i];
      const S change = y[i] = gradient[i] - old_gradient[i];
      sums.sy += step * change, sums.yy += change * change;
    }
    sums.sy += sy.sum(), sums.yy += yy.sum();
  }

  S store_direction(Index rows, const S* combination, const S* gradient, S* direction) const {
    const S scale = scale_;
    Lanes slopes;
    Index i = 0;
    for (; i + Lanes::width <= rows; i += Lanes::width) {
      const Lanes entries = Lanes::load(gradient + i);
      const Lanes along = Lanes::load(combination + i) - entries * scale;
      along.store(direction + i);
      slopes += along * entries;
    }
    S slope = 0;
    for (Index k = 1; k < Lanes::width && i < rows; ++k, ++i) {
      direction[i] = combination[i] - gradient[i] * scale;
      slope += direction[i] * gradient[i];
    }
    return slope + slopes.sum();
  }

  void begin_products() {
    S* with_s = vector(s_gradient);
    S* with_y = vector(y_gradient);
    S* old = vector(old_y_gradient);
    for (Index i = 0, used = used_; i < used; i += Lanes::width) {
      Lanes::load(with_y + i).store(old + i), Lanes().store(with_s + i), Lanes().store(with_y + i);
    }
  }

  void add_products(Index first, const Vector<S>& gradient) {
    pairs_from(first).add_products(rows_from(first), gradient.data() + first, vector(s_gradient),
                                   vector(y_gradient));
  }

  void multiply(SmallMatrix which, SmallVector from, SmallVector to) {
    const ColumnPairs<S> columns{matrix(which), side_, (used_ + 1) / 2};
    columns.combine(used_, vector(from), vector(from) + 1, 2, vector(to));
  }

  // Sets the weights of S and Y in −H·g.
  void weigh_pairs() {
    multiply(y_products, u, scratch);
    const S scale = scale_;
    const Index side = side_;
    S* vectors = small_.data();
    for (Index i = 0, used = used_; i < used; i += Lanes::width) {
      const auto lanes = [&](SmallVector which) { return Lanes::load(vectors + which * side + i); };
      const Lanes along = lanes(u);
      (scale * (lanes(y_gradient) - lanes(scratch)) - lanes(diagonal) * along)
          .store(vectors + scratch * side + i);
      (along * scale).store(vectors + along_y * side + i);
    }
    multiply(r_inverse_transposed, scratch, along_s);
  }

  // R⁻¹ is kept instead of R. Dropping the oldest pair only deletes its row and column, and a slot whose row
  // and column are zero takes no part. The new column, −R⁻¹Sᵀy/sᵀy, is the change in u, so one product gives
  // both.
  void update_small_matrices(Index slot, S sy, S yy) {
    multiply(r_inverse, s_gradient, scratch);
    const S inverse = sy > 0 ? 1 / sy : S(0);
    const S newest = vector(s_gradient)[slot];
    const Index side = side_;
    const Index used = used_;
    S* vectors = small_.data();
    S* r = matrix(r_inverse);
    S* transposed = matrix(r_inverse_transposed);
    S* y = matrix(y_products);
    for (Index i = 0; i < used; i += Lanes::width) {
      const auto lanes = [&](SmallVector which) { return Lanes::load(vectors + which * side + i); };
      const Lanes without_newest = lanes(scratch);
      const Lanes entries = (lanes(u) - without_newest) * inverse;
      (without_newest + entries * newest).store(vectors + u * side + i);
      entries.store(r + slot * side + i), Lanes().store(transposed + slot * side + i);
      (lanes(y_gradient) - lanes(old_y_gradient)).store(y + slot * side + i);
    }
    for (Index i = 0; i < used; ++i) {
      transposed[i * side + slot] = r[slot * side + i];
      r[i * side + slot] = 0;
      y[i * side + slot] = y[slot * side + i];
    }
    r[slot * side + slot] = transposed[slot * side + slot] = inverse;
    y[slot * side + slot] = yy;
    vector(u)[slot] = inverse * newest;
    vector(diagonal)[slot] = sy;
  }

  Index size_ = -1;
  Index memory_ = 0;
  Index side_ = 0;
  Index stride_ = 0;
  Index used_ = 0;
  Index next_slot_ = 0;
  S scale_ = 1;
  Vector<S> pairs_;
  Vector<S> small_;
};

}  // namespace lasry::detail

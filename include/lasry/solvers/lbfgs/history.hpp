#pragma once

#include <array>
#include <lasry/core/containers.hpp>
#include <lasry/core/pack.hpp>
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
  /// Allocates only when a size changes.
  void resize(Index size, Index memory) {
    size_ = size;
    memory_ = memory;
    const Index side = round_up(memory);
    stride_ = smaller(round_up(size), block);
    pairs_.resize(2 * memory * stride_ * ((size + block - 1) / block));
    // The last register of each column is read whole, so what lies past the end must be zero.
    for (Index j = 0; j < 2 * memory && size % Lanes::width != 0; ++j) {
      Lanes().store(column(size - 1, j) + size % block / Lanes::width * Lanes::width);
    }
    r_inverse_.resize(side, side);
    r_inverse_transposed_.resize(side, side);
    y_products_.resize(side, side);
    small_.resize(side, small_count);
    clear();
  }

  void clear() {
    used_ = 0;
    next_slot_ = 0;
    r_inverse_.setZero();
    r_inverse_transposed_.setZero();
    y_products_.setZero();
    small_.setZero();
  }

  [[nodiscard]] bool empty() const { return used_ == 0; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index memory() const { return memory_; }

  /// The inverse curvature along the newest pair.
  [[nodiscard]] S scale() const { return scale_; }

  /// Takes a new gradient without storing a pair.
  void move_to(const Vector<S>& gradient) {
    begin_products();
    for (Index first = 0; first < size_; first += block) add_products(first, gradient.data() + first);
  }

  /// Takes a new gradient and stores the step that led to it. A pair without clearly positive
  /// curvature is left out. `old_gradient` must be the last one taken.
  void advance(const Vector<S>& old_x, const Vector<S>& x, const Vector<S>& old_gradient,
               const Vector<S>& gradient) {
    const Index slot = next_slot_;
    used_ = larger(used_, slot + 1);
    begin_products();
    S sy = 0;
    S yy = 0;
    for (Index first = 0; first < size_; first += block) {
      const Index rows = smaller(block, size_ - first);
      Eigen::Map<Vector<S>> s(column(first, 2 * slot), rows);
      Eigen::Map<Vector<S>> y(column(first, 2 * slot + 1), rows);
      s = x.segment(first, rows) - old_x.segment(first, rows);
      y = gradient.segment(first, rows) - old_gradient.segment(first, rows);
      sy += s.dot(y);
      yy += y.squaredNorm();
      add_products(first, gradient.data() + first);
    }
    if (!std::isfinite(sy + yy)) return clear();
    constexpr S least = smallest_normal<S> / epsilon<S>;
    const bool usable = sy > least && yy > least && std::isfinite(sy / yy);
    update_small_matrices(slot, usable ? sy : S(0), yy);
    if (usable) {
      scale_ = sy / yy;
      next_slot_ = slot + 1 == memory_ ? 0 : slot + 1;
    } else if (used_ == 1) {
      clear();
    }
  }

  /// Sets direction = −H·gradient for the last gradient taken, and returns the slope along it.
  S descend(const Vector<S>& gradient, Vector<S>& direction) {
    multiply(r_inverse_, s_gradient, u);
    multiply(y_products_, u, scratch);
    for (Index i = 0; i < used_; ++i) {
      small_(i, scratch) =
          scale_ * (small_(i, y_gradient) - small_(i, scratch)) - small_(i, curvature) * small_(i, u);
      small_(i, u) *= scale_;
    }
    multiply(r_inverse_transposed_, scratch, v);

    // Backwards, so that this pass begins on what the other left in the cache.
    S slope = 0;
    for (Index first = (size_ - 1) / block * block; first >= 0; first -= block) {
      const Index rows = smaller(block, size_ - first);
      const S* g = gradient.data() + first;
      S* d = direction.data() + first;
      const S* pairs = column(first, 0);
      Index i = 0;
      for (; i + 8 * Lanes::width <= rows; i += 8 * Lanes::width) slope += combine<8>(pairs + i, g + i, d + i);
      for (; i + 2 * Lanes::width <= rows; i += 2 * Lanes::width) slope += combine<2>(pairs + i, g + i, d + i);
      for (; i + Lanes::width <= rows; i += Lanes::width) slope += combine<1>(pairs + i, g + i, d + i);
      if (i == rows) continue;
      std::array<S, Lanes::width> rest = padded(g + i, rows - i);
      slope += combine<1>(pairs + i, rest.data(), rest.data());
      for (Index k = 0; k < Lanes::width - 1 && i + k < rows; ++k) d[i + k] = at(rest, k);
    }
    return slope;
  }

 private:
  // The pairs are stored a block of rows at a time, so both passes stream through memory. The odd
  // length keeps the columns of a block in different cache sets.
  static constexpr Index block = 1088;

  // The columns of small_, each with one entry a slot.
  enum Small : Index {
    s_gradient,
    y_gradient,
    old_s_gradient,
    old_y_gradient,
    curvature,
    u,
    v,
    scratch,
    small_count
  };

  static Index round_up(Index count) { return (count + Lanes::width - 1) / Lanes::width * Lanes::width; }

  static std::array<S, Lanes::width> padded(const S* from, Index count) {
    std::array<S, Lanes::width> entries;
    for (Index k = 0; k < Lanes::width; ++k) at(entries, k) = k < count ? from[k] : S(0);
    return entries;
  }

  S* column(Index first_row, Index index) {
    return pairs_.data() + (first_row / block * 2 * memory_ + index) * stride_;
  }

  void begin_products() {
    for (Index i = 0; i < used_; ++i) {
      small_(i, old_s_gradient) = std::exchange(small_(i, s_gradient), S(0));
      small_(i, old_y_gradient) = std::exchange(small_(i, y_gradient), S(0));
    }
  }

  void add_products(Index first, const S* gradient) {
    const Index rows = smaller(block, size_ - first);
    Index slot = 0;
    for (; slot + 5 <= used_; slot += 5) add_products_of<10>(column(first, 2 * slot), gradient, rows, slot);
    for (; slot + 2 <= used_; slot += 2) add_products_of<4>(column(first, 2 * slot), gradient, rows, slot);
    if (slot < used_) add_products_of<2>(column(first, 2 * slot), gradient, rows, slot);
  }

  template <Index Count, class Body>
  EIGEN_ALWAYS_INLINE static void unrolled(Body body) {
    [&]<Index... J>(std::integer_sequence<Index, J...>) { (body(J), ...); }
    (std::make_integer_sequence<Index, Count>{});
  }

  template <Index Columns>
  void add_products_of(const S* columns, const S* gradient, Index rows, Index slot) {
    const Index stride = stride_;
    std::array<Lanes, Columns> sums;
    Index i = 0;
    for (; i + Lanes::width <= rows; i += Lanes::width) {
      const Lanes g = Lanes::load(gradient + i);
      unrolled<Columns>([&](Index j) { at(sums, j) += Lanes::load(columns + j * stride + i) * g; });
    }
    if (i < rows) {
      const Lanes g = Lanes::load(padded(gradient + i, rows - i).data());
      unrolled<Columns>([&](Index j) { at(sums, j) += Lanes::load(columns + j * stride + i) * g; });
    }
    unrolled<Columns>([&](Index j) { small_(slot + j / 2, j % 2) += at(sums, j).sum(); });
  }

  template <Index Count>
  S combine(const S* pairs, const S* gradient, S* direction) const {
    const Index stride = stride_;
    std::array<Lanes, Count> sums;
    unrolled<Count>([&](Index k) { at(sums, k) = Lanes::load(gradient + k * Lanes::width) * -scale_; });
    for (Index j = 0; j < used_; ++j, pairs += 2 * stride) {
      const Lanes along_s = small_(j, v);
      const Lanes along_y = small_(j, u);
      unrolled<Count>([&](Index k) { at(sums, k) += Lanes::load(pairs + k * Lanes::width) * along_s; });
      unrolled<Count>(
          [&](Index k) { at(sums, k) += Lanes::load(pairs + stride + k * Lanes::width) * along_y; });
    }
    Lanes slope;
    unrolled<Count>([&](Index k) { slope += at(sums, k) * Lanes::load(gradient + k * Lanes::width); });
    unrolled<Count>([&](Index k) { at(sums, k).store(direction + k * Lanes::width); });
    return slope.sum();
  }

  void multiply(const Matrix<S>& matrix, Small from, Small to) {
    for (Index i = 0; i < used_; i += Lanes::width) {
      Lanes sum;
      for (Index j = 0; j < used_; ++j) sum += Lanes::load(&matrix.coeffRef(i, j)) * small_(j, from);
      sum.store(&small_(i, to));
    }
  }

  // R⁻¹ is kept instead of R. Dropping the oldest pair only deletes its row and column, and a slot
  // whose row and column are zero takes no part.
  void update_small_matrices(Index slot, S sy, S yy) {
    const S inverse = sy > 0 ? 1 / sy : S(0);
    for (Index i = 0; i < used_; ++i) {
      small_(i, scratch) = (small_(i, old_s_gradient) - small_(i, s_gradient)) * inverse;
      y_products_(i, slot) = y_products_(slot, i) = small_(i, y_gradient) - small_(i, old_y_gradient);
    }
    small_(slot, scratch) = 0;
    multiply(r_inverse_, scratch, u);
    for (Index i = 0; i < used_; ++i) {
      r_inverse_(slot, i) = r_inverse_transposed_(i, slot) = 0;
      r_inverse_(i, slot) = r_inverse_transposed_(slot, i) = small_(i, u);
    }
    r_inverse_(slot, slot) = r_inverse_transposed_(slot, slot) = inverse;
    y_products_(slot, slot) = yy;
    small_(slot, curvature) = sy;
  }

  Index size_ = -1;
  Index memory_ = 0;
  Index stride_ = 0;
  Index used_ = 0;
  Index next_slot_ = 0;
  S scale_ = 1;
  Vector<S> pairs_;
  Matrix<S> r_inverse_;
  Matrix<S> r_inverse_transposed_;
  Matrix<S> y_products_;
  Matrix<S> small_;
};

}  // namespace lasry::detail

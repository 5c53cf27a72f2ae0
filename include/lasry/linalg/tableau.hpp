#pragma once

#include <lasry/linalg/sparse_vectors.hpp>
#include <span>

namespace lasry::detail {

/// The symmetric tableau of a convex quadratic f, under principal pivots. Each slot is a linear function v of
/// x, with a multiplier y. A slot is *held*, so that v is given, or *free*, so that y is. The tableau M is the
/// Hessian of
///
///     F(held v, free y) = min over x of  f + Σ y·v over the free slots,
///
/// whose gradient is −y for a held slot and v for a free one. So M is the inverse of the KKT matrix. It is
/// positive semidefinite on the held slots and negative semidefinite on the free ones, and for a linear f it is
/// the simplex tableau. It is stored dense, and each update skips the zeros.
template <Real W>
class Tableau {
 public:
  /// A copy of one column. Its diagonal entry is kept apart.
  struct Column {
    void reserve(Index capacity) { values.setZero(capacity), refill(storage, capacity); }
    void drop(Index place) {
      values(place) = 0;
      places = {places.begin(), std::remove(places.begin(), places.end(), place)};
    }

    Index slot = 0;
    W diagonal = 0;
    Vector<W> values;
    /// Of the nonzeros.
    std::span<Index> places;
    std::vector<Index> storage;
  };

  void reserve(Index capacity) {
    make_room(entries_, square(capacity));
    make_room(peaks_, capacity), make_room(is_free_, capacity), make_room(unused_, capacity);
  }

  /// Each variable has the slot of its own number, and is held.
  void reset(const SparseVectors<W>& hessian, Index capacity) {
    capacity_ = capacity;
    size_ = hessian.count();
    pivots_ = 0;
    refill(entries_, size_ * capacity);
    refill(peaks_, capacity), refill(is_free_, capacity);
    unused_.clear();
    for (Index j = 0; j < size_; ++j) hessian.add_to(column(j), j, 1), at(peaks_, j) = std::abs(column(j)[j]);
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] bool is_free(Index slot) const { return at(is_free_, slot) != 0; }
  [[nodiscard]] bool is_full() const { return size_ == capacity_ && unused_.empty(); }
  [[nodiscard]] Index pivots() const { return pivots_; }
  /// About the indexed multiply-adds that its updates have been worth.
  [[nodiscard]] Index work() const { return work_; }

  /// It is zero if it has cancelled to rounding.
  [[nodiscard]] W diagonal(Index slot) const {
    const W entry = at(entries_, slot * capacity_ + slot);
    return (is_free(slot) ? -entry : entry) > noise() * larger(at(peaks_, slot), W(0.01)) ? entry : 0;
  }

  void set(Index i, Index j, W value) { column(i)[j] = column(j)[i] = value; }

  /// Entries that are only noise become zero. Where the diagonal is zero, so are all of its own kind.
  void read(Index slot, Column& out) {
    out.slot = slot;
    out.diagonal = diagonal(slot);
    W* const own = column(slot);
    own[slot] = 0;
    // Whether an entry is zero cannot be predicted, so the first pass has no branch.
    Index* const places = out.storage.data();
    Index count = 0;
    for (Index i = 0; i < size_; ++i) places[count] = i, count += own[i] != 0 ? 1 : 0;
    const W least = noise();
    const Index* const end = std::remove_if(places, places + count, [&](Index i) {
      const bool is_noise = std::abs(own[i]) <= least || (out.diagonal == 0 && is_free(i) == is_free(slot));
      return is_noise && (set(i, slot, 0), true);
    });
    out.places = {places, static_cast<std::size_t>(end - places)};
    std::copy_n(own, size_, out.values.data());
    own[slot] = out.diagonal;
  }

  /// Gives a free slot to row k of a matrix, and returns it.
  Index append(const SparseVectors<W>& rows, Index k) {
    if (unused_.empty())
      unused_.push_back(size_++), entries_.resize(static_cast<std::size_t>(size_ * capacity_));
    const Index slot = unused_.back();
    unused_.pop_back();
    W* const own = column(slot);
    rows.for_each(k, [&](Index j, W a) { is_free(j) ? add_run(size_, own, column(j), a) : void(own[j] += a); });
    W diagonal = 0;
    W root = 0;
    rows.for_each(k, [&](Index j, W a) {
      if (is_free(j)) diagonal += a * own[j], root += std::abs(a) * std::sqrt(at(peaks_, j));
    });
    for (Index i = 0; i < size_; ++i) {
      if (own[i] != 0) column(i)[slot] = own[i];
    }
    own[slot] = diagonal;
    at(peaks_, slot) = square(root);
    at(is_free_, slot) = 1;
    return slot;
  }

  /// For a free slot that was appended.
  void remove(Index slot) {
    W* const own = column(slot);
    for (Index i = 0; i < size_; ++i) {
      if (own[i] != 0) own[i] = column(i)[slot] = 0;
    }
    unused_.push_back(slot);
  }

  /// Frees a held slot, or holds a free one. Its diagonal must not be zero.
  void pivot(const Column& u) {
    const W inverse = 1 / u.diagonal;
    const W sign = is_free(u.slot) ? -1 : 1;
    add_outer_product(u, u, -inverse);
    for (const Index i : u.places) set(i, u.slot, -sign * inverse * u.values(i));
    finish_pivot(u.slot, -inverse);
  }

  /// Frees the held slot of p and holds the free slot of q, by a pivot on their block B = [d, r; r, e]. It
  /// spoils both copies.
  void exchange(Column& p, Column& q) {
    const W r = q.values(p.slot);
    p.drop(q.slot), q.drop(p.slot);
    // B⁻¹ = [−pp, pq; pq, −qq].
    const W scale = 1 / (square(r) - p.diagonal * q.diagonal);
    const W pp = scale * q.diagonal;
    const W qq = scale * p.diagonal;
    const W pq = scale * r;
    add_outer_product(p, q, -pq);
    add_outer_product(q, p, -pq);
    if (pp != 0) add_outer_product(p, p, pp);
    if (qq != 0) add_outer_product(q, q, qq);
    for (const Column* old : {&q, &p}) {
      for (const Index i : old->places) {
        set(i, p.slot, pp * p.values(i) - pq * q.values(i));
        set(i, q.slot, pq * p.values(i) - qq * q.values(i));
      }
    }
    set(p.slot, q.slot, pq);
    finish_pivot(p.slot, pp);
    finish_pivot(q.slot, qq);
  }

 private:
  // An indexed update takes about as long as so many entries of a vectorised one.
  static constexpr Index dense_advantage = Pack<W>::width > 2 ? 5 : 3;
  static constexpr Index dense_overhead = 32;

  /// Of an entry of size one. Each pivot adds some.
  [[nodiscard]] W noise() const { return 16 * epsilon<W> * static_cast<W>(64 + pivots_); }

  W* column(Index slot) { return entries_.data() + slot * capacity_; }

  static void add_run(Index count, W* to, const W* from, W factor) {
    set_each(
        count, to, [factor](auto sum, auto entry) { return sum + entry * factor; }, to, from);
  }

  /// M += factor·u·vᵀ.
  void add_outer_product(const Column& u, const Column& v, W factor) {
    if (u.places.empty()) return;
    const Index first = u.places.front();
    const Index run = u.places.back() + 1 - first;
    const bool is_dense = dense_advantage * size_of(u.places) > run + dense_overhead;
    work_ += size_ + size_of(v.places) * (is_dense ? run / 4 : size_of(u.places));
    for (const Index j : v.places) {
      const W own = factor * v.values(j);
      W* const to = column(j);
      at(peaks_, j) = larger(at(peaks_, j), std::abs(own * u.values(j)));
      if (is_dense) {
        add_run(run, to + first, &u.values(first), own);
      } else {
        for (const Index i : u.places) to[i] += own * u.values(i);
      }
    }
  }

  void finish_pivot(Index slot, W diagonal) {
    column(slot)[slot] = diagonal;
    at(peaks_, slot) = std::abs(diagonal);
    at(is_free_, slot) ^= 1;
    ++pivots_;
  }

  Index capacity_ = 0;
  Index size_ = 0;
  Index pivots_ = 0;
  Index work_ = 0;
  // By columns. The row and the column of an unused slot are zero.
  std::vector<W> entries_;
  // The largest term that each diagonal entry has taken in.
  std::vector<W> peaks_;
  std::vector<unsigned char> is_free_;
  std::vector<Index> unused_;
};

}  // namespace lasry::detail

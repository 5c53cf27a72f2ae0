#pragma once

#include <lasry/core/deadline.hpp>
#include <lasry/linalg/elimination_tree.hpp>
#include <lasry/linalg/vectors.hpp>

namespace lasry::detail {

/// K = (D + U)·D⁻¹·(D + U)ᵀ without pivoting, for a symmetric quasi-definite K, dense or sparse. U = L·D is
/// strictly lower triangular. A diagonal entry of K may be infinite, which takes that unknown out of the
/// system, and a change of one is a rank-one update along a path of the elimination tree. Only `analyse`
/// allocates.
template <Real S>
class UpdatableLdl {
 public:
  /// False if the factor would have more than `most_entries`.
  bool analyse(int size, std::span<const EntryPlace> entries, Index most_entries) {
    if (!pattern_.template analyse<S>(size, entries, most_entries)) return false;
    places_.clear();
    for (const EntryPlace& entry : entries) places_.push_back(pattern_.place_of(entry));
    find_supernodes();
    refill(path_work_, size);
    work_of_factorising_ = 0;
    for (int j = size - 1; j >= 0; --j) {
      const auto count = static_cast<double>(pattern_.count(j));
      at(path_work_, j) = 2 * count + per_column + (count > 0 ? at(path_work_, pattern_.parent(j)) : 0);
      work_of_factorising_ += count * count / dense_advantage + 2 * count + per_column;
    }
    for (Vector<S>* vector : {&diagonal_, &schur_, &inverses_, &work_, &sum_}) vector->setZero(size);
    values_.resize(size_of(pattern_.rows));
    return true;
  }

  /// `work_of_factorising` for a matrix whose entries below the diagonal are spread evenly, and cause no fill.
  static double least_work(Index size, Index entries) {
    return square(static_cast<double>(entries)) / static_cast<double>(size) / dense_advantage;
  }

  /// About the time of each operation, in sparse multiply-adds.
  [[nodiscard]] double work_of_factorising() const { return work_of_factorising_; }
  [[nodiscard]] double work_of_updating(Index unknown) const { return at(path_work_, rank(unknown)); }

  /// `entries` are in the order that was analysed. Each column is formed from the supernodes to its left.
  /// False if the time ran out.
  bool factorise(std::span<const S> entries, const Vector<S>& diagonal, const Deadline& deadline) {
    constexpr int columns_between_checks = 256;
    values_.setZero();
    work_.setZero();
    for (Index k = 0; k < size_of(entries); ++k) values_(at(places_, k)) += at(entries, k);
    for (Index i = 0; i < diagonal.size(); ++i) diagonal_(rank(i)) = diagonal(i);
    for (int j = 0; j < pattern_.size(); ++j) {
      if (j % columns_between_checks == columns_between_checks - 1 && deadline.passed()) return false;
      for (int k = at(first_source_, j); k < at(first_source_, j + 1); ++k) subtract(at(sources_, k));
      schur_(j) = std::exchange(work_(j), 0);
      inverses_(j) = 1 / (diagonal_(j) + schur_(j));
      const auto [rows, values, count] = column(j);
      for (int k = 0; k < count; ++k) values[k] += std::exchange(work_(rows[k]), 0);
    }
    return true;
  }

  /// Changes one diagonal entry of K. False if cancellation has spoilt the factor, which must then be formed
  /// again.
  bool update(Index unknown, S diagonal) {
    int j = rank(unknown);
    diagonal_(j) = diagonal;
    const S before = std::exchange(inverses_(j), 1 / (diagonal + schur_(j)));
    // The Schur complement gains weight·w·wᵀ, where w is at first column j of U.
    S weight = before - inverses_(j);
    add_column(j, 1);
    bool sound = std::isfinite(weight);
    while ((j = pattern_.parent(j)) >= 0) {
      const S head = std::exchange(work_(j), 0);
      if (head == 0) continue;
      const S gain = weight * head;
      const S share = head * inverses_(j);
      const auto [rows, values, count] = column(j);
      for (int k = 0; k < count; ++k) {
        const S w = work_(rows[k]);
        work_(rows[k]) = w - share * values[k];
        values[k] += gain * w;
      }
      schur_(j) += gain * head;
      if (inverses_(j) == 0) continue;
      const S inverse = 1 / (diagonal_(j) + schur_(j));
      const S shrinkage = inverse / std::exchange(inverses_(j), inverse);
      sound = sound && std::abs(shrinkage) < most_cancellation;
      weight *= shrinkage;
    }
    return sound;
  }

  /// The number of positive eigenvalues of K, apart from infinite ones.
  [[nodiscard]] Index positive_pivots() const {
    return std::count_if(inverses_.data(), inverses_.data() + inverses_.size(), [](S x) { return x > 0; });
  }

  /// Overwrites x with K⁻¹x.
  void solve(Vector<S>& x) {
    for (Index i = 0; i < x.size(); ++i) work_(rank(i)) = x(i);
    for (int j = 0; j < pattern_.size(); ++j) {
      if (const S factor = work_(j) * inverses_(j); factor != 0) add_column(j, -factor);
    }
    for (int j = pattern_.size() - 1; j >= 0; --j)
      work_(j) = inverses_(j) == 0 ? 0 : (work_(j) - dot_column(j)) * inverses_(j);
    for (Index i = 0; i < x.size(); ++i) x(i) = std::exchange(work_(rank(i)), 0);
  }

 private:
  // Estimates of a loop's overhead, and of the speed of a vectorised product against an indexed one.
  static constexpr double per_column = 10;
  static constexpr double dense_advantage = 6;
  // A pivot that has shrunk by this factor has three digits left.
  static constexpr S most_cancellation = S(1e-3) / epsilon<S>;

  struct Column {
    const int* rows;
    S* values;
    int count;
  };

  /// The columns from `first` to below `end`, whose last `length` entries are in the same rows.
  struct Source {
    int first;
    int end;
    int length;
  };

  [[nodiscard]] int rank(Index unknown) const { return at(pattern_.rank, unknown); }

  Column column(int j) {
    const int start = at(pattern_.starts, j);
    return {pattern_.rows.data() + start, values_.data() + start, pattern_.count(j)};
  }

  static bool is_dense(const int* rows, int count) {
    return count >= 2 * Pack<S>::width && rows[count - 1] - rows[0] == count - 1;
  }

  void add_scaled(const int* rows, const S* values, int count, S factor) {
    S* const work = work_.data();
    if (is_dense(rows, count)) {
      set_each(
          count, work + rows[0], [factor](auto w, auto u) { return w + u * factor; }, work + rows[0], values);
    } else {
      for (int k = 0; k < count; ++k) work[rows[k]] += factor * values[k];
    }
  }

  void add_column(int j, S factor) {
    const auto [rows, values, count] = column(j);
    add_scaled(rows, values, count, factor);
  }

  S dot_column(int j) {
    const auto [rows, values, count] = column(j);
    if (is_dense(rows, count)) return dot_of(count, values, work_.data() + rows[0]);
    S sum = 0;
    for (int k = 0; k < count; ++k) sum += values[k] * work_(rows[k]);
    return sum;
  }

  /// Subtracts uₖ·uₖ(j)/dₖ for each column k of a source of column j. Four at a time are summed densely.
  void subtract(const Source& source) {
    const int length = source.length;
    const auto tail = [&](int k) { return values_.data() + at(pattern_.starts, k + 1) - length; };
    const auto factor = [&](int k) { return -*tail(k) * inverses_(k); };
    const int* rows = pattern_.rows.data() + at(pattern_.starts, source.end) - length;
    int k = source.first;
    if (source.end - k >= 4) {
      std::fill_n(sum_.data(), length, S(0));
      for (; k + 4 <= source.end; k += 4) {
        const auto add_four = [f = std::array{factor(k), factor(k + 1), factor(k + 2), factor(k + 3)}](
                                  auto sum, auto a, auto b, auto c, auto d) {
          return sum + a * f[0] + b * f[1] + c * f[2] + d * f[3];
        };
        set_each(length, sum_.data(), add_four, sum_.data(), tail(k), tail(k + 1), tail(k + 2), tail(k + 3));
      }
      add_scaled(rows, sum_.data(), length, 1);
    }
    for (; k < source.end; ++k) {
      if (const S own = factor(k); own != 0) add_scaled(rows, tail(k), length, own);
    }
  }

  /// A supernode is a run of columns with one pattern below it. This lists those that reach each row.
  void find_supernodes() {
    const auto for_each_source = [&](const auto& visit) {
      for (int first = 0, end = 1; first < pattern_.size(); first = end++) {
        while (pattern_.parent(end - 1) == end && pattern_.count(end - 1) == pattern_.count(end) + 1) ++end;
        const int* rows = pattern_.rows.data() + at(pattern_.starts, first);
        for (int k = 0; k < pattern_.count(first); ++k)
          visit(rows[k], Source{first, smaller(end, rows[k]), pattern_.count(first) - k});
      }
    };
    refill(first_source_, pattern_.size() + 2);
    for_each_source([&](int row, const Source& /*source*/) { ++at(first_source_, row + 2); });
    std::partial_sum(first_source_.begin(), first_source_.end(), first_source_.begin());
    refill(sources_, first_source_.back());
    for_each_source(
        [&](int row, const Source& source) { at(sources_, at(first_source_, row + 1)++) = source; });
  }

  FactorPattern pattern_;
  std::vector<int> places_;
  std::vector<int> first_source_;
  std::vector<Source> sources_;
  std::vector<double> path_work_;
  double work_of_factorising_ = 0;
  // U, and the pivots D = diagonal + schur. Those two are kept apart, so that a large diagonal leaves no error.
  Vector<S> values_;
  Vector<S> diagonal_;
  Vector<S> schur_;
  Vector<S> inverses_;
  // Zero between calls.
  Vector<S> work_;
  Vector<S> sum_;
};

}  // namespace lasry::detail

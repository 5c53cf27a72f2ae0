#pragma once

#include <cstdint>
#include <lasry/core/checks.hpp>
#include <utility>
#include <vector>

namespace lasry {

/// Seeded random numbers (SplitMix64) that do not depend on the standard library in use.
class Random {
 public:
  /// Different streams of one seed are independent: give each task its own.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) : state_(mix(mix(seed + increment) ^ stream)) {}

  /// 64 random bits.
  std::uint64_t bits() { return mix(state_ += increment); }

  /// Uniform on [0, 1).
  double uniform() { return static_cast<double>(bits() >> 11U) * 0x1p-53; }
  /// Uniform between the two ends.
  double uniform(double low, double high) { return low + (high - low) * uniform(); }

  /// Uniform on 0, ..., count − 1.
  Index below(Index count) {
    return static_cast<Index>(uniform() * static_cast<double>(detail::require_at_least("count", count, 1)));
  }

  /// −1 or 1.
  double sign() { return (bits() >> 63U) != 0 ? 1.0 : -1.0; }

  /// Standard normal, by Marsaglia's polar method.
  double normal() {
    if (std::exchange(has_spare_, false)) return spare_;
    for (;;) {
      const double u = uniform(-1, 1);
      const double v = uniform(-1, 1);
      const double radius = u * u + v * v;
      if (radius >= 1 || radius == 0) continue;
      const double factor = std::sqrt(-2 * std::log(radius) / radius);
      spare_ = v * factor;
      has_spare_ = true;
      return u * factor;
    }
  }

  /// Independent standard normal entries.
  template <Real S = double>
  Vector<S> normal_vector(Index size) {
    Vector<S> result(detail::require_at_least("size", size, 0));
    for (Index i = 0; i < size; ++i) result(i) = static_cast<S>(normal());
    return result;
  }

  /// Independent standard normal entries.
  template <Real S = double>
  Matrix<S> normal_matrix(Index rows, Index cols) {
    Matrix<S> result(detail::require_at_least("rows", rows, 0), detail::require_at_least("cols", cols, 0));
    for (Index i = 0; i < result.size(); ++i) result(i) = static_cast<S>(normal());
    return result;
  }

  /// `count` different indices below `size`, in random order.
  std::vector<Index> choose(Index size, Index count) {
    detail::require_at_least("size", size, detail::require_at_least("count", count, 0));
    std::vector<Index> indices = detail::all_indices(size);
    for (Index i = 0; i < count; ++i) {
      std::swap(detail::at(indices, i), detail::at(indices, i + below(size - i)));
    }
    indices.resize(static_cast<std::size_t>(count));
    return indices;
  }

 private:
  static constexpr std::uint64_t increment = 0x9e3779b97f4a7c15U;

  static constexpr std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31U);
  }

  std::uint64_t state_;
  double spare_ = 0;
  bool has_spare_ = false;
};

namespace detail {

/// Of either sign, and from ½ to 1 in size, so that sums of equal terms do not cancel exactly.
template <Real S>
S random_factor(Random& random) {
  const double draw = random.uniform() - 0.5;
  return static_cast<S>(draw + std::copysign(0.5, draw));
}

/// Bounds on a tuning number that is drawn afresh for each start, since no one value suits all problems.
struct Range {
  double low;
  double high;

  [[nodiscard]] double uniform(Random& random) const { return random.uniform(low, high); }
  [[nodiscard]] double log_uniform(Random& random) const {
    return low * std::pow(high / low, random.uniform());
  }
};

}  // namespace detail
}  // namespace lasry

#pragma once

#include <array>
#include <cstdio>
#include <lasry/core/arithmetic.hpp>
#include <lasry/core/containers.hpp>
#include <stdexcept>
#include <string>
#include <string_view>

// A caller's mistake throws std::invalid_argument, naming the argument and its value.
namespace lasry::detail {

inline std::string to_text(Number value) {
  std::array<char, 48> text{};
  std::snprintf(text.data(), text.size(), "%.12Lg", value.as<long double>());
  return text.data();
}

/// Tells our own errors from those of a user's callable, which must reach the caller as they are.
struct ArgumentError : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

[[noreturn]] inline void reject(std::string_view name, Number value, std::string_view rule) {
  throw ArgumentError(std::string(name) + " is " + to_text(value) + ", but must be " + std::string(rule));
}

inline void require(bool holds, std::string_view name, Number value, std::string_view rule) {
  if (!holds) reject(name, value, rule);
}

inline Number require_finite(std::string_view name, Number value) {
  require(std::isfinite(value.as<long double>()), name, value, "finite");
  return value;
}

inline Number require_positive(std::string_view name, Number value) {
  const auto x = value.as<long double>();
  require(x > 0 && std::isfinite(x), name, value, "positive and finite");
  return value;
}

inline Number require_nonnegative(std::string_view name, Number value) {
  const auto x = value.as<long double>();
  require(x >= 0 && std::isfinite(x), name, value, "finite and not negative");
  return value;
}

/// For limits, where infinity means none.
inline void require_limit(std::string_view name, Number value) {
  require(value.as() >= 0, name, value, "zero or more");
}

template <std::integral I>
Index require_at_least(std::string_view name, I count, Index least) {
  const auto index = static_cast<Index>(count);
  if (index < least) reject(name, count, "at least " + to_text(least));
  return index;
}

[[noreturn]] inline void reject_size(std::string_view name, Index size, Index expected) {
  reject("the size of " + std::string(name), size, to_text(expected));
}

inline void require_size(std::string_view name, Index size, Index expected) {
  if (size != expected) reject_size(name, size, expected);
}

inline void require_multiple(std::string_view name, Index size, Index factor) {
  if (size % factor != 0) reject("the size of " + std::string(name), size, "a multiple of " + to_text(factor));
}

template <class Entry>
void require_finite_entry(std::string_view name, const Entry& entry, Index row, Index column, bool is_vector) {
  const auto real = Eigen::numext::real(entry);
  const auto imaginary = Eigen::numext::imag(entry);
  if (std::isfinite(real) && std::isfinite(imaginary)) return;
  const std::string place = is_vector ? to_text(row) : to_text(row) + ", " + to_text(column);
  reject(std::string(name) + "(" + place + ")", std::isfinite(real) ? imaginary : real, "finite");
}

/// Calls `visit(row, column, value)` for each stored entry of a dense or sparse matrix.
template <class M, class Visit>
void for_each_entry(const M& matrix, const Visit& visit) {
  for (Index outer = 0; outer < matrix.outerSize(); ++outer) {
    if constexpr (DenseMatrix<M>) {
      for (Index inner = 0; inner < matrix.innerSize(); ++inner) {
        const Index row = M::IsRowMajor ? outer : inner;
        const Index column = M::IsRowMajor ? inner : outer;
        visit(row, column, matrix(row, column));
      }
    } else {
      for (typename M::InnerIterator it(matrix, outer); it; ++it) visit(it.row(), it.col(), it.value());
    }
  }
}

/// Takes a matrix with storage, dense or sparse.
template <class M>
void require_finite_entries(std::string_view name, const M& matrix) {
  if constexpr (DenseMatrix<M>) {
    // A finite sum clears every entry in one vectorised pass.
    if (std::isfinite(std::abs(matrix.sum()))) return;
  }
  for_each_entry(matrix, [&](Index row, Index column, const auto& entry) {
    require_finite_entry(name, entry, row, column, DenseMatrix<M> && matrix.cols() == 1);
  });
}

/// Copies a vector argument, after checking its shape and entries.
template <DenseMatrix V>
void copy_checked(std::string_view name, const V& vector, Vector<ScalarOf<V>>& copy) {
  if constexpr (V::ColsAtCompileTime != 1 && V::RowsAtCompileTime != 1) {
    require(vector.cols() == 1, "the number of columns of " + std::string(name), vector.cols(), "1");
  }
  copy = vector;
  require_finite_entries(name, copy);
}

template <DenseMatrix V>
Vector<ScalarOf<V>> checked_vector(std::string_view name, const V& vector) {
  Vector<ScalarOf<V>> copy;
  copy_checked(name, vector, copy);
  return copy;
}

/// Overwrites a vector of the same size without allocating, or throws and leaves it as it was.
template <DenseMatrix V>
void replace_checked(std::string_view name, const V& vector, Vector<ScalarOf<V>>& held) {
  require_size(name, vector.size(), held.size());
  if (!vector.allFinite()) checked_vector(name, vector);
  copy_checked(name, vector, held);
}

inline void require_prox_arguments(Index w_size, Number lambda, Index p_size) {
  require_size("p", p_size, w_size);
  require_positive("lambda", lambda);
}

}  // namespace lasry::detail

#pragma once

#include <chrono>
#include <lasry/core/checks.hpp>

namespace lasry {

/// For a time limit, or any other real limit, that is not wanted.
inline constexpr double no_limit = detail::infinity<double>;

namespace detail {

/// A time limit that began at construction. Without a limit, asking about it reads no clock.
class Deadline {
 public:
  explicit Deadline(double seconds = no_limit) : limit_(seconds) { require_limit("time_limit", seconds); }

  [[nodiscard]] double elapsed() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  [[nodiscard]] double remaining() const {
    return limit_ == no_limit ? no_limit : larger(limit_ - elapsed(), 0);
  }
  [[nodiscard]] bool passed() const { return remaining() <= 0; }

  /// Holds back time for work that cannot be cut short, but at most half of what is left.
  void reserve(double seconds) { limit_ -= smaller(seconds, remaining() / 2); }

 private:
  using Clock = std::chrono::steady_clock;

  double limit_;
  Clock::time_point start_ = Clock::now();
};

}  // namespace detail
}  // namespace lasry

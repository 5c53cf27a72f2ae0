#pragma once

#include <chrono>
#include <functional>
#include <lasry/core/checks.hpp>

namespace lasry {

/// For a time limit, or any other real limit, that is not wanted.
inline constexpr double no_limit = detail::infinity<double>;

namespace detail {

/// Asked whenever long work looks at its deadline. True ends the work as the time limit would.
using Poll = std::function<bool()>;

/// A time limit that began at construction. Without a limit, asking about it reads no clock.
class Deadline {
 public:
  explicit Deadline(double seconds = no_limit, const Poll* poll = nullptr) : limit_(seconds), poll_(poll) {
    require_limit("time_limit", seconds);
  }

  [[nodiscard]] double elapsed() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  [[nodiscard]] double remaining() const {
    return limit_ == no_limit ? no_limit : larger(limit_ - elapsed(), 0);
  }
  [[nodiscard]] bool passed() const { return (poll_ != nullptr && (*poll_)()) || remaining() <= 0; }

  /// One for a part of the work, which gets a share of the time that is left.
  [[nodiscard]] Deadline share(double share) const { return Deadline(share * remaining(), poll_); }

  /// Holds back time for work that cannot be cut short, but at most half of what is left.
  void reserve(double seconds) { limit_ -= smaller(seconds, remaining() / 2); }

 private:
  using Clock = std::chrono::steady_clock;

  double limit_;
  const Poll* poll_;
  Clock::time_point start_ = Clock::now();
};

}  // namespace detail
}  // namespace lasry

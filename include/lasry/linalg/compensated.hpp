#pragma once

#include <lasry/core/arithmetic.hpp>

namespace lasry::detail {

/// A sum of products as if in twice the precision (Ogita, Rump and Oishi's Dot2), with a running bound on what
/// is still lost.
template <Real S>
class CompensatedSum {
 public:
  void add(S term) {
    const S sum = high_ + term;
    const S taken = sum - high_;
    add_low((high_ - (sum - taken)) + (term - taken));
    high_ = sum;
  }

  void add_product(S a, S b) {
    const S product = a * b;
    add(product);
    add_low(std::fma(a, b, -product));
  }

  void add_product(S a, const CompensatedSum& b) {
    add_product(a, b.high_);
    add_low(a * b.low_);
    lost_ += std::abs(a) * (b.lost_ + std::abs(b.low_));
  }

  [[nodiscard]] S value() const { return std::isfinite(low_) ? high_ + low_ : high_; }

  /// Whether the value is within a few roundings of the true sum.
  [[nodiscard]] bool is_accurate() const { return lost_ <= 4 * std::abs(value()); }

 private:
  void add_low(S term) {
    low_ += term;
    lost_ += std::abs(low_);
  }

  // In units of ε.
  S lost_ = 0;
  S high_ = 0;
  S low_ = 0;
};

}  // namespace lasry::detail

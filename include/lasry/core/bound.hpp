#pragma once

#include <lasry/core/checks.hpp>
#include <vector>

namespace lasry {

/// A parameter that is one number for all entries, or a vector with one for each. It may be infinite.
class Bound {
 public:
  /// The same for all entries.
  template <detail::Arithmetic T>
  Bound(T value) : common_(static_cast<long double>(value)) {}

  /// The same for all entries.
  Bound(Number value) : common_(value.as<long double>()) {}

  /// One for each entry, from a single column or row.
  template <RealVector V>
  Bound(const V& values) : is_vector_(true) {
    detail::require(values.cols() == 1 || values.rows() == 1, "the number of columns of a bound", values.cols(),
                    "1");
    const auto& entries = values.eval();
    for (Index j = 0; j < entries.cols(); ++j) {
      for (Index i = 0; i < entries.rows(); ++i) values_.push_back(entries(i, j));
    }
  }

  /// The number of entries, or −1 for one number.
  [[nodiscard]] Index size() const { return is_vector_ ? detail::size_of(values_) : -1; }

  /// The value for entry i.
  template <Real S = long double>
  [[nodiscard]] S at(Index i) const {
    return static_cast<S>(is_vector_ ? detail::at(values_, i) : common_);
  }

 private:
  bool is_vector_ = false;
  long double common_ = 0;
  std::vector<long double> values_;
};

namespace detail {

/// Checks that each range holds a number. `size` is that which a vector must have, or −1 if any will do.
/// Returns the size that they have.
inline Index require_ranges(std::string_view low_name, const Bound& low, std::string_view high_name,
                            const Bound& high, Index size = -1) {
  if (size < 0) size = larger(low.size(), high.size());
  if (low.size() >= 0) require_size(low_name, low.size(), size);
  if (high.size() >= 0) require_size(high_name, high.size(), size);
  for (Index i = 0; i < (size < 0 ? 1 : size); ++i) {
    if (low.at(i) <= high.at(i) && low.at(i) < infinity<long double> && high.at(i) > -infinity<long double>)
      continue;
    const std::string place = size < 0 ? "" : " of row " + to_text(i);
    require(low.at(i) < infinity<long double>, std::string(low_name) + place, low.at(i),
            "a number below infinity");
    reject(std::string(high_name) + place, high.at(i),
           "above minus infinity, and at least " + std::string(low_name) + " = " + to_text(low.at(i)));
  }
  return size;
}

}  // namespace detail
}  // namespace lasry

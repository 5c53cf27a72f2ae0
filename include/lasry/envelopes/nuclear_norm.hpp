#pragma once

#include <lasry/envelopes/l1.hpp>
#include <lasry/envelopes/singular_values.hpp>

namespace lasry {

/// The weight times the sum of the singular values, for a rows × cols matrix stored by columns.
class NuclearNorm : public detail::OfSingularValues<L1> {
 public:
  /// The weight must not be negative.
  NuclearNorm(Number weight, Index rows, Index cols) : OfSingularValues(L1(weight), rows, cols) {}

  /// It is convex.
  [[nodiscard]] static TermHints hints() { return {.convex = true}; }
};

}  // namespace lasry

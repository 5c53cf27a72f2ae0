#pragma once

#include <lasry/envelopes/binary.hpp>
#include <lasry/envelopes/singular_values.hpp>

namespace lasry {

/// The indicator of XᵀX = I, for a rows × cols matrix stored by columns. It is Binary of the singular
/// values, with that term's tolerance.
class OrthonormalColumns : public detail::OfSingularValues<Binary> {
 public:
  /// The shape of the matrix, which x holds by columns.
  OrthonormalColumns(Index rows, Index cols)
      : OfSingularValues(Binary(), detail::require_at_least("rows", rows, cols), cols) {}
};

}  // namespace lasry

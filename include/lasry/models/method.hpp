#pragma once

namespace lasry {

/// Which halves of a model run. The halves alone are there for comparison.
enum class Method {
  both,      ///< The homotopy proposes, and a local search polishes.
  homotopy,  ///< The homotopy alone.
  search,    ///< The local search alone.
};

}  // namespace lasry

#pragma once

#include <lasry/solvers/options.hpp>

namespace lasry {

/// Which halves of a model run. The halves alone are there for comparison.
enum class Method {
  both,      ///< The homotopy proposes, and a local search polishes.
  homotopy,  ///< The homotopy alone.
  search,    ///< The local search alone.
};

namespace detail {

inline Parts parts_of(Method method) {
  return {.homotopy = method != Method::search,
          .walk = method == Method::both,
          .search = method != Method::homotopy};
}

}  // namespace detail
}  // namespace lasry

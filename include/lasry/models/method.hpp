#pragma once

#include <lasry/solvers/options.hpp>

namespace lasry {

/// Which halves of a model run. The halves alone are there for comparison.
enum class Method {
  both,      ///< All parts of the solver.
  homotopy,  ///< The homotopy alone.
  search,    ///< The local search, the beam search and the bifurcation.
};

namespace detail {

inline Parts parts_of(Method method) {
  return {.homotopy = method != Method::search,
          .walk = method == Method::both,
          .search = method != Method::homotopy};
}

}  // namespace detail
}  // namespace lasry

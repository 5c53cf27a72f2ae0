#pragma once

#include <optional>

#include "model/program.hpp"

namespace model {

/// A file whose name ends in .nl is AMPL's, and any other is MPS or QPS. `objective` counts from 1, and 0
/// stands for none; a model with several needs it. It forks, so call it before any thread starts.
Program read_program(const std::string& path, std::optional<Index> objective = {});

/// These may print, exit or crash on a damaged file, as their libraries do.
Program read_nl(const std::string& path, std::optional<Index> objective);
Program read_mps(const std::string& path);

/// AMPL's word for the name of a .nl file without that ending.
inline std::string stub_of(const std::string& path) {
  return path.ends_with(".nl") ? path.substr(0, path.size() - 3) : path;
}

/// Both formats write an absent bound as a huge number. Their solvers agree that it begins at 1e20.
inline double bound_or_infinity(double bound) { return std::abs(bound) < 1e20 ? bound : bound * HUGE_VAL; }

}  // namespace model

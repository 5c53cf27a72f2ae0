#pragma once

#include "model/solve.hpp"

// AMPL's solver protocol, which Pyomo and JuMP speak too.
namespace ampl {

/// Turns `lasry STUB -AMPL keyword=value`, and the keywords in `lasry_options`, into the program's own flags.
/// Other calls stay as they are, except that -v becomes --version.
std::vector<std::string> as_flags(std::vector<std::string> arguments);

/// One line for the modeller.
std::string message(const model::Solution& solution);

/// The content of STUB.sol, in AMPL's text format.
std::string sol_file(const model::Program& program, const model::Solution& solution);

}  // namespace ampl

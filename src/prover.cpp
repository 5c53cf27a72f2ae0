// Bounds and branching, for the target lasry::compiled.
#include <lasry/solvers/tree/prover.hpp>

template std::unique_ptr<lasry::detail::AnyProver<double>> lasry::detail::build_prover(Problem<double>&, Index);

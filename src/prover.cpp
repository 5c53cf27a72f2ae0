// Bounds and branching, for the target lasry::compiled.
#include <lasry/solvers/tree/prover.hpp>

namespace lasry::detail {

template const GlobalResult<double>& prove(std::shared_ptr<Prover<double>>&, Problem<double>&,
                                           const Vector<double>&, const GlobalOptions&,
                                           const HeuristicSolve<double>&);

}  // namespace lasry::detail

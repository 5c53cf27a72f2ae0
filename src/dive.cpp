// The dive, for the target lasry::compiled.
#include <lasry/solvers/heuristics/dive.hpp>

namespace lasry::detail {

template std::unique_ptr<Heuristic<double>> make_dive(Problem<double>&, const Model<double>&);

}  // namespace lasry::detail

// The heuristics that only some types of h can use, for the target lasry::compiled.
#include <lasry/solvers/heuristics/factories.hpp>

namespace lasry::detail {

template std::unique_ptr<LocalSearch<double>> make_value_search(const Problem<double>&, const Model<double>&);
template std::unique_ptr<LocalSearch<double>> make_support_search(const Problem<double>&, const Model<double>&);
template std::unique_ptr<Heuristic<double>> make_beam_search(const Model<double>&, const Deadline&);
template std::unique_ptr<Heuristic<double>> make_bifurcation(const Model<double>&, const Deadline&);

}  // namespace lasry::detail

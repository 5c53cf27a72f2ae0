// The rows and their solver, for the target lasry::compiled.
#include <lasry/solvers/constraints.hpp>
#include <lasry/solvers/subproblem/augmented_lagrangian.hpp>

namespace lasry::detail {

template class ConstraintStack<double>;
template std::unique_ptr<Subproblem<double>> make_augmented_lagrangian<double>(Index);

}  // namespace lasry::detail

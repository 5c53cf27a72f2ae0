// The makers that h's traits allow, for the target lasry::compiled.
#include <lasry/solvers/constraints.hpp>

namespace lasry::detail {

template class ConstraintStack<double>;
template void recruit_for_sparsity(Crew<double>&, const Brief<double>&);
template void recruit_for_choices(Crew<double>&, const Brief<double>&);
template void recruit_for_entries(Crew<double>&, const Brief<double>&);
template void recruit_for_rows(Crew<double>&, const Brief<double>&);

}  // namespace lasry::detail

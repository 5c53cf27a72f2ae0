// The solver in double precision, compiled once for the target lasry::compiled.
#include <lasry/solvers/engine.hpp>

namespace lasry::detail {

template <>
void lasry_compiled_needs_the_same_vector_flags_as_this_unit<EIGEN_DEFAULT_ALIGN_BYTES>() {}

template std::unique_ptr<AnyEngine<double>> build_engine(Problem<double>, const Vector<double>&,
                                                         const MinimizeOptions&, Plan<double>);

}  // namespace lasry::detail

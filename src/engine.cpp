// The solver in double precision, compiled once for the target lasry::compiled.
#include <lasry/solvers/engine.hpp>

namespace lasry::detail {

template <>
void lasry_compiled_needs_the_same_vector_flags_as_this_unit<EIGEN_DEFAULT_ALIGN_BYTES>() {}

template class Engine<double>;

}  // namespace lasry::detail

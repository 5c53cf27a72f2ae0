#pragma once

#include <lasry/models/unmix.hpp>

// It takes longer to compile than any program that uses it.
extern template class lasry::Unmixer<double>;

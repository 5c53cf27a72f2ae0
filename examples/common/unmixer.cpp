#include "common/unmixer.hpp"

template class lasry::Unmixer<double>;

// A second translation unit, with the macros that <windows.h> and Qt define.
#define min(a, b) this_macro_must_not_be_used
#define max(a, b) this_macro_must_not_be_used
#define near
#define far
#define slots
#define signals public
#define emit
#include <lasry/lasry.hpp>

#if !defined(min) || !defined(max)
#error "The user's macros are gone."
#endif

double value_from_second_unit() { return lasry::moreau_envelope(lasry::Binary{}, 1, Eigen::Vector2d(0, 1)); }

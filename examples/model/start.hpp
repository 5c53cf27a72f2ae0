#pragma once

#include <cstdint>
#include <functional>

#include "model/standard_form.hpp"

namespace model {

/// A file need not give initial values, and zeros are outside the domain of a logarithm or a quotient. This
/// looks for a point at which all expressions and their derivatives are finite, for as long as `goes_on`. It
/// returns the file's own initial point if that is one, or if none is found.
VectorXd defined_start(const StandardForm& form, std::uint64_t seed, const std::function<bool()>& goes_on);

}  // namespace model

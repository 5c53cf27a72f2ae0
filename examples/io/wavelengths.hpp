#pragma once

#include <string>
#include <vector>

namespace io {

/// `label` is a unit, or any text that names one. Without one, numbers that are mostly above 100 are
/// nanometres. Empty if they only count the bands.
std::vector<double> in_micrometres(const std::string& path, std::vector<double> wavelengths,
                                   const std::string& label);

/// From names such as "700", "0.7um" or "Band 1 (700 Nanometers)". Empty unless each has one.
std::vector<double> wavelengths_in(const std::vector<std::string>& names);

}  // namespace io

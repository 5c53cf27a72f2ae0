#include "io/wavelengths.hpp"

#include <algorithm>
#include <map>

#include "io/console.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

/// Micrometres in a unit of length. For a frequency it is negative, and minus the wavelength of one unit.
std::optional<double> size_of_unit(const std::string& label) {
  static const std::map<std::string, double, std::less<>> sizes{
      {"nm", 1e-3},         {"nanometer", 1e-3},  {"nanometre", 1e-3}, {"um", 1},      {"μm", 1},
      {"micron", 1},        {"micrometer", 1},    {"micrometre", 1},   {"mm", 1e3},    {"millimeter", 1e3},
      {"cm", 1e4},          {"centimeter", 1e4},  {"m", 1e6},          {"meter", 1e6}, {"angstrom", 1e-4},
      {"wavenumber", -1e4}, {"ghz", -299792.458}, {"mhz", -299792458}};
  const std::string lower = lower_case(label);
  for (std::string_view word : words_of(lower, " _()[]{},.:0123456789")) {
    if (word.ends_with('s')) word.remove_suffix(1);
    if (const auto found = sizes.find(word); found != sizes.end()) return found->second;
  }
  return std::nullopt;
}

}  // namespace

std::vector<double> in_micrometres(const std::string& path, std::vector<double> wavelengths,
                                   const std::string& label) {
  // No sensor of this kind works wholly beyond 100 µm, or wholly below 100 nm.
  constexpr double divide = 100;
  if (wavelengths.empty() || is_one_of(lower_case(label), {"index", "band", "channel", "band number"}))
    return {};
  const auto above =
      std::count_if(wavelengths.begin(), wavelengths.end(), [](double value) { return value > divide; });
  double size = size_of_unit(label).value_or(2 * above > std::ssize(wavelengths) ? 1e-3 : 1);
  if ((size == 1 && above == std::ssize(wavelengths)) || (size == 1e-3 && above == 0)) {
    size = size == 1 ? 1e-3 : 1;
    warn(path + ": no wavelength can be in the unit " + in_quotes(label) + ", so they are taken for " +
         (size == 1 ? "micrometres" : "nanometres"));
  }
  for (double& wavelength : wavelengths) wavelength = size > 0 ? wavelength / (1 / size) : -size / wavelength;
  return wavelengths;
}

std::vector<double> wavelengths_in(const std::vector<std::string>& names) {
  std::vector<double> wavelengths;
  for (const std::string& name : names) {
    const std::size_t last = name.find_last_of("0123456789");
    const std::size_t first = name.find_last_not_of("0123456789.", last) + 1;
    const bool has_unit = last != std::string::npos && size_of_unit(name.substr(last + 1));
    const std::optional<double> value =
        has_unit ? parse_number(name.substr(first, last + 1 - first)) : parse_number(name);
    if (!value || !(*value > 0)) return {};
    wavelengths.push_back(*value);
  }
  const bool only_counts = !wavelengths.empty() && wavelengths[0] == 1 &&
                           wavelengths.back() == static_cast<double>(wavelengths.size());
  return only_counts ? std::vector<double>{} : wavelengths;
}

}  // namespace io

#include <algorithm>
#include <map>

#include "io/console.hpp"
#include "io/number.hpp"
#include "io/spectra.hpp"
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
  for (std::string_view word : words_of(lower, " _()[]{},.:/0123456789")) {
    if (word.ends_with('s')) word.remove_suffix(1);
    if (const auto found = sizes.find(word); found != sizes.end()) return found->second;
  }
  return std::nullopt;
}

}  // namespace

bool names_wavelengths(const std::string& name) {
  const std::string lower = lower_case(name);
  // pandas numbers a repeated name: "wl.1".
  const std::vector<std::string_view> words =
      words_of(std::string_view(lower).substr(0, lower.find('.')), " _()[]:/");
  const auto is_short_form = [](std::string_view word) {
    return is_one_of(word, {"wave", "wl", "wvl", "lambda", "λ", "nm", "um", "μm", "microns"});
  };
  return lower.find("wavelen") != std::string::npos || lower.find("wavenum") != std::string::npos ||
         (!words.empty() && std::ranges::all_of(words, is_short_form));
}

std::vector<double> in_micrometres(const std::string& path, std::vector<double> wavelengths,
                                   const std::string& label) {
  // No sensor of this kind works wholly beyond 100 µm, or wholly below 100 nm.
  constexpr double divide = 100;
  const std::optional<double> unit = size_of_unit(label);
  const auto is_count = [](double value) { return value == std::floor(value) && value < divide; };
  const bool from_one = !wavelengths.empty() && wavelengths[0] <= 1 &&
                        wavelengths.back() == wavelengths[0] + static_cast<double>(wavelengths.size() - 1);
  if (lower_case(label) == "index" || (!unit && (from_one || std::ranges::all_of(wavelengths, is_count))))
    return {};
  const auto above = std::ranges::count_if(wavelengths, [](double value) { return value > divide; });
  double size = unit.value_or(2 * above > std::ssize(wavelengths) ? 1e-3 : 1);
  if (!wavelengths.empty() &&
      ((size == 1 && above == std::ssize(wavelengths)) || (size == 1e-3 && above == 0))) {
    size = size == 1 ? 1e-3 : 1;
    warn(path + ": no wavelength can be in the unit " + in_quotes(label) + ", so they are taken for " +
         (size == 1 ? "micrometres" : "nanometres"));
  }
  for (double& wavelength : wavelengths) wavelength = size > 0 ? wavelength / (1 / size) : -size / wavelength;
  return wavelengths;
}

std::vector<double> wavelengths_in(const std::string& path, const std::vector<std::string>& names, bool bare) {
  std::vector<double> wavelengths;
  std::string unit;
  for (const std::string& name : names) {
    const std::size_t end = name.find_last_of("0123456789") + 1;
    const std::size_t first = end == 0 ? 0 : name.find_last_not_of("0123456789.,", end - 1) + 1;
    unit = name.substr(end);
    // In a band's name, metres give the size of a pixel.
    const bool has_unit = size_of_unit(unit).value_or(HUGE_VAL) <= 1;
    const std::string digits = has_unit ? name.substr(first, end - first) : (bare ? name : "");
    const double value = parse_number(digits).value_or(parse_number(digits, ',').value_or(0));
    if (!(value > 0)) return {};
    wavelengths.push_back(value);
  }
  return in_micrometres(path, wavelengths, unit);
}

bool are_mostly_wavelengths(const std::string& path, const std::vector<std::string>& names) {
  std::vector<std::string> numbers;
  std::ranges::copy_if(names, std::back_inserter(numbers),
                       [](const std::string& name) { return parse_number(name).value_or(0) > 0; });
  return numbers.size() < names.size() && 2 * numbers.size() > names.size() &&
         std::ranges::none_of(names, names_wavelengths) && !wavelengths_in(path, numbers, true).empty();
}

bool same_grid(const std::vector<double>& a, const std::vector<double>& b) {
  return std::ranges::equal(
      a, b, [](double x, double y) { return std::abs(x - y) <= same_wavelength * std::abs(x); });
}

}  // namespace io

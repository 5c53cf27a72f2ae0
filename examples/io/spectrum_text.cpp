#include "io/spectrum_text.hpp"

#include <map>

#include "io/console.hpp"
#include "io/text.hpp"

namespace io {

SpectrumText parse_spectrum_text(const std::string& path, std::string text, TableOptions options) {
  std::string_view rest = text;
  const bool from_envi = lower_case(trimmed(rest.substr(0, 40))).starts_with("envi ascii plot");
  std::map<std::string, std::string> keys;
  Index preamble = 0;
  // ECOSTRESS's descriptions run on over several lines, so only a row of numbers ends a preamble.
  constexpr Index longest_preamble = limit::materials + 100;
  for (; !rest.empty() && preamble < longest_preamble; ++preamble) {
    const std::string_view line = take_line(rest);
    const std::vector<std::string_view> words = words_of(line, " \t,");
    if (words.size() > 1 && std::all_of(words.begin(), words.end(), looks_numeric)) break;
    const std::size_t colon = line.find(':');
    if (colon != std::string_view::npos)
      keys.emplace(lower_case(trimmed(line.substr(0, colon))), trimmed(line.substr(colon + 1)));
  }
  if (options.skip > 0 || !(from_envi || keys.contains("x units")))
    return {Table(path, std::move(text), options)};

  describe(path, from_envi ? "ENVI's text export" : "a spectrum in ECOSTRESS's format");
  options.skip = preamble;
  options.header = false;
  SpectrumText spectra{Table(path, std::move(text), options),
                       {},
                       lower_case(keys["y units"]).find("percent") != std::string::npos};
  for (Index column = 1; column <= spectra.table.columns(); ++column) {
    const std::string& name =
        keys[from_envi ? "column " + std::to_string(column) : (column == 1 ? "x units" : "name")];
    // ENVI appends the colour of the plot.
    spectra.names.push_back(name.empty() ? spectra.table.name(column - 1) : name.substr(0, name.find("~~")));
  }
  return spectra;
}

}  // namespace io

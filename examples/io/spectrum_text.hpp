#pragma once

#include "io/table.hpp"

namespace io {

/// A table of spectra, and what its preamble says about it.
struct SpectrumText {
  Table table;
  /// Of all columns, the wavelengths' first. Empty for a plain table.
  std::vector<std::string> names{};
  bool in_percent = false;
};

/// Reads ENVI's text export, a spectrum from ECOSTRESS, or any other table.
SpectrumText parse_spectrum_text(const std::string& path, std::string text, TableOptions options);

}  // namespace io

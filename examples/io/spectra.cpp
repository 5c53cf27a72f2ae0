#include "io/spectra.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "io/console.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

// A measured spectrum does not rise through so many bands.
constexpr Index long_rise = 12;

// Wavelengths rise, but for a few steps back where two detectors overlap.
bool rises(const Eigen::ArrayXd& values) {
  const Index steps = values.size() - 1;
  return steps > 0 && 20 * (values.tail(steps) > values.head(steps)).count() >= 19 * steps;
}

double peak_of(const Eigen::ArrayXXd& values) {
  return values.unaryExpr(&is_present).select(values.abs(), 0).maxCoeff();
}

bool counts_bands(const Eigen::VectorXd& column) {
  double last = -1;
  for (const double value : column) {
    if (is_present(value) && (value != std::floor(value) || value <= std::exchange(last, value))) return false;
  }
  return last > 1 && last <= 2 * static_cast<double>(column.size());
}

bool names_band_numbers(const std::string& word) { return is_one_of(word, {"band", "channel", "index"}); }

// The USGS's files have the bands' wavelengths, widths and numbers, unnamed, before the spectra.
bool has_usgs_columns(const MatrixFile& matrix) {
  return matrix.names.empty() && matrix.real.cols() > 3 && matrix.real.rows() >= long_rise &&
         counts_bands(matrix.real.col(2));
}

/// Whether rising values are wavelengths, beside spectra with this peak; nothing if it is in doubt.
std::optional<bool> are_wavelengths(const Eigen::ArrayXd& values, double peak) {
  // Nanometres beside reflectances are hundreds of times as large, and no reflectance is above 1.5.
  if (values(0) > 30 * peak) return true;
  return values.maxCoeff() > std::max(2 * peak, 1.5) || values.size() >= long_rise ? std::nullopt
                                                                                   : std::optional(false);
}

// A first row of numbers may give the wavelengths of the columns.
FirstRow judge_spectra(const Table& table, FirstRow by_types, const std::vector<double>& known) {
  Index first = 0;
  while (first < table.columns() && !table.number(0, first)) ++first;
  const auto numbers = [&](Index row) -> Eigen::ArrayXd {
    return Eigen::ArrayXd::NullaryExpr(
        table.columns() - first, [&](Index j) { return table.number(row, first + j).value_or(no_value); });
  };
  const bool is_label =
      is_one_of(folded(table.text(0, 0)), {"name", "class", "label", "material", "sample", "band"});
  if (by_types == FirstRow::names || is_label || names_wavelengths(table.text(0, 0))) return FirstRow::names;
  const Eigen::ArrayXd top = numbers(0);
  if (!rises(top) || table.rows() < 2) return by_types;
  double peak = 0;
  for (Index row = 1; row < table.rows(); ++row) peak = std::max(peak, peak_of(numbers(row)));
  const std::optional<bool> verdict = are_wavelengths(top, peak);
  if ((verdict == true && peak > 0) || is_grid(table.path(), top, known)) return FirstRow::names;
  return verdict || rises(numbers(1)) ? by_types : FirstRow::in_doubt;
}

}  // namespace

bool is_grid(const std::string& path, const Eigen::ArrayXd& values, const std::vector<double>& known) {
  return !known.empty() && same_grid(known, in_micrometres(path, {values.begin(), values.end()}, ""));
}

MatrixFile read_spectra(const std::string& path, const TableOptions& options, const std::vector<double>& known,
                        std::vector<std::string>* ignore, double& scale) {
  if (is_array_file(path)) return read_matrix(path, options, Missing::allowed);
  std::string text = read_text(path);
  if (is_matrix_market(text)) return matrix_of(path, parse_matrix_market(path, text), Missing::allowed);
  // ECOSTRESS's descriptions run on over several lines, so only a row of numbers ends a preamble.
  std::map<std::string, std::string> keys;
  TableOptions below{options.separator, options.decimal, 0, false};
  for (std::string_view rest = text; !rest.empty() && below.skip < limit::materials + 100; ++below.skip) {
    const std::string_view line = take_line(rest);
    const std::vector<std::string_view> words = words_of(line, " \t,");
    if (words.size() > 1 && std::ranges::all_of(words, looks_numeric)) break;
    if (const std::size_t colon = line.find(':'); colon != std::string_view::npos)
      keys.emplace(folded(line.substr(0, colon)), trimmed(line.substr(colon + 1)));
  }
  const bool from_envi = folded(text.substr(0, 40)).starts_with("enviasciiplot");
  const bool has_preamble = options.skip == 0 && (from_envi || keys.contains("xunits"));
  Table table(path, std::move(text), has_preamble ? below : options,
              [&](const Table& all, FirstRow by_types) { return judge_spectra(all, by_types, known); });
  std::vector<std::string> names;
  for (Index column = 0; column < table.columns() && has_preamble; ++column) {
    const std::string& name =
        keys[from_envi ? "column" + std::to_string(column + 1) : (column == 0 ? "xunits" : "name")];
    // Both formats have the axis first. ENVI appends the colour of the plot to a name.
    names.push_back(column == 0 || folded(name) == "xaxis" ? "wavelength: " + name
                                                           : name.substr(0, name.find("~~")));
  }
  if (has_preamble) table.set_names(names);
  if (has_preamble && lower_case(keys["yunits"]).find("percent") != std::string::npos) scale = 100;
  if (ignore == nullptr || !table.has_names()) return matrix_of(table, Missing::allowed);
  std::vector<Index> left_out;
  std::erase_if(*ignore, [&](const std::string& name) {
    const std::optional<Index> column = table.find(name);
    if (column) left_out.push_back(*column);
    return column.has_value();
  });
  return matrix_of(table, Missing::allowed, left_out, "correct it, or give the column to --ignore");
}

std::optional<bool> begins_with_wavelengths(const MatrixFile& matrix) {
  if (std::ranges::any_of(matrix.names, names_wavelengths)) return names_wavelengths(matrix.names[0]);
  const Eigen::ArrayXd first = matrix.real.col(0);
  if (matrix.real.cols() < 2 || !rises(first)) return false;
  const std::optional<bool> by_values =
      are_wavelengths(first, peak_of(matrix.real.rightCols(matrix.real.cols() - 1)));
  const std::string name = matrix.names.empty() ? "" : folded(matrix.names[0]);
  const bool names_axis = name == "x" || names_band_numbers(name);
  if (by_values == true || has_usgs_columns(matrix) || (names_axis && by_values != false)) return true;
  // No sensor works below 0.2 µm.
  if (first(0) < 0.2 && !counts_bands(first)) return false;
  return name.empty() || looks_numeric(name) || names_axis ? std::nullopt : by_values;
}

Spectra spectra_in_columns(const std::string& path, const MatrixFile& matrix, bool wavelengths_first) {
  Spectra result{real_part(path, matrix), {}, wavelengths_in(path, matrix.row_names, true)};
  std::vector<Index> kept;
  for (Index column = 0; column < matrix.real.cols(); ++column) {
    const auto values = matrix.real.col(column);
    const std::string name = matrix.names.empty() ? "" : matrix.names[static_cast<std::size_t>(column)];
    const std::string word = lower_case(name.substr(0, name.find_first_of(" _([.")));
    if (column == 0 ? wavelengths_first : names_wavelengths(name)) {
      const auto gap = std::find_if_not(values.begin(), values.end(), is_present);
      if (gap != values.end()) fail(path, "the wavelength in row ", gap - values.begin() + 1, " is missing");
      const std::vector<double> grid = in_micrometres(path, {values.begin(), values.end()}, name);
      if (result.wavelengths.empty()) result.wavelengths = grid;
      if (!same_grid(grid, result.wavelengths))
        fail(path, "the columns of wavelengths differ; resample all spectra to one grid");
    } else if (is_one_of(word, {"fwhm", "bandwidth", "resolution", "bbl"}) ||
               (names_band_numbers(word) && counts_bands(values)) ||
               (wavelengths_first && column < 3 && has_usgs_columns(matrix))) {
      if (word == "bbl")
        result.spectra.colwise() += values.unaryExpr([](double good) { return good == 0 ? no_value : 0; });
    } else {
      kept.push_back(column);
      if (!matrix.names.empty()) result.names.push_back(name);
      continue;
    }
    describe(path, "column ", column + 1, " describes the bands");
  }
  result.spectra = result.spectra(Eigen::seqN(0, matrix.real.rows()), kept).eval();
  return result;
}

}  // namespace io

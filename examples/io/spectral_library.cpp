#include <algorithm>

#include "io/console.hpp"
#include "io/cube.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace io {
namespace {

SpectralLibrary read_envi_library(const EnviPair& pair, const LibraryOptions& options) {
  const EnviHeader header(pair.header, read_text(pair.header, limit::header_bytes));
  if (!header.is_library()) fail(pair.header, "the file type is not 'ENVI Spectral Library'");
  if (!options.first_column.empty())
    fail(pair.header, "an ENVI library has no columns, so --first-column does not apply");
  const Cube cube = open_envi(pair, header, options.scale, "--library-scale");
  require_within(pair.header, "materials", cube.lines() * cube.samples(), limit::materials);
  SpectralLibrary library{{cube.read({{}, cube.array.layout.shape}),
                           header.list("spectra names", cube.lines() * cube.samples()), cube.wavelengths},
                          cube.files,
                          cube.scale};
  for (const Index band : cube.bad_bands) library.spectra.row(band).setConstant(no_value);
  return library;
}

Spectra spectra_of(const std::string& path, MatrixFile matrix, const std::string& first_column) {
  std::vector<double> across = wavelengths_in(path, matrix.names, true);
  if (!across.empty() && first_column != "wavelength" &&
      wavelengths_in(path, matrix.row_names, false).empty()) {
    describe(path, "a row for each material");
    return {real_part(path, matrix).transpose(), matrix.row_names, across};
  }
  if (first_column.empty() && !matrix.row_names.empty() && are_mostly_wavelengths(path, matrix.names))
    fail(path, "only some names in the header are wavelengths; correct the others, or give them to --ignore");
  std::optional<bool> first =
      first_column.empty() ? begins_with_wavelengths(matrix) : first_column == "wavelength";
  if (!wavelengths_in(path, matrix.row_names, true).empty() &&
      (matrix.names.empty() || !names_wavelengths(matrix.names[0])))
    first = false;
  if (!first)
    fail(path,
         "the first column rises, so it may hold wavelengths; give --first-column wavelength or --first-column "
         "material");
  return spectra_in_columns(path, matrix, *first);
}

/// An exact match goes before one but for case and spacing.
void leave_out(const std::string& path, SpectralLibrary& library, const std::string& unwanted) {
  const bool exact = std::ranges::count(library.names, unwanted) > 0;
  const auto matches = [&](const std::string& name) {
    return exact ? name == unwanted : folded(name) == folded(unwanted);
  };
  Index kept = 0;
  for (const std::string& name : library.names) {
    if (!matches(name)) library.spectra.col(kept++) = library.spectra.col(&name - library.names.data());
  }
  library.spectra.conservativeResize(Eigen::NoChange, kept);
  if (std::erase_if(library.names, matches) == 0)
    fail(path, "--ignore names ", in_quotes(unwanted), ", but there is no such material");
}

}  // namespace

SpectralLibrary read_library(const std::string& path, LibraryOptions options) {
  const std::optional<EnviPair> pair = envi_pair_of(path);
  SpectralLibrary library{{}, {without_variable(path)}};
  if (pair) {
    library = read_envi_library(*pair, options);
  } else {
    static_cast<Spectra&>(library) = spectra_of(
        path, read_spectra(path, options.table, {}, &options.ignore, library.scale), options.first_column);
    require_within(path, "bands", library.spectra.rows(), limit::bands);
    require_within(path, "materials", library.spectra.cols(), limit::materials);
    library.spectra = library.spectra.unaryExpr(&is_present).select(library.spectra, no_value);
    library.spectra /= library.scale = options.scale.value_or(library.scale);
  }
  while (std::ssize(library.names) < library.spectra.cols())
    library.names.push_back("material " + std::to_string(library.names.size() + 1));
  for (const std::string& unwanted : options.ignore) leave_out(path, library, unwanted);
  if (library.names.empty()) fail(path, "the library holds no material");
  for (Index material = 0; material < library.spectra.cols(); ++material) {
    if (library.spectra.col(material).array().isNaN().all())
      fail(path, in_quotes(library.names[static_cast<std::size_t>(material)]),
           " has no value; give it to --ignore");
  }
  warn_of_look_alikes(path, library.names);
  describe(pair ? pair->header : path, library.spectra.cols(), " materials of ", library.spectra.rows(),
           " bands");
  return library;
}

}  // namespace io

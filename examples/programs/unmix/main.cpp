// Unmixes an image against a spectral library.
#include <filesystem>
#include <nlohmann/json.hpp>

#include "common/unmixing_problem.hpp"
#include "io/command_line.hpp"
#include "io/console.hpp"
#include "io/number.hpp"
#include "io/plot.hpp"
#include "programs/unmix/passes.hpp"
#include "programs/unmix/pictures.hpp"

namespace {

using namespace programs;

struct Request {
  io::CommonFlags flags;
  io::LibraryOptions library_options;
  io::CubeOptions image_options;
  lasry::UnmixOptions options;
  std::string library, image, out, maps, plot;
  Index line = 0, sample = 0;
  bool restart = false;
};

/// A folder for the built-in scene's abundances, when nobody wants to keep them.
struct Scratch {
  Scratch() {
    if (mkdtemp(path.data()) == nullptr) io::fail(path, "cannot make a scratch folder; give --out");
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  std::string path = std::filesystem::temp_directory_path() / "lasry-XXXXXX";
};

Scene built_in_scene(std::uint64_t seed) {
  io::inform("no image given: a seeded scene of materials 1 to 5, from a synthetic library of 60");
  lasry::Random random(seed, 1);
  io::SpectralLibrary library{{experiments::synthetic_spectra(100, 60, lasry::Random(seed))}};
  while (library.names.size() < 60) {
    library.names.push_back("material " + std::to_string(library.names.size() + 1));
  }
  Eigen::MatrixXd pixels = library.spectra.leftCols(5) * experiments::squares_scene();
  experiments::add_noise(pixels, 30, random);
  return {io::cube_of(pixels, 75), library, false};
}

Scene read_scene(Request request, bool quiet) {
  io::TableOptions& table = request.library_options.table;
  const auto is_table = [](const std::string& path) {
    return !io::is_array_file(path) && !io::envi_pair_of(path);
  };
  table.serve_two(request.library, is_table(request.library), is_table(request.image));
  const io::SpectralLibrary library = io::read_library(request.library, request.library_options);
  request.image_options.table = table;
  request.image_options.wavelengths = library.wavelengths;
  Scene scene(io::open_cube(request.image, library.spectra.rows(), request.image_options), library, quiet);
  if (!request.image_options.scale && !request.library_options.scale) scene.require_one_scale(library.scale);
  return scene;
}

// All that the abundances depend on. The image is too large to read twice, so its dates stand for it.
std::string job_of(const Request& request, const Scene& scene) {
  const lasry::UnmixOptions& options = request.options;
  io::Json job{LASRY_VERSION,
               request.image,
               options.sum_to_one,
               options.joint,
               options.spatial,
               options.count.value_or(-1),
               options.weight.value_or(-1),
               options.noise_variance.value_or(-1),
               options.seed,
               options.method,
               scene.bands,
               scene.cube.scale,
               scene.cube.gains,
               scene.cube.offsets,
               scene.cube.array.layout.strides};
  for (const std::string& file : scene.cube.files) {
    job.push_back(
        {std::filesystem::file_size(file), std::filesystem::last_write_time(file).time_since_epoch().count()});
  }
  return job.dump(-1, ' ', false, io::Json::error_handler_t::replace) +
         std::string(reinterpret_cast<const char*>(scene.spectra.data()),
                     static_cast<std::size_t>(scene.spectra.size()) * sizeof(double));
}

void check_request(const Request& request, const Scene& scene, const std::vector<std::string>& inputs) {
  if (scene.cube.pixel_axes < 2 && (request.options.spatial || !request.maps.empty())) {
    io::fail(request.image, "--spatial and --maps need an image, but this is a list of pixels; give --rows");
  }
  if (request.line >= scene.cube.lines() || request.sample >= scene.cube.samples()) {
    io::fail("--line and --sample", "the image has " + std::to_string(scene.cube.lines()) + " lines of " +
                                        std::to_string(scene.cube.samples()) + " samples, counted from 0");
  }
  io::check_plot_name(request.plot);
  if (!request.maps.empty()) io::make_folder(request.maps);
  std::vector<std::string> outputs = Output::files_for(request.out);
  // Tiles are written in any order, which a device or a pipe cannot take.
  for (const std::string& file : outputs) io::replaceable(file);
  for (const std::string& draft : Output::drafts_for(request.out)) outputs.push_back(draft);
  outputs.insert(outputs.end(), {request.plot, request.maps.empty() ? "" : request.maps + "/residual.png"});
  io::check_outputs(outputs, inputs);
}

void report(const Request& request, const Scene& scene, const Totals& totals,
            const std::vector<std::string>& files) {
  const Index pixels = scene.cube.lines() * scene.cube.samples();
  const Index missing = pixels - static_cast<Index>(totals.pixels);
  if (missing > 0) {
    io::warn("left out " + std::to_string(missing) + " of " + std::to_string(pixels) +
             " pixels with a missing value, or with one that looks like a fill; their abundances are NaN");
  }
  const double residual = std::sqrt(totals.squared_residuals / totals.pixels);
  io::Json used = io::Json::array();
  io::TextRows table{{"material", "number", "mean abundance"}};
  for (const Index material : by_size(totals.abundances)) {
    const std::string& name = scene.names[static_cast<std::size_t>(material)];
    used.push_back(
        {{"name", name}, {"number", material + 1}, {"mean", totals.abundances(material) / totals.pixels}});
    if (used.size() <= 20) {
      table.push_back({name, std::to_string(material + 1), io::fixed(used.back()["mean"], 4)});
    }
  }
  if (request.flags.json) {
    return io::print_json({{"pixels", pixels},
                           {"bands", scene.bands.size()},
                           {"materials", scene.names},
                           {"used", used},
                           {"missing_pixels", missing},
                           {"residual", residual},
                           {"noise_variance", totals.noise_variance / totals.pixels},
                           {"files", files}});
  }
  io::print_line(std::to_string(pixels) + " pixels, " + std::to_string(scene.bands.size()) + " bands, " +
                 std::to_string(used.size()) + " of " + std::to_string(scene.names.size()) +
                 " materials in use, residual " + io::rounded(residual, 3));
  io::print_table(table);
  for (const std::string& file : files) io::print_line("wrote " + file);
}

void finish(const Request& request, const Scene& scene, const Output& output,
            const std::vector<std::string>& inputs, bool keep) {
  const Totals totals = output.totals();
  std::vector<Index> largest = by_size(totals.abundances);
  largest.resize(std::min<std::size_t>(largest.size(), 12));
  std::vector<std::string> files = keep ? Output::files_for(request.out) : std::vector<std::string>();
  if (!request.maps.empty()) {
    for (const std::string& map : draw_maps(request.maps, output, largest, inputs)) files.push_back(map);
  }
  if (!request.plot.empty()) draw_fit(request.plot, scene, output, request.line, request.sample);
  output.commit();
  report(request, scene, totals, files);
}

int run(Request request) {
  const Team team;
  request.options.seed = request.flags.seed;
  request.options.threads = request.flags.threads;
  std::optional<Scratch> scratch;
  if (request.out.empty() && team.size() > 1) io::fail("mpirun", "several ranks need --out");
  if (request.out.empty()) request.out = scratch.emplace().path + "/abundances.npy";

  const Scene scene =
      request.image.empty() ? built_in_scene(request.flags.seed) : read_scene(request, !team.leads());
  const std::vector<std::string>& inputs = scene.files;
  check_request(request, scene, inputs);
  if (!team.leads()) io::drop_descriptions();

  io::catch_interrupts();
  const Tiling tiling(scene.cube.lines(), scene.cube.samples(), request.options.spatial);
  const Output output(request.out, scene, tiling);
  const Index kept = team.leads() ? output.prepare(job_of(request, scene), request.restart) : 0;
  if (kept > 0) {
    io::inform("resuming: " + std::to_string(kept) + " of " + std::to_string(tiling.count()) +
               " tiles are done");
  }
  if (!team.anyone(io::interrupted())) unmix_tiles(scene, tiling, request.options, team, output);
  const bool stopped = team.anyone(io::interrupted());
  team.disband();
  if (team.leads() && stopped) io::inform("interrupted; the same command goes on from here");
  if (team.leads() && !stopped) finish(request, scene, output, inputs, !scratch);
  return stopped ? 130 : 0;
}

}  // namespace

int main(int argc, char** argv) {
  Request request;
  io::CommandLine command(
      "unmix", "Finds how much of each material of a library is in each pixel of an image.",
      "unmix --library minerals.csv --image scene.hdr --out abundances.img --joint --sum-to-one --maps maps",
      request.flags);
  command.add("--library", request.library,
              "A table with a row for each band, an ENVI library, .npy or .mat[:NAME]");
  command.add("--image", request.image, "ENVI, .npy, .mat[:NAME] or a table; a seeded scene without it");
  command.add("--out", request.out, "The abundances: .npy, or ENVI (.img, .hdr, .dat, .bsq, .bil, .bip)");
  command.needs("--library", "--image");
  for (const char* flag : {"--library", "--out"}) command.needs("--image", flag);
  command.add("--sum-to-one", request.options.sum_to_one, "Each pixel's abundances add up to one");
  command.add("--joint", request.options.joint, "One small set of materials serves the whole scene");
  command.add("--spatial", request.options.spatial, "Neighbours agree except across edges; implies --joint");
  command.add("--count", request.options.count, "The most materials in a pixel, or in the joint set", 1);
  command.add("--weight", request.options.weight, "What a material must take off half the squared residual", 0,
              1e300);
  command.add("--noise-variance", request.options.noise_variance, "Of one band; estimated without it", 0,
              1e300);
  command.add("--scale", request.image_options.scale,
              "Divide the stored image by this, in place of its header's scaling", 1e-30, 1e30);
  command.add("--library-scale", request.library_options.scale, "The same for the library", 1e-30, 1e30);
  command.add("--bands-axis", request.image_options.bands_axis, "Of an array, where its shape leaves that open",
              {"first", "last"});
  command.add("--rows", request.image_options.rows, "Fold a list of pixels into an image of so many rows", 1);
  command.add("--first-column", request.library_options.first_column, "What the library's first column holds",
              {"wavelength", "material"});
  command.add("--ignore", request.library_options.ignore, "A material, or a column of text, to leave out");
  command.add("--maps", request.maps, "A folder for PNG maps of the main materials and of the residual");
  command.add("--plot", request.plot, "Draw one pixel's fit: .png, .svg or .gp");
  command.add("--line", request.line, "Of that pixel, from 0", 0);
  command.add("--sample", request.sample, "Of that pixel, from 0", 0);
  command.add("--restart", request.restart, "Discard what an interrupted run has left");
  command.add(request.options.method);
  command.add(request.library_options.table);
  return command.run(argc, argv, [&] { return run(request); });
}

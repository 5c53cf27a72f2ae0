#include "common/unmixing_problem.hpp"
#include "io/cube.hpp"
#include "support/files.hpp"

namespace testing {
namespace {

// A library on a grid in µm, and an ENVI image of two of its materials.
struct SceneFiles : Folder {
  MatrixXd spectra = experiments::synthetic_spectra(41, 12, Random(1));
  MatrixXd abundances = MatrixXd::Zero(12, 6);
  const std::string command = "unmix --library l.csv --image x.hdr --json ";

  SceneFiles() {
    abundances.row(2) = VectorXd::LinSpaced(6, 0.2, 0.7);
    abundances.row(9) = 1 - abundances.row(2).array();
    io::MatrixFile library{(MatrixXd(41, 13) << VectorXd::LinSpaced(41, 0.4, 0.8), spectra).finished(),
                           {},
                           {"wavelength", "odd, \"name\" {x}"}};
    while (library.names.size() < 13) library.names.push_back("m" + std::to_string(library.names.size()));
    io::write_matrix(path("l.csv"), library);
  }

  void write_image(const MatrixXd& pixels, Index samples, const std::string& extra = "") const {
    write("x.img", bytes_as<float>(pixels));
    write("x.hdr", "ENVI\ndata type = 4\ninterleave = bip\nsamples = " + std::to_string(samples) +
                       "\nlines = " + std::to_string(pixels.cols() / samples) +
                       "\nbands = " + std::to_string(pixels.rows()) + "\n" + extra);
  }

  void write_noisy_image(Index lines) const {
    Random random(2);
    MatrixXd pixels = (spectra * abundances).replicate(1, 20 * lines);
    experiments::add_noise(pixels, 30, random);
    write_image(pixels, 120);
  }

  [[nodiscard]] MatrixXd result(const std::string& name) const {
    const io::Cube cube = io::open_cube(path(name), 12);
    return cube.read({{}, cube.array.layout.shape});
  }

  void check_result(const std::string& name) const {
    CHECK((result(name) - abundances).cwiseAbs().maxCoeff() < 2e-3);
  }
};

}  // namespace

TEST_CASE("unmix writes .npy and ENVI, with names and map information that GDAL reads") {
  const SceneFiles files;
  files.write_image(files.spectra * files.abundances, 3,
                    "map info = {UTM, 1, 1, 384000, 5818000, 30, 30, 33, North, WGS-84}\n");
  for (const std::string name : {"a.npy", "b.img", "c.hdr", "d.bil", "e.bip"}) {
    const nlohmann::json report = files.run(files.command + "--out " + name).json();
    CHECK(report["materials"][0] == "odd, \"name\" {x}");
    CHECK(report["pixels"] == 6);
    files.check_result(name);
  }
  CHECK(io::open_npy(files.path("a.npy")).layout.shape == io::Axes{2, 3, 12});
  files.run(files.command + "--out x.dat").check_refusal("would overwrite x.hdr");
  files.run(files.command + "--out a.tif").check_refusal(".npy");
  if (files.run("command -v gdalinfo").code != 0) {
    WARN("GDAL is not installed, so its check is skipped");
    return;
  }
  const nlohmann::json seen = files.run("gdalinfo -json -mm b.img").json();
  CHECK(seen["bands"][9]["description"] == "m10");
  CHECK(seen["bands"][9]["computedMax"] == 0.8);
  CHECK(seen["geoTransform"][0] == 384000);
}

TEST_CASE("wavelengths in nm, unsorted and on another grid, are resampled") {
  const SceneFiles files;
  const MatrixXd between = (files.spectra.topRows(40) + files.spectra.bottomRows(40)) / 2;
  std::string wavelengths = "wavelength = {900";
  for (int band = 39; band >= 0; --band) wavelengths += ", " + std::to_string(405 + 10 * band);
  files.write_image(
      (MatrixXd(41, 6) << MatrixXd::Ones(1, 6), between.colwise().reverse() * files.abundances).finished(), 3,
      wavelengths + "}\n");
  CHECK(contains(files.run(files.command + "--out a.npy").error, "1 not covered by the library"));
  files.check_result("a.npy");
}

TEST_CASE("bad bands, NaN and the ignore value are left out, and counted") {
  const SceneFiles files;
  MatrixXd pixels = files.spectra * files.abundances;
  pixels.row(0).setConstant(99);
  pixels.row(7).setConstant(nan);
  pixels.col(4).setConstant(-9999);
  pixels(20, 5) = nan;
  std::string good = "bbl = {0.0";
  for (int band = 1; band < 41; ++band) good += ", 1.0";
  files.write_image(pixels, 3, good + "}\ndata ignore value = -9999\n");
  const Outcome outcome = files.run(files.command + "--out a.npy");
  CHECK(contains(outcome.error, "2 of 41 bands"));
  CHECK(contains(outcome.error, "2 of 6 pixels"));
  CHECK((files.result("a.npy") - files.abundances).leftCols(4).norm() < 2e-3);
  CHECK(files.result("a.npy").rightCols(2).array().isNaN().all());
}

TEST_CASE("a scale factor is used, and without one the refusal names --scale") {
  const SceneFiles files;
  files.write_image(10000 * files.spectra * files.abundances, 3, "reflectance scale factor = 10000\n");
  CHECK(!contains(files.run(files.command + "--out a.npy").error, "warning"));
  files.check_result("a.npy");
  files.write_image(10000 * files.spectra * files.abundances, 3);
  files.run(files.command + "--out a.npy").check_refusal("--scale 10000");
  CHECK(!contains(files.run(files.command + "--out a.npy --scale 10000").error, "warning"));
  files.check_result("a.npy");
}

TEST_CASE("a killed or interrupted run leaves the earlier output, and resumes to the same result") {
  const SceneFiles files;
  files.write_noisy_image(300);
  REQUIRE(files.run(files.command + "--out whole.npy --threads 2").code == 0);
  for (const std::string signal : {"KILL", "INT"}) {
    files.write("a.npy", "earlier");
    // The signal goes once the first tile is marked as done.
    const Outcome stopped = files.run("set -m; " + files.command +
                                      "--out a.npy &\nuntil [ \"$(od -An -j32 -N1 -tu1 a.npy.progress)\" -eq 1 "
                                      "] || ! kill -0 $!; do :; done 2>/dev/null\nkill -" +
                                      signal + " $!; wait $!");
    CHECK(stopped.code == (signal == "INT" ? 130 : 137));
    CHECK(files.read("a.npy") == "earlier");
    CHECK(contains(files.run(files.command + "--out a.npy").error, "resuming"));
    CHECK((files.read("a.npy") == files.read("whole.npy")));
    CHECK_FALSE(files.has("a.npy.progress"));
  }
}

TEST_CASE("a tile is marked as done only after both files have been flushed") {
  const SceneFiles files;
  if (files.run("strace -o trace true").code != 0) {
    WARN("strace cannot run here, so this check is skipped");
    return;
  }
  files.write_noisy_image(20);
  // LeakSanitizer does not work under a tracer.
  REQUIRE(files
              .run("ASAN_OPTIONS=detect_leaks=0 strace -y -s 0 -e pwrite64,fsync -o trace " + files.command +
                   "--out a.npy")
              .code == 0);
  std::istringstream trace(files.read("trace"));
  std::array<bool, 2> dirty{};
  int marks = 0;
  for (std::string call; std::getline(trace, call);) {
    if (!contains(call, ".partial>") && !contains(call, ".progress>")) continue;
    if (contains(call, ".progress>") && call.ends_with("= 1")) {
      CHECK(dirty == std::array{false, false});
      ++marks;
    } else {
      dirty[contains(call, ".partial>") ? 0 : 1] = call.starts_with("pwrite");
    }
  }
  CHECK(marks == 4);
}

TEST_CASE("two ranks give the result of one process, and a failed rank leaves no output", "[mpi]") {
  const SceneFiles files;
  files.write_noisy_image(120);
  const std::string launch =
      "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 mpirun --oversubscribe --mca btl self,vader ";
  const std::string command = files.command + "--spatial --sum-to-one --out ";
  CHECK(files.run(command + "one.npy").json()["used"] ==
        files.run(launch + "-n 2 " + command + "two.npy").json()["used"]);
  CHECK((files.read("one.npy") == files.read("two.npy")));
  CHECK(files.run(launch + "-n 1 " + command + "failed.npy : -n 1 " + command + "failed.npy --ignore absent")
            .code != 0);
  CHECK_FALSE(files.has("failed.npy"));
}

}  // namespace testing

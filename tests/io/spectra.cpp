#include <matio.h>

#include "io/cube.hpp"
#include "io/spectra.hpp"
#include "support/files.hpp"

namespace testing {
namespace {

// Two lines of three samples in four bands; the value's digits are its line, sample and band.
MatrixXd digits_in_order(std::array<std::size_t, 3> slowest_first) {
  const std::array<Index, 3> shape{2, 3, 4};
  const std::array<Index, 3> worth{100, 10, 1};
  VectorXd values = VectorXd::Zero(24);
  for (Index i = 0; i < 24; ++i) {
    Index rest = i;
    for (auto axis = slowest_first.rbegin(); axis != slowest_first.rend(); rest /= shape[*axis++]) {
      values(i) += static_cast<double>(rest % shape[*axis] * worth[*axis]);
    }
  }
  return values;
}

void check_digits(const std::string& path, const io::CubeOptions& options = {}) {
  const io::Cube cube = io::open_cube(path, 4, options);
  REQUIRE(cube.array.layout.shape == io::Axes{2, 3, 4});
  CHECK(cube.read({{}, {2, 3, 4}}).reshaped() == digits_in_order({0, 1, 2}));
  CHECK(cube.read({{1, 1, 0}, {1, 2, 4}}).col(1) == vec({120, 121, 122, 123}));
}

void write_mat(const std::string& path, mat_ft version, std::vector<std::size_t> shape, MatrixXd values) {
  mat_t* file = Mat_CreateVer(path.c_str(), nullptr, version);
  REQUIRE(file != nullptr);
  matvar_t* variable = Mat_VarCreate("Y", MAT_C_DOUBLE, MAT_T_DOUBLE, static_cast<int>(shape.size()),
                                     shape.data(), values.data(), 0);
  Mat_VarWrite(file, variable, MAT_COMPRESSION_NONE);
  Mat_VarFree(variable);
  Mat_Close(file);
}

const std::string small_header = "ENVI\nsamples = 3\nlines = 2\nbands = 4\n";

}  // namespace

TEST_CASE("ENVI images are read in every interleave, type and byte order") {
  const Folder folder;
  using Encoder = std::string (*)(const MatrixXd&, bool);
  const std::map<int, Encoder> types{
      {1, bytes_as<std::uint8_t>},   {2, bytes_as<std::int16_t>},  {3, bytes_as<std::int32_t>},
      {4, bytes_as<float>},          {5, bytes_as<double>},        {12, bytes_as<std::uint16_t>},
      {13, bytes_as<std::uint32_t>}, {14, bytes_as<std::int64_t>}, {15, bytes_as<std::uint64_t>}};
  const std::map<std::string, std::array<std::size_t, 3>> orders{
      {"bsq", {2, 0, 1}}, {"bil", {0, 2, 1}}, {"bip", {0, 1, 2}}};
  for (const auto& [type, encode] : types) {
    for (const auto& [interleave, order] : orders) {
      for (const int big_endian : {0, 1}) {
        std::ostringstream header;
        header << small_header << "header offset = 3\ndata type = " << type << "\nbyte order = " << big_endian
               << "\ninterleave = " << interleave;
        folder.write("x.hdr", header.str());
        folder.write("x.img", "abc" + encode(digits_in_order(order), big_endian == 1) + "trailing");
        check_digits(folder.path("x.hdr"));
      }
    }
  }
}

TEST_CASE("an untidy ENVI header is read, and the pair is found from either name") {
  for (const char* header : {"x.hdr", "x.img.hdr", "x.HDR"}) {
    const Folder folder;
    folder.write(
        header,
        "ENVI\r\n; a comment\r\nDescription = {\r\n a = b {c}\r\n}\r\nSamples=3\r\nLINES  = 2 ; "
        "rows\r\nbands = 4\r\nsensor type =\r\n"
        "Data\u00A0Type = 1\r\ninterleave = BIP\r\nwavelength =\r\n{400,\r\n; note\r\n 500, 600,\r\n700 "
        "}\r\nbbl = {1.0, 0.0, 1, 1}\r\n");
    folder.write("x.img", bytes_as<std::uint8_t>(digits_in_order({0, 1, 2})));
    check_digits(folder.path(header));
    const io::Cube cube = io::open_cube(folder.path("x.img"), 4);
    CHECK(cube.wavelengths == std::vector{0.4, 0.5, 0.6, 0.7});
    CHECK(cube.bad_bands == std::vector<Index>{1});
  }
}

TEST_CASE("a header that is broken, or promises too much, is refused") {
  const Folder folder;
  folder.write("x.img", "12345");
  const auto open = [&](const std::string& header) {
    return folder.write("x.hdr", header), io::open_cube(folder.path("x.img"), 4);
  };
  CHECK_REFUSES("has 5 bytes, but its header promises 96",
                open(small_header + "data type = 4\ninterleave = bsq"));
  CHECK_REFUSES("more than any file holds",
                open("ENVI\nsamples = 4e15\nlines = 4e15\nbands = 1\ndata type = 5"));
  CHECK_REFUSES("line 5", open(small_header + "data type = 6\ninterleave = bsq"));
  CHECK_REFUSES("interleave", open(small_header + "data type = 1"));
  CHECK_REFUSES("never closes", open(small_header + "wavelength = {1,"));
  CHECK_REFUSES("nested", open(small_header + "x = " + std::string(100, '{')));
  folder.write("x.npy", io::npy_header("<f8", {100000, 100000, 4}));
  CHECK_REFUSES("promises", io::open_cube(folder.path("x.npy"), 4));
  folder.write("x.npy", io::npy_header("|O", {1}));
  CHECK_REFUSES("type", io::open_cube(folder.path("x.npy"), 4));
  folder.write("x.npy", io::npy_header("<f8", {1}).replace(6, 1, 1, 4));
  CHECK_REFUSES("version 4 ", io::open_cube(folder.path("x.npy"), 4));
}

TEST_CASE(".npy is read in C and Fortran order, big-endian, and as version 2 with a long header") {
  const Folder folder;
  folder.write("c.npy", io::npy_header("<f4", {2, 3, 4}) + bytes_as<float>(digits_in_order({0, 1, 2})));
  check_digits(folder.path("c.npy"));
  std::string dictionary = "{'shape': (2L, 3L, 4L), 'fortran_order': True, 'descr': '>i2'}";
  dictionary.resize(70000, ' ');
  folder.write("f.npy", std::string("\x93NUMPY\2\0", 8) + bytes_as<std::uint32_t>(vec({70000})) + dictionary +
                            bytes_as<std::int16_t>(digits_in_order({2, 1, 0}), true));
  check_digits(folder.path("f.npy"));
  folder.write("b.npy", io::npy_header("<f8", {4, 2, 3}) + bytes_as<double>(digits_in_order({2, 0, 1})));
  CHECK_REFUSES("--bands-axis", io::open_cube(folder.path("b.npy"), 4));
  check_digits(folder.path("b.npy"), {.bands_axis = "first"});
}

TEST_CASE("MATLAB files are read in versions 5 and 7.3, with the axes right") {
  for (const mat_ft version : {MAT_FT_MAT5, MAT_FT_MAT73}) {
    const Folder folder;
    write_mat(folder.path("cube.mat"), version, {2, 3, 4}, digits_in_order({2, 1, 0}));
    write_mat(folder.path("list.mat"), version, {4, 6}, digits_in_order({1, 0, 2}));
    check_digits(folder.path("cube.mat"));
    check_digits(folder.path("list.mat:Y"), {.rows = 2});
    CHECK_REFUSES("the file has 'Y'", io::open_cube(folder.path("cube.mat:Z"), 4));
    folder.write("cut.mat", folder.read("cube.mat").substr(0, folder.read("cube.mat").size() - 40));
    CHECK_REFUSES("cut.mat", io::open_cube(folder.path("cut.mat"), 4));
  }
}

TEST_CASE("a stored false in a logical sparse matrix is zero") {
  const Folder folder;
  std::array<mat_uint32_t, 3> rows{0, 1, 1};
  std::array<mat_uint32_t, 3> starts{0, 2, 3};
  std::array<mat_uint8_t, 3> values{1, 0, 1};
  mat_sparse_t sparse{3, rows.data(), 3, starts.data(), 3, 3, values.data()};
  std::array<std::size_t, 2> shape{2, 2};
  mat_t* file = Mat_CreateVer(folder.path("s.mat").c_str(), nullptr, MAT_FT_MAT5);
  matvar_t* variable = Mat_VarCreate("S", MAT_C_SPARSE, MAT_T_UINT8, 2, shape.data(), &sparse, MAT_F_LOGICAL);
  Mat_VarWrite(file, variable, MAT_COMPRESSION_NONE);
  Mat_VarFree(variable);
  Mat_Close(file);
  CHECK(io::read_matrix(folder.path("s.mat")).real == MatrixXd::Identity(2, 2));
}

TEST_CASE("a library's wavelengths are recognised, or the flag is named") {
  const Folder folder;
  const auto read = [&](const std::string& text) {
    return folder.write("l.csv", text), io::read_library(folder.path("l.csv"));
  };
  CHECK(read("a,Wavelength (nm)\n0.1,400\n0.2,500\n").wavelengths == std::vector{0.4, 0.5});
  CHECK(read("400,0.1\n500,0.2\n").spectra == vec({0.1, 0.2}));
  CHECK(read("a,b\n0.4,0.1\n0.5,0.2\n").spectra.cols() == 2);
  CHECK_REFUSES("--first-column", read("0.4,0.1\n0.5,0.2\n"));
  CHECK(read("x,a\n400,NaN\n500,0.2\n").wavelengths == std::vector{0.4, 0.5});
  CHECK_REFUSES("row 2", read("nm,a\n400,0.1\nNA,0.2\n"));
}

TEST_CASE("a library's column of text or of no values is refused until it is ignored") {
  const Folder folder;
  folder.write("l.csv", "nm,soil,Remarks,lost\n400,0.1,checked,NaN\n500,0.2,checked,-1.23e34\n");
  const auto read = [&](std::vector<std::string> ignore) {
    return io::read_library(folder.path("l.csv"), {.ignore = std::move(ignore)});
  };
  CHECK_REFUSES("give the column to --ignore", read({}));
  CHECK_REFUSES("'lost' has no value", read({"remarks"}));
  CHECK(read({"remarks", "lost"}).spectra == vec({0.1, 0.2}));
  folder.write("l.csv", "nm,soil,Soil\n400,0.1,0.3\n500,0.2,0.4\n");
  CHECK(read({"soil"}).spectra == vec({0.3, 0.4}));
}

TEST_CASE("names cannot break out of an ENVI header") {
  const io::EnviHeader header("x.hdr", io::envi_header_text({1, 1, 2}, "bsq", {"a,b}\nlines = 9", "{c"}, ""));
  CHECK(header.layout().shape == io::Axes{1, 1, 2});
  CHECK(header.list("band names", 2)[1] == "｛c");
}

TEST_CASE("every sample ENVI file reads as listed", "[data]") {
  const io::Table expected = io::read_table(data_path("envi/expected.csv"), {.separator = ','});
  for (Index row = 0; row < expected.rows(); ++row) {
    INFO(expected.text(row, 0));
    const io::Cube cube = io::open_cube(data_path("envi/" + expected.text(row, 0)), 1);
    const Eigen::ArrayXXd values = cube.read({{}, cube.array.layout.shape});
    const auto listed = [&](Index column) { return expected.number(row, column).value_or(nan); };
    CHECK(static_cast<double>(cube.lines()) == listed(1));
    CHECK(static_cast<double>(values.size()) == listed(1) * listed(2) * listed(3));
    CHECK(std::abs(values.isNaN().select(0, values).sum() / listed(6) - 1) < 1e-12);
    CHECK(static_cast<double>(values.isNaN().count()) == listed(9));
  }
  CHECK(io::read_library(data_path("envi/vegSpec.sli")).names ==
        std::vector<std::string>{"veg_stressed", "veg_vital"});
}

}  // namespace testing

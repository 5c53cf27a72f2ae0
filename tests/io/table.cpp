#include "io/table.hpp"

#include "io/number.hpp"
#include "io/plot.hpp"
#include "io/text.hpp"
#include "support/files.hpp"

namespace testing {
namespace {

io::MatrixFile parsed(const std::string& bytes, const io::TableOptions& options = {}) {
  return io::matrix_of(io::Table("t.csv", io::decode_text("t.csv", bytes), options));
}

std::string as_utf16(const std::string& latin, bool big_endian) {
  std::string bytes = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char letter : latin) bytes += big_endian ? std::string{0, letter} : std::string{letter, 0};
  return bytes;
}

}  // namespace

TEST_CASE("tables as people save them give the same result") {
  const std::string latin = "a,b\xE9\n1.5,-2\n3,1234.5\n";
  for (const std::string& text : std::vector<std::string>{
           "a,bé\n1.5,-2\n3,1234.5", "a;bé\r\n1,5;-2\r\n3;1.234,5\r\n", "a\tbé\r1.5\t-2\r3\t1234.5\r",
           "  a   bé\n 1,5  -2\n 3  1234,5\n", "\xEF\xBB\xBF\"a\",\"bé\"\n\"1.5\",\"-2\"\n\"3\",\"1,234.5\"\n",
           latin, as_utf16(latin, false), as_utf16(latin, true), "a, bé ,\n\n1.5, -2,\n,,\n3, 1234.5,\n,,\n",
           "My data\n\na,bé\n1.5,-2\n3,1234.5\n", "My data,\na,bé\n1.5,-2\n3,1234.5\n",
           "sep=;\na;bé\n1.5;-2\n3;1234.5\n", "\"\",\"a\",\"bé\"\n\"1\",1.5,-2\n\"2\",3,1234.5\n",
           "\"a\" \"bé\"\n\"r 1\" 1.5 -2\n\"r 2\" 3 1234.5\n",
           "id,a,bé\nx,1.5,-2\nz,3,1234.5\nTotal,4.5,1232.5\n", "# a,bé\n150%,−2\n+3.,1.2345D+03\n",
           "a;bé\n1,5E+00;(2)\n3;1\u00A0234,5\n"}) {
    INFO(text);
    const io::MatrixFile table = parsed(text);
    CHECK(table.names == std::vector<std::string>{"a", "bé"});
    REQUIRE(table.real.size() == 4);
    CHECK(table.real == MatrixXd{{1.5, -2}, {3, 1234.5}});
  }
}

TEST_CASE("a table without a header keeps its first row, and complex numbers are read") {
  CHECK(parsed("1 2\n3 4\n").real == MatrixXd{{1, 2}, {3, 4}});
  CHECK(parsed("7\n8\n").real == vec({7, 8}));
  CHECK(parsed("1+2i,(3-4j)\n-1e-1i,5 + 1e+1i\n").imaginary == MatrixXd{{2, -4}, {-0.1, 10}});
}

TEST_CASE("what is ambiguous or broken is refused with its place, and the flag that settles it") {
  CHECK_REFUSES("--decimal", parsed("a;b\n1,234;2\n3;4\n"));
  CHECK(parsed("a;b\n1,234;2\n3;4\n", {.decimal = ','}).real(0, 0) == 1.234);
  CHECK_REFUSES("--decimal comma", parsed("y\n1,5\n2,5\n2,7\n"));
  CHECK(parsed("y\n1,5\n2,5\n", {.decimal = ','}).real == vec({1.5, 2.5}));
  CHECK_REFUSES("line 3", parsed("a,b,c\n1,2,3\n4,5\n6,7,8\n"));
  CHECK_REFUSES("line 2 (row 1), column 'b'", parsed("a,b\n1,about 2\n3,4\n5,6\n"));
  CHECK_REFUSES("line 2", parsed("a,b\nm,kg\n3,4\n5,6\n"));
  CHECK_REFUSES("line 1: 'about 1' is not a number", parsed("about 1,2,3\n4,5,6\n7,8,9\n"));
  CHECK_REFUSES("never closes", parsed("a,b\n\"1,2\n3,4\n"));
  CHECK_REFUSES("no table", parsed(" \n"));
  CHECK_REFUSES("no rows", parsed("#;;"));
  CHECK(parsed("#,\n1\n2\n", {.separator = ',', .header = true}).real == vec({1, 2}));
  CHECK_REFUSES("no rows", parsed("a,b\n"));
  CHECK_REFUSES("workbook", parsed("PK\x03\x04"));
  CHECK_REFUSES("limit", parsed(std::string(io::limit::line_bytes + 1, '1')));
}

TEST_CASE("a table may be very wide, but not past the limit on cells") {
  std::string row = "1";
  for (int i = 1; i < 200'000; ++i) row += " 1";
  CHECK(parsed(row + "\n" + row).real.sum() == 400'000);
  std::string rows;
  for (int i = 0; i < 151; ++i) rows.append(row).append("\n");
  CHECK_REFUSES("cells", parsed(rows));
}

TEST_CASE("numbers survive being written and read") {
  Random random(1);
  for (int trial = 0; trial < 500; ++trial) {
    const std::complex<double> value(random.normal() * std::pow(10.0, random.uniform(-300, 300)),
                                     random.normal());
    CHECK(io::parse_complex(io::exact(value)) == value);
  }
  for (const char* text : {"1,23", "1 2", "--1", "0x10", "1e", "12,34,567", "-"}) {
    CHECK_FALSE(io::parse_number(text));
  }
}

TEST_CASE("names stay text in CSV and in plots") {
  CHECK(io::csv_field("=1+1") == "\"'=1+1\"");
  const std::string name = "a \"b\",\n{c}";
  CHECK(parsed(io::csv_field(name) + ",z\n1,2\n").names[0] == name);
  const Folder folder;
  const std::string trap = "\"`touch " + folder.path("ran") + "`\\\nsystem 'touch ran'";
  io::write_plot(folder.path("p.svg"), {{trap, trap, trap, {{trap, {1, 2}, {3, 4}}}}});
  CHECK_FALSE(folder.has("ran"));
  // gnuplot 6 warns of each line of inline data in a multiplot.
  CHECK_FALSE(contains(io::gnuplot_script({{.series = {{"a", {1, 2}, {3, 4}}}}}, false), "'-'"));
  CHECK((folder.has("p.svg.gp") || contains(folder.read("p.svg"), "`touch ")));
}

}  // namespace testing

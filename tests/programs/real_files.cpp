#include "support/files.hpp"

namespace testing {

TEST_CASE("qubo reads the graph formats that other programs write") {
  const Folder folder;
  const auto value = [&](const std::string& name, const std::string& content) {
    folder.write(name, content);
    return folder.run("qubo --json " + name).json()["value"];
  };
  // A triangle with weights 1, 2 and 4 has a greatest cut of 6, and of 2 without weights.
  CHECK(value("g.col", "c a triangle\np edge 3 3\ne 1 2\ne 2 3\ne 1 3\n") == 2);
  CHECK(value("g.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 3\n2 1\n3 2\n3 1\n") == 2);
  CHECK(value("e.csv", "source,target,weight\na,b,1\nb,c,2\na,c,4\n") == 6);
  CHECK(value("e.csv", "weight,source,target\n1,1,2\n2,2,3\n4,1,3\n") == 6);
  CHECK(value("q.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 1\n2 1 -2\n") == -3);
  CHECK(value("q.coo", "# vartype=BINARY\n0 0 1\n0 1 -4\n1 1 2\n") == -1);
  CHECK(value("q.qs", "# ObjectiveOffset 5\n2 2\n1 1 -1\n2 2 -2\n") == 2);
}

TEST_CASE("each input is described, and a doubtful first row is never taken in silence") {
  const Folder folder;
  folder.write("H.csv", "1,0.5\n-0.3,1\n0.2,0.4\n");
  folder.write("y.csv", "0,1,2\n0.5,-1.3,-0.2\n");
  const std::string command = "decode --channel H.csv --received y.csv --alphabet binary --json";
  folder.run(command).check_refusal("--header no");
  const Outcome pandas = folder.run(command + " --header yes");
  CHECK(pandas.json()["vectors"].size() == 1);
  CHECK(contains(pandas.error, "H.csv: a table of 3 x 2"));
  CHECK(folder.run(command + " --header no").json()["vectors"].size() == 2);
  folder.write("y.csv", "0.5,-1.3x,-0.2\n0.5,-1.3,-0.2\n");
  folder.run(command).check_refusal("line 1");
}

TEST_CASE("complex numbers are read as Eigen and Julia print them") {
  const Folder folder;
  folder.write("H.txt", "(1,0) (0,0)\n(0,0) (0,1)\n(1,0) (1,0)\n");
  folder.write("y.txt", "1.0 - 1.0im\n-1.0 + 1.0im\n2.0 + 0.0im\n");
  const json first =
      folder.run("decode --channel H.txt --received y.txt --alphabet qpsk --labels 3gpp --prove --json")
          .json()["vectors"][0];
  CHECK(first["symbols"] == json::parse("[[1, -1], [1, 1]]"));
  CHECK(first["bits"] == json::parse("[0, 1, 0, 0]"));
  CHECK(first["proved"] == true);
}

TEST_CASE("subset takes two labels, counts and a table without a header, and names LIBSVM") {
  const Folder folder;
  folder.write("t.csv", "dose,ill,n\n0,no,30\n0,yes,10\n1,no,10\n1,yes,30\n");
  const json model =
      folder.run("subset t.csv --response ill --logistic --weights n --counts --criterion bic -k 0:1 --json")
          .json();
  REQUIRE(model["k"] == 1);
  CHECK(std::abs(model["coefficients"][0].get<double>() - std::log(9)) < 1e-6);
  folder.write("t.data", "1 5 3\n2 3 6\n3 8 9\n4 1 12\n");
  const json plain = folder.run("subset t.data --response 3 -k 1 --prove --json").json();
  CHECK(std::abs(plain["coefficients"][0].get<double>() - 3) < 1e-9);
  CHECK(plain["proved"] == true);
  folder.write("t.svm", "1 1:0.5 3:2\n-1 2:1.5\n");
  folder.run("subset t.svm --response 1").check_refusal("LIBSVM");
}

TEST_CASE("unmix reads libraries in their usual shapes, and believes a header") {
  const Folder folder;
  folder.write("px.csv", "0.3,0.15,0.5\n");
  const auto share_of_sand = [&](const std::string& library, const std::string& image = "px.csv") {
    folder.write("lib.txt", library);
    const json result = folder.run("unmix --library lib.txt --image " + image + " --out o.npy --json").json();
    CHECK(result["materials"][0] == "sand");
    return result["used"][0]["mean"].get<double>();
  };
  const std::string plain = "wavelength,sand,moss\n500,0.4,0.1\n600,0.2,0.6\n700,0.666666666667,0.2\n";
  for (const std::string& library :
       {plain,
        std::string("wavelength,fwhm,sand,moss\n500,9,0.4,0.1\n600,9,0.2,0.6\n700,10,0.666666666667,0.2\n"),
        std::string("name,500,600,700\nsand,0.4,0.2,0.666666666667\nmoss,0.1,0.6,0.2\n"),
        std::string("ENVI ASCII Plot File [today]\nColumn 1: Wavelength\nColumn 2: sand~~2\n500 0.4\n600 "
                    "0.2\n700 0.666666666667\n"),
        std::string("Name: sand\nX Units: Wavelength (micrometers)\nY Units: Reflectance (percent)\n\n0.5 "
                    "40\n0.6 20\n0.7 66.6666666667\n")}) {
    INFO(library);
    CHECK(std::abs(share_of_sand(library) - 0.75) < 1e-5);
  }
  const std::string header =
      "ENVI\nsamples = 1\nlines = 1\nbands = 3\ndata type = 4\ninterleave = bip\nbyte order = 0\n";
  folder.write("s.img", bytes_as<float>(vec({3, 0.05, 0.25})));
  folder.write("s.hdr", header + "data gain values = {0.1, 1, 2}\ndata offset values = {0, 0.1, 0}\n");
  CHECK(std::abs(share_of_sand(plain, "s.hdr") - 0.75) < 1e-5);
  folder.write("s.hdr", header + "major frame offsets = {4, 0}\n");
  folder.run("unmix --library lib.txt --image s.hdr --out o.npy").check_refusal("major frame offsets");
}

TEST_CASE("an output is written through a link or a device, and a full disk is an error") {
  const Folder folder;
  folder.write("edge", "2 1\n1 2 1\n");
  CHECK(folder.run("touch real && ln -s real link && qubo edge --out link && test -L link").code == 0);
  CHECK(folder.read("real").size() == 4);
  CHECK(folder.run("qubo edge --out /dev/stderr 2>&1 >/dev/null | grep -c '^[01]$'").out == "2\n");
  for (const std::string redirection : {"/dev/stdout >>log", "log >>log", "/dev/fd/5 5>>log"}) {
    REQUIRE(folder.run("echo kept >log; qubo edge --out " + redirection).code == 0);
    CHECK(folder.run("grep -c -E '^(kept|0|1)$' log").out == "3\n");
  }
  CHECK(folder.run("qubo edge --out /dev/stdout >log; grep -c -E '^(value.*|0|1)$' log").out == "3\n");
  CHECK(folder.run("qubo --help >/dev/full").code == 2);
}

}  // namespace testing

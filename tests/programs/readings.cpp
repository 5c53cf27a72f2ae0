// A file has one reading, or it is refused with a flag that settles it. Every hint here is also followed.
#include "support/files.hpp"

namespace testing {
namespace {

struct Reading {
  std::string name;
  std::string content;
  /// Empty if the file must be read as it is. Otherwise it must be refused with these flags, which must then
  /// work.
  std::string hint{};
};

/// Runs the command, which ends before the file's name, and returns its JSON.
json follow(const Folder& folder, const std::string& command, const Reading& reading) {
  INFO(reading.name << ":\n" << reading.content);
  folder.write(reading.name, reading.content);
  if (!reading.hint.empty()) folder.run(command + reading.name).check_refusal(reading.hint);
  return folder.run(command + reading.name + " --json " + reading.hint).json();
}

void check_values(double expected, const std::vector<Reading>& readings) {
  const Folder folder;
  for (const Reading& reading : readings) {
    INFO(reading.content);
    CHECK(follow(folder, "qubo ", reading)["value"] == expected);
  }
}

}  // namespace

TEST_CASE("the greatest cut of three weighted edges is 6, however they are saved") {
  check_values(
      6,
      {
          {"g.csv", ",source,target,weight\n0,0,1,1\n1,1,2,2\n2,0,2,4\n"},
          {"g.csv",
           "\"\",\"from\",\"to\",\"weight\"\r\n\"1\",\"a\",\"b\",1\r\n\"2\",\"b\",\"c\",2\r\n\"3\",\"a\",\"c\","
           "4\r\n"},
          {"g.csv", "Roads;;\n;;\nSource;Target;Weight\nNew York;b;1,0\nb;c;2\nNew York;c;4\nTotal;;7\n"},
          {"g.csv",
           "Source,Target,Type,Id,Weight\nnode 1,node 2,Undirected,7,1\nnode 2,node 3,Undirected,8,2\nnode "
           "1,node 3,Undirected,9,4\n"},
          {"g.csv", "source,target,weight\na,b,1\nb,a,1\nb,c,2\nc,b,2\nc,a,4\na,c,4\n"},
          {"g.csv", "source,target,weight\na,b,1\nb,c,2\nc,a,4\na,c,4\n", "--mirrored once"},
          {"g.csv", "source,target,weight\na,b,1\nb,c,2\nc,a,1\na,c,3\n", "--mirrored add"},
          {"g.csv", "source,target,km\na,b,1\nb,c,2\na,c,4\n", "--weights 'km'"},
          {"g.csv", "u,v,w\n1,2,1\n2,3,2\n1,3,4\n", "--format edges"},
          {"g.csv", "a,b,1\nb,c,2\na,c,4\n", "--format edges"},
          {"g.edges", "# three roads here\n0 1 1\n#0 2 9\n1 2 2 # the bridge\n0 2 4\n"},
          {"g.edges", "90000000001 90000000002 1\n90000000002 90000000003 2\n90000000001 90000000003 4\n"},
          {"g.edgelist", "a b 1\nb c 2\nsum a 3\n"},
          {"g.edgelist", "index b 1\nb c 2\nc index 4\n"},
          {"g.edgelist", "a b 1\nb total 2\ntotal a 4\n"},
          {"g.txt", "0 1 {}\n1 2 {'kind': 'x, y', 'weight': np.float64(2.0)}\n0 2 {'weight': 4}\n"},
          {"out.g", "% sym posweighted\n% 3 3 3\n1 2 1\n2 3 2\n1 3 4\n"},
          {"out.g", "% sym posweighted\n1 2 1 1700000000\n2 3 2 1700000001\n1 3 4 1700000002\n", "--weights 3"},
          {"g.txt", "3 6\n1 2 1\n2 1 1\n2 3 2\n3 2 2\n1 3 4\n3 1 4\n"},
          {"g.edges", "weight,i,j\n1,0,1\n2,1,2\n4,0,2\n"},
          {"g.edges", "0 1 4\n1 0 2\n4 2 0\n"},
          {"g.edges", "5,6,7\n0,1,4\n1,0,2\n4,2,0\n"},
          {"g.edges", "0,1,2\n1,2,1\n0,2,4\n", "--header no"},
          {"g.clq", "c x\np edge 3 3\nn 1 5\ne 1 2 1\ne 2 3 2\ne 1 3 4\n"},
      });
}

TEST_CASE("three edges below pandas' header are no adjacency matrix") {
  const Reading reading{"g.edges", "0,1,2\n1,2,1\n2,3,2\n1,3,4\n", "--header yes"};
  CHECK(follow(Folder(), "qubo --weights 2 ", reading)["value"] == 6);
}

TEST_CASE("four edges of a square or a path are all cut, whatever stands beside them") {
  check_values(4,
               {
                   {"g.csv", ",source,target\n0,5,6\n1,6,7\n2,7,8\n3,8,5\n"},
                   {"g.edges", "id,left,right\n1,5,6\n2,6,7\n3,7,8\n4,8,5\n"},
                   {"g.csv", "source,target,year\n5,6,2001\n6,7,2002\n7,8,2003\n8,5,2004\n", "--weights none"},
                   {"g.csv", "Links\nfrom,to\nroom 1,room 2\nroom 2,room 3\nroom 3,room 4\nroom 4,room 1\n"},
                   {"g.txt",
                    "# Undirected graph: g.txt\n# Nodes: 4 Edges: 8\n# "
                    "FromNodeId\tToNodeId\n0\t1\n0\t3\n1\t0\n1\t2\n2\t1\n2\t3\n3\t0\n3\t2\n"},
                   {"g.edges", "a b\nb c\nc d\nd a\n"},
                   {"g.edges", "0,5,6\n1,6,7\n2,7,8\n3,8,5\n", "--ends 2,3"},
                   {"g.edges", "0,1,1\n1,2,1\n2,3,1\n3,0,1\n"},
                   {"g.edges", ",7,5,6,8\n7,0,0,1,1\n5,0,0,1,1\n6,1,1,0,0\n8,1,1,0,0\n"},
                   {"g.edges", "left,right\na,b\nb,c\nc,d\nd,a\n", "--header yes"},
                   {"g.edges", "0,1\n1,2\n2,3\n3,4\n4,1\n", "--header yes"},
                   {"g.edges", "0,1\n1,2\n2,3\n3,0\n"},
                   {"g.edges", "0 1\n1 2\n2 3\n3 4\n"},
                   {"g.edges", "5 4\n0 1\n1 2\n2 3\n3 4\n", "--header yes"},
                   {"g.edges", ",0,1\n0,5,6\n1,6,7\n2,7,8\n3,8,5\n"},
                   {"g.edges", "0,1\n0,1\n1,2\n2,3\n3,0\n", "--header yes"},
               });
}

TEST_CASE("the least of 2 x1 x2 - 3 x1 - 3 x2 is -4, in each format of a QUBO") {
  check_values(-4, {
                       {"q.sparse", "2 4\n1 1 -3\n2 2 -3\n1 2 1\n2 1 1\n", "--mirrored once"},
                       {"q.qs", "c ObjectiveOffset 1\n2 2\n1 1 -2\n2 2 -3\n"},
                       {"q.coo", "0 0 -3\n1 1 -3\n0 1 2\n", "--vartype binary"},
                       {"q.txt", "0 0 1\n0 1 -1\n1 1 2\n# by hand, vartype=SPIN.\n"},
                       {"q.csv", "i,j,q\n0,0,-3\n1,1,-3\n0,1,1\n1,0,1\n", "--format coo"},
                       {"q.txt", "# vartype=BINARY\n0 1 2\n0 0 -3\n1 1 -3\n"},
                       {"q.txt", "# vartype=BINARY\n0,1,2\n0,0,-3\n1,1,-3\n0,1,2\n", "--header yes"},
                       {"q.txt", "# vartype=BINARY\n0,1,2\n0,0,-3\n1,1,-3\n", "--header no"},
                       {"q.txt", "\"a\" \"b\"\n\"a\" -3 1\n\"b\" 1 -3\n"},
                       {"q.txt", "1 2 3\n1 -3 1 0\n2 1 -3 0\n3 0 0 0\n", "--header yes"},
                       {"q.csv", "1,2\n-3,1\n1,-3\n", "--header yes"},
                       {"q.csv", ",0,1\n0,-3,1\n1,1,-3\n"},
                       {"q.csv", "0,1,2\n0,-3,2\n0,0,-3\n"},
                       {"q.csv", "0,1,2\n0,0,0\n0,-3,2\n0,0,-3\n", "--header yes"},
                   });
}

TEST_CASE("a header that begins as a comment does costs a COO file no entry") {
  const Folder folder;
  for (const std::string header : {"col,row,q", "# i j q"}) {
    const Reading reading{"q.csv", header + "\n0,1,2\n0,0,-3\n1,1,-3\n"};
    CHECK(follow(folder, "qubo --format coo --header yes ", reading)["value"] == -4);
  }
}

TEST_CASE("a flag that does not fit the file is refused") {
  const Folder folder;
  folder.write("g", "2 1\n1 2 1\n");
  for (const std::string flag : {"--weights 3", "--header yes"})
    folder.run("qubo g " + flag).check_refusal(flag.substr(0, flag.find(' ')));
  folder.write("q.coo", "# vartype=SPIN\n0 1 1\n");
  folder.run("qubo q.coo --vartype binary").check_refusal("--vartype");
  folder.write("q.npy", MatrixXd::Ones(2, 2));
  for (const std::string flag : {"--format rudy", "--mirrored add", "--skip 1"})
    folder.run("qubo q.npy " + flag).check_refusal(flag.substr(0, flag.find(' ')));
  folder.write("q.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 1\n2 1 1\n1 2 1\n");
  folder.run("qubo q.mtx").check_refusal("both triangles");
}

TEST_CASE("labels that differ only in case or spacing get one notice everywhere") {
  const Folder folder;
  folder.write("g.csv", "source,target\nNew York,b\nb,new  york\n");
  folder.write("t.csv", "site,y,ill\nNew York,1,Yes\nnew  york,2,yes\nb,4,no\nb,5,no\n");
  folder.write("l.csv", "nm,dry soil,Dry  Soil\n500,0.1,0.4\n600,0.3,0.2\n");
  folder.write("p.csv", "0.2,0.3\n");
  for (const char* command : {"qubo g.csv", "subset t.csv --response y --expand site --ignore ill",
                              "subset t.csv --response ill --logistic --ignore site",
                              "unmix --library l.csv --image p.csv --out o.npy"})
    CHECK(contains(folder.run(command).error, "differ only in case, spacing"));
}

TEST_CASE("a regression keeps every row of data, and no other") {
  // With the last row, the mean of y is 5; without it, 4.
  const auto check_mean = [](double expected, const std::string& flags, const Reading& reading) {
    INFO(reading.content);
    CHECK(std::abs(follow(Folder(), "subset -k 0 " + flags + " ", reading)["intercept"].get<double>() -
                   expected) < 1e-9);
  };
  const std::string rows = "name,x,y\nash,1,3\nelm,2,4\noak,4,5\n";
  check_mean(5, "--response y", {"t.csv", rows + "Total,3,8\n"});
  check_mean(4, "--response y", {"t.csv", rows + "Total,7,12\n"});
  check_mean(4, "--response y", {"t.csv", "name,x,y\nash,1.3,3\nelm,2.3,4\noak,4.3,5\nSum,8.0,12\n"});
  check_mean(4, "--response y", {"t.csv", "n,x,y\na,1,1\nb,2,2\nc,1,3\nd,2,5\ne,1,6\nf,3,7\nGesamt,10,24\n"});
  check_mean(4, "--response y", {"t.csv", "x,y\n1,1\n2,2\n1,3\n2,5\n1,6\n3,7\n10,24\n"});
  check_mean(0.25, "--response y",
             {"t.csv", "n,x,y\na,1,1\nb,-1,1\nc,1,-1\nd,-1,-1\ne,1,1\nf,1,-1\ng,-1,1\nh,1,1\n"});
  check_mean(4, "--response y --ignore n", {"t.csv", ",n,x,y\n0,a,1,3\n1,b,2,4\n2,c,4,5\nTotal,abc,7,12\n"});
  check_mean(5, "--response 3", {"t.csv", "1,2,3\n2,1,4\n4,7,5\n3,2,8\n"});
  check_mean(5, "--response 3 --expand 1", {"t.csv", "ash,1.5,3\nelm,2.5,4\nash,0.5,5\nelm,1.0,8\n"});
  check_mean(5, "--response 3", {"t.csv", "0,1,2\n2,1,4\n4,7,6\n3,2,8\n", "--header no"});
  check_mean(4, "--response 0", {"t.csv", "0,1,2\n3,1,4\n4,7,6\n5,2,8\n"});
  check_mean(4, "--response 2021", {"t.csv", "land,2020,2021\na,1,3\nb,7,4\nc,2,5\n"});
  check_mean(4, "--response y", {"t.txt", "# made by NumPy\n# x y\n1 3\n7 4\n2 5\n"});
  check_mean(4, "--response 1", {"t.txt", "# a b\n# c d\n# e f\n# g h\n# i j\n# k l\n# m n o\n3 1\n5 7\n"});
  check_mean(4, "--response 2", {"t.txt", "# two columns\n1 3\n7 4\n2 5\n"});
  check_mean(4, "--response y", {"t.csv", "# Source: here, there\nx,y\n1,3\n7,4\n2,5\n"});
  check_mean(4, "--response y", {"t.csv", "3\nx,y\n1,3\n7,4\n2,5\n"});
  check_mean(4, "--response y", {"t.csv", "what,x,y\n# of cars,1,3\n% late,7,4\nfleet,2,5\n"});
  const Folder folder;
  folder.write("t.csv", rows + "Total,7,4\n");
  folder.run("subset t.csv --response y").check_refusal("totals");
  folder.write("t.csv", "id,x,y\n1,5,1\n2,1,2\n3,4,3\n");
  CHECK(folder.run("subset t.csv --response y -k 1 --json").json()["support"] == json{"x"});
  CHECK(folder.run("subset t.csv --response y -k 1 --keep id --json").json()["support"] == json{"id"});
}

TEST_CASE("a hint about one of two files does not spoil the other") {
  const Folder folder;
  const auto check_symbols = [&](const std::string& channel, const Reading& received) {
    folder.write("H.csv", channel);
    CHECK(follow(folder, "decode --alphabet binary --channel H.csv --received ", received)["vectors"]
              .back()["symbols"] == json{1, -1});
  };
  const std::string channel = "1,0.5\n-0.3,1\n0.2,0.4\n";
  check_symbols(channel, {"y.csv", "0,1,2\n0.5,-1.3,-0.2\n", "--header yes"});
  check_symbols("left,right\n" + channel, {"y.csv", "0,1,2\n0.5,-1.3,-0.2\n", "--header no"});
  check_symbols("# a b\n# c d\n# e f\n# g h\n# i j\n# k l\n# m n\n# o p\n1 0.5\n-0.3 1\n0.2 0.4\n",
                {"y.csv", "0.5,-1.3,-0.2\n"});
  check_symbols(channel, {"y.csv", "0\n0.5\n-1.3\n-0.2\n", "--header yes"});
  check_symbols(channel, {"y.csv", "y\n0,5\n-1,3\n-0,2\n", "--decimal comma"});
  check_symbols(channel, {"y.txt", "\"x\"\n\"1\" 0.5\n\"2\" -1.3\n\"3\" -0.2\n"});
}

namespace {

const std::string two_materials = "nm,sand,moss\n500,0.4,0.1\n600,0.2,0.6\n700,0.8,0.2\n900,0.4,0.4\n";

/// The pixels are three parts of the first material and one of the second.
void check_mixture(const json& result) {
  CHECK(result["materials"].size() == 2);
  CHECK(result["used"][0]["number"] == 1);
  CHECK(std::abs(result["used"][0]["mean"].get<double>() - 0.75) < 1e-3);
}

}  // namespace

TEST_CASE("a library's wavelengths are no material, and its materials are no wavelengths") {
  const Folder folder;
  folder.write("p.csv", "0.325,0.3,0.65,0.4\n");
  for (const Reading& library : std::vector<Reading>{
           {"l.csv", "Wavelength,Wavellite,Wave foam\n500,0.4,0.1\n600,0.2,0.6\n700,0.8,0.2\n900,0.4,0.4\n"},
           {"l.csv", "wl,sand,wl.1,moss\n500,0.4,500,0.1\n600,0.2,600,0.6\n700,0.8,700,0.2\n900,0.4,900,0.4\n"},
           {"l.csv", ",sand,moss\n0.5,0.4,0.1\n0.6,0.2,0.6\n0.7,0.8,0.2\n0.9,0.4,0.4\n"},
           {"l.csv", ",nm,sand,moss\n0,500,0.4,0.1\n1,600,0.2,0.6\n2,700,0.8,0.2\n3,900,0.4,0.4\n"},
           {"l.csv", ",0,1\n0,0.4,0.1\n1,0.2,0.6\n2,0.8,0.2\n3,0.4,0.4\n"},
           {"l.csv", ",0,1,2\n0,0.5,0.4,0.1\n1,0.6,0.2,0.6\n2,0.7,0.8,0.2\n3,0.9,0.4,0.4\n",
            "--first-column wavelength"},
           {"l.csv", "Band,sand,moss\n1,0.4,0.1\n2,0.2,0.6\n3,0.8,0.2\n5,0.4,0.4\n"},
           {"l.csv", "Band,sand,moss\nblue,0.4,0.1\ngreen,0.2,0.6\nred,0.8,0.2\nNIR,0.4,0.4\n"},
           {"l.csv", "0.5,0.4,0.1\n0.6,0.2,0.6\n0.7,0.8,0.2\n0.9,0.4,0.4\n", "--first-column wavelength"},
           {"l.csv", "Lunghezza,sand,moss\n0.5,0.4,0.1\n0.6,0.2,0.6\n1.6,0.8,0.2\n2.2,0.4,0.4\n",
            "--first-column wavelength"},
           {"l.csv", "Field spectra\n\nClass;0,5;0,6;0,7;0,9\nsoil;0,4;0,2;0,8;0,4\nsoil;0,1;0,6;0,2;0,4\n"},
           {"l.csv", "Cover,Site,500,600,700,900\nsoil,a,0.4,0.2,0.8,0.4\nsoil,b,0.1,0.6,0.2,0.4\n"},
           {"l.csv", "nm,sand,moss\n500,40,10\n600,20,60\n700,80,20\n900,40,40\n", "--library-scale 100"},
           {"l.txt",
            "ENVI ASCII Plot File [today]\nColumn 1: X Axis\nColumn 2: sand~~1\nColumn 3: moss~~2\n1 0.4 "
            "0.1\n2 0.2 0.6\n3 0.8 0.2\n4 0.4 0.4\n"}}) {
    INFO(library.content);
    check_mixture(follow(folder, "unmix --image p.csv --out o.npy --library ", library));
  }
}

TEST_CASE("a header that lacks one wavelength does not turn a library on its side") {
  const Folder folder;
  folder.write("p.csv", "0.3,0.4\n");
  folder.write("l.csv", "name,500,NaN,700,900\nsand,0.4,0.2,0.8,0.4\nmoss,0.1,0.6,0.2,0.4\n");
  folder.run("unmix --library l.csv --image p.csv --out o.npy").check_refusal("only some names");
}

TEST_CASE("wavelengths that label the rows may have decimal commas") {
  const Folder folder;
  folder.write("l.csv", ";sand;moss\n1,125;0,4;0,1\n1,25;0,2;0,6\n1,375;0,8;0,2\n1,5;0,4;0,4\n");
  check_mixture(follow(folder, "unmix --library l.csv --out o.npy --image ",
                       {"p.csv", "1125,1250,1375,1500\n0.325,0.3,0.65,0.4\n"}));
}

TEST_CASE("an image's wavelengths are no pixel, and its scale is the library's") {
  const Folder folder;
  folder.write("l.csv", two_materials);
  const std::string command = "unmix --library l.csv --out o.npy --sum-to-one --image ";
  for (const Reading& image : std::vector<Reading>{{"p.csv", "0.5,0.6,0.7,0.9\n0.325,0.3,0.65,0.4\n"},
                                                   {"p.csv", "500;600;900;1.000\n0,325;0,3;0,4;0,9\n"},
                                                   {"p.csv", "pixel,700,500,900\n1,0.65,0.325,0.4\n"},
                                                   {"p.csv", "1,2,3,4\n0.325,0.3,0.65,0.4\n", "--header yes"},
                                                   {"p.csv", "wavelength,p\n900,0.4\n700,0.65\n500,0.325\n"},
                                                   {"p.csv", "0.5,0.325\n0.6,0.3\n0.7,0.65\n0.9,0.4\n"},
                                                   {"p.csv", "3250,3000,6500,4000\n", "--scale 10000"},
                                                   {"p.csv", "32.5,30,65,40\n", "--scale 100"}}) {
    INFO(image.content);
    check_mixture(follow(folder, command, image));
  }
  // There are as many pixels as bands, so the columns could pass for pixels.
  const std::string located = "7,3,0.325,0.3,0.65,0.4\n";
  folder.write("p.csv", "x,y,500,600,700,900\n" + located + located + located + located);
  folder.run(command + "p.csv").check_refusal("only some names");
  folder.write("x.img", bytes_as<std::int16_t>(vec({3250, 3000, 6500, 4000, -9999, -9999, -9999, -9999})));
  const std::string header = "ENVI\nsamples = 2\nlines = 1\nbands = 4\ndata type = 2\ninterleave = bip\n";
  const std::string factor = "reflectance scale factor = 10000\n";
  for (const Reading& image : std::vector<Reading>{
           {"x.hdr", header + factor + "band names = {2, 3, 4, 8}\n"},
           {"x.hdr", header + factor + "band names = {B2 (10 m), B3 (10 m), B4 (10 m), B8 (20 m)}\n"},
           {"x.hdr", header + factor + "data gain values = {1e-4, 1e-4, 1e-4, 1e-4}\n"},
           {"x.hdr", header + factor + "data gain values = {0.7, 0.8, 0.9, 1}\n", "--scale 10000"}}) {
    INFO(image.content);
    check_mixture(follow(folder, command, image));
  }
}

}  // namespace testing

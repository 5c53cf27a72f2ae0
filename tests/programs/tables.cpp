// decode, qubo and subset, run as a user runs them.
#include "support/files.hpp"

namespace testing {
namespace {

using nlohmann::json;

const std::string patients =
    "Age,\"we,ight\",site,y\n1,2,n,5\n2,1,s,14\n3,5,n,13\n4,2,e,10\n5,7,s,29\n6,1,e,13\n7,3,n,17\n8,4,s,32\n";

}  // namespace

TEST_CASE("every program has help with an example, and refuses a bad flag") {
  const Folder folder;
  for (const std::string program :
       {"paper_decoding", "paper_unmixing", "paper_envelopes", "decode", "qubo", "subset", "unmix"}) {
    CHECK(contains(folder.run(program + " --help").out, "Example:\n  " + program));
    folder.run(program + " --nonsense").check_refusal("--nonsense");
    folder.run(program + " --threads 0").check_refusal("--threads");
  }
}

TEST_CASE("built-in problems are fixed by the seed, whatever the threads") {
  const Folder folder;
  for (const std::string command :
       {"paper_decoding --trials 1", "decode --trials 10", "subset -k 2:4 --cv", "unmix --joint"}) {
    CHECK(folder.run(command + " --json --seed 3").json() ==
          folder.run(command + " --json --seed 3 --threads 2").json());
  }
  CHECK(folder.run("qubo --json").json()["solution"] ==
        folder.run("qubo --json --threads 2").json()["solution"]);
  CHECK(folder.run("subset --json").json()["support"] == json{"x3", "x4", "x20"});
}

TEST_CASE("decode reads a channel and its vectors") {
  const Folder folder;
  folder.write("h.csv", "1+1i,0.5\n0,2\n1i,-1\n");
  folder.write("y.csv", "2.5+2.5i,2-6i,-2+6i\n");
  const json vector = folder
                          .run(
                              "decode --channel h.csv --received y.csv --alphabet 16-QAM --noise-variance 0.01 "
                              "--out x.npy --json")
                          .json()["vectors"][0];
  CHECK(vector["cost"] < 3);
  CHECK(vector["llr"].size() == 8);
  CHECK(io::read_matrix(folder.path("x.npy")).imaginary(0, 1) == -3);
  folder.write("i.csv", MatrixXd::Identity(2, 2));
  folder.run("decode --channel i.csv --received i.csv --alphabet bits").check_refusal("--vectors");
  folder.run("decode --channel h.csv --received i.csv --alphabet qpsk").check_refusal("i.csv");
  folder.write("z.csv", "0.25,-1\n");
  const double llr = folder.run("decode --channel i.csv --received z.csv --noise-variance 0.5 --json")
                         .json()["vectors"][0]["llr"][0];
  CHECK(std::abs(llr - 2 * 0.25 / 0.5) < 0.05);
}

TEST_CASE("a simulated error rate brackets the formula for one Rayleigh tap") {
  const json row =
      Folder()
          .run("decode --inputs 1 --outputs 1 --snr-from 6 --snr-to 6 --trials 3000 --starts 1 --json")
          .json()["rows"][0];
  const double per_bit = std::pow(10.0, 0.6) / 2;
  const double expected = (1 - std::sqrt(per_bit / (1 + per_bit))) / 2;
  CHECK(row["low"] < expected);
  CHECK(row["high"] > expected);
}

TEST_CASE("qubo says which way it optimised, and Ctrl-C prints the best so far") {
  const Folder folder;
  folder.write("triangle", "3 3\n1 2 1\n2 3 2\n1 3 3\n");
  CHECK(folder.run("qubo triangle --seconds 0.05 --json").json()["value"] == 5);
  CHECK(contains(folder.run("qubo triangle --minimize").out, "(minimised)"));
  const json stopped =
      folder.run("timeout --foreground --preserve-status -s INT 2 qubo --seconds 100 --json").json();
  CHECK(stopped["status"] == "cancelled");
  CHECK(stopped["solution"].size() == 200);
  folder.run("qubo absent").check_refusal("absent");
}

TEST_CASE("subset names a text column or a missing cell, and the flag that resolves it") {
  const Folder folder;
  folder.write("t.csv", patients);
  folder.run("subset t.csv --response y -k 2").check_refusal("(row 1), column 'site'");
  folder.run("subset t.csv --response z -k 2").check_refusal("--response");
  CHECK(folder.run("subset t.csv --response Y -k 2 --ignore site --json").json()["support"] ==
        json{"Age", "we,ight"});
  for (const char* cell : {"", "NA"}) {
    folder.write("m.csv", patients + "9," + cell + ",n,1\n");
    folder.run("subset m.csv --response y -k 3 --expand site")
        .check_refusal("(row 9), column 'we,ight': the value is missing; give --drop-incomplete");
    CHECK(folder.run("subset m.csv --response y -k 3 --expand site --drop-incomplete --json")
              .json()["support"]
              .size() == 4);
  }
}

TEST_CASE("subset predicts for a second table, matching columns by name") {
  const Folder folder;
  folder.write("t.csv", "a,b,c,=y\n1,0,5,3\n2,1,3,5\n3,0,9,7\n4,1,1,9\n");
  folder.write("new.csv", "c;A\n0;10\n0;0,5\n");
  const json result = folder.run("subset t.csv --response =y -k 1 --predict new.csv --out p.csv --json").json();
  CHECK(std::abs(result["predictions"][0].get<double>() - 21) +
            std::abs(result["predictions"][1].get<double>() - 2) <
        1e-9);
  CHECK(folder.read("p.csv").starts_with("\"'=y\"\n"));
}

TEST_CASE("a failed write leaves the earlier output, and an input is never overwritten") {
  const Folder folder;
  folder.write("path", "3000 1\n1 2 1\n");
  folder.write("old.txt", "earlier");
  folder.run("ulimit -f 1; qubo path --out old.txt >/dev/null").check_refusal("old.txt: cannot write");
  CHECK(folder.read("old.txt") == "earlier");
  CHECK(folder.run("ls").out == "old.txt\npath\n");
  folder.run("qubo path --out ./path").check_refusal("would overwrite");
  folder.run("ln path link; qubo path --out link").check_refusal("would overwrite");
  folder.run("qubo path --out absent/x").check_refusal("cannot write");
  folder.run("qubo path >/dev/full").check_refusal("standard output");
  folder.write("long", "200000 1\n1 2 1\n");
  folder.run("set -o pipefail; qubo long --json | true").check_refusal("standard output");
}

TEST_CASE("subset finds the known optima of the real tables", "[data]") {
  const Folder folder;
  const io::Table known = io::read_table(data_path("regression/best_subsets.csv"));
  REQUIRE(known.rows() >= 75);
  for (Index row = 0; row < known.rows(); ++row) {
    const std::string command = "subset '" + data_path("regression/" + known.text(row, 0) + ".csv") +
                                "' --response y --json -k " + known.text(row, 1);
    INFO(command);
    CHECK(folder.run(command).json()["rss"] <= known.number(row, 2).value_or(nan) * (1 + 1e-7));
  }
}

TEST_CASE("qubo reaches published values in each format", "[data]") {
  const auto value = [](const std::string& file, const std::string& flags) {
    return Folder()
        .run("qubo '" + data_path("binary/" + file) + "' --json --starts 60 " + flags)
        .json()["value"];
  };
  CHECK(value("gset/G1", "--target 11624") == 11624);
  CHECK(value("biqmac/be100.1.sparse", "--target -19412") == -19412);
  CHECK(value("orlib/bqp250.txt", "--problem 1 --target 45607") == 45607);
  CHECK(value("qbsolv/bqp250_1.qubo", "--maximize --target 45607") == 45607);
}

}  // namespace testing

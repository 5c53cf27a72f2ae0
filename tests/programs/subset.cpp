#include "support/files.hpp"

namespace testing {

const std::string patients =
    "Age,\"we,ight\",site,y\n1,2,n,5\n2,1,s,14\n3,5,n,13\n4,2,e,10\n5,7,s,29\n6,1,e,13\n7,3,n,17\n8,4,s,32\n";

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

TEST_CASE("subset says why a wide table is not proved") {
  const Folder folder;
  folder.write("t.csv", Random(1).normal_matrix(10, 4200));
  const json result = folder.run("subset t.csv --response 1 -k 1 --prove --json").json();
  CHECK(result["proved"] == false);
  CHECK(contains(result["reason"], "at most 4096 columns"));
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

}  // namespace testing

#include "support/files.hpp"

namespace testing {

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

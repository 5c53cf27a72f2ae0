#include "support/files.hpp"

namespace testing {

TEST_CASE("Table I is reproduced", "[paper]") {
  const nlohmann::json rows = Folder().run("paper_decoding --trials 200 --threads 2 --json").json()["rows"];
  REQUIRE(rows.size() == 18);
  double mean = 0;
  for (const nlohmann::json& row : rows) {
    CHECK(std::abs(row["LL"].get<double>() - row["paper"]["LL"].get<double>()) < 5.5);
    mean += row["LL"].get<double>() / 18;
  }
  CHECK(std::abs(mean - 31.1) < 1.5);
}

TEST_CASE("Table II is reproduced, and the default solver does better", "[data]") {
  const nlohmann::json table = Folder()
                                   .run("paper_unmixing --trials 400 --threads 2 --json --library '" +
                                        data_path("usgs/minerals.csv") + "'")
                                   .json();
  REQUIRE(table["rows"].size() == 7);
  // The margins are the differences from the paper, plus five times their spread over seeds.
  for (const nlohmann::json& row : table["rows"]) {
    // The zero vector has an RMSE within that margin, but no true positives.
    CHECK(row["sensitivity"] > 10);
    for (const auto& [key, allowed] :
         {std::pair{"rmse", 0.025}, {"sensitivity", 17.5}, {"specificity", 16.5}, {"cost", 0.15e-3}}) {
      INFO(key << " at lambda " << row["lambda"].dump());
      CHECK(std::abs(row[key].get<double>() - row["paper"][key].get<double>()) < allowed);
    }
  }
  CHECK(table["default"]["rmse"] <= 0.021);
  CHECK(table["default"]["sensitivity"] >= 49);
  CHECK(table["default"]["specificity"] >= 98.5);
}

}  // namespace testing

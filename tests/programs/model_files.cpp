#include <sstream>

#include "support/files.hpp"

namespace testing {
namespace {

/// Maximise 5a + 3.3b + c + 7, with 4a + 3b + c ≤ 10.3, a and b whole and at most 9, and c ≤ 0.25. The best is
/// (1, 2, 0.25).
const std::string knapsack_mps =
    "NAME knapsack\nOBJSENSE\n    MAX\nROWS\n N value\n L weight\nCOLUMNS\n m 'MARKER' 'INTORG'\n"
    " a value 5 weight 4\n =b value 3.3 weight 3\n m 'MARKER' 'INTEND'\n c value 1 weight 1\n"
    "RHS\n rhs weight 10.3 value -7\nBOUNDS\n UP set a 9\n UP set =b 9\n UP set c 0.25\nENDATA\n";

/// Minimise (x − 3)² + y, with log(x) ≤ 0.5, x + y ≥ 4 and x ≥ 0.1. So x = √e and y = 4 − √e.
const std::string curved_nl =
    "g3 1 1 0\n 2 2 1 0 0\n 1 1\n 0 0\n 1 1 1\n 0 0 0 1\n 0 0 0 0 0\n 3 2\n 0 0\n 0 0 0 0 0\n"
    "C0\no43\nv0\nC1\nn0\nO0 0\no5\no0\nv0\nn-3\nn2\nx1\n0 1\nr\n1 0.5\n2 4\nb\n2 0.1\n3\nk1\n2\n"
    "J0 1\n0 0\nJ1 2\n0 1\n1 1\nG0 2\n0 0\n1 1\n";

std::string replaced(std::string text, const std::string& part, const std::string& with) {
  REQUIRE(contains(text, part));
  for (std::size_t place = 0; (place = text.find(part, place)) != std::string::npos; place += with.size())
    text.replace(place, part.size(), with);
  return text;
}

Outcome run_model(const std::string& name, const std::string& content, const std::string& flags = "--json") {
  const Folder folder;
  folder.write(name, content);
  return folder.run("lasry " + name + " " + flags);
}

bool is_about(const json& value, double expected) { return std::abs(value.get<double>() - expected) < 1e-7; }

}  // namespace

TEST_CASE("lasry has the conventions of the other programs", "[lasry]") {
  const Folder folder;
  CHECK(contains(folder.run("lasry --help").out, "Example:\n  lasry"));
  CHECK(folder.run("lasry -v").out == "lasry " LASRY_VERSION "\n");
  folder.run("lasry --nonsense").check_refusal("--nonsense");
  const json seeded = folder.run("lasry --json --seed 3").json();
  CHECK(seeded["proved"] == true);
  CHECK(seeded["x"] == folder.run("lasry --json --seed 3 --threads 2").json()["x"]);
  folder.write("k.mps", knapsack_mps);
  CHECK(folder.run("lasry k.mps --out x.csv >/dev/null; cat x.csv").out ==
        "name,value\na,1\n\"'=b\",2\nc,0.25\n");
  folder.run("lasry k.mps --out k.mps").check_refusal("would overwrite");
  folder.run("lasry absent.nl").check_refusal("cannot open");
  folder.run("truncate -s 600M big.nl; lasry big.nl").check_refusal("limit");
}

TEST_CASE("an MPS file gives one answer however it was saved", "[lasry]") {
  const Folder folder;
  folder.write("k.mps", knapsack_mps);
  std::vector<Outcome> outcomes{folder.run("gzip -k k.mps; lasry k.mps.gz --prove --json")};
  const std::string sense = "OBJSENSE\n    MAX\n";
  for (const std::string& text :
       {knapsack_mps, "\xEF\xBB\xBF" + replaced(knapsack_mps, "\n", "\r\n"), replaced(knapsack_mps, " ", "\t"),
        replaced(knapsack_mps, sense, "OBJSENSE MAXIMIZE\n"), sense + replaced(knapsack_mps, sense, ""),
        "*SENSE:Maximize\n" + replaced(knapsack_mps, sense, ""),
        replaced(knapsack_mps, "NAME knapsack\n", "\n* note\n"), replaced(knapsack_mps, "a 9", "a +Inf"),
        replaced(knapsack_mps, "weight", std::string(100, 'w'))})
    outcomes.push_back(run_model("k.mps", text));
  for (const Outcome& outcome : outcomes) {
    const json result = outcome.json();
    CHECK(result["x"] == json{1, 2, 0.25});
    CHECK(is_about(result["objective"], 18.85));
    CHECK(result["bound"] >= result["objective"]);
    CHECK(result["proved"] == true);
  }
  // Fixed columns, with spaces in names, no name for the sets, and a range.
  const std::string fixed =
      "NAME\nROWS\n N  cost\n G  my row\nCOLUMNS\n    my x      cost              -1.0   my row          "
      "   1.0\n"
      "RHS\n              my row             0.3\nRANGES\n              my row             2.0\nENDATA\n";
  CHECK(is_about(run_model("f.mps", fixed).json()["x"][0], 2.3));
  CHECK(contains(run_model("f.mps", fixed, "--out x.csv >/dev/null; cat x.csv").out, "\nmy x,2.3"));
}

TEST_CASE("each way to write a Hessian gives one answer", "[lasry]") {
  // x² + xy + y² − 3x − 3y is least at (1, 1).
  const std::string head = "NAME\nROWS\n N cost\nCOLUMNS\n x cost -3\n y cost -3\n";
  const std::string triangle = " x x 2\n x y 1\n y y 2\n";
  for (const std::string& section :
       {"QUADOBJ\n" + triangle, "QSECTION cost\n" + triangle, "QMATRIX\n y x 1\n" + triangle,
        "QUADOBJ\n y x 1\n" + triangle, "ENDATA\nNAME\nQUADOBJ\n" + triangle})
    CHECK(is_about(run_model("q.qps", head + section + "ENDATA\n").json()["objective"], -3));
  run_model("q.qps", head + "QMATRIX\n" + triangle + "ENDATA\n").check_refusal("not symmetric");
  run_model("q.qps", head + "QSECTION row\n" + triangle + "ENDATA\n").check_refusal("quadratic constraints");
}

TEST_CASE("a semi-continuous variable is zero or within its bounds", "[lasry]") {
  // s is 0 or from 4 to 6, and costs 1. t costs 3, and s + t must reach the demand.
  const std::string text =
      "NAME\nROWS\n N cost\n G demand\nCOLUMNS\n s cost 1 demand 1\n t cost 3 demand 1\n"
      "RHS\n rhs demand 1\nBOUNDS\n LO set s 4\n SC set s 6\nENDATA\n";
  const json off = run_model("s.mps", text).json()["x"];
  CHECK((off[0] == 0 && is_about(off[1], 1)));
  const json on = run_model("s.mps", replaced(text, "rhs demand 1", "rhs demand 2")).json()["x"];
  CHECK((is_about(on[0], 4) && is_about(on[1], 0)));
  run_model("s.mps", replaced(text, " LO ", " LI ")).check_refusal("semi-integer");
}

TEST_CASE("what an MPS file holds is never dropped in silence", "[lasry]") {
  const auto with = [](const std::string& part, const std::string& other) {
    return run_model("k.mps", replaced(knapsack_mps, part, other));
  };
  with("ENDATA", "SOS\n S1 SOS set 1\n a 1\n c 2\nENDATA").check_refusal("special ordered sets");
  with("'INTORG'", "'SOSORG'").check_refusal("special ordered sets");
  with("ENDATA", "QCMATRIX weight\n a a 1\nENDATA").check_refusal("quadratic constraints");
  with("ENDATA", "INDICATORS\n IF weight a 1\nENDATA").check_refusal("indicator constraints");
  with("UP set c", "UP other c").check_refusal("line 18: a second set in BOUNDS");
  with("c value 1 weight", "c value 1 wieght").check_refusal("line 12: the row was not declared");
  with("3.3", "3,3").check_refusal("line 10");
  with("MAX", "BIG").check_refusal("neither MAX nor MIN");
  with("weight", std::string(200, 'w')).check_refusal("at most 159 characters");
  with("RHS\n", " a weight 1\nRHS\n").check_refusal("duplicate name");
  run_model("k.lp", "Maximize\n obj: x\nEnd\n").check_refusal("must be in .nl, MPS or QPS format");
}

TEST_CASE("a model file that is cut short or damaged gets one line", "[lasry]") {
  const Folder folder;
  const auto refuses_prefixes = [&](const std::string& name, const std::string& content, std::size_t whole) {
    for (std::size_t length = 0; length < whole; ++length) {
      INFO(name << " cut at " << length);
      folder.write(name, content.substr(0, length));
      folder.run("lasry " + name).check_refusal(name);
    }
  };
  refuses_prefixes("c.nl", curved_nl, curved_nl.size());
  refuses_prefixes("k.mps", knapsack_mps, knapsack_mps.size() - 1);
  folder.write("k.mps", knapsack_mps);
  folder.run("gzip -c k.mps | head -c 100 > k.mps.gz; lasry k.mps.gz").check_refusal("k.mps.gz");
  run_model("c.nl", replaced(curved_nl, " 2 2 1 0 0", " 2000000000 2 1 0 0")).check_refusal("c.nl");
  run_model("c.nl", replaced(curved_nl, "J1 2\n0 1\n1 1", "J1 2\n0 1\n7 1")).check_refusal("c.nl");
  run_model("c.nl", replaced(curved_nl, "o43", "o999")).check_refusal("damaged");
  run_model("c.nl", replaced(curved_nl, " 2 2 1 0 0", " 2 2 1 0 0 1")).check_refusal("logical constraints");
}

TEST_CASE("AMPL's protocol: keywords, and the .sol file", "[lasry]") {
  const Folder folder;
  folder.write("c.nl", curved_nl);
  CHECK(contains(folder.run("lasry_options='starts 2 seed=4 wantsol=1' lasry c -AMPL starts=3").out,
                 "converged"));
  const std::string sol = folder.read("c.sol");
  const std::string sizes = "\n\nOptions\n3\n1\n1\n0\n2\n2\n2\n2\n";
  REQUIRE(contains(sol, sizes));
  std::istringstream numbers(sol.substr(sol.find(sizes) + sizes.size()));
  // The optimum is (x − 3)² + b − x at x = exp(a), for the bounds a and b of the rows.
  const double x = std::exp(0.5);
  for (const double expected : {(2 * (x - 3) - 1) * x, 1.0, x, 4 - x}) {
    double number = 0;
    numbers >> number;
    CHECK(is_about(number, expected));
  }
  CHECK(sol.ends_with("\nobjno 0 1\n"));
  folder.run("lasry_options=colour=red lasry c -AMPL").check_refusal("'colour'");
  folder.run("lasry c.nl -AMPL seconds=soon").check_refusal("'soon'");
  CHECK(contains(folder.run("lasry c.nl --prove --json").json()["reason"], "a proof needs"));
}

TEST_CASE("a .nl file gives one answer however it was saved", "[lasry]") {
  for (const std::string& text : {curved_nl + "\n \n", replaced(curved_nl, "\n", "\r\n")})
    CHECK(is_about(run_model("c.nl", text).json()["x"][0], std::exp(0.5)));
}

TEST_CASE("a complementarity condition with two bounds", "[lasry]") {
  // 0 ≤ x ≤ 5 complements x − a, so x is a clamped to that range.
  for (const auto& [a, x] : {std::pair("2", 0.0), std::pair("-2", 2.0), std::pair("-7", 5.0)}) {
    const std::string text =
        "g3 1 1 0\n 1 1 0 0 0\n 0 0 1 0 1 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 1 0\n 0 0\n 0 0 0 0 "
        "0\nC0\nn" +
        std::string(a) + "\nr\n5 3 1\nb\n0 0 5\nk0\nJ0 1\n0 1\n";
    const json result = run_model("c.nl", text).json();
    CHECK(is_about(result["x"][0], x));
    CHECK(result["violation"] < 1e-7);
  }
}

TEST_CASE("conflicting bounds are a proof of infeasibility", "[lasry]") {
  const json result = run_model("c.nl", replaced(curved_nl, "2 0.1\n", "0 2 1\n")).json();
  CHECK(result["status"] == "infeasible");
  CHECK(contains(result["reason"], "proved"));
}

TEST_CASE("Ctrl-C gives the best point so far", "[lasry]") {
  const Folder folder;
  folder.write("c.nl", curved_nl);
  // The first line of progress shows that the search is under way.
  const Outcome outcome = folder.run(
      "lasry c.nl --seconds 600 --json 2>progress &\n"
      "while kill -0 $! && ! grep -qs best progress; do sleep 0.1; done; kill -INT $!; wait $!");
  const json result = outcome.json();
  CHECK(contains(folder.read("progress"), "best 4.177"));
  CHECK(result["status"] == "cancelled");
  CHECK(is_about(result["x"][0], std::exp(0.5)));
}

}  // namespace testing

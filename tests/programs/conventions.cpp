#include "support/files.hpp"

namespace testing {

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

TEST_CASE("a replaced output keeps its permissions") {
  const Folder folder;
  folder.write("cut.txt", "earlier");
  CHECK(folder.run("chmod 600 cut.txt; qubo --out cut.txt >/dev/null; stat -c %a cut.txt").out == "600\n");
  CHECK(folder.read("cut.txt") != "earlier");
}

}  // namespace testing

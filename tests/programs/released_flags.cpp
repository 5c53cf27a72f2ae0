// Uses every flag and JSON key that has been released. Add to it; never change or remove a line.
#include <map>

#include "support/files.hpp"

namespace testing {
namespace {

struct ReleasedUse {
  std::string command;
  /// JSON pointers, with spaces between them.
  std::string keys;
};

const std::string table_flags = " --separator comma --decimal point --skip 0";

const std::vector<ReleasedUse> released_uses{
    {"paper_decoding --trials 1",
     "/trials /rows/0/P /rows/0/rho /rows/0/snr /rows/0/LS /rows/0/AR /rows/0/AN /rows/0/LL /rows/0/paper/LL"},
    {"paper_unmixing --library l.csv --trials 1" + table_flags,
     "/trials /synthetic /rows/0/lambda /rows/0/rmse /rows/0/sensitivity /rows/0/specificity /rows/0/cost "
     "/rows/0/paper/rmse /admm/rmse "
     "/default/cost /homotopy/sensitivity /search/specificity"},
    {"paper_envelopes --out figures --library l.csv --trials 4", "/files/2"},
    {"decode --channel l.csv --received l.csv --vectors columns --alphabet pam4 --unit-energy --noise-variance "
     "1 --out x.csv --starts 2 --method both" +
         table_flags,
     "/vectors/0/symbols/0 /vectors/0/bits/0 /vectors/0/llr/0 /vectors/0/cost"},
    {"decode --alphabet psk8 --inputs 2 --outputs 3 --trials 9 --snr-from 0 --snr-to 4 --snr-step 2 --plot "
     "ber.png",
     "/rows/2/snr /rows/0/ber /rows/0/low /rows/0/high"},
    {"qubo l.csv --format matrix --problem 1 --maximize --seconds 1 --starts 2 --target 1e9 --out x.txt "
     "--method search" +
         table_flags,
     "/value /solution/0 /maximized /format /status /starts /seconds"},
    {"qubo l.csv --minimize", "/value"},
    {"subset t.csv --response y -k 1:2 --criterion bic --ignore w --keep a --expand c --drop-incomplete "
     "--logistic --ridge 1 --predict t.csv --out p.csv --plot k.svg",
     "/support/0 /coefficients/0 /intercept /rss /deviance /k /capped /separable /status /path/0/score "
     "/path/0/support /predictions/0"},
    {"subset t.csv --response y -k 1 --cv --folds 2 --weights w --nonnegative --no-intercept --starts 2 "
     "--seconds 9 --method homotopy" +
         table_flags,
     "/rss"},
    {"unmix --library l.csv --image l.csv --out a.img --sum-to-one --joint --spatial --count 3 --weight 0 "
     "--noise-variance 1e-4 --scale 1 --library-scale 1 "
     "--bands-axis first --rows 2 --first-column material --ignore 'material 8' --maps maps --plot fit.gp "
     "--line 1 --sample 2 --restart --method both" +
         table_flags,
     "/pixels /bands /materials/0 /used/0/name /used/0/number /used/0/mean /missing_pixels /residual "
     "/noise_variance /files/0"},
    {"paper_unmixing --library l.csv --trials 1 --header no", "/trials"},
    {"decode --channel l.csv --received l.csv --vectors rows --alphabet pam4 --header no --prove --seconds 9 "
     "--labels 3gpp",
     "/vectors/0/lower_bound /vectors/0/proved"},
    {"qubo l.csv --header no --prove", "/bound /proved"},
    {"subset t.csv --response y -k 1:2 --header yes --weights w --counts --prove",
     "/lower_bound /proved /path/0/proved"},
    {"unmix --library l.csv --image l.csv --bands-axis first --out b.npy --header no", "/pixels"},
    {"qubo t.csv --format edges --ends a,b --weights w --mirrored add", "/value"},
    {"qubo q.coo --vartype spin", "/value"},
};

}  // namespace

TEST_CASE("every released flag and JSON key works, and no flag is missing from that list") {
  const Folder folder;
  folder.write("l.csv", Random(1).normal_matrix(8, 8).cwiseAbs());
  folder.write("t.csv", "a,b,c,w,y\n1,2,1,1,0\n2,1,2,1,1\n3,5,1,2,0\n4,2,2,1,1\n5,7,1,1,1\n6,1,2,2,0\n");
  folder.write("q.coo", "0 1 1\n");
  const std::string common = " --json --seed 1 --threads 2 ";
  std::map<std::string, std::string> used;
  for (const ReleasedUse& use : released_uses) {
    INFO(use.command);
    const nlohmann::json result = folder.run(use.command + common).json();
    std::istringstream keys(use.keys);
    for (std::string key; keys >> key;) CHECK(result.contains(nlohmann::json::json_pointer(key)));
    used[use.command.substr(0, use.command.find(' '))] += use.command + common + "--help --version ";
  }
  for (const auto& [program, commands] : used) {
    std::istringstream flags(
        folder.run(program + " --help | grep -oE '^  (-h,)?--[a-z-]+' | grep -oE -- '--.*'").out);
    for (std::string flag; flags >> flag;) CHECK(contains(commands, flag + " "));
  }
  CHECK(folder.read("maps/residual.png").starts_with("\x89PNG"));
}

}  // namespace testing

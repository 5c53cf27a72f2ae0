// Programs with discrete and continuous variables. Parts: dense, control, commitment, miplib, growth. The peers
// run if LASRY_PYTHON names a Python with DAQP, HiGHS and SciPy, and CBC if its program is installed too.
#include "io/table.hpp"
#include "program_files.hpp"

namespace {

using namespace bench;

constexpr int repeats = 3;

/// The least time of a few runs, and the last result.
template <class Solve>
auto quickest(const Solve& solve) {
  std::pair best(HUGE_VAL, decltype(solve()){});
  for (int repeat = 0; repeat < repeats; ++repeat)
    best.first = std::min(best.first, seconds_of([&] { best.second = solve(); }));
  return best;
}

/// In per cent; infinite without a feasible point.
template <class Result>
double gap(const Result& result, double best) {
  return result.status == lasry::Status::infeasible
             ? HUGE_VAL
             : 100 * (result.objective - best) / std::max(1.0, std::abs(best));
}

template <class Draw>
void beside_daqp(const std::string& name, const Draw& draw) {
  constexpr std::uint64_t count = 12;
  std::array<std::vector<double>, 3> seconds;
  std::vector<double> ratios;
  std::array<int, 3> counts{};
  for (std::uint64_t trial = 0; trial < count; ++trial) {
    const MixedProgram program = draw(lasry::Random(700, trial));
    const auto [time, proof] = quickest([&] { return program.minimize_globally({.time_limit = 10}); });
    const auto [time_of_one, one] = quickest([&] { return program.minimize(); });
    seconds[0].push_back(time), seconds[1].push_back(time_of_one);
    counts[0] += proof.proved ? 1 : 0;
    counts[1] += gap(one, proof.objective) < 1e-4 ? 1 : 0;
    const std::vector<double> theirs = ask_program_peer("daqp", program, repeats);
    if (theirs.empty()) continue;
    counts[2] += std::abs(gap(proof, theirs[0])) < 1e-3 ? 1 : 0;
    seconds[2].push_back(theirs[1]), ratios.push_back(time / theirs[1]);
  }
  std::printf("| %s | %d of %d | %.3g | %d | %.3g |", name.c_str(), counts[0], int{count},
              1e3 * median(seconds[0]), counts[1], 1e3 * median(seconds[1]));
  if (!ratios.empty())
    std::printf(" %d | %.3g | %.2g (%.2g) |", counts[2], 1e3 * median(seconds[2]), median(ratios),
                *std::max_element(ratios.begin(), ratios.end()));
  std::printf("\n");
  std::fflush(stdout);
}

constexpr const char* heading =
    "\n| | Proved | Median ms | One start: optimal | Median ms | DAQP: the same | Median ms | Times its time "
    "(most) |\n"
    "|---|---|---|---|---|---|---|---|\n";

void dense() {
  std::printf("%s", heading);
  for (const Index binaries : {5, 10, 15, 20})
    beside_daqp(std::to_string(binaries) + " binaries",
                [=](lasry::Random random) { return samples::dense_miqp(binaries, random); });
}

/// DAQP needs a definite Hessian, and with a ridge of 1e-4 or less it fails or is wrong. So both get one of
/// 0.01.
void control() {
  std::printf("%s", heading);
  for (const Index horizon : {5, 10, 20}) {
    beside_daqp("horizon " + std::to_string(horizon), [=](lasry::Random random) {
      MixedProgram program = samples::hybrid_control(horizon, random);
      for (Index j = 0; j < program.c.size(); ++j)
        program.Q.coeffRef(j, j) = std::max(program.Q.coeff(j, j), 0.01);
      program.Q.makeCompressed();
      return program;
    });
  }
}

/// The gaps are from the best value that any of the four has found.
void compare_commitment(Index units, Index periods, std::uint64_t count) {
  constexpr double limit = 10;
  std::array<std::vector<double>, 4> gaps;
  std::array<std::vector<double>, 4> seconds;
  int proved = 0;
  for (std::uint64_t trial = 0; trial < count; ++trial) {
    const MixedProgram program = samples::unit_commitment(units, periods, lasry::Random(700, trial));
    const auto one = program.minimize();
    const auto proof = program.minimize_globally({.time_limit = limit});
    proved += proof.proved ? 1 : 0;
    const auto value = [](const auto& result) {
      return result.status == lasry::Status::infeasible ? HUGE_VAL : result.objective;
    };
    std::array<std::vector<double>, 4> all{{{value(one), one.seconds},
                                            {value(proof), proof.seconds},
                                            ask_program_peer("cbc", program, limit),
                                            ask_program_peer("highs", program, limit)}};
    double best = HUGE_VAL;
    for (std::vector<double>& own : all) own.resize(2, NAN), best = std::fmin(best, own[0]);
    for (std::size_t k = 0; k < all.size(); ++k)
      gaps[k].push_back(100 * (all[k][0] / best - 1)), seconds[k].push_back(all[k][1]);
  }
  std::printf("| %td units, %td periods | %d of %d |", units, periods, proved, static_cast<int>(count));
  for (std::size_t k = 0; k < gaps.size(); ++k)
    std::printf(" %.3f (%.3f), %.3g |", mean(gaps[k]), *std::max_element(gaps[k].begin(), gaps[k].end()),
                median(seconds[k]));
  std::printf("\n");
  std::fflush(stdout);
}

constexpr const char* commitment_heading =
    "\n| Mean gap in % (most), median seconds | Proved | One start | `minimize_globally` | CBC | HiGHS "
    "|\n|---|---|---|---|---|---|\n";

void commitment() {
  std::printf("%s", commitment_heading);
  compare_commitment(10, 12, 12);
}

void growth() {
  std::printf("%s", commitment_heading);
  for (const Index units : {10, 30, 100}) compare_commitment(units, 24, 1);
}

void miplib() {
  constexpr double limit = 2;
  const io::Table known = io::read_table(data_file("models/miplib3/best.csv"));
  std::printf(
      "\n| MIPLIB 3: gap in %% after 2 s | `minimize` | `minimize_globally` | Its seconds | CBC | Its seconds "
      "| HiGHS | Its seconds |\n|---|---|---|---|---|---|---|---|\n");
  std::array<std::vector<double>, 4> gaps;
  for (Index row = 0; row < known.rows(); ++row) {
    const MixedProgram program = read_mps(data_file("models/miplib3/" + known.text(row, 0) + ".mps.gz"));
    const double best = known.number(row, 1).value_or(0);
    const auto proof = program.minimize_globally({.time_limit = limit});
    gaps[0].push_back(gap(program.minimize({.starts = lasry::unlimited, .time_limit = limit}), best));
    gaps[1].push_back(gap(proof, best));
    std::printf("| %s | %.2f | %.2f%s | %.3f |", known.text(row, 0).c_str(), gaps[0].back(), gaps[1].back(),
                proof.proved ? ", proved" : "", proof.seconds);
    for (std::size_t column = 2; const char* peer : {"cbc", "highs"}) {
      std::vector<double> theirs = ask_program_peer(peer, program, limit);
      theirs.resize(2, NAN);
      std::printf(" %.2f | %.3f |",
                  gaps[column++].emplace_back(100 * (theirs[0] - best) / std::max(1.0, std::abs(best))),
                  theirs[1]);
    }
    std::printf("\n");
    std::fflush(stdout);
  }
  std::printf("\nFeasible, within 2%% and optimal:");
  for (const std::vector<double>& own : gaps) {
    const auto within = [&](double most) {
      return std::count_if(own.begin(), own.end(), [=](double value) { return value < most; });
    };
    std::printf(" %td, %td, %td;", within(HUGE_VAL), within(2), within(1e-3));
  }
  std::printf("\n");
}

}  // namespace

int main(int argc, char** argv) {
  return run_parts(argc, argv,
                   {{"dense", dense},
                    {"control", control},
                    {"commitment", commitment},
                    {"miplib", miplib},
                    {"growth", growth}});
}

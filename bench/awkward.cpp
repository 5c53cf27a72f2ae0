// Awkward problems, judged by the oracle: `bench_awkward [COUNT [FIRST_SEED]]`. Any false status is printed,
// and makes the exit code 1.
#include <iostream>
#include <map>

#include "support/awkward_trial.hpp"

int main(int argc, char** argv) {
  using namespace awkward;
  const std::uint64_t count = argc > 1 ? std::stoull(argv[1]) : 100'000;
  const std::uint64_t first = argc > 2 ? std::stoull(argv[2]) : 1;
  std::map<std::string, Index> tally;
  Index faults = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    const Trial trial(seed);
    const Posed posed(trial.drawn, seed);
    const std::string truth = !trial.drawn.is_whole()           ? "partly known"
                              : trial.least == oracle::endless  ? "infeasible"
                              : trial.least == -oracle::endless ? "unbounded"
                                                                : "has a minimum";
    const auto judge = [&](const std::string& call, const auto& result) {
      std::ostringstream kind;
      kind << call << " | " << truth << " | " << result.status << " | " << result.reason;
      ++tally[kind.str()];
      const std::string fault = trial.fault(posed, result);
      faults += fault.empty() ? 0 : 1;
      if (!fault.empty()) std::cout << "seed " << seed << ", " << call << ": " << fault << std::endl;
      if (count == 1) std::cout << result << "\nat " << posed.as_drawn(result.x).transpose() << '\n';
    };
    if (count == 1) std::cout << posed.text() << "\nminimum " << trial.least * posed.weight << '\n';
    judge("minimize", posed.minimize());
    judge("minimize_globally", posed.minimize_globally(Trial::effort()));
  }
  std::cout << "\n| Call | The oracle | Status | Reason | Problems |\n|---|---|---|---|---|\n";
  for (const auto& [kind, problems] : tally) std::cout << "| " << kind << " | " << problems << " |\n";
  std::cout << '\n' << faults << " false results in " << count << " problems.\n";
  return faults == 0 ? 0 : 1;
}

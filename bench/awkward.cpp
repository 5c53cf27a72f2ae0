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
  // By whether every term declares its domain, and by whether it was proved.
  std::array<std::array<Index, 2>, 2> minima{};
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
    const auto proof = posed.minimize_globally(Trial::effort());
    judge("minimize_globally", proof);
    if (truth == "has a minimum") ++minima[trial.drawn.is_declared() ? 1 : 0][proof.proved ? 1 : 0];
  }
  std::cout << "\n| Call | The oracle | Status | Reason | Problems |\n|---|---|---|---|---|\n";
  for (const auto& [kind, problems] : tally) std::cout << "| " << kind << " | " << problems << " |\n";
  const auto& [undeclared, declared] = minima;
  std::cout << "\nProved: " << declared[1] << " of " << declared[0] + declared[1]
            << " minima with declared terms, and " << undeclared[1] << " of " << undeclared[0] + undeclared[1]
            << " with an undeclared one.";
  std::cout << '\n' << faults << " false results in " << count << " problems.\n";
  return faults == 0 ? 0 : 1;
}

// Convex programs. Parts: smoothing, degenerate, maros; run the first two alone to see their memory. Clarabel
// runs if LASRY_PYTHON names a Python that has it and SciPy.
#include "io/table.hpp"
#include "program_files.hpp"

namespace {

using namespace bench;
using Sparse = Eigen::SparseMatrix<double>;

/// Without whole numbers, h is a Box.
lasry::MinimizeResult<double> minimize(const MixedProgram& program) {
  return lasry::minimize(program.g(),
                         lasry::subject_to(lasry::Box{program.low, program.high},
                                           lasry::linear(program.A, program.lower, program.upper)),
                         VectorXd::Zero(program.c.size()));
}

void maros() {
  constexpr int repeats = 3;
  const io::Table known = io::read_table(data_file("models/maros/best.csv"));
  std::printf(
      "\n| Maros–Mészáros | Status | Error | Violation | ms | Clarabel: error | ms "
      "|\n|---|---|---|---|---|---|---|\n");
  std::array<std::vector<double>, 3> times;
  std::array<int, 3> counts{};
  for (Index row = 0; row < known.rows(); ++row) {
    const MixedProgram program = read_mps(data_file("models/maros/" + known.text(row, 0) + ".qps.gz"));
    const double best = known.number(row, 1).value_or(0);
    const auto error = [&](double value) { return std::abs(value - best) / std::max(1.0, std::abs(best)); };
    lasry::MinimizeResult<double> result;
    double seconds = HUGE_VAL;
    for (int repeat = 0; repeat < repeats; ++repeat) {
      seconds = std::min(seconds, seconds_of([&] { result = minimize(program); }));
    }
    std::vector<double> theirs = ask_program_peer("clarabel", program, repeats);
    theirs.resize(2, NAN);
    counts[0] += error(result.objective) <= 1e-6 && result.violation <= 1e-6 ? 1 : 0;
    counts[1] += result.status == lasry::Status::converged ? 1 : 0;
    counts[2] += error(theirs[0]) <= 1e-6 ? 1 : 0;
    times[0].push_back(seconds), times[1].push_back(theirs[1]), times[2].push_back(seconds / theirs[1]);
    std::printf("| %s | %s | %.0e | %.0e | %.2f | %.0e | %.2f |\n", known.text(row, 0).c_str(),
                to_string(result.status).data(), error(result.objective), result.violation, 1e3 * seconds,
                error(theirs[0]), 1e3 * theirs[1]);
  }
  std::printf("\nlasry: %d within 1e-6, %d converged, median %.2f ms, mean %.1f ms.\n", counts[0], counts[1],
              1e3 * median(times[0]), 1e3 * mean(times[0]));
  if (counts[2] > 0)
    std::printf("Clarabel: %d within 1e-6, median %.2f ms, mean %.1f ms. The median ratio is %.2f.\n",
                counts[2], 1e3 * median(times[1]), 1e3 * mean(times[1]), median(times[2]));
}

template <class Entry>
Sparse band(Index size, Index width, const Entry& entry) {
  std::vector<Eigen::Triplet<double>> entries;
  for (Index i = 0; i < size; ++i) {
    for (Index k = 0; k < width && i + k < size; ++k) entries.emplace_back(i, i + k, entry(k));
  }
  Sparse matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// Smoothing a noisy signal, with limits on its values and on its steps.
MixedProgram smoothing(Index n) {
  const Sparse steps = band(n, 2, [](Index k) { return k == 0 ? -1 : 1; });
  const VectorXd wave = VectorXd::LinSpaced(n, 0, static_cast<double>(n) / 20).array().sin();
  MixedProgram program{steps.transpose() * steps,
                       steps,
                       -wave - lasry::Random(1).normal_vector(n),
                       -VectorXd::Ones(n),
                       VectorXd::Ones(n),
                       VectorXd::Constant(n, -0.3),
                       VectorXd::Constant(n, 0.3)};
  program.Q.diagonal().array() += 1;
  return program;
}

/// Random bands, with a third of the bounds and of the rows active at a planted solution. Somewhere these are
/// nearly dependent, and the more so the longer the band.
MixedProgram degenerate(Index n) {
  lasry::Random random(1);
  const auto normal = [&](Index /*k*/) { return random.normal(); };
  const Sparse root = band(n, 3, normal);
  const VectorXd x = random.normal_vector(n).cwiseMax(-1).cwiseMin(1);
  const VectorXd y = (random.normal_vector(n).array() - 0.5).max(0);
  MixedProgram program{.Q = root.transpose() * root,
                       .A = band(n, 5, normal),
                       .low = -VectorXd::Ones(n),
                       .high = VectorXd::Ones(n)};
  program.Q.diagonal().array() += 1;
  program.c = -program.Q * x - program.A.transpose() * y - VectorXd(x.cast<int>().cast<double>());
  program.upper = program.A * x + VectorXd((y.array() == 0).cast<double>());
  program.lower = program.upper.array() - 2;
  return program;
}

/// The residual is the largest error in the optimality conditions, with the multipliers that were returned.
void growth(const char* name, MixedProgram (*program_of)(Index)) {
  std::printf(
      "\n| %s: variables | Status | Residual | Seconds | Peak MB so far | Clarabel: seconds "
      "|\n|---|---|---|---|---|---|\n",
      name);
  for (const Index n : {10'000, 100'000}) {
    const MixedProgram program = program_of(n);
    lasry::MinimizeResult<double> result;
    double seconds = HUGE_VAL;
    for (int repeat = 0; repeat < 3; ++repeat)
      seconds = std::min(seconds, seconds_of([&] { result = minimize(program); }));
    const auto residual = [](const VectorXd& at, const VectorXd& y, const VectorXd& low, const VectorXd& high) {
      return (at - (at + y).cwiseMax(low).cwiseMin(high)).lpNorm<Eigen::Infinity>();
    };
    const VectorXd slope = program.Q * result.x + program.c + program.A.transpose() * result.multipliers;
    const double worst =
        std::max(residual(result.x, -slope, program.low, program.high),
                 residual(program.A * result.x, result.multipliers, program.lower, program.upper));
    const double megabytes = peak_megabytes();
    const std::vector<double> theirs = ask_program_peer("clarabel", program, 1);
    std::printf("| %td | %s | %.0e | %.3f | %.0f | %.3f |\n", n, to_string(result.status).data(), worst,
                seconds, megabytes, theirs.empty() ? NAN : theirs[1]);
  }
}

}  // namespace

int main(int argc, char** argv) {
  return run_parts(argc, argv,
                   {{"smoothing", [] { growth("Smoothing", smoothing); }},
                    {"degenerate", [] { growth("Degenerate", degenerate); }},
                    {"maros", maros}});
}

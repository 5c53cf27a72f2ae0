// Our L-BFGS beside liblbfgs, Ceres and NLopt. Parts: speed, problems.
#include "baselines/quasi_newton.hpp"
#include "report.hpp"
#include "support/smooth_problems.hpp"

namespace {

using Eigen::VectorXd;

constexpr std::array codes{bench::run_lasry, bench::run_liblbfgs, bench::run_ceres, bench::run_nlopt};

void speed() {
  std::printf(
      "Microseconds for 100 iterations on a diagonal quadratic, the least of several turns.\n\n"
      "| n | lasry | liblbfgs | Ceres | NLopt |\n|---|---|---|---|---|\n");
  for (const int size : {100, 10'000, 1'000'000}) {
    const VectorXd curvatures = VectorXd::LinSpaced(size, 0, std::log(1e5)).array().exp();
    const auto quadratic = [&](const double* at, double* gradient) {
      const Eigen::Map<const VectorXd> x(at, size);
      return (Eigen::Map<VectorXd>(gradient, size) = curvatures.cwiseProduct(x)).dot(x) / 2;
    };
    std::vector<double> least(codes.size(), lasry::no_limit);
    for (int turn = 0; turn < std::clamp(500'000 / size, 2, 500); ++turn) {
      for (std::size_t i = 0; i < codes.size(); ++i) {
        bench::Counted f{quadratic, size, 0};
        VectorXd x = VectorXd::Ones(size);
        least[i] = std::min(least[i], bench::seconds_of([&] { codes[i](f, x, 100); }));
        if (f.evaluations < 100) std::printf("code %zu stopped early\n", i);
      }
    }
    std::printf("| %d |", size);
    for (const double seconds : least) std::printf(" %.0f (%.2fx) |", 1e6 * seconds, seconds / least[0]);
    std::printf("\n");
  }
}

void problems() {
  std::printf(
      "\nEvaluations to a gradient norm of 1e-6; * marks a miss of the published minimum.\n\n"
      "| Problem | lasry | liblbfgs | Ceres | NLopt |\n|---|---|---|---|---|\n");
  std::array<std::pair<int, int>, codes.size()> totals{};
  for (const samples::SmoothProblem& problem : samples::smooth_problems()) {
    const lasry::Index size = problem.start.size();
    const auto function = [&](const double* at, double* out) {
      VectorXd gradient(size);
      const double value = problem(Eigen::Map<const VectorXd>(at, size), gradient);
      std::copy(gradient.begin(), gradient.end(), out);
      return value;
    };
    std::printf("| %s |", problem.name.c_str());
    for (std::size_t i = 0; i < codes.size(); ++i) {
      bench::Counted f{function, size, 1e-6};
      VectorXd x = problem.start;
      codes[i](f, x, 10'000);
      totals[i].first += f.evaluations;
      totals[i].second += problem.solved(f.best) ? 1 : 0;
      std::printf(" %d%s |", f.evaluations, problem.solved(f.best) ? "" : "*");
    }
    std::printf("\n");
  }
  std::printf("| total (solved) |");
  for (const auto& [evaluations, solved] : totals) std::printf(" %d (%d) |", evaluations, solved);
  std::printf("\n");
}

}  // namespace

int main(int argc, char** argv) {
  if (bench::wanted(argc, argv, "speed")) speed();
  if (bench::wanted(argc, argv, "problems")) problems();
  return 0;
}

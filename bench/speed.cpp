// What a user's own prox, the kernels and small solves cost. It compiles against the first release too, so that
// beside_release.sh can time both.
#include <benchmark/benchmark.h>

#include <lasry/lasry.hpp>

namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;

const lasry::Smoothing smoothing{1, 0.5};

/// `work()` returns the figure by which its answer is judged.
template <class Work>
void add(const std::string& name, Work work) {
  benchmark::RegisterBenchmark(name.c_str(), [work](benchmark::State& state) mutable {
    double figure = 0;
    for ([[maybe_unused]] auto turn : state) {
      figure = static_cast<double>(work());
      // GCC 12 can garble a value that DoNotOptimize is allowed to write.
      benchmark::DoNotOptimize(std::as_const(figure));
    }
    state.counters["figure"] = figure;
  });
}

template <class S = double, class Function>
void add_function(const std::string& name, Index size, const Function& function) {
  add(name + " " + std::to_string(size),
      [function, x = lasry::Random(1).normal_vector<S>(size), gradient = lasry::Vector<S>(size)]() mutable {
        // A fresh copy remembers nothing of the last call.
        return Function(function)(x, gradient);
      });
}

template <class H>
void add_scalar_prox(const std::string& name, const H& h) {
  const auto own = lasry::from_scalar_prox([h](double w, double lambda) { return h.scalar_prox(w, lambda); },
                                           [h](double p) { return h.scalar_value(p); });
  for (const Index size : {120, 10'000})
    add_function("scalar prox: " + name, size, lasry::envelope(own, smoothing));
}

template <class H>
auto through_prox(const H& h) {
  return lasry::from_prox([h](const VectorXd& w, double lambda, VectorXd& p) { h.prox(w, lambda, p); },
                          [](const VectorXd& /*p*/) { return 0.0; });
}

/// The mean objective over eight problems, since the time of one varies severalfold.
template <class H>
void add_recovery(const std::string& name, const H& h) {
  std::vector<lasry::LeastSquares<MatrixXd>> problems;
  for (lasry::Random random(1); problems.size() < 8;) {
    const MatrixXd A = random.normal_matrix(200, 800).colwise().normalized();
    problems.emplace_back(MatrixXd(A), A.leftCols(40).rowwise().sum() + 0.004 * random.normal_vector(200));
  }
  add("8 recoveries: " + name, [=] {
    double total = 0;
    for (const auto& g : problems) total += lasry::minimize(g, h, VectorXd::Zero(800)).objective;
    return total / 8;
  });
}

void add_solves() {
  add_recovery("built in", lasry::Cardinality{40});
  add_recovery("from_prox", through_prox(lasry::Cardinality{40}));

  lasry::Random random(1);
  MatrixXd samples = random.normal_matrix(100, 500);
  samples.leftCols(20).colwise() += 0.7 * random.normal_vector(100);
  const lasry::Quadratic variance(MatrixXd(samples.transpose() * samples / -50));
  const auto sparse_sphere = lasry::from_prox(
      [](const VectorXd& w, double /*lambda*/, VectorXd& p) {
        lasry::Cardinality{20}.prox(w, 1, p), p.isZero(0) ? void(p(0) = 1) : p.normalize();
      },
      [](const VectorXd& /*p*/) { return 0.0; });
  add("sparse PCA: from_prox",
      [=] { return lasry::minimize(variance, sparse_sphere, VectorXd::Zero(500)).objective; });
#if __has_include(<lasry/envelopes/sparse_sphere.hpp>)
  add("sparse PCA: built in",
      [=] { return lasry::minimize(variance, lasry::SparseSphere{20}, VectorXd::Zero(500)).objective; });
#endif
}

/// The mean objective over 200 right-hand sides.
double twelve_signs() {
  lasry::Random random(1);
  const MatrixXd A = random.normal_matrix(16, 12);
  const MatrixXd targets = 3 * random.normal_matrix(16, 200);
  double total = 0;
#if __has_include(<lasry/solvers/solver.hpp>)
  lasry::LeastSquares g(A, targets.col(0));
  lasry::Solver solver(g, lasry::Binary{}, VectorXd::Zero(12));
  for (const auto y : targets.colwise()) g.set_target(y), total += solver.solve(VectorXd::Zero(12)).objective;
#else
  for (const auto y : targets.colwise())
    total += lasry::minimize(lasry::LeastSquares(A, y), lasry::Binary{}, VectorXd::Zero(12)).objective;
#endif
  return total / 200;
}

void add_lbfgs(Index size) {
  add("lbfgs " + std::to_string(size), [curvatures = VectorXd(VectorXd::LinSpaced(size, 0, 14).array().exp())] {
    const auto f = [&](const VectorXd& x, VectorXd& gradient) {
      return x.dot(gradient = curvatures.cwiseProduct(x)) / 2;
    };
    return lasry::lbfgs(f, VectorXd::Ones(curvatures.size()),
                        {.memory = 10, .gradient_tolerance = 0, .max_iterations = 40})
        .iterations;
  });
}

// The textbook form of Binary's envelope.
long double plain_loop(const lasry::Vector<long double>& x, lasry::Vector<long double>& gradient) {
  long double sum = 0;
  for (Index i = 0; i < x.size(); ++i) {
    const bool outside = std::abs(x(i)) > 0.5L;
    const long double offset = outside ? (x(i) > 0 ? x(i) - 1 : x(i) + 1) : -x(i);
    sum += outside ? offset * offset : 0.5L - offset * offset;
    gradient(i) = 2 * offset;
  }
  return sum;
}

}  // namespace

int main(int argc, char** argv) {
  add("12 signs 200 times", twelve_signs);
  add_scalar_prox("Binary", lasry::Binary{});
  add_scalar_prox("L0", lasry::L0{0.7});
  add_scalar_prox("FiniteSet", lasry::FiniteSet{-2.0, -0.5, 0.25, 3.0});
  add_scalar_prox("Integers", lasry::Integers{});
  add_scalar_prox("Mcp", lasry::Mcp{0.8, 2});
  add_solves();
  add_function("Scad", 1000, lasry::envelope(lasry::Scad{0.5}, smoothing));
  add_function("CappedL1", 1000, lasry::envelope(lasry::CappedL1{0.8, 0.6}, smoothing));
  add_function("LHalf", 1000, lasry::envelope(lasry::LHalf{0.6}, smoothing));
  add_function("LogPenalty", 1000, lasry::envelope(lasry::LogPenalty{0.5, 0.3}, smoothing));
  add_function("L0", 1000, lasry::envelope(lasry::L0{0.5}, smoothing));
  add_function("copy", 100'000, [](const VectorXd& x, VectorXd& copy) { return (copy = x)(0); });
  add_function("Binary", 100'000, lasry::envelope(lasry::Binary{}, smoothing));
  add_function("L0", 100'000, lasry::envelope(lasry::L0{0.5}, smoothing));
  for (const Index size : {100, 100'000}) {
    add_function<long double>("long double: loop", size, &plain_loop);
    add_function<long double>("long double: Binary", size, lasry::envelope(lasry::Binary{}, smoothing));
  }
  add_lbfgs(10);
  add_lbfgs(1'000'000);
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
  return 0;
}

#pragma once

#include <lasry/lasry.hpp>

// Programs that mix discrete and continuous variables.
namespace samples {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using lasry::Index;

/// ½xᵀQx + cᵀx + constant, with lower ≤ Ax ≤ upper, low ≤ x ≤ high, and some whole numbers.
struct MixedProgram {
  using Sparse = Eigen::SparseMatrix<double>;

  [[nodiscard]] auto g() const { return lasry::Quadratic(Q, c, constant); }
  [[nodiscard]] auto h() const {
    return lasry::subject_to(lasry::MixedIntegers(low, high, integer), lasry::linear(A, lower, upper));
  }

  [[nodiscard]] lasry::MinimizeResult<double> minimize(const lasry::MinimizeOptions& options = {}) const {
    return lasry::minimize(g(), h(), VectorXd::Zero(c.size()), options);
  }

  [[nodiscard]] lasry::GlobalResult<double> minimize_globally(const lasry::GlobalOptions& options = {}) const {
    return lasry::minimize_globally(g(), h(), VectorXd::Zero(c.size()), options);
  }

  Sparse Q{};
  Sparse A{};
  VectorXd c{};
  VectorXd low{};
  VectorXd high{};
  VectorXd lower{};
  VectorXd upper{};
  std::vector<bool> integer{};
  double constant = 0;
};

/// Builds a program one variable and one row at a time.
class ProgramBuilder {
 public:
  Index variable(double low, double high, double cost = 0, double curvature = 0) {
    const Index j = std::ssize(columns_);
    columns_.push_back({low, high, cost});
    integer_.push_back(false);
    if (curvature != 0) of_q_.emplace_back(j, j, curvature);
    return j;
  }

  Index binary(double cost = 0) {
    const Index j = variable(0, 1, cost);
    integer_.back() = true;
    return j;
  }

  void row(const std::vector<std::pair<Index, double>>& terms, double lower, double upper) {
    for (const auto& [j, a] : terms) of_a_.emplace_back(std::ssize(rows_), j, a);
    rows_.push_back({lower, upper, 0});
  }

  [[nodiscard]] MixedProgram program() const {
    const auto part = [](const std::vector<std::array<double, 3>>& all, std::size_t which) -> VectorXd {
      return VectorXd::NullaryExpr(std::ssize(all), [&](Index i) { return all.begin()[i][which]; });
    };
    const Index n = std::ssize(columns_);
    MixedProgram program{
        {n, n},         {std::ssize(rows_), n}, part(columns_, 2), part(columns_, 0), part(columns_, 1),
        part(rows_, 0), part(rows_, 1),         integer_};
    program.Q.setFromTriplets(of_q_.begin(), of_q_.end());
    program.A.setFromTriplets(of_a_.begin(), of_a_.end());
    return program;
  }

 private:
  // The two bounds, and the cost.
  std::vector<std::array<double, 3>> columns_;
  std::vector<std::array<double, 3>> rows_;
  std::vector<bool> integer_;
  std::vector<Eigen::Triplet<double>> of_q_;
  std::vector<Eigen::Triplet<double>> of_a_;
};

/// Five variables and ten two-sided Gaussian rows for each binary one. Q has the condition number 1e4.
inline MixedProgram dense_miqp(Index binaries, lasry::Random random) {
  const Index n = 5 * binaries;
  const Index m = 10 * binaries;
  const MatrixXd basis = random.normal_matrix(n, n).householderQr().householderQ();
  const VectorXd eigenvalues = VectorXd::LinSpaced(n, std::log(1e-2), std::log(1e2)).array().exp();
  const MatrixXd half = basis * eigenvalues.asDiagonal() * basis.transpose() / 2;
  MixedProgram program{MatrixXd(half + half.transpose()).sparseView(),
                       random.normal_matrix(m, n).sparseView(),
                       100 * random.normal_vector(n),
                       VectorXd::Constant(n, -HUGE_VAL),
                       VectorXd::Constant(n, HUGE_VAL),
                       VectorXd::NullaryExpr(m, [&] { return random.uniform(-20, 0); }),
                       VectorXd::NullaryExpr(m, [&] { return random.uniform(0, 20); })};
  for (Index j = 0; j < n; ++j) {
    program.integer.push_back(j < binaries);
    if (j < binaries) program.low(j) = 0, program.high(j) = 1, program.c(j) = -std::abs(program.c(j));
  }
  return program;
}

/// x⁺ = 0.8·R(±π/3)·x + (0, 1)ᵀu, by the sign of x₁, with |x| ≤ 10 and |u| ≤ 1. The cost is Σ ‖x‖² + u². The
/// first two rows set the present state.
inline MixedProgram hybrid_control(Index horizon, const Eigen::Vector2d& state) {
  constexpr double big = 40;
  ProgramBuilder builder;
  std::array x{builder.variable(-10, 10), builder.variable(-10, 10)};
  for (const Index i : {0, 1}) builder.row({{i, 1}}, state(i), state(i));
  for (Index step = 0; step < horizon; ++step) {
    const Index positive = builder.binary();
    const Index u = builder.variable(-1, 1, 0, 2);
    const std::array next{builder.variable(-10, 10, 0, 2), builder.variable(-10, 10, 0, 2)};
    builder.row({{x[0], 1}, {positive, -10}}, -10, 0);
    for (const double sign : {1.0, -1.0}) {
      const double cosine = 0.4;
      const double sine = sign * 0.4 * std::sqrt(3.0);
      // The slack is big·(1 − positive) in the one mode, and big·positive in the other.
      for (const double side : {1.0, -1.0}) {
        const double bound = sign > 0 ? big : 0;
        builder.row({{next[0], side}, {x[0], -side * cosine}, {x[1], side * sine}, {positive, sign * big}},
                    -HUGE_VAL, bound);
        builder.row(
            {{next[1], side}, {x[0], -side * sine}, {x[1], -side * cosine}, {u, -side}, {positive, sign * big}},
            -HUGE_VAL, bound);
      }
    }
    x = next;
  }
  return builder.program();
}

inline MixedProgram hybrid_control(Index horizon, lasry::Random random) {
  const double first = random.uniform(-8, 8);
  return hybrid_control(horizon, Eigen::Vector2d(first, random.uniform(-8, 8)));
}

/// Units of 55 to 455 MW with least outputs and start-up costs meet a daily demand with a reserve of 10%. Large
/// ones are dear to run and to start, and cheap for each MW.
inline MixedProgram unit_commitment(Index units, Index periods, lasry::Random random) {
  ProgramBuilder builder;
  std::vector<std::vector<std::pair<Index, double>>> outputs(static_cast<std::size_t>(periods));
  auto reserves = outputs;
  double capacity = 0;
  for (Index unit = 0; unit < units; ++unit) {
    const double size = std::pow(random.uniform(), 2);
    const double most = std::round(55 + 400 * size);
    const double least = std::round(most * random.uniform(0.15, 0.35));
    const double running = random.uniform(350, 700) + 400 * size;
    const double starting = random.uniform(30, 500) + 4500 * size * size;
    const double price = random.uniform(20, 28) * (1 - 0.3 * size);
    capacity += most;
    for (Index period = 0, before = -1; period < periods; ++period) {
      const Index on = builder.binary(running);
      const Index output = builder.variable(0, most, price);
      builder.row({{output, 1}, {on, -most}}, -HUGE_VAL, 0);
      builder.row({{output, 1}, {on, -least}}, 0, HUGE_VAL);
      if (before >= 0) builder.row({{builder.variable(0, 1, starting), 1}, {on, -1}, {before, 1}}, 0, HUGE_VAL);
      outputs.begin()[period].emplace_back(output, 1);
      reserves.begin()[period].emplace_back(on, most);
      before = on;
    }
  }
  for (Index period = 0; period < periods; ++period) {
    const double day = std::sin(3.1 * static_cast<double>(period) / static_cast<double>(periods));
    const double demand = std::round(capacity * (0.4 + 0.4 * day + random.uniform(0, 0.08)));
    builder.row(outputs.begin()[period], demand, demand);
    builder.row(reserves.begin()[period], 1.1 * demand, HUGE_VAL);
  }
  return builder.program();
}

}  // namespace samples

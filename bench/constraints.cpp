// Published sets with constraints, one second each. Parts: qplib, knapsack, qap, buy_ins, frontier, pitprops,
// boxqp, macmpec, growth. The peers run if LASRY_PYTHON names a Python with PySCIPOpt and SciPy.
#include "constrained_sets.hpp"
#include "io/table.hpp"
#include "model/read.hpp"
#include "model/solve.hpp"

namespace {

using namespace bench;
using lasry::MinimizeOptions;

const MinimizeOptions whole{.starts = lasry::unlimited, .time_limit = 1};
const MinimizeOptions homotopy_alone{
    .starts = lasry::unlimited, .time_limit = 1, .parts = {.walk = false, .search = false}};
const MinimizeOptions search_alone{
    .starts = lasry::unlimited, .time_limit = 1, .parts = {.homotopy = false, .walk = false}};

/// In per cent; infinite without a feasible point.
double gap(const lasry::MinimizeResult<double>& result, double best) {
  return result.status == lasry::Status::infeasible ? HUGE_VAL
                                                    : 100 * (result.objective - best) / std::abs(best);
}

/// One line for each problem that `solver_for(name)` accepts, then the counts and the mean gaps.
template <class SolverFor>
void compare(const std::string& folder, double sign, const char* peer, SolverFor solver_for) {
  const io::Table known = io::read_table(data_file("constrained/" + folder + "/best.csv"));
  std::printf("\n| %s: gap, %% | Both | Homotopy alone | Search alone | %s |\n|---|---|---|---|---|\n",
              folder.c_str(), peer);
  std::array<std::vector<double>, 4> gaps;
  for (Index row = 0; row < known.rows(); ++row) {
    const std::function<lasry::MinimizeResult<double>(const MinimizeOptions&)> solve =
        solver_for(known.text(row, 0));
    if (!solve) continue;
    const double best = sign * known.number(row, 1).value_or(0);
    std::size_t column = 0;
    for (const MinimizeOptions& options : {whole, homotopy_alone, search_alone})
      gaps[column++].push_back(gap(solve(options), best));
    const auto theirs = ask_peer("constraint_peers.py",
                                 {peer, data_file("constrained/" + folder + "/" + known.text(row, 0)), "1"});
    gaps[3].push_back(theirs.empty() ? NAN : 100 * (theirs[0] - best) / std::abs(best));
    std::printf("| %s | %.3f | %.3f | %.3f | %.3f |\n", known.text(row, 0).c_str(), gaps[0].back(),
                gaps[1].back(), gaps[2].back(), gaps[3].back());
    std::fflush(stdout);
  }
  std::printf("| mean of the feasible (at the best; feasible) |");
  for (std::vector<double>& own : gaps) {
    std::erase_if(own, [](double value) { return !std::isfinite(value); });
    std::printf(" %.3f (%td; %zu) |", mean(own),
                std::count_if(own.begin(), own.end(), [](double value) { return value < 1e-6; }), own.size());
  }
  std::printf("\n");
}

using Solve = std::function<lasry::MinimizeResult<double>(const MinimizeOptions&)>;

void qplib() {
  compare("qplib", 1, "scip", [](const std::string& name) -> Solve {
    return [program = read_opb("constrained/qplib/" + name)](const MinimizeOptions& options) {
      return program.minimize(options);
    };
  });
}

void knapsack() {
  compare("qkp", -1, "none", [](const std::string& name) -> Solve {
    return [program = read_knapsack("constrained/qkp/" + name)](const MinimizeOptions& options) {
      return program.minimize(options);
    };
  });
}

void qap() {
  for (const bool plain : {false, true}) {
    compare("qaplib", 1, plain ? "none" : "faq", [plain](const std::string& name) -> Solve {
      std::ifstream in = open_data("constrained/qaplib/" + name);
      const Index n = read_count(in);
      if (n > (plain ? 20 : 50)) return {};
      const MatrixXd A = read_numbers(in, n, n);
      const MatrixXd B = read_numbers(in, n, n);
      return [=](const MinimizeOptions& options) {
        if (!plain)
          return lasry::minimize(lasry::TraceQuadratic(A, B.transpose()), lasry::Permutation{n},
                                 VectorXd::Zero(n * n), options);
        const MatrixXd Q = MatrixXd::NullaryExpr(
            n * n, n * n, [&](Index i, Index j) { return 2 * A(i % n, j % n) * B(i / n, j / n); });
        return lasry::minimize(lasry::Quadratic(Q), lasry::Permutation{n}, VectorXd::Zero(n * n), options);
      };
    });
  }
}

void buy_ins() {
  compare("portfolio", 1, "none", [](const std::string& name) -> Solve {
    return [data = BuyIns(name)](const MinimizeOptions& options) {
      return lasry::minimize(data.g(), data.h(), VectorXd::Zero(data.Q.rows()), options);
    };
  });
}

/// The least variance for a return with at most `count` assets, by solving on every support.
double least_variance(const MatrixXd& covariance, const VectorXd& returns, double wanted,
                      std::vector<Index>& held, Index count) {
  double best = HUGE_VAL;
  if (const Index k = std::ssize(held); k >= 2) {
    MatrixXd rows = MatrixXd::Ones(k, 2);
    rows.col(1) = returns(held);
    const MatrixXd part = covariance(held, held);
    const MatrixXd solved = part.llt().solve(rows);
    const VectorXd x = solved * MatrixXd(rows.transpose() * solved).llt().solve(MatrixXd{{1}, {wanted}});
    if (x.minCoeff() >= 0 && std::abs(x.sum() - 1) < 1e-9) best = x.dot(part * x);
  }
  for (Index next = held.empty() ? 0 : held.back() + 1; next < returns.size() && std::ssize(held) < count;
       ++next) {
    held.push_back(next);
    best = std::min(best, least_variance(covariance, returns, wanted, held, count));
    held.pop_back();
  }
  return best;
}

void frontier() {
  std::ifstream in = open_data("constrained/portfolio/port1.txt");
  const Index n = read_count(in);
  const MatrixXd moments = read_numbers(in, n, 2);
  MatrixXd covariance(n, n);
  for (Index i = 0, j = 0; in >> i >> j;)
    covariance(i - 1, j - 1) = covariance(j - 1, i - 1) =
        read_numbers(in, 1, 1)(0) * moments(i - 1, 1) * moments(j - 1, 1);
  const MatrixXd rows = (MatrixXd(2, n) << MatrixXd::Ones(1, n), moments.col(0).transpose()).finished();
  std::printf(
      "\n| port1: optimal, of 10 returns | In 10 ms | Homotopy alone | One start |\n|---|---|---|---|\n");
  for (const Index count : {3, 5}) {
    std::array<int, 3> optimal{};
    for (const double wanted : VectorXd::LinSpaced(10, 0.002, 0.01)) {
      std::vector<Index> held;
      const double best = least_variance(covariance, moments.col(0), wanted, held, count);
      const Eigen::Vector2d sums(1, wanted);
      std::size_t column = 0;
      for (const MinimizeOptions& options :
           {MinimizeOptions{.starts = lasry::unlimited, .time_limit = 0.01},
            {.starts = lasry::unlimited, .time_limit = 0.01, .parts = homotopy_alone.parts},
            {}}) {
        const auto h = lasry::subject_to(lasry::NonnegativeCardinality{count}, lasry::linear(rows, sums, sums));
        optimal[column++] +=
            gap(lasry::minimize(lasry::Quadratic(2 * covariance), h, VectorXd::Zero(n), options), best) < 1e-4
                ? 1
                : 0;
      }
    }
    std::printf("| %td assets | %d | %d | %d |\n", count, optimal[0], optimal[1], optimal[2]);
  }
}

void pitprops() {
  const io::Table table = io::read_table(data_file("constrained/pitprops.csv"));
  const MatrixXd S =
      MatrixXd::NullaryExpr(13, 13, [&](Index i, Index j) { return table.number(i, j).value_or(0); });
  std::printf(
      "\n| pitprops | Enumeration | `SparseSphere` | `Cardinality` and `Sphere` |\n|---|---|---|---|\n");
  for (const auto& [k, best] : {std::pair{4, 2.937479}, {5, 3.406155}, {7, 3.996190}, {10, 4.172638}}) {
    const lasry::Quadratic g(-2 * S);
    std::printf("| k = %d | %.6f | %.6f | %.6f |\n", k, best,
                -lasry::minimize(g, lasry::SparseSphere{k}, VectorXd::Zero(13), whole).objective,
                -lasry::minimize(g, lasry::subject_to(lasry::Cardinality{k}, lasry::Sphere{1}),
                                 VectorXd::Zero(13), whole)
                     .objective);
  }
}

void macmpec() {
  const io::Table known = io::read_table(data_file("constrained/macmpec/best.csv"));
  int reached = 0;
  int beside_ipopt = 0;
  for (Index row = 0; row < known.rows(); ++row) {
    const model::Program program =
        model::read_program(data_file("constrained/macmpec/" + known.text(row, 0)), 1);
    const double best = known.number(row, 2).value_or(0);
    const double target = best + program.sign() * 1e-3 * std::max(1.0, std::abs(best));
    const model::Solution result = model::solve(program, {.seconds = whole.time_limit, .target = target});
    const bool good = result.violation < 1e-5 && program.sign() * (result.objective - target) <= 0;
    reached += good ? 1 : 0;
    beside_ipopt += good && known.number(row, 3).value_or(-1) >= 0 ? 1 : 0;
    if (!good)
      std::printf("%s: %g for %g, violation %.1e\n", known.text(row, 0).c_str(), result.objective, best,
                  result.violation);
  }
  std::printf("\nMacMPEC: %d of %td at the best known value, and %d of those that Ipopt was run on.\n", reached,
              known.rows(), beside_ipopt);
}

/// Nonconvex quadratics on a box.
void boxqp() {
  const io::Table known = io::read_table(data_file("models/boxqp/best.csv"));
  std::array<int, 2> reached{};
  for (Index row = 0; row < known.rows(); ++row) {
    std::ifstream in = open_data("models/boxqp/" + known.text(row, 0) + ".in");
    const Index n = read_count(in);
    const VectorXd c = read_numbers(in, n, 1);
    const lasry::Quadratic g(-read_numbers(in, n, n), -c);
    for (const std::size_t many : {0U, 1U}) {
      const auto result =
          lasry::minimize(g, lasry::Box{0, 1}, VectorXd::Zero(n), {.starts = many == 0 ? 1 : 100});
      reached[many] += gap(result, -known.number(row, 1).value_or(0)) < 1e-4 ? 1 : 0;
    }
  }
  std::printf("\nBoxQP, of %td: %d at the best known value from one start, and %d from 100.\n", known.rows(),
              reached[0], reached[1]);
}

/// Labelling a ring of items, three labels each, with sparse costs.
void growth() {
  std::printf("\n| Variables | Seconds for one start | Peak MB so far | Status |\n|---|---|---|---|\n");
  for (const Index items : {10'000, 100'000}) {
    lasry::Random random(1);
    std::vector<Eigen::Triplet<double>> costs;
    std::vector<Eigen::Triplet<double>> ones;
    for (Index i = 0; i < 3 * items; ++i) {
      ones.emplace_back(i / 3, i, 1);
      for (const Index step : {3, 4, 8}) costs.emplace_back(i, (i + step) % (3 * items), random.normal());
    }
    Eigen::SparseMatrix<double> A(items, 3 * items);
    A.setFromTriplets(ones.begin(), ones.end());
    const auto result = lasry::minimize(lasry::Quadratic(lasry::detail::from_entries(3 * items, costs)),
                                        lasry::subject_to(lasry::Binary{0, 1}, lasry::linear(A, 1, 1)),
                                        VectorXd::Zero(3 * items));
    std::printf("| %td | %.2f | %.0f | %s |\n", 3 * items, result.seconds, peak_megabytes(),
                to_string(result.status).data());
  }
}

}  // namespace

int main(int argc, char** argv) {
  return run_parts(argc, argv,
                   {{"growth", growth},
                    {"qplib", qplib},
                    {"knapsack", knapsack},
                    {"qap", qap},
                    {"buy_ins", buy_ins},
                    {"frontier", frontier},
                    {"pitprops", pitprops},
                    {"boxqp", boxqp},
                    {"macmpec", macmpec}});
}
